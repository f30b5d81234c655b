package eigen

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/slicesolve/slicesolve/feast"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/slicing/cost"
	"github.com/slicesolve/slicesolve/internal/slicing/density"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// piece is the eigenpairs of one slice, or of a part that it was split into. Its vectors are scratch memory.
type piece[T matrix.Scalar] struct {
	feast.Pairs[T]
	stats     SliceStats
	shortfall error // why some are missing
	tooFine   bool  // as in engine
}

// slicer solves one slice.
type slicer[T matrix.Scalar] struct {
	*engine[T]
	job   *job
	index int
	room  kernel.Mat[T] // as in collector
	shown int           // eigenpairs that the running iteration has added to the progress
}

// maxSplits bounds how often a slice is halved, which is enough for a spectrum graded over many orders of magnitude.
const maxSplits = 40

// solve tries the planned method. If that falls short it tries subspace iteration and the two halves
// of the range, the halves first where memory is tight.
func (s *slicer[T]) solve(r inertia.Range, splits int) ([]piece[T], error) {
	j := s.job
	canSplit := j.counted && r.Count() > 1 && splits < maxSplits
	var pole *realPole[T]
	if j.counted && (j.factorizes() || j.filter == cost.Iterative && (r.Low.Negative == 0 || r.High.Negative == s.shape.Order)) {
		var middle inertia.Point
		var err error
		if r, middle, pole, err = s.centre(r); err != nil {
			return nil, err
		}
		// One pole serves a slice badly if most eigenvalues crowd to one side of it.
		fewer := min(middle.Negative-r.Low.Negative, r.High.Negative-middle.Negative)
		lopsided := pole != nil && r.Count() >= 24 && 8*fewer < r.Count() && s.slices == 0 &&
			float64(4*splits+2)*s.shape.Factorization(false) < j.Seconds
		oversized := feast.SubspaceSize(r.Count()) > j.MaxVectors && j.MaxVectors < s.shape.Order
		if canSplit && (lopsided || oversized) && fewer > 0 && r.InGap(middle) {
			pole.close()
			return s.solveEach([]inertia.Range{{Low: r.Low, High: middle}, {Low: middle, High: r.High}}, splits+1)
		}
	}
	result, err := s.attempt(r, j.method, pole)
	// A slice that ran out of room is better halved: subspace iteration needs more room, not less.
	canRetry := j.method == Lanczos
	if cramped := j.MaxVectors < min(s.shape.Order, 6*r.Count()+40*j.Block); err == nil && canRetry && !cramped {
		result, err = s.retry(result, r)
		canRetry = false
	}
	if err == nil && errors.Is(result.shortfall, feast.ErrNotConverged) && canSplit && splits <= maxSplits-2 {
		var halves []inertia.Range
		if halves, err = s.census.Cut(s.ctx, r, 2); err == nil && (len(halves) > 1 || halves[0].Width() <= r.Width()/2) {
			s.discard(result)
			return s.solveEach(halves, max(splits+1, maxSplits-3))
		}
	}
	if err == nil && canRetry {
		result, err = s.retry(result, r)
	}
	return []piece[T]{result}, err
}

func (s *slicer[T]) solveEach(ranges []inertia.Range, splits int) (pieces []piece[T], err error) {
	for _, r := range ranges {
		more, err := s.solve(r, splits)
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, more...)
	}
	return pieces, nil
}

func (s *slicer[T]) discard(p piece[T]) {
	work.Put(s.env.Arena, p.Vectors)
	s.report(func(state *Progress) { state.Found -= len(p.Values) })
}

// retry solves the range again by subspace iteration if the first result fell short, and keeps the better.
func (s *slicer[T]) retry(first piece[T], r inertia.Range) (piece[T], error) {
	if first.shortfall == nil {
		return first, nil
	}
	s.explain("Lanczos fell short in [%g, %g], so subspace iteration takes over.", s.toCaller(r.Low.At), s.toCaller(r.High.At))
	second, err := s.attempt(r, Subspace, nil)
	if second.shortfall != nil && len(second.Values) < len(first.Values) {
		first, second = second, first
	}
	s.discard(first)
	return second, err
}

// centre counts at the middle of the range, and trims the range if one half is empty.
// With one real pole, that count comes from the pole's own factors.
func (s *slicer[T]) centre(r inertia.Range) (_ inertia.Range, middle inertia.Point, pole *realPole[T], err error) {
	for trimmed := false; ; trimmed = true {
		if s.job.filter != cost.Shift {
			middle, _, err = s.census.Inside(s.ctx, r, 0.5)
		} else if pole, err = s.placePole(r); pole != nil {
			middle = pole.mark
		}
		if err != nil || trimmed || !r.InGap(middle) || r.Low.Negative < middle.Negative && middle.Negative < r.High.Negative {
			return r, middle, pole, err
		}
		pole.close()
		if r, err = s.census.Shrink(s.ctx, r, middle); err != nil {
			return r, middle, nil, err
		}
	}
}

