// Package eigh solves dense Hermitian eigenproblems: Householder reduction to a real
// tridiagonal matrix, divide and conquer on that, and back-transformation in blocks.
// Errors are a small multiple of the rounding unit times the matrix's norm.
package eigh

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

// Scalar is the type of a matrix's entries.
type Scalar interface{ float64 | complex128 }

// ErrNotFinite reports a NaN or an infinity in the matrix, or an eigenvalue that overflows.
var ErrNotFinite = errors.New("dense eigenproblem has an entry or an eigenvalue that is not finite; check or rescale the matrix")

// roundoff is the largest relative error of one operation.
const roundoff = 0x1p-53

// Decompose returns the eigenvalues of the Hermitian a, ascending, and its eigenvectors as columns.
// It reads the upper triangle, ignores the imaginary part of the diagonal, and may destroy a.
func Decompose[T Scalar](ctx context.Context, pool *par.Pool, a kernel.Mat[T]) (values []float64, vectors kernel.Mat[T], err error) {
	return Select(ctx, pool, a, nil)
}

// Select is Decompose, but forms only the eigenvectors whose indices choose returns, as columns in
// that order. All values are returned. The indices ascend; a nil choose takes them all.
func Select[T Scalar](ctx context.Context, pool *par.Pool, a kernel.Mat[T], choose func(values []float64) []int) (values []float64, vectors kernel.Mat[T], err error) {
	if a.Rows != a.Cols {
		return nil, vectors, fmt.Errorf("dense eigenproblem needs a square matrix, not %d × %d", a.Rows, a.Cols)
	}
	largest := 0.0
	for i := range a.Rows {
		largest = max(largest, math.Abs(kernel.Re(a.At(i, i))), kernel.MaxPart(a.Row(i)[i+1:]))
	}
	scale, err := unitScale(largest)
	if err != nil {
		return nil, vectors, err
	}
	r := newReduction[T](a.Rows)
	defer r.memory.release()
	if err := r.load(ctx, pool, a, scale); err != nil {
		return nil, vectors, err
	}
	t := newDivider(a.Rows)
	defer t.memory.release()
	if err := r.run(ctx, pool, t.values, t.couplings); err != nil {
		return nil, vectors, err
	}
	values, rows, err := t.solve(ctx, pool, scale, choose)
	if err != nil {
		return nil, vectors, err
	}
	if vectors, err = asColumns(ctx, pool, t.vectors, rows, r.phases); err != nil {
		return nil, vectors, err
	}
	if err := r.transformBack(ctx, pool, vectors); err != nil {
		return nil, kernel.Mat[T]{}, err
	}
	return values, vectors, nil
}

// Tridiagonal is Decompose for a real symmetric tridiagonal matrix. It leaves its arguments
// as they are, and reads the first len(diagonal) − 1 entries of offDiagonal.
func Tridiagonal(ctx context.Context, diagonal, offDiagonal []float64) (values []float64, vectors kernel.Mat[float64], err error) {
	n := len(diagonal)
	if len(offDiagonal) < n-1 {
		return nil, vectors, fmt.Errorf("tridiagonal matrix of order %d needs %d off-diagonal entries, not %d", n, n-1, len(offDiagonal))
	}
	offDiagonal = offDiagonal[:max(n-1, 0)]
	scale, err := unitScale(max(kernel.MaxPart(diagonal), kernel.MaxPart(offDiagonal)))
	if err != nil {
		return nil, vectors, err
	}
	t := newDivider(n)
	defer t.memory.release()
	kernel.Scale(t.values, scale, diagonal)
	kernel.Scale(t.couplings[:len(offDiagonal)], scale, offDiagonal)
	values, rows, err := t.solve(ctx, nil, scale, nil)
	if err != nil {
		return nil, vectors, err
	}
	if vectors, err = asColumns[float64](ctx, nil, t.vectors, rows, nil); err != nil {
		return nil, vectors, err
	}
	return values, vectors, nil
}

// unitScale returns a power of two that brings the largest entry near 1.
func unitScale(largest float64) (float64, error) {
	if !(largest <= math.MaxFloat64) {
		return 0, ErrNotFinite
	}
	if largest < 0x1p-1022 {
		return 0x1p1022, nil
	}
	_, exponent := math.Frexp(largest)
	return math.Ldexp(1, -min(exponent, 1022)), nil
}

// asColumns returns the listed rows of q as columns, with entry i of each multiplied by phases[i], if any.
func asColumns[T Scalar](ctx context.Context, pool *par.Pool, q kernel.Mat[float64], rows []int, phases []T) (kernel.Mat[T], error) {
	x := kernel.NewMat[T](q.Cols, len(rows))
	const group = 32 // rows of q that stay in cache
	pool.Ranges(x.Rows, 1+(1<<14)/max(len(rows), 1), func(_, lo, hi int) {
		for j0 := 0; j0 < len(rows) && ctx.Err() == nil; j0 += group {
			some := rows[j0:min(j0+group, len(rows))]
			for i := lo; i < hi; i++ {
				re, im := 1.0, 0.0
				if phases != nil {
					re, im = kernel.Re(phases[i]), kernel.Im(phases[i])
				}
				dst, src := x.Row(i)[j0:][:len(some)], q.Data[i:]
				for j, row := range some {
					v := src[row*q.Stride]
					dst[j] = kernel.Make[T](re*v, im*v)
				}
			}
		}
	})
	return x, ctx.Err()
}
