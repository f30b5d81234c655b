package eigen

import (
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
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
	s.target, e.selecting = math.Ldexp(s.target, -e.valuePower), true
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
	found, err := withRetry(e, func() (*answer[T], error) { return search(s, r) })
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

// nearest returns the range of the selected pairs, widened to the ends of any multiple eigenvalue.
func (e *engine[T]) nearest(found *answer[T], s Selection) (lo, hi int) {
	values, target := found.values, e.toCaller(s.target)
	lo, _ = slices.BinarySearch(values, target)
	for hi = lo; hi-lo < min(s.count, len(values)); {
		if hi == len(values) || lo > 0 && target-values[lo-1] <= values[hi]-target {
			lo--
		} else {
			hi++
		}
	}
	for lo < hi && found.sameAsLast[lo] {
		lo--
	}
	for hi < len(values) && found.sameAsLast[hi] {
		hi++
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
