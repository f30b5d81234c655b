package matrix

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// General is a matrix of any shape and symmetry in compressed rows. It is finite,
// stores no zero, and never changes after it is built.
type General[T Scalar] struct {
	rows  Sparse[T] // only its storage: it is neither square nor Hermitian
	width int
}

// NewGeneral builds a rows × columns matrix from triplets in any order, held in one
// slice or several. Entries at the same place are summed.
func NewGeneral[T Scalar](rows, columns int, entries ...[]Entry[T]) (*General[T], error) {
	if err := checkRectangle(rows, columns); err != nil {
		return nil, err
	}
	s, _, err := scatter(rows, columns, false, entries)
	if err == nil {
		err = s.compact()
	}
	if err != nil {
		return nil, err
	}
	return &General[T]{*s, columns}, nil
}

// Dims returns the numbers of rows and columns.
func (g *General[T]) Dims() (rows, columns int) {
	if g == nil {
		return 0, 0
	}
	rows, _ = g.rows.Dims()
	return rows, g.width
}

// At returns the entry in row i and column j, counted from 0.
func (g *General[T]) At(i, j int) T { return g.rows.At(i, j) }

// Raw returns the storage, which the caller must not modify. Row i has the
// entries values[start[i]:start[i+1]] in strictly ascending columns.
func (g *General[T]) Raw() (start []int, columns []int32, values []T) { return g.rows.Raw() }

// NonZeros returns the number of entries that are not zero.
func (g *General[T]) NonZeros() int { return g.rows.NonZeros() }

// DoNonZero calls visit on each entry that is not zero, row by row.
func (g *General[T]) DoNonZero(visit func(i, j int, v T)) {
	for e := range g.rows.entries {
		visit(e.Row, e.Column, e.Value)
	}
}

// AnyGeneral is a [RealGeneral] or a [ComplexGeneral].
type AnyGeneral interface {
	Dims() (rows, columns int)
	NonZeros() int
	sealedGeneral()
}

// RealGeneral is a sparse real matrix. It implements [mat.Matrix].
type RealGeneral struct{ *General[float64] }

// ComplexGeneral is a sparse complex matrix. It implements [mat.CMatrix].
type ComplexGeneral struct{ *General[complex128] }

func (RealGeneral) sealedGeneral()    {}
func (ComplexGeneral) sealedGeneral() {}

// T returns the transpose, without copying.
func (a RealGeneral) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// Complex returns the same matrix with complex entries.
func (a RealGeneral) Complex() ComplexGeneral {
	if a.General == nil {
		return ComplexGeneral{}
	}
	return ComplexGeneral{&General[complex128]{*Real{&a.rows}.Complex().Sparse, a.width}}
}

// H returns the conjugate transpose, without copying.
func (a ComplexGeneral) H() mat.CMatrix { return mat.ConjTranspose{CMatrix: a} }

// T returns the transpose, without copying.
func (a ComplexGeneral) T() mat.CMatrix { return mat.CTranspose{CMatrix: a} }

// GeneralFromMatrix is [FromMatrix] for a matrix of any shape and symmetry.
// A [Real] or a [RealGeneral] shares its storage with the result.
func GeneralFromMatrix(a mat.Matrix) (_ RealGeneral, err error) {
	defer recoverStructure(&err)
	var c collector[float64]
	a, c.transposed = untransposed(a)
	if r, ok := a.(Real); ok && r.Sparse == nil {
		a = nil
	}
	rows, columns, err := dimensions(a, checkRectangle)
	if err != nil {
		return RealGeneral{}, err
	}
	if r, ok := a.(Real); ok {
		return RealGeneral{&General[float64]{*r.Sparse, columns}}, nil
	}
	if g, ok := a.(RealGeneral); ok && !c.transposed {
		return g, nil
	}
	collectReal(&c, a, rows, columns)
	g, err := c.buildGeneral(rows, columns)
	return RealGeneral{g}, err
}

// GeneralFromCMatrix is [FromCMatrix] for a matrix of any shape and symmetry.
// A [Complex] or a [ComplexGeneral] shares its storage with the result.
func GeneralFromCMatrix(a mat.CMatrix) (_ ComplexGeneral, err error) {
	defer recoverStructure(&err)
	var c collector[complex128]
	a, c.transposed, c.conjugated = unconjugated(a)
	if z, ok := a.(Complex); ok && z.Sparse == nil {
		a = nil
	}
	rows, columns, err := dimensions(a, checkRectangle)
	if err != nil {
		return ComplexGeneral{}, err
	}
	if z, ok := a.(Complex); ok {
		if c.transposed != c.conjugated {
			z = z.conjugate()
		}
		return ComplexGeneral{&General[complex128]{*z.Sparse, columns}}, nil
	}
	if g, ok := a.(ComplexGeneral); ok && !c.transposed && !c.conjugated {
		return g, nil
	}
	collectComplex(&c, a, rows, columns)
	g, err := c.buildGeneral(rows, columns)
	return ComplexGeneral{g}, err
}

// buildGeneral takes the shape of the matrix that was read, before any transposing.
func (c *collector[T]) buildGeneral(rows, columns int) (*General[T], error) {
	if c.err != nil {
		return nil, c.err
	}
	if c.transposed {
		rows, columns = columns, rows
	}
	return NewGeneral(rows, columns, append(c.blocks, c.last)...)
}

func checkRectangle(rows, columns int) error {
	switch {
	case min(rows, columns) < 1:
		return checkShape(0, 0)
	case max(rows, columns) > MaxDimension:
		return fmt.Errorf("%w: it is %d × %d and the limit is %d each way; reduce the model", ErrTooLarge, rows, columns, MaxDimension)
	}
	return nil
}
