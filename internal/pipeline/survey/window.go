package survey

import (
	"context"
	"fmt"
	"math"

	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/linsolve"
)

// Window is an interval that the caller wants, and the range that is solved for it.
type Window struct {
	Low, High float64
	// Range holds the interval and perhaps a little more. Without a count by inertia, its counts are estimates.
	Range inertia.Range
	// Surplus says that a search could not narrow it to about as many eigenvalues as are wanted.
	Surplus bool
	// Most, unless it is 0, is as many copies of any one eigenvalue as are of use.
	Most int
	// Points are the counts that were made in search of it.
	Points []inertia.Point
}

// Taken returns how many eigenpairs of a cluster are of use.
func (w Window) Taken(cluster inertia.Part) int {
	if w.Most > 0 {
		return min(w.Most, cluster.Count())
	}
	return cluster.Count()
}

const (
	// FinestIterative is the least half-width of a filter whose systems are solved by iteration, relative to the norm.
	FinestIterative = 1e-7
	// An uncounted window reaches marginRoundings past each end, so that an eigenvalue on one is well inside.
	marginRoundings = 60
	// A margin costs nothing while it is under freeMargin of the interval's width.
	freeMargin = 1e-3
	// firstGuess is the count that a subspace starts from without an estimate.
	firstGuess = 16
	// Up to oneSlice eigenvalues, the plan is the same whatever the estimate.
	oneSlice = 100
)

// Bracket counts the eigenvalues of [low, high] by inertia, or else estimates them.
func (s Survey[T]) Bracket(ctx context.Context, low, high float64, counted bool) (_ Survey[T], w Window, err error) {
	w.Low, w.High = low, high
	if counted {
		if s, err = s.WithCounter(ctx); err == nil {
			w.Range, err = s.Counter.Bracket(ctx, low, high)
		}
		// Where rounding is coarse, even one step off an eigenvalue goes too far.
		r := &w.Range
		r.Low.Displaced = r.Low.Displaced || !s.AtZero[0] && low-r.Low.At > problem.Unfelt*math.Abs(low)
		r.High.Displaced = r.High.Displaced || !s.AtZero[1] && r.High.At-high > problem.Unfelt*math.Abs(high)
		return s, w, err
	}
	if s.Pencil.B == nil || s.Slices > 1 || math.IsInf(high-low, 0) || high-low > s.Scale() {
		s, err = s.WithDensity(ctx, PlanVectors)
	} else { // a pencil's estimate costs more than letting the subspace grow
		s, err = s.WithMass(ctx)
	}
	if err != nil {
		return s, w, err
	}
	margin := max(marginRoundings*s.NormRounding(), min(marginRoundings*s.ScaledRounding(), max(freeMargin*(high-low), FinestIterative*s.Scale())))
	pad := func(end float64) float64 { return margin + 4*s.Pencil.WorstRounding(end) }
	low, high = low-pad(low), high+pad(high)
	if s.Density == nil {
		if math.IsInf(high-low, 0) || math.IsNaN(high-low) {
			return s, w, fmt.Errorf("%w: with this mass matrix an infinite end needs the direct solver", problem.ErrInterval)
		}
		w.Range = inertia.Range{Low: s.EstimatedPoint(low), High: s.EstimatedPoint(high)}
		w.Range.High.Negative = min(firstGuess, s.Order())
		return s, w, nil
	}
	if count, _ := s.Density.Count(low, high); count > oneSlice || s.Slices > 1 {
		if s, err = s.Resolved(ctx, low, high, 2); err != nil {
			return s, w, err
		}
	}
	lowest, highest := s.Extent()
	if w.Low > highest || w.High < lowest {
		return s, w, nil
	}
	w.Range = inertia.Range{Low: s.EstimatedPoint(max(low, lowest)), High: s.EstimatedPoint(min(high, highest))}
	if w.Range.Count() == 0 {
		w.Range.High.Negative++
	}
	return s, w, nil
}

// CountAround searches by inertia for a window about the target that holds count eigenvalues and few more.
func (s Survey[T]) CountAround(ctx context.Context, target float64, count int) (_ Survey[T], w Window, err error) {
	if s, err = s.WithCounter(ctx); err == nil {
		w.Range, w.Points, err = s.locating().Around(ctx, target, count)
	}
	w.Low, w.High = w.Range.Low.At, w.Range.High.At
	return s, w, err
}

// Centred widens a counted window, where it must, to hold every eigenvalue within a radius of the target.
func (s Survey[T]) Centred(ctx context.Context, w Window, target, radius float64) (_ Window, err error) {
	if r := &w.Range; target-radius < r.Low.At && r.Low.Negative > 0 {
		r.Low, err = s.Counter.Outward(ctx, target-radius, -1)
	}
	if r := &w.Range; err == nil && target+radius > r.High.At && r.High.Negative < s.Order() {
		r.High, err = s.Counter.Outward(ctx, target+radius, 1)
	}
	w.Low, w.High = w.Range.Low.At, w.Range.High.At
	return w, err
}

// FirstOf narrows a counted window to its count lowest eigenvalues and few more or, if side is −1, to its highest.
func (s Survey[T]) FirstOf(ctx context.Context, w Window, side, count int) (_ Window, err error) {
	all := w.Range
	w.Range, w.Points, err = s.locating().Within(ctx, all, math.Inf(-side), count)
	if side < 0 || w.Range.Low != all.Low {
		w.Low = w.Range.Low.At
	}
	if side > 0 || w.Range.High != all.High {
		w.High = w.Range.High.At
	}
	return w, err
}

// EstimatedPoint stands in for a count by inertia.
func (s Survey[T]) EstimatedPoint(at float64) inertia.Point {
	point := inertia.Point{At: at, Displaced: true, Inertia: linsolve.Inertia{Rounding: s.Pencil.WorstRounding(at)}}
	if s.Density != nil {
		point.Negative = int(math.Round(s.Density.Below(at)))
	}
	return point
}

// NearEnd returns a window on the eigenvalues about one end of w, whose point is displaced.
// Those of its range that it does not want are the ones between that end and the point.
func (s Survey[T]) NearEnd(ctx context.Context, w Window, upper bool) (_ Window, err error) {
	if upper {
		w.Low = math.Inf(-1)
		w.Range.Low, err = s.Counter.Outward(ctx, w.High-(w.Range.High.At-w.High), -1)
	} else {
		w.High = math.Inf(1)
		w.Range.High, err = s.Counter.Outward(ctx, w.Low+(w.Low-w.Range.Low.At), 1)
	}
	return w, err
}
