package compare

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/slicesolve/slicesolve/filters"
)

// Round compares every contender at one size of subspace.
type Round struct {
	Factor    float64   `json:"subspace_factor"`
	Summaries []Summary `json:"filters"`
	Scores    []Scores  `json:"-"`
}

// Summary condenses a contender's Scores.
type Summary struct {
	Name            string  `json:"name"`
	MeanSystems     float64 `json:"mean_systems"`
	MedianRate      float64 `json:"median_rate"`
	MedianCondition float64 `json:"median_condition"`
	MeanSolves      float64 `json:"mean_predicted_solves"`
	// Wins is the share of intervals on which the rate is better than that
	// of each contender, in order.
	Wins []float64 `json:"wins"`
}

// Round scores the contenders with subspaces of factor times the count.
func (b Benchmark) Round(ctx context.Context, contenders []Contender, factor float64) (Round, error) {
	r := Round{Factor: factor}
	for _, c := range contenders {
		s, err := b.score(ctx, c, factor)
		if err != nil {
			return Round{}, err
		}
		r.Scores = append(r.Scores, s)
	}
	for _, s := range r.Scores {
		summary := Summary{s.Name, stat.Mean(s.Systems, nil), median(s.Rates), median(s.Conditions), stat.Mean(s.Solves, nil), nil}
		for _, other := range r.Scores {
			summary.Wins = append(summary.Wins, winShare(s.Rates, other.Rates))
		}
		r.Summaries = append(r.Summaries, summary)
	}
	return r, nil
}

// Work is what one solve found and cost.
type Work struct{ Eigenvalues, Iterations, Factorizations, Solves int }

// Solver solves one interval by subspace iteration.
type Solver func(ctx context.Context, in Interval, provider filters.Provider) (Work, error)

// Trial is what a contender's real solves cost.
type Trial struct {
	Name      string `json:"name"`
	Intervals int    `json:"intervals"`
	// Iterations maps a number of iterations to the intervals that took it.
	Iterations         map[int]int `json:"iterations"`
	MeanIterations     float64     `json:"mean_iterations"`
	MeanFactorizations float64     `json:"mean_factorizations"`
	MeanSolves         float64     `json:"mean_solves"`
}

// Trial solves every stride-th interval, stride ≥ 1, and checks the counts.
func (b Benchmark) Trial(ctx context.Context, c Contender, solve Solver, stride int) (Trial, error) {
	t := Trial{Name: c.Name, Iterations: map[int]int{}}
	for i := 0; i < len(b.Intervals); i += stride {
		in := b.Intervals[i]
		work, err := solve(ctx, in, c.Provider)
		if err == nil && work.Eigenvalues != in.Count {
			err = fmt.Errorf("found %d eigenvalues where the dense solver has %d", work.Eigenvalues, in.Count)
		}
		if err != nil {
			return Trial{}, fmt.Errorf("%s on [%.17g, %.17g]: %w", c.Name, in.Low, in.High, err)
		}
		t.Intervals++
		t.Iterations[work.Iterations]++
		t.MeanIterations += float64(work.Iterations)
		t.MeanFactorizations += float64(work.Factorizations)
		t.MeanSolves += float64(work.Solves)
	}
	for _, sum := range []*float64{&t.MeanIterations, &t.MeanFactorizations, &t.MeanSolves} {
		*sum /= float64(t.Intervals)
	}
	return t, nil
}
