package eigen

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/slicesolve/slicesolve/internal/slicing/cost"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// job is the solve of one interval, once it is planned.
type job struct {
	route
	cost.Plan
	// The caller wants [low, high]. whole holds that and perhaps a little more; without a
	// count by inertia, the counts in its marks are estimates.
	low, high float64
	whole     inertia.Range
	ranges    []inertia.Range
	// marks are all the counts known before the slices start.
	marks    []inertia.Point
	spectrum polynomial.Spectrum // for a polynomial filter
	start    operator.Measure    // of the start vectors
}

func (e *engine[T]) solve(a, b float64) (*answer[T], error) {
	low, high, err := e.interval(a, b)
	if err != nil {
		return nil, err
	}
	r, err := e.chooseRoute(func() (float64, float64) { return low, high })
	if err != nil {
		return nil, err
	}
	return withRetry(e, func() (*answer[T], error) {
		j := &job{route: r, low: low, high: high}
		if err := e.bracket(j); err != nil {
			return nil, err
		}
		return e.execute(j)
	})
}

// withRetry runs task again, once, if it falls short in a way that another division of the interval avoids.
// A caller who has already been given slices gets the shortfall instead.
func withRetry[T matrix.Scalar, R any](e *engine[T], task func() (R, error)) (R, error) {
	result, err := task()
	switch {
	case !errors.Is(err, ErrIncomplete) || e.input.onSlice != nil:
		return result, err
	case e.tooFine: // counts resolve the small eigenvalues of a graded matrix, but the iteration may not
		e.explain("The eigenvalues could not be told apart as finely as they were counted, so the interval is counted again more coarsely.")
		e.census.Floor = e.normRounding()
	case errors.Is(err, errJoin):
		e.explain("The slices could not be joined within the tolerance, so the interval is solved whole.")
		e.slices = 1
	default:
		return result, err
	}
	again, againErr := task()
	if errors.Is(againErr, ErrMemory) {
		return result, err
	}
	return again, againErr
}

// bracket counts or estimates the eigenvalues of the job's interval.
func (e *engine[T]) bracket(j *job) (err error) {
	if j.counted {
		if err = e.startCensus(); err == nil {
			j.whole, err = e.census.Bracket(e.ctx, j.low, j.high)
		}
		return err
	}
	if e.b == nil || e.slices > 1 || math.IsInf(j.high-j.low, 0) || j.high-j.low > e.scale() {
		err = e.startSampler(8)
	} else { // a pencil's estimate costs more than letting the subspace grow
		err = e.checkMass()
	}
	if err != nil {
		return err
	}
	// A margin costs nothing while it is small beside the interval, or beside what a filter can resolve.
	margin := max(60*e.normRounding(), min(60*e.scaledRounding(), max(1e-3*(j.high-j.low), finestIterative*e.scale())))
	pad := func(end float64) float64 { return margin + 4*e.pencil.WorstRounding(end) }
	low, high := j.low-pad(j.low), j.high+pad(j.high)
	if e.sampler == nil {
		if math.IsInf(high-low, 0) || math.IsNaN(high-low) {
			return fmt.Errorf("%w: with this mass matrix an infinite end needs the direct solver", ErrInterval)
		}
		j.whole = inertia.Range{Low: e.estimatedMark(low), High: e.estimatedMark(high)}
		j.whole.High.Negative = min(16, e.shape.Order)
		return nil
	}
	// The estimate only guides the plan, which for a few eigenvalues is one slice anyway.
	if count, _ := e.sampler.Count(low, high); count > 100 || e.slices > 1 {
		if err := e.sampler.Resolve(e.ctx, low, high, 2); err != nil {
			return err
		}
	}
	lowest, highest := e.extent()
	if j.low > highest || j.high < lowest {
		return nil
	}
	j.whole = inertia.Range{Low: e.estimatedMark(max(low, lowest)), High: e.estimatedMark(min(high, highest))}
	if j.whole.Count() == 0 {
		j.whole.High.Negative++
	}
	return nil
}

func (e *engine[T]) estimatedMark(at float64) inertia.Point {
	mark := inertia.Point{At: at, Displaced: true, Inertia: linsolve.Inertia{Rounding: e.pencil.WorstRounding(at)}}
	if e.sampler != nil {
		mark.Negative = int(math.Round(e.sampler.Below(at)))
	}
	return mark
}

// divide plans the job and cuts it into slices.
func (e *engine[T]) divide(j *job) (err error) {
	if j.filter == cost.Polynomial {
		if err = e.startSampler(8); err != nil {
			return err
		}
		j.spectrum = e.spectrum()
	}
	count := j.whole.Count()
	request := e.request(j.route, j.whole.Low.At, j.whole.High.At, float64(count))
	request.AtEnd = j.whole.Low.Negative == 0 || j.whole.High.Negative == e.shape.Order
	if err = j.choose(request); err != nil {
		return err
	}
	if j.counted {
		j.ranges, err = e.census.Cut(e.ctx, j.whole, j.Slices)
	} else {
		j.ranges = e.cutByEstimate(j.whole, j.Slices)
	}
	for _, r := range j.ranges {
		j.marks = append(j.marks, r.Low, r.High)
	}
	if j.marks = slices.Compact(j.marks); err != nil || !j.counted {
		return err
	}
	largest := slices.MaxFunc(j.ranges, func(a, b inertia.Range) int { return a.Count() - b.Count() })
	if 2*largest.Count()*j.Slices <= 3*count { // otherwise a cluster has made a slice larger than planned
		return nil
	}
	request.Slices, request.Largest = len(j.ranges), float64(largest.Count())
	return j.choose(request)
}

