// Package linsolve solves shifted systems (A − zB)·x = b, with A Hermitian and B Hermitian positive
// semidefinite, for panels of right-hand sides. Direct factorizes, and also counts eigenvalues by
// inertia; Krylov iterates and needs only products. Implement Solver to bring your own.
//
// A panel is a row-major array: entry i of vector j is at i*columns+j.
package linsolve

import (
	"context"
	"errors"
	"fmt"

	"github.com/slicesolve/slicesolve/matrix"
)

// Causes of failure, for use with errors.Is.
var (
	ErrSize      = errors.New("sizes differ")
	ErrSingular  = errors.New("the shifted matrix is singular to working precision")
	ErrStagnated = errors.New("the Krylov solver stagnated")
)

// Solver prepares the shifted systems of one pencil. Its methods, and those of its systems,
// are called from several goroutines at once.
type Solver interface {
	// Prepare returns the system A − zB, where z is not real.
	Prepare(ctx context.Context, z complex128) (System, error)
}

// System is a shifted matrix ready for solves.
type System interface {
	// Solve sets the panel x to the solution for the panel b, which it leaves unchanged.
	Solve(ctx context.Context, x, b []complex128, request Request) error
	// Close frees the system's memory.
	Close()
}

// Request describes one solve.
type Request struct {
	// Columns is the number of right-hand sides.
	Columns int
	// Adjoint asks for the system A − conj(z)·B instead. Real pencils never need it.
	Adjoint bool
	// Tolerance is the relative residual that suffices; 0 asks for working precision.
	Tolerance float64
}

func checkPanels(n, columns, x, b int) error {
	if columns < 1 || x != n*columns || b != x {
		return fmt.Errorf("%w: %d columns of %d rows do not make panels of %d and %d entries", ErrSize, columns, n, x, b)
	}
	return nil
}

func checkPencil[T matrix.Scalar](a, b matrix.Operator[T]) error {
	if a == nil {
		return matrix.ErrEmpty
	}
	n, _ := a.Dims()
	if b != nil {
		if m, _ := b.Dims(); m != n {
			return fmt.Errorf("%w: A has %d rows and B has %d", ErrSize, n, m)
		}
	}
	if n == 0 {
		return matrix.ErrEmpty
	}
	return nil
}

// operatorOf keeps a nil matrix a nil operator.
func operatorOf[T matrix.Scalar](m *matrix.Sparse[T]) matrix.Operator[T] {
	if m == nil {
		return nil
	}
	return m
}
