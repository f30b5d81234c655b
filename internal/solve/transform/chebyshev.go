package transform

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
	"github.com/slicesolve/slicesolve/matrix"
)

// Chebyshev returns the polynomial filter of a standard problem. It needs no linear solves,
// and must be positive on the wanted interval.
func Chebyshev[T matrix.Scalar](a matrix.Operator[T], series polynomial.Series) *Transform[T] {
	f := &Transform[T]{At: series.At}
	f.Band = func(low, high float64) (below, above float64) { return math.Inf(-1), series.Least(low, high) }
	f.apply = func(ctx context.Context, y kernel.Mat[T], in Input[T]) error {
		return eachPanel(ctx, y.Cols, panelWidth[T]()/2, func(lo, hi int) error {
			x, freeX := compact(ctx, in.X.ColRange(lo, hi))
			defer freeX()
			operator.Series(ctx, a, series, y.ColRange(lo, hi), x)
			return ctx.Err()
		})
	}
	return f
}
