package eigen

import (
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/kernel"
	"github.com/slicesolve/slicesolve/internal/operator"
)

// Selection says which eigenpairs Find returns.
type Selection struct {
	count  int
	target float64
}

// Lowest selects the k lowest eigenvalues.
func Lowest(k int) Selection { return Selection{k, math.Inf(-1)} }

// Highest selects the k highest eigenvalues.
func Highest(k int) Selection { return Selection{k, math.Inf(1)} }

// Nearest selects the k eigenvalues nearest to target.
func Nearest(k int, target float64) Selection { return Selection{k, target} }

// find widens an interval about the target until it holds enough eigenvalues, solves it, and keeps the nearest.
func (e *engine[T]) find(s Selection) (*answer[T], error) {
	if s.count < 1 || s.count > e.shape.Order || math.IsNaN(s.target) {
		return nil, fmt.Errorf("%w: cannot select %d eigenvalues nearest to %v of a matrix with %d rows", ErrOption, s.count, s.target, e.shape.Order)
	}
	s.target = math.Ldexp(s.target, -e.valuePower)
	r, err := e.chooseRoute(func() (float64, float64) { return e.estimatedWindow(s, 1) })
	if err != nil {
		return nil, err
	}
	// The handler must see only what is selected, so it gets that in one piece.
	handle, valuesOnly := e.input.onSlice, e.valuesOnly
	e.input.onSlice, e.valuesOnly = nil, valuesOnly && handle == nil
	search := e.findByEstimate
	if r.counted {
		search = e.findByCounts
	}
	found, err := orCoarser(e, func() (*answer[T], error) { return search(s, r) })
	if found == nil {
		return nil, err
	}
	chosen := found.window(e.nearest(found, s))
	if handle != nil && err == nil && len(chosen.values) > 0 {
		own := chosen
		own.values, own.residuals, own.vectors = slices.Clone(own.values), slices.Clone(own.residuals), own.vectors.Clone()
		if err := handle(&own); err != nil {
			return nil, err
		}
	}
	if valuesOnly {
		chosen.vectors = kernel.Mat[T]{}
	}
	return &chosen, err
}

// nearest returns the range of the selected pairs, with any that tie with the last.
func (e *engine[T]) nearest(found *answer[T], s Selection) (lo, hi int) {
	values := found.values
	if len(values) == 0 {
		return 0, 0
	}
	target := min(max(e.toCaller(s.target), values[0]), values[len(values)-1])
	lo, _ = slices.BinarySearch(values, target)
	tie := min(e.toCaller(4*e.normRounding()), 1e-9*kernel.MaxPart(values)) + 64*operator.Epsilon*kernel.MaxPart(values)
	if kernel.MaxPart(values) < e.toCaller(4*e.normRounding()) { // all of them are zero
		tie = math.Inf(1)
	}
	hi = lo
	for reached := 0.0; lo > 0 || hi < len(values); {
		below := hi == len(values) || lo > 0 && target-values[lo-1] < values[hi]-target
		next := hi
		if below {
			next = lo - 1
		}
		distance := math.Abs(values[next] - target)
		if hi-lo >= s.count && distance-reached > tie {
			break
		}
		lo, hi, reached = min(lo, next), max(hi, next+1), distance
	}
	return lo, hi
}

// estimatedWindow returns an interval about the target that should hold surplus times the selected eigenvalues.
func (e *engine[T]) estimatedWindow(s Selection, surplus float64) (low, high float64) {
	lowest, highest := e.extent()
	centre := min(max(s.target, lowest), highest)
	wanted := surplus * (float64(s.count) + math.Sqrt(float64(s.count)) + 1)
	near, far := 0.0, highest-lowest
	for range 50 {
		if radius := near/2 + far/2; e.sampler.Below(centre+radius)-e.sampler.Below(centre-radius) < wanted {
			near = radius
		} else {
			far = radius
		}
	}
	return centre - far, centre + far
}

func (e *engine[T]) findByEstimate(s Selection, r route) (*answer[T], error) {
	if err := e.startEstimate(8); err != nil {
		return nil, err
	}
	for range 3 { // each sharper estimate narrows the window, which then wants a sharper one
		low, high := e.estimatedWindow(s, 1)
		if err := e.sampler.Resolve(e.ctx, low, high, 6); err != nil {
			return nil, err
		}
	}
	for surplus := 1.0; ; surplus *= 2 {
		j := &job{route: r}
		j.low, j.high = e.estimatedWindow(s, surplus)
		if err := e.bracket(j); err != nil {
			return nil, err
		}
		found, err := e.execute(j)
		if err != nil || len(found.values) >= s.count || surplus > float64(e.shape.Order) {
			return found, err
		}
	}
}

func (e *engine[T]) findByCounts(s Selection, r route) (*answer[T], error) {
	if err := e.startCensus(); err != nil {
		return nil, err
	}
	window, err := e.census.Around(e.ctx, s.target, s.count)
	if err != nil {
		return nil, err
	}
	return e.execute(&job{route: r, low: window.Low.At, high: window.High.At, whole: window})
}