// attempt runs one method on the range. It takes over the pole, if there is one.
func (s *slicer[T]) attempt(r inertia.Range, method Method, pole *realPole[T]) (result piece[T], err error) {
	began := time.Now()
	filter, name, err := s.makeFilter(r, method, pole)
	if err != nil {
		return result, err
	}
	defer filter.Close()
	result.stats = SliceStats{Slice: Slice{Low: r.Low.At, High: r.High.At}, Filter: name, Method: method, Gain: sampleGain(filter, r)}
	problem := feast.Problem[T]{
		A: s.a, B: s.b, Semidefinite: s.mass != density.Definite, NormA: s.pencil.NormA, NormB: s.pencil.NormB, Low: r.Low.At, High: r.High.At,
		Count: min(r.Count(), s.shape.Order), Estimated: !s.job.counted, Tolerance: s.tolerance, Aim: s.aim(r), Start: s.startNear(r),
		Seed: s.seed + uint64(s.index)<<32, Block: s.job.Block, MaxVectors: s.job.MaxVectors,
		Progress: func(found int, residual float64) {
			result.stats.History = append(result.stats.History, residual)
			s.show(found, residual)
		},
	}
	defer work.Put(s.env.Arena, problem.Start)
	if method != s.job.method && problem.MaxVectors < s.shape.Order { // subspace iteration holds each vector several times
		problem.MaxVectors = max(problem.MaxVectors/4, feast.SubspaceSize(r.Count()))
	}
	if first := r.Low.Negative - s.job.whole.Low.Negative; s.room.Cols > 0 {
		problem.Room, problem.RoomStride = s.room.ColRange(first, first+r.Count()).Data, s.room.Stride
	}
	iterate := feast.Subspace[T]
	if method == Lanczos {
		iterate = feast.Lanczos[T]
	}
	result.Pairs, err = iterate(s.ctx, problem, filter)
	if errors.Is(err, feast.ErrNotConverged) || errors.Is(err, linsolve.ErrStagnated) || errors.Is(err, linsolve.ErrSingular) && s.job.counted {
		result.shortfall, err = err, nil
		if s.job.counted && len(result.Values) > r.Count() { // then they cannot all be right
			result.Values, result.Residuals = nil, nil
		}
		result.tooFine = s.job.counted && min(cmp.Or(r.Low.Distance, r.Width()), cmp.Or(r.High.Distance, r.Width())) < 1e5*s.normRounding()
	}
	s.show(len(result.Values), kernel.MaxPart(result.Residuals))
	s.shown, result.stats.Seconds = 0, time.Since(began).Seconds()
	return result, err
}

// aim returns the residual to reach. Joining can add the residuals of a whole slice to one vector of the next.
func (s *slicer[T]) aim(r inertia.Range) float64 {
	if r == s.job.whole {
		return 0.7 * s.tolerance
	}
	return 0.2 * s.tolerance / math.Sqrt(float64(r.Count()+1))
}

func (s *slicer[T]) show(found int, residual float64) {
	s.report(func(p *Progress) { p.Found, p.Residual = p.Found+found-s.shown, residual })
	s.shown = found
}

// startNear returns the caller's start vectors whose Rayleigh quotients are in or near the range.
func (s *slicer[T]) startNear(r inertia.Range) []T {
	var columns []int
	for k, lambda := range s.job.start.Values {
		if lambda >= r.Low.At-r.Width()/4 && lambda <= r.High.At+r.Width()/4 && len(columns) < s.job.MaxVectors-8 {
			columns = append(columns, k)
		}
	}
	if len(columns) == 0 {
		return nil
	}
	return tall.Pick(s.ctx, work.Mat[T](s.env.Arena, s.shape.Order, len(columns)), s.input.start, columns).Data
}

func sampleGain[T matrix.Scalar](filter *feast.Filter[T], r inertia.Range) []float64 {
	const quarter = 50
	gain := make([]float64, 4*quarter+1)
	for i := range gain {
		gain[i] = min(math.Abs(filter.At(r.Low.At+r.Width()*float64(i-quarter)/(2*quarter))), 1e100)
	}
	kernel.Scale(gain, 1/max(slices.Min(gain[quarter:3*quarter+1]), 1e-100), gain)
	return gain
}
