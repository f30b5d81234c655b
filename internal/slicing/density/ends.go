package density

import (
	"context"

	"github.com/slicesolve/slicesolve/matrix"
)

// Ends returns the extreme Ritz values of diag(scale)·a·diag(scale) after some steps from one random vector.
// The spectrum reaches at least that far.
func Ends[T matrix.Scalar](ctx context.Context, a matrix.Operator[T], scale []float64, steps int) (first, last float64, err error) {
	s := NewSampler(ctx, scaled[T]{a, ctx, scale}, 1, 0)
	defer s.Close()
	err = s.Extend(ctx, steps)
	return s.First, s.Last, err
}
