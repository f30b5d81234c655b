package survey

import (
	"context"
	"errors"
	"math"

	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/solve/accept"
	"github.com/slicesolve/slicesolve/internal/solve/cluster"
	"github.com/slicesolve/slicesolve/internal/solve/transform"
	"github.com/slicesolve/slicesolve/linsolve"
)

const (
	// A search for an eigenvalue moves its pole to poleSpreads of the spread from the value, up to locatingPoles times.
	poleSpreads, locatingPoles = 4, 3
)

// locating returns the counter with the means to find the eigenvalue that dominates near a point.
// Each pole must lie at most half as far from the value as the last, which it cannot in a band.
func (s Survey[T]) locating() *inertia.Counter {
	counter := *s.Counter
	counter.Locate = func(ctx context.Context, at, enough float64) (value, spread float64, err error) {
		spread = math.Inf(1)
		for range locatingPoles {
			factors, err := s.Direct.Factorize(ctx, at)
			if errors.Is(err, linsolve.ErrSingular) {
				break
			} else if err != nil {
				return 0, 0, err
			}
			// Nothing is known of the gaps, which a rule that ends at the pole says.
			task := solve.Task[T]{Pencil: s.Pencil, Count: s.Order(), Seed: s.Seed, Transform: transform.Inverse(factors, at), Rule: accept.Rule{Low: at, High: at}}
			value, spread, err = cluster.Locate(ctx, task)
			if task.Transform.Close(); err != nil || spread <= enough || !(2*poleSpreads*spread < math.Abs(at-value)) {
				return value, spread, err
			}
			at = value + math.Copysign(poleSpreads*spread, at-value)
		}
		return value, spread, nil
	}
	return &counter
}
