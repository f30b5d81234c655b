package compare

import (
	"context"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/matrix"
)

// SubspaceSolver returns the Solver that runs package eigen on a.
func SubspaceSolver(a matrix.Any) Solver {
	return func(ctx context.Context, in Interval, provider filters.Provider) (Work, error) {
		// Slices would change the problem that the filter sees, and inexact
		// solves would hide its rate.
		options := []eigen.Option{
			eigen.WithContext(ctx), eigen.WithFilter(provider), eigen.WithMethod(eigen.Subspace),
			eigen.WithSlices(1), eigen.WithSolver(eigen.Direct), eigen.WithPrecision(eigen.Double),
		}
		if z, ok := a.(matrix.Complex); ok {
			r, err := eigen.SolveComplex(z, in.Low, in.High, options...)
			if err != nil {
				return Work{}, err
			}
			return newWork(r.Values, r.Stats), nil
		}
		r, err := eigen.Solve(a.(matrix.Real), in.Low, in.High, options...)
		if err != nil {
			return Work{}, err
		}
		return newWork(r.Values, r.Stats), nil
	}
}

func newWork(values []float64, s eigen.Stats) Work {
	return Work{len(values), s.Iterations, s.Factorizations, s.Solves}
}
