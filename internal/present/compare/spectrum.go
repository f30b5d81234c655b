// Package compare rates filters on many intervals of one matrix, by the
// method of Winkelmann and Di Napoli: the intervals run between feature points
// of a smoothed eigenvalue density, and the whole spectrum gives each filter's
// convergence rate and condition numbers without a solve.
package compare

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/matrix"
)

// mostRows bounds the dense eigenproblem, which then takes about a minute.
const mostRows = 4000

// Spectrum returns every eigenvalue of a, ascending, by a dense method. That
// cannot be interrupted, so on cancellation it is left to finish unobserved.
func Spectrum(ctx context.Context, a matrix.Any) ([]float64, error) {
	n, _ := a.Dims()
	copies := 1
	z, isComplex := a.(matrix.Complex)
	if isComplex {
		copies = 2
	}
	if n == 0 || n*copies > mostRows {
		return nil, fmt.Errorf("the matrix has %d rows, but a comparison needs its whole spectrum; use one with 1 to %d rows", n, mostRows/copies)
	}
	dense := mat.NewSymDense(n*copies, nil)
	if isComplex {
		// [Re −Im; Im Re] has each eigenvalue twice.
		for i := range n {
			for j := range n {
				v := z.At(i, j)
				dense.SetSym(i, j, real(v))
				dense.SetSym(n+i, n+j, real(v))
				dense.SetSym(n+i, j, imag(v))
			}
		}
	} else {
		dense.CopySym(a.(matrix.Real))
	}
	var eig mat.EigenSym
	done := make(chan bool, 1)
	go func() { done <- eig.Factorize(dense, false) }()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case converged := <-done:
		if !converged {
			return nil, errors.New("the dense eigensolver did not converge; scale the matrix")
		}
	}
	values := eig.Values(nil)
	for i := range n {
		values[i] = values[i*copies]
	}
	return values[:n], nil
}
