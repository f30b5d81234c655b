package compare

import (
	"context"
	"fmt"
	"math"

	"github.com/slicesolve/slicesolve/filters"
)

const (
	// tolerance is the error reduction that predicted solves are counted to.
	tolerance = 1e-12
	// mostIterations is charged where a filter converges slowly or never.
	mostIterations = 100
)

// Benchmark is a spectrum with its intervals.
type Benchmark struct {
	Intervals []Interval
	spectrum  []float64
	density   density
}

// NewBenchmark picks intervals of an ascending spectrum from its density of
// the given degree.
func NewBenchmark(spectrum []float64, degree int) (Benchmark, error) {
	if degree < 3 || degree > 200 {
		return Benchmark{}, fmt.Errorf("the density's degree is %d; give one from 3 to 200", degree)
	}
	b := Benchmark{spectrum: spectrum}
	if len(spectrum) > 0 && spectrum[0] < spectrum[len(spectrum)-1] {
		b.density = newDensity(spectrum, degree)
		b.Intervals = b.density.intervals(spectrum)
	}
	if len(b.Intervals) == 0 {
		return Benchmark{}, fmt.Errorf("no interval between feature points of the degree-%d density holds 5%% to 20%% of the spectrum; raise the degree, or use a matrix with more distinct eigenvalues", degree)
	}
	return b, nil
}

// Contender is a filter, or a provider of filters, under comparison.
type Contender struct {
	Name     string
	Provider filters.Provider
}

// Scores holds a contender's figures, one for each interval.
type Scores struct {
	Name string
	// Systems is the number of poles in the upper half plane.
	Systems []float64
	// Rates and Conditions are as in [filters.Filter.Rate] and
	// [filters.Filter.Condition].
	Rates, Conditions []float64
	// Solves is the number of shifted solves that the rate predicts for
	// subspace iteration without locking.
	Solves []float64
}

// score rates a contender with subspaces of factor times the number of
// eigenvalues. A provider sees the count and the smoothed density, never the
// spectrum.
func (b Benchmark) score(ctx context.Context, c Contender, factor float64) (Scores, error) {
	if !(factor >= 1 && factor <= 4) {
		return Scores{}, fmt.Errorf("the subspace is %g times the count; give a factor from 1 to 4", factor)
	}
	s := Scores{Name: c.Name}
	for _, in := range b.Intervals {
		if err := ctx.Err(); err != nil {
			return Scores{}, err
		}
		size := int(math.Ceil(factor * float64(in.Count)))
		f, err := c.Provider.Filter(ctx, filters.Problem{
			Count: in.Count, Subspace: size, Tolerance: tolerance,
			Below: func(t float64) float64 { return b.density.below(in.Low + (t+1)*(in.High-in.Low)/2) },
		})
		if err != nil {
			return Scores{}, fmt.Errorf("%s: %w", c.Name, err)
		}
		rate, iterations := f.Rate(b.spectrum, in.Low, in.High, size), float64(mostIterations)
		if rate < 1 {
			iterations = min(max(math.Ceil(math.Log(tolerance)/math.Log(rate)), 1), iterations)
		}
		s.Systems = append(s.Systems, float64(len(f.Poles)))
		s.Rates = append(s.Rates, rate)
		s.Conditions = append(s.Conditions, f.Condition(b.spectrum, in.Low, in.High))
		s.Solves = append(s.Solves, iterations*float64(size*len(f.Poles)))
	}
	return s, nil
}
