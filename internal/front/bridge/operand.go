package bridge

import (
	"fmt"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/sparse/canonical"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// operand is a matrix, an operator or a block of vectors from the client. A matrix is checked when a question
// first needs it, as a Hermitian or as a general one, and the client does not ask for both.
type operand[T matrix.Scalar] struct {
	name          string
	rows, columns int
	raw           kernel.Sparse[T] // of vectors, only the Values
	free          *remote[T]
	symmetric     *matrix.Sparse[T]
	general       *matrix.General[T]
}

func bytesOf[T any](x []T) []byte { return kernel.View[byte](x) }

func readOperand[T matrix.Scalar](l *link, h header) (*operand[T], error) {
	o := &operand[T]{name: h.Name, rows: h.Rows, columns: h.Columns}
	if min(h.Rows, h.Columns) < 1 || max(h.Rows, h.Columns) > matrix.MaxDimension || h.Entries < 0 || h.Entries > matrix.MaxEntries {
		return nil, fmt.Errorf("%w: %s is %d × %d with %d entries", matrix.ErrTooLarge, h.Name, h.Rows, h.Columns, h.Entries)
	}
	switch {
	case h.Kind == "operator":
		o.free = &remote[T]{l, h.Name, h.Rows, h.Columns}
		return o, nil
	case h.Kind == "matrix":
		o.raw.Start, o.raw.Columns = hugepage.Uncleared[int](h.Rows+1), hugepage.Uncleared[int32](h.Entries)
	case h.Kind != "vectors" || h.Entries != h.Rows*h.Columns:
		return nil, errProtocol
	}
	o.raw.Values = hugepage.Uncleared[T](h.Entries)
	pool := par.New(runtime.GOMAXPROCS(0))
	hugepage.Touch(pool, o.raw.Columns) // or the first touches would hold the pipe up
	hugepage.Touch(pool, o.raw.Values)
	pool.Close()
	return o, l.fill(bytesOf(o.raw.Start), bytesOf(o.raw.Columns), bytesOf(o.raw.Values))
}

// remote is an operator whose products the client makes.
type remote[T matrix.Scalar] struct {
	link          *link
	name          string
	rows, columns int
}

func (r *remote[T]) Dims() (rows, columns int) { return r.rows, r.columns }

func (r *remote[T]) Apply(dst, src []T, columns int) {
	r.link.product(r.name, false, columns, bytesOf(dst[:r.rows*columns]), bytesOf(src[:r.columns*columns]))
}

func (r *remote[T]) ApplyAdjoint(dst, src []T, columns int) {
	r.link.product(r.name, true, columns, bytesOf(dst[:r.columns*columns]), bytesOf(src[:r.rows*columns]))
}

func (o *operand[T]) checkStarts() error {
	if start := o.raw.Start; len(start) == 0 || start[0] != 0 || start[o.rows] != len(o.raw.Values) || !slices.IsSorted(start) {
		return fmt.Errorf("%s: %w: its row pointers do not ascend from 0 to the number of entries; build it again", o.name, matrix.ErrStructure)
	}
	return nil
}

// entries takes the raw storage, as triplets.
func (o *operand[T]) entries() []matrix.Entry[T] {
	entries := hugepage.Uncleared[matrix.Entry[T]](len(o.raw.Values))
	for i := range o.rows {
		for k := o.raw.Start[i]; k < o.raw.Start[i+1]; k++ {
			entries[k] = matrix.Entry[T]{Row: i, Column: int(o.raw.Columns[k]), Value: o.raw.Values[k]}
		}
	}
	o.raw = kernel.Sparse[T]{}
	return entries
}

// isCanonical sorts the rows, and reports whether they are then all that matrix.Sparse promises, as most are.
func isCanonical[T matrix.Scalar](a kernel.Sparse[T]) bool {
	pool := par.New(runtime.GOMAXPROCS(0))
	defer pool.Close()
	return canonical.Hermitian(pool, a)
}

// hermitian returns the operator, or the checked matrix. A nil operand is the identity, and gives nil.
func (o *operand[T]) hermitian() (_ matrix.Operator[T], err error) {
	switch {
	case o == nil:
		return nil, nil
	case o.free != nil:
		return o.free, nil
	case o.symmetric != nil:
		return o.symmetric, nil
	case o.rows != o.columns:
		return nil, fmt.Errorf("%s: %w", o.name, matrix.ErrNotSquare)
	}
	if err := o.checkStarts(); err != nil {
		return nil, err
	}
	if isCanonical(o.raw) {
		o.symmetric = operator.Adopt(o.raw)
	} else if o.symmetric, err = matrix.FromEntries(o.rows, matrix.Full, o.entries()); err != nil {
		return nil, fmt.Errorf("%s: %w", o.name, err)
	}
	return o.symmetric, nil
}

// stored returns the checked matrix, of any shape.
func (o *operand[T]) stored() (_ *matrix.General[T], err error) {
	if o.general != nil {
		return o.general, nil
	}
	if err := o.checkStarts(); err != nil {
		return nil, err
	}
	if o.general, err = matrix.NewGeneral(o.rows, o.columns, o.entries()); err != nil {
		return nil, fmt.Errorf("%s: %w", o.name, err)
	}
	return o.general, nil
}

// either is a matrix as package eigen takes it. One of the two is set.
type either struct {
	real    mat.Matrix
	complex mat.CMatrix
}

func wrap(a any) either {
	switch a := a.(type) {
	case *matrix.Sparse[float64]:
		return either{real: matrix.Real{Sparse: a}}
	case *matrix.Sparse[complex128]:
		return either{complex: matrix.Complex{Sparse: a}}
	case *matrix.General[float64]:
		return either{real: matrix.RealGeneral{General: a}}
	case *matrix.General[complex128]:
		return either{complex: matrix.ComplexGeneral{General: a}}
	case *remote[float64]:
		return either{real: matrix.RealOperator{Operator: a}}
	case *remote[complex128]:
		return either{complex: matrix.ComplexOperator{Operator: a}}
	}
	return either{}
}

// anyShape returns the operator or the checked matrix, for package eigen. A nil operand gives neither.
func (o *operand[T]) anyShape() (either, error) {
	if o == nil {
		return either{}, nil
	}
	if o.free != nil {
		return wrap(o.free), nil
	}
	a, err := o.stored()
	return wrap(a), err
}
