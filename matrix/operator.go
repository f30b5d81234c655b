package matrix

import (
	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

// Operator is a Hermitian matrix known by its products. A Sparse is one.
type Operator[T Scalar] interface {
	// Dims returns the numbers of rows and columns, which are equal.
	Dims() (rows, columns int)
	// Apply sets dst to the matrix times src. Each holds the given number of vectors as
	// the columns of a row-major array: entry i of vector j is at i*columns+j.
	// It may be called from several goroutines at once, must not keep or change src,
	// and must give the same dst whenever it is given the same src.
	Apply(dst, src []T, columns int)
}

// GeneralOperator is a matrix of any shape and symmetry known by its products, for singular values.
// Wrap it in a [RealOperator] or a [ComplexOperator].
type GeneralOperator[T Scalar] interface {
	Dims() (rows, columns int)
	// Apply is as in Operator. src has a row for each column of the matrix, and dst one for each row.
	Apply(dst, src []T, columns int)
	// ApplyAdjoint is Apply for the conjugate transpose.
	ApplyAdjoint(dst, src []T, columns int)
}

type adjoint[T Scalar] struct{ of GeneralOperator[T] }

func (a adjoint[T]) Apply(dst, src []T, columns int)        { a.of.ApplyAdjoint(dst, src, columns) }
func (a adjoint[T]) ApplyAdjoint(dst, src []T, columns int) { a.of.Apply(dst, src, columns) }

func (a adjoint[T]) Dims() (rows, columns int) {
	columns, rows = a.of.Dims()
	return rows, columns
}

func adjointOf[T Scalar](a Operator[T]) Operator[T] {
	if general, ok := a.(GeneralOperator[T]); ok {
		return adjoint[T]{general}
	}
	return a
}

// Apply implements Operator.
func (s *Sparse[T]) Apply(dst, src []T, columns int) {
	n, _ := s.Dims()
	product := kernel.Sparse[T]{Start: s.start, Columns: s.columns, Values: s.values}
	product.Mul(kernel.Shape(dst, n, columns), kernel.Shape(src, n, columns), kernel.Terms{Scale: 1})
}

// RealOperator makes an Operator a mat.Matrix, so that package eigen accepts it and uses only its products.
type RealOperator struct{ Operator[float64] }

// At returns an entry, at the cost of a product.
func (a RealOperator) At(i, j int) float64 { return entryOf(a.Operator, i, j) }

// T returns the transpose, which is the matrix itself unless it holds a GeneralOperator.
func (a RealOperator) T() mat.Matrix { return RealOperator{adjointOf(a.Operator)} }

// ComplexOperator makes an Operator a mat.CMatrix, so that package eigen accepts it and uses only its products.
type ComplexOperator struct{ Operator[complex128] }

// At returns an entry, at the cost of a product.
func (a ComplexOperator) At(i, j int) complex128 { return entryOf(a.Operator, i, j) }

// H returns the conjugate transpose, which is the matrix itself unless it holds a GeneralOperator.
func (a ComplexOperator) H() mat.CMatrix { return ComplexOperator{adjointOf(a.Operator)} }

// T returns the transpose.
func (a ComplexOperator) T() mat.CMatrix { return mat.CTranspose{CMatrix: a} }

func entryOf[T Scalar](a Operator[T], i, j int) T {
	m, n := a.Dims()
	unit, column := make([]T, n), make([]T, m)
	unit[j] = 1
	a.Apply(column, unit, 1)
	return column[i]
}
