package eigen

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/plan"
	"github.com/slicesolve/slicesolve/internal/pipeline/survey"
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

func (c call[T]) find(selection Selection) (*outcome[T], error) {
	p, count := c.problem, selection.count
	if count < 1 || count > p.Order() || math.IsNaN(selection.target) {
		return nil, fmt.Errorf("%w: cannot select %d eigenvalues nearest to %v of a matrix with %d rows", ErrOption, count, selection.target, p.Order())
	}
	// The handler must see only what is selected, so it gets that in one piece.
	p.ValuesOnly = p.ValuesOnly && c.onSlice == nil
	var found answer.Answer[T]
	var err error
	if math.IsInf(selection.target, 0) && plan.AsksDirectly(p.Options) {
		found, err = c.findEnd(p, selection.target > 0, count)
	} else if err = c.checkForInterval(); err == nil {
		found, err = c.findAround(survey.Begin(p), p.FromCaller(selection.target), count)
	}
	if err != nil {
		return nil, err
	}
	chosen, err := c.outcome(found.Nearest(selection.target, count), nil)
	if c.onSlice != nil && err == nil && len(chosen.Values) > 0 {
		own := *chosen
		own.Values, own.Residuals, own.Vectors = slices.Clone(own.Values), slices.Clone(own.Residuals), own.Vectors.Clone()
		if err := c.onSlice(&own); err != nil {
			return nil, err
		}
	}
	if c.problem.ValuesOnly {
		chosen.Vectors = kernel.Mat[T]{}
	}
	return chosen, cmp.Or(shortfall(found), err)
}

// findAround widens an interval about the target until it holds enough eigenvalues, and solves it.
func (c call[T]) findAround(s survey.Survey[T], target float64, count int) (answer.Answer[T], error) {
	s, route, err := plan.ChooseRoute(c.ctx, s, func(s survey.Survey[T]) (float64, float64) { return s.Around(target, count, 1) })
	if err != nil {
		return answer.Answer[T]{}, err
	}
	delivery := answer.Delivery[T]{Repeats: true}
	return withRetry(s, func(s survey.Survey[T]) (_ survey.Survey[T], found answer.Answer[T], err error) {
		var w survey.Window
		if route.Counted {
			if s, w, err = s.CountAround(c.ctx, target, count); err == nil {
				found, err = c.solveWindow(s, route, w, delivery)
			}
			return s, found, err
		}
		s, err = s.ResolvedAround(c.ctx, target, count)
		for surplus := 1.0; err == nil && found.Shortfall == nil && len(found.Values) < count && surplus <= 2*float64(s.Order()); surplus *= 2 {
			low, high := s.Around(target, count, surplus)
			if s, w, err = s.Bracket(c.ctx, low, high, false); err == nil {
				found, err = c.solveWindow(s, route, w, delivery)
			}
		}
		return s, found, err
	})
}
