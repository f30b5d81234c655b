package eigen

import (
	"cmp"
	"fmt"
	"math"

	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/plan"
	"github.com/slicesolve/slicesolve/internal/pipeline/survey"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/matrix"
)

// Tally is a number of eigenvalues.
type Tally struct {
	Count int `json:"count"`
	// Exact says that Count comes from inertia. Otherwise it is an estimate with the given standard error.
	Exact         bool    `json:"exact"`
	StandardError float64 `json:"standard_error"`
}

// Histogram is the numbers of eigenvalues in consecutive bins.
type Histogram struct {
	// Edges has one more entry than there are bins. An eigenvalue on an inner edge belongs to the bin above it.
	Edges  []float64 `json:"edges"`
	Counts []float64 `json:"counts"`
	// Exact says that Counts come from inertia. Otherwise they are estimates with the given standard errors.
	Exact          bool      `json:"exact"`
	StandardErrors []float64 `json:"standard_errors"`
}

// A count is exact if that takes at most countSeconds, and a histogram if it takes at most histogramSeconds.
const countSeconds, histogramSeconds = 120, 2

// exactCount is tally whatever it costs.
func (c call[T]) exactCount(a, b float64) (Tally, error) {
	c.problem.Certify = true
	return c.tally(a, b)
}

func (c call[T]) tally(a, b float64) (Tally, error) {
	low, high, err := c.problem.Interval(a, b)
	if err != nil {
		return Tally{}, err
	}
	s, exact, err := survey.Begin(c.problem.Between(a, b)).ForCounts(c.ctx, 2, countSeconds)
	if err != nil {
		return Tally{}, err
	}
	if exact {
		whole, err := c.countExactly(s, low, high)
		return Tally{Count: whole.count(), Exact: true}, err
	}
	count, standardError, err := s.EstimateCount(c.ctx, low, high)
	return Tally{Count: int(math.Round(count)), StandardError: standardError}, err
}

// counted is the range around an interval, with the survey that counted it.
type counted[T matrix.Scalar] struct {
	survey.Survey[T]
	inertia.Range
	outside [2]int // eigenvalues between each end and its point, if that is displaced
}

// count returns the number of eigenvalues that Solve returns for the interval.
func (w counted[T]) count() int { return w.Count() - w.outside[0] - w.outside[1] }

// countExactly solves for the eigenvalues near any end that has no sound count, to see which side of it they are on.
func (c call[T]) countExactly(s survey.Survey[T], low, high float64) (whole counted[T], err error) {
	s.ValuesOnly = true
	last, err := withRetry(s, func(s survey.Survey[T]) (_ survey.Survey[T], found answer.Answer[T], err error) {
		s, w, err := s.Bracket(c.ctx, low, high, true)
		whole = counted[T]{Survey: s, Range: w.Range}
		for end, point := range []inertia.Point{w.Range.Low, w.Range.High} {
			if err != nil || found.Shortfall != nil || !point.Displaced || whole.count() <= 0 {
				continue
			}
			var near survey.Window
			if near, err = s.NearEnd(c.ctx, w, end == 1); err == nil {
				found, err = c.solveWindow(s, plan.ByShift, near, answer.Delivery[T]{})
			}
			if err == nil && found.Shortfall == nil {
				whole.outside[end] = near.Range.Count() - len(found.Values)
			}
		}
		return s, found, err
	})
	return whole, cmp.Or(err, shortfall(last))
}

const maxBins = 100_000

func (c call[T]) binned(a, b float64, bins int) (Histogram, error) {
	low, high, err := c.problem.Interval(a, b)
	if err != nil {
		return Histogram{}, err
	}
	if bins < 1 || bins > maxBins {
		return Histogram{}, fmt.Errorf("%w: %d bins; give between 1 and %d", ErrOption, bins, maxBins)
	}
	s, exact, err := survey.Begin(c.problem).ForCounts(c.ctx, bins+1, histogramSeconds)
	if err != nil {
		return Histogram{}, err
	}
	h, err := s.Histogram(c.ctx, low, high, bins, exact)
	for k, edge := range h.Edges {
		h.Edges[k] = min(max(s.ToCaller(edge), a), b)
	}
	return Histogram{h.Edges, h.Counts, exact, h.StandardErrors}, err
}
