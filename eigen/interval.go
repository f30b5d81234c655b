package eigen

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/plan"
	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/pipeline/slice"
	"github.com/slicesolve/slicesolve/internal/pipeline/survey"
	"github.com/slicesolve/slicesolve/matrix"
)

// interval takes one through the pipeline: problem, survey, plan, slices, answer.
func (c call[T]) interval(a, b float64) (found answer.Answer[T], _ error) {
	low, high, err := c.problem.Interval(a, b)
	if err = cmp.Or(err, c.checkForInterval()); err != nil {
		return found, err
	}
	s := survey.Begin(c.problem.Between(a, b))
	// A pencil that has lost rows is not the one whose vectors a sequence holds.
	sequential := c.carried != nil && c.carried.vectors.Rows == s.Order()
	if sequential {
		s = s.After(c.ctx, c.carried.earlier)
	}
	s, route, err := plan.ChooseRoute(c.ctx, s, func(survey.Survey[T]) (float64, float64) { return low, high })
	if err != nil {
		return found, err
	}
	var delivery answer.Delivery[T]
	if c.onSlice != nil {
		delivery.Handle = func(part answer.Answer[T]) error { return c.hand(c.restored(part)) }
	}
	attempt := func(s survey.Survey[T]) (survey.Survey[T], answer.Answer[T], error) {
		if sequential && route.Counted {
			return c.solveNext(s, route, low, high, delivery)
		}
		s, window, err := s.Bracket(c.ctx, low, high, route.Counted)
		if err != nil {
			return s, answer.Answer[T]{}, err
		}
		found, err := c.solveWindow(s, route, window, delivery)
		return s, found, err
	}
	if c.onSlice != nil { // a caller who has been given slices gets any shortfall, and no second answer
		_, found, err = attempt(s)
		return found, err
	}
	return withRetry(s, attempt)
}

// checkForInterval refuses the methods that reach only an end of the spectrum.
func (c call[T]) checkForInterval() error {
	if method := Method(c.problem.Method); method == ThickRestart || method == LOBPCG {
		return fmt.Errorf("%w: %s finds the lowest or the highest eigenvalues; ask for those, or leave the method to the planner", ErrOption, method)
	}
	return nil
}

// solveWindow plans a window, runs its slices and joins them. Falling short is no error.
func (c call[T]) solveWindow(s survey.Survey[T], route plan.Route, w survey.Window, delivery answer.Delivery[T]) (answer.Answer[T], error) {
	p, err := plan.Divide(c.ctx, s, route, w)
	if err != nil {
		return answer.Answer[T]{}, err
	}
	collector := answer.NewCollector(c.ctx, p, delivery)
	defer collector.Close()
	if err := slice.Run(c.ctx, p, collector.Room, collector.Deliver); err != nil {
		return answer.Answer[T]{}, err
	}
	return collector.Finish(), nil
}

// withRetry makes a second attempt if the first falls short in a way that a new plan avoids, and that plan fits.
func withRetry[T matrix.Scalar](s survey.Survey[T], attempt func(survey.Survey[T]) (survey.Survey[T], answer.Answer[T], error)) (answer.Answer[T], error) {
	s, first, err := attempt(s)
	if err != nil {
		return first, err
	}
	s, worthwhile := first.Retry(s)
	if !worthwhile {
		return first, nil
	}
	_, second, err := attempt(s)
	if _, refused := errors.AsType[*problem.MemoryError](err); refused {
		return first, nil
	}
	return second, err
}