func (j *job) choose(request cost.Request) error {
	var fits bool
	if j.Plan, fits = cost.Choose(request); !fits {
		return &MemoryError{Needed: int64(j.Bytes), Budget: int64(request.Budget)}
	}
	return nil
}

// cutByEstimate returns slices that overlap, so that each cut can be put in a gap once the eigenvalues near it are known.
func (e *engine[T]) cutByEstimate(whole inertia.Range, parts int) []inertia.Range {
	if e.sampler == nil || whole.Width() < 1e7*float64(parts)*whole.Rounding() {
		return []inertia.Range{whole}
	}
	cuts, first, last := []float64{whole.Low.At}, e.sampler.Below(whole.Low.At), e.sampler.Below(whole.High.At)
	for k := 1; k < parts; k++ {
		cut := e.sampler.Quantile(first+(last-first)*float64(k)/float64(parts), whole.Low.At, whole.High.At)
		if min(cut-cuts[len(cuts)-1], whole.High.At-cut) > 0.02*whole.Width()/float64(parts) {
			cuts = append(cuts, cut)
		}
	}
	cuts = append(cuts, whole.High.At)
	ranges := slices.Repeat([]inertia.Range{whole}, len(cuts)-1)
	for k := 1; k < len(ranges); k++ {
		overlap := 0.03 * min(cuts[k]-cuts[k-1], cuts[k+1]-cuts[k])
		ranges[k-1].High, ranges[k].Low = e.estimatedMark(cuts[k]+overlap), e.estimatedMark(cuts[k]-overlap)
	}
	return ranges
}

// execute solves a bracketed job.
func (e *engine[T]) execute(j *job) (*answer[T], error) {
	if j.whole.Count() > 0 {
		if err := e.divide(j); err != nil {
			return nil, err
		}
		e.announce(j)
		if err := e.surveyForSlices(j); err != nil {
			return nil, err
		}
	}
	if j.Bytes+float64(e.workers)*e.shape.CountBytes() > float64(e.memory) { // what the counts touched must make way
		e.env.Arena.Trim()
	}
	c := newCollector(e, j)
	defer c.close()
	var next atomic.Int64
	err := e.env.Pool.Try(j.Lanes, func(int) error {
		// Whichever way a lane ends, the others start nothing new.
		defer next.Store(int64(len(j.ranges)))
		for index := int(next.Add(1)) - 1; index < len(j.ranges); index = int(next.Add(1)) - 1 {
			pieces, err := (&slicer[T]{engine: e, job: j, index: index, room: c.room}).solve(j.ranges[index], 0)
			if err == nil {
				err = c.deliver(index, pieces)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	result := c.finish()
	e.describe(j, &result.stats)
	if c.shortfall != nil {
		incomplete := &IncompleteError{Found: len(result.values), Expected: -1, Err: c.shortfall}
		if j.counted {
			incomplete.Expected = j.whole.Count() - c.trimmed
		}
		if !errors.Is(c.shortfall, linsolve.ErrStagnated) {
			incomplete.Err = fmt.Errorf("%w; try a looser tolerance, more memory, or the default method and filter", c.shortfall)
		}
		return result, incomplete
	}
	return result, nil
}

func (e *engine[T]) announce(j *job) {
	about := "about "
	if j.counted {
		about = ""
	}
	how := map[cost.Filter]string{
		cost.Shift: "one real pole, which takes the fewest solves", cost.Rational: "a rational filter and the direct solver",
		cost.Iterative: "a rational filter and no factorization", cost.Polynomial: "a Chebyshev filter",
	}[j.filter]
	if j.method == Lanczos {
		how = fmt.Sprintf("Lanczos, in blocks of %d, with %s", j.Block, how)
	} else {
		how = "subspace iteration, with " + how
	}
	if j.Single {
		how += ", in single precision"
	}
	e.explain("Eigenvalues in the interval: %s%d. The method is %s.", about, j.whole.Count(), how)
	why := "the fastest that fits the memory"
	if e.slices > 0 {
		why = "as asked"
	}
	e.explain("Slices: %d, %d at a time, %s; about %.2g s and %s.", len(j.ranges), min(j.Lanes, len(j.ranges)), why, j.Seconds, formatBytes(j.Bytes))
	e.report(func(p *Progress) { p.Stage, p.Found, p.Expected = "iterating", 0, j.whole.Count() })
}

// describe fills in the stats.
func (e *engine[T]) describe(j *job, stats *Stats) {
	stats.Method, stats.Solver, stats.Precision, stats.Filter = j.method, Direct, Double, "none"
	switch {
	case j.filter == cost.Polynomial:
		stats.Solver = "none"
	case e.shifted != nil:
		stats.Solver = "custom"
	case j.filter == cost.Iterative:
		stats.Solver = Krylov
	}
	if j.Single {
		stats.Precision = Single
	}
	if stats.Slices = len(stats.BySlice); stats.Slices > 0 {
		stats.Filter, stats.Method = stats.BySlice[0].Filter, stats.BySlice[0].Method
	}
	e.tally(stats)
}
