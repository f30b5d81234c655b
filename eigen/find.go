package eigen

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/plan"
	"github.com/slicesolve/slicesolve/internal/pipeline/survey"
)

// Selection says which eigenpairs Find returns.
type Selection struct{ wanted answer.Selection }

// Lowest selects the k lowest eigenvalues.
func Lowest(k int) Selection { return Nearest(k, math.Inf(-1)) }

// Highest selects the k highest eigenvalues.
func Highest(k int) Selection { return Nearest(k, math.Inf(1)) }

// Nearest selects the k eigenvalues nearest to target.
func Nearest(k int, target float64) Selection {
	return Selection{answer.Selection{Count: k, Target: target}}
}

// Above selects the k lowest eigenvalues that are at or above target, or all of those if there are fewer.
func Above(k int, target float64) Selection {
	return Selection{answer.Selection{Count: k, Target: target, Side: 1}}
}

// Below selects the k highest eigenvalues that are at or below target, or all of those if there are fewer.
func Below(k int, target float64) Selection {
	return Selection{answer.Selection{Count: k, Target: target, Side: -1}}
}

// Exactly returns the selection of no more than its k eigenvalues, even where that splits a multiple one.
// The vectors of that one are then any orthonormal few of its eigenvectors.
func (s Selection) Exactly() Selection {
	s.wanted.Exactly = true
	return s
}

// selected takes a selection through the pipeline.
func (c call[T]) selected(s answer.Selection) (found answer.Answer[T], err error) {
	p := c.problem
	if math.IsInf(s.Target, 0) && plan.AsksDirectly(p.Options) {
		found, err = c.findEnd(p, s.Target > 0, s.Count)
	} else if err = c.checkForInterval(); err == nil {
		found, err = c.findAround(survey.Begin(p), p.FromCaller(s.Target), s.Count)
	}
	if err != nil {
		return found, err
	}
	return found.Select(s), nil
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
