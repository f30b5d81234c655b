package cluster

import (
	"context"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/solve/basis"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Location is what a few random vectors in a cluster's span show of it.
type Location struct {
	// Value is its middle, and Spread about how far its eigenvalues lie from there, or else the vectors' error.
	Value, Spread float64
	// Rounding is how far rounding moves those eigenvalues.
	Rounding float64
	// Band says that they differ by enough for counts to part them, and Multiple that they are one to rounding.
	Band, Multiple bool
}

const (
	// Rayleigh quotients that differ by bandRoundings come from eigenvalues that leave room for cuts.
	bandRoundings = 1e6
	// The residuals of a multiple eigenvalue's vectors are within multipleFloors of their worst rounding.
	multipleFloors = 4
)

// Locate iterates on a few vectors, which go to the cluster that dominates near the pole.
// A rule whose interval does not hold the pole says that nothing is known of the gaps.
func Locate[T matrix.Scalar](ctx context.Context, task solve.Task[T]) (l Location, err error) {
	c := &iteration[T]{basis.Block[T]{Space: basis.NewSpace(ctx, task)}}
	y := c.NewBlock(min(basis.LineWidth[T](), c.Count))
	defer c.Free(y)
	c.Randomize(y)
	m, err := c.converge(y, mostSteps)
	if err != nil {
		return l, err
	}
	lowest, highest := slices.Min(m.Values), slices.Max(m.Values)
	l.Value = lowest/2 + highest/2
	for k, value := range m.Values {
		l.Spread = max(l.Spread, math.Abs(value-l.Value)+m.Errors[k])
	}
	l.Rounding = c.Pencil.Rounding(c.Ctx, l.Value, operator.Moduli(c.Ctx, y, 0, 1))
	l.Band = !(highest-lowest <= bandRoundings*l.Rounding)
	l.Multiple = !l.Band && l.Spread <= multipleFloors*max(l.Rounding, slices.Max(m.Floors))
	return l, nil
}

// Reach returns how near to the value a count may be made, and be sure to lie clear of the cluster.
func (l Location) Reach() float64 { return l.Spread + multipleFloors*l.Rounding }
