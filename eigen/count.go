package eigen

import (
	"fmt"
	"math"

	"github.com/slicesolve/slicesolve/internal/slicing/cost"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/symbolic"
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

// estimateVectors is how many random vectors an estimate uses when it is itself the answer.
const estimateVectors = 32

func (e *engine[T]) startEstimate(vectors int) error {
	if err := e.startSampler(vectors); err != nil || e.sampler != nil {
		return err
	}
	return fmt.Errorf("%w: the mass matrix is singular or too ill-conditioned for an estimate of the spectrum; use the direct solver", ErrOption)
}

// countsExactly decides whether to make the given number of counts by inertia, if they take at most the given seconds.
func (e *engine[T]) countsExactly(counts int, seconds float64) (bool, error) {
	switch {
	case e.certify || e.solver == Direct:
		return true, nil
	case !e.stored() || e.solver == Krylov || e.chebyshev || e.shifted != nil:
		return false, nil
	}
	affordable := func(doubt float64) bool {
		return float64(counts)*e.shape.Counting() <= doubt*seconds*float64(e.workers) && e.countingBytes() <= doubt*float64(e.memory)
	}
	if e.shape.Factor.Entries, e.shape.Factor.Flops = symbolic.Guess(operator.Pattern(e.matrices())); affordable(10) {
		if err := e.analyze(nil); err != nil || affordable(1) {
			return true, err
		}
	}
	err := e.startSampler(estimateVectors)
	return e.sampler == nil, err
}

func (e *engine[T]) count(a, b float64) (Tally, error) {
	low, high, err := e.interval(a, b)
	if err != nil {
		return Tally{}, err
	}
	exact, err := e.countsExactly(2, 120)
	if err != nil {
		return Tally{}, err
	}
	if exact {
		whole, err := e.countExactly(low, high)
		return Tally{Count: whole.count, Exact: true}, err
	}
	if err = e.startEstimate(estimateVectors); err == nil {
		err = e.sampler.Resolve(e.ctx, low, high, 24)
	}
	if err != nil {
		return Tally{}, err
	}
	count, standardError := e.sampler.Count(low, high)
	return Tally{Count: int(math.Round(count)), StandardError: standardError}, nil
}

// bracketed is the range around an interval, and the number of eigenvalues that Solve returns for the interval.
type bracketed struct {
	inertia.Range
	count  int
	strays [2]int // eigenvalues between each end and its mark, if that is loose
}

func (e *engine[T]) countExactly(low, high float64) (bracketed, error) {
	e.valuesOnly, e.input.onSlice = true, nil
	return withRetry(e, func() (bracketed, error) { return e.bracketWithStrays(low, high) })
}

func (e *engine[T]) bracketWithStrays(low, high float64) (b bracketed, err error) {
	j := &job{route: route{cost.Shift, Lanczos, true}, low: low, high: high}
	err = e.bracket(j)
	b.Range, b.count = j.whole, j.whole.Count()
	for end, mark := range []inertia.Point{b.Low, b.High} {
		if err == nil && mark.Displaced && b.count > 0 {
			b.strays[end], err = e.strays(j, end == 1)
			b.count -= b.strays[end]
		}
	}
	return b, err
}

// strays returns how many eigenvalues lie between one end of the job and its mark, by solving for those near that end.
func (e *engine[T]) strays(j *job, upper bool) (int, error) {
	near, err := *j, error(nil)
	if upper {
		near.low = math.Inf(-1)
		near.whole.Low, err = e.census.Outward(e.ctx, j.high-(j.whole.High.At-j.high), -1)
	} else {
		near.high = math.Inf(1)
		near.whole.High, err = e.census.Outward(e.ctx, j.low+(j.low-j.whole.Low.At), 1)
	}
	if err != nil {
		return 0, err
	}
	found, err := e.execute(&near)
	if err != nil {
		return 0, err
	}
	return near.whole.Count() - len(found.values), nil
}

const maxBins = 100_000

func (e *engine[T]) histogram(a, b float64, bins int) (h Histogram, err error) {
	low, high, err := e.interval(a, b)
	if err != nil {
		return h, err
	}
	if bins < 1 || bins > maxBins {
		return h, fmt.Errorf("%w: %d bins; give between 1 and %d", ErrOption, bins, maxBins)
	}
	if h.Exact, err = e.countsExactly(bins+1, 2); err != nil {
		return h, err
	}
	low, high, err = e.trimToSpectrum(low, high, h.Exact)
	if err != nil {
		return h, err
	}
	h.Counts, h.StandardErrors = make([]float64, bins), make([]float64, bins)
	for k := range bins + 1 {
		h.Edges = append(h.Edges, low+(high-low)*float64(k)/float64(bins))
	}
	if h.Edges[bins] = high; h.Exact {
		err = e.countBins(h)
	} else if err = e.sampler.Resolve(e.ctx, low, high, 3*bins); err == nil {
		for k := range bins {
			h.Counts[k], h.StandardErrors[k] = e.sampler.Count(h.Edges[k], h.Edges[k+1])
		}
	}
	for k, edge := range h.Edges {
		h.Edges[k] = min(max(e.toCaller(edge), a), b)
	}
	return h, err
}

// trimToSpectrum moves ends that are beyond the spectrum to about its extent, unless both are on one side.
func (e *engine[T]) trimToSpectrum(low, high float64, exact bool) (_, _ float64, err error) {
	var lowest, highest float64
	if exact {
		var all inertia.Range
		if err = e.startCensus(); err == nil {
			all, err = e.census.Extent(e.ctx)
		}
		lowest, highest = all.Low.At, all.High.At
	} else if err = e.startEstimate(estimateVectors); err == nil {
		err = e.sampler.Extend(e.ctx, 100)
		lowest, highest = e.extent()
	}
	if low < highest && high > lowest {
		return max(low, lowest), min(high, highest), err
	}
	if err == nil && (math.IsInf(low, 0) || math.IsInf(high, 0)) {
		err = fmt.Errorf("%w: it is infinite and the spectrum, within [%g, %g], lies outside it", ErrInterval, e.toCaller(lowest), e.toCaller(highest))
	}
	return low, high, err
}

func (e *engine[T]) countBins(h Histogram) error {
	marks := make([]inertia.Point, len(h.Edges))
	err := e.census.Pool.Try(len(marks), func(k int) (err error) {
		direction := -1.0
		if k == len(h.Counts) {
			direction = 1
		}
		marks[k], err = e.census.Outward(e.ctx, h.Edges[k], direction)
		return err
	})
	for k := range h.Counts {
		marks[k+1].Negative = max(marks[k+1].Negative, marks[k].Negative)
		h.Counts[k] = float64(marks[k+1].Negative - marks[k].Negative)
	}
	return err
}
