// Package schur computes the Schur form of a dense complex matrix: Householder reduction to Hessenberg form,
// then the multishift QR iteration with aggressive early deflation. It also reorders the form and finds its eigenvectors.
// The backward error is a small multiple of the rounding unit times the matrix's norm. The matrix is not balanced.
package schur

import (
	"context"
	"errors"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

var (
	// ErrNotFinite reports a NaN or an infinity in the matrix, or a Schur form that overflows.
	ErrNotFinite = errors.New("dense eigenproblem has an entry or an eigenvalue that is not finite; check or rescale the matrix")
	// ErrNoConvergence reports that the QR iteration has spent its budget.
	ErrNoConvergence = errors.New("the QR iteration of a dense eigenproblem did not converge")

	errNotSquare = errors.New("dense eigenproblem is not square")
)

type mat = kernel.Mat[complex128]

const (
	// epsilon is the spacing of numbers near 1.
	epsilon = 0x1p-52
	// tiny counts as zero in a matrix of norm about 1. Its square and its inverse's square are well in range.
	tiny = 0x1p-300
	// widestExponent limits a scale to those whose inverse is a normal number too.
	widestExponent = 1000
)

// Form is the Schur form A = Q·T·Qᴴ, with T upper triangular and Q unitary.
type Form struct{ T, Q kernel.Mat[complex128] }

// Values returns the eigenvalues, which are the diagonal of T.
func (f Form) Values() []complex128 { return diagonal(f.T) }

// Decompose returns A = Q·T·Qᴴ with T upper triangular. It does not modify a.
// It fails with ErrNotFinite, ErrNoConvergence or the context's error.
func Decompose(ctx context.Context, a kernel.Mat[complex128]) (Form, error) {
	n, size := a.Rows, largestPart(a)
	switch {
	case a.Cols != n:
		return Form{}, errNotSquare
	case !finite(size):
		return Form{}, ErrNotFinite
	}
	scale, pool := unitScale(size), work.From(ctx).Pool
	h, z := newPadded(n), newPadded(n)
	for i := range n {
		kernel.Scale(h.Row(i)[:n], scale, a.Row(i))
	}
	if err := reduce(ctx, pool, h, z, n); err != nil {
		return Form{}, err
	}
	h, z = h.Sub(0, n, 0, n), z.Sub(0, n, 0, n)
	if err := triangularize(ctx, pool, h, z); err != nil {
		return Form{}, err
	}
	f := Form{T: closeGaps(h), Q: closeGaps(z)}
	adjointInPlace(f.Q)
	kernel.Scale(f.T.Data, 1/scale, f.T.Data)
	if !finite(largestPart(f.T)) {
		return Form{}, ErrNotFinite
	}
	return f, nil
}

func finite(x float64) bool { return x <= math.MaxFloat64 }

// unitScale returns the power of two that brings size nearest to 1 from below.
func unitScale(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, -min(max(exponent, -widestExponent), widestExponent))
}
