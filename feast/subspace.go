package feast

import (
	"context"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Subspace solves the problem by filtered subspace iteration. Converged pairs are locked: they stay in the
// Rayleigh–Ritz basis but are filtered no more. The subspace grows when convergence is slow.
// With ErrNotConverged it returns the pairs that did converge.
func Subspace[T matrix.Scalar](ctx context.Context, p Problem[T], filter *Filter[T]) (Pairs[T], error) {
	j, err := newJob(ctx, p, filter)
	if err != nil {
		return Pairs[T]{}, err
	}
	s := &subspace[T]{job: j}
	defer func() { j.free(s.x, s.r) }()
	complete, err := s.converge()
	if err != nil {
		return Pairs[T]{}, err
	}
	return s.finish(complete)
}

type subspace[T matrix.Scalar] struct {
	*job[T]
	// The first columns of x are Ritz vectors, one for each entry of measured, with their residuals in r.
	// Any others are fresh.
	x, r     kernel.Mat[T]
	measured operator.Measure
	extraction
	locked    []int
	grownTo   int  // x has fewer columns if the filter has annihilated some
	misjudged bool // a step expected to be the last has left most pairs unlocked
	pending   int  // Ritz pairs that may be wanted and are not locked
	// doubted pairs meet the tolerance but have stopped improving well above their floor, as in a cluster that is
	// wider than the subspace. They are locked only once it is lenient, after a larger one has been tried.
	doubted int
	lenient bool
	worst   float64 // residual of the least accurate pair that is needed
}

const maxIterations = 60

func (s *subspace[T]) finish(complete bool) (Pairs[T], error) {
	x := s.x
	s.x = kernel.Mat[T]{}
	if !complete {
		s.locked = s.accurate(s.measured)
	}
	if s.Estimated && s.B != nil && !s.soundAtOwnSize(x) {
		complete = false
	}
	return s.result(x, s.measured, s.locked, complete)
}

// soundAtOwnSize measures the locked pairs again if the interval reaches far past them.
// Weights taken from its ends then hide a part along the null space of B.
func (s *subspace[T]) soundAtOwnSize(x kernel.Mat[T]) bool {
	size := s.NormA / s.NormB * 1e-12
	for _, k := range s.locked {
		size = max(size, math.Abs(s.measured.Values[k]))
	}
	if len(s.locked) == 0 || !(1e3*size < max(-s.Low, s.High)) {
		return true
	}
	pencil := operator.Pencil[T]{A: s.A, B: s.B, NormA: s.NormA, NormB: s.NormB}.Weighted(s.ctx, size)
	m, before := pencil.Measure(s.ctx, x, kernel.Mat[T]{}), len(s.locked)
	s.locked = slices.DeleteFunc(s.locked, func(k int) bool { return !s.meaningful(m, k) })
	return len(s.locked) == before
}

func (s *subspace[T]) counted() bool { return !s.Estimated && len(s.locked) == s.Count }

func (s *subspace[T]) converge() (complete bool, err error) {
	if len(s.Start) > 0 {
		if err := s.adoptStart(); err != nil {
			return false, err
		}
	}
	if s.counted() {
		return true, nil
	}
	s.grow(max(SubspaceSize(s.Count)-s.x.Cols, 4))
	tolerance, stalls := 0.01*math.Sqrt(float64(s.x.Cols)/float64(s.n)), 0
	regrown := false
	settled := -1 // iterations left in the check for completeness, once it has begun
	for iteration, sinceGrowth := 0, 1; iteration < maxIterations; iteration, sinceGrowth = iteration+1, sinceGrowth+1 {
		previous, locked := s.worst, len(s.locked)
		if err := s.step(tolerance); err != nil {
			return false, err
		}
		rate := s.worst / previous
		roomy := s.weakest < weakGain || s.x.Cols < s.grownTo || s.x.Cols == s.n
		slow := sinceGrowth > 2 && !(rate < 0.3) && len(s.locked) <= locked+locked/16 && (s.pending > 0 || !s.Estimated)
		if s.pending > 0 || len(s.locked) != locked {
			settled = -1
		}
		switch {
		case s.counted() || settled == 1:
			return true, nil
		case settled > 1:
			settled--
		case s.doubted > 0 && !regrown && s.x.Cols < s.MaxVectors:
			s.grow(8 + s.x.Cols)
			regrown, sinceGrowth = true, 0
		case s.doubted > 0:
			s.lenient = sinceGrowth > 1
		case s.Estimated && s.pending == 0 && roomy && sinceGrowth > 1:
			// A missed eigenvector starts at 1/√n of a fresh vector and must have time to stand out.
			settled = 1 + int(math.Log(30*math.Sqrt(float64(s.n)))/-math.Log(min(max(s.weakest, 0.01), weakGain)))
			s.grow(8)
		case slow && (s.worst < max(1e-13, 3*s.Tolerance) && (s.Estimated || len(s.locked) < s.Count) || s.x.Cols >= s.MaxVectors):
			if !(rate < 0.8) {
				stalls++
			}
			if stalls > 3 {
				return false, nil
			}
		case slow || !roomy && sinceGrowth > 1 && s.x.Cols < s.MaxVectors:
			s.grow(8 + s.x.Cols*min(1+iteration/4, 2)/2)
			sinceGrowth = 0
		case !roomy && s.pending == 0 && sinceGrowth > 3:
			return false, nil
		}
		// Solve a little more accurately than the filter damps, and no more than the last step needs.
		tolerance = min(0.01, max(0.1*s.weakest, 0.01*s.Aim/s.worst, 1e-5))
	}
	return false, nil
}

// adoptStart extracts Ritz pairs from the start vectors. If they are the whole answer to the tolerance, that will do.
func (s *subspace[T]) adoptStart() error {
	aim := s.Aim
	s.Aim = s.Tolerance
	err := s.adopt(s.concatenate(kernel.Shape(s.Start, s.n, len(s.Start)/s.n)))
	if s.Aim = aim; err == nil && !s.counted() {
		s.classify(operator.Measure{})
	}
	return err
}

// grow adds fresh random vectors, as far as the limit allows.
func (s *subspace[T]) grow(columns int) {
	if columns = min(columns, s.MaxVectors-s.x.Cols); columns <= 0 {
		return
	}
	fresh := s.newBlock(columns)
	s.randomize(fresh)
	operator.Combine(s.ctx, fresh, 1/math.Sqrt(float64(s.n)), fresh, 0)
	s.deflate(fresh, s.x)
	grown := s.concatenate(s.x, fresh)
	s.free(s.x, fresh)
	s.x, s.grownTo = grown, grown.Cols
}

// step filters every vector that is not locked, and extracts Ritz pairs.
func (s *subspace[T]) step(tolerance float64) error {
	s.env.Iterations.Add(1)
	// The vectors outside the interval only speed up later steps, so the one expected to be last leaves them.
	last := !s.Estimated && !s.misjudged && s.x.Cols == len(s.gains) && s.weakest > 0 && 3*s.worst*s.weakest < s.Aim
	missing := s.Count - len(s.locked)
	var active []int
	scales := slices.Repeat([]float64{1}, s.x.Cols)
	for k := range s.x.Cols {
		if _, isLocked := slices.BinarySearch(s.locked, k); last && s.gains[k] < weakGain {
			scales[k] = s.gains[k]
		} else if !isLocked {
			active = append(active, k)
		}
	}
	if last {
		scaled := s.newBlock(s.x.Cols)
		tall.Scaled(s.ctx, scaled, kernel.Set, s.x, scales)
		s.free(s.x)
		s.x = scaled
	}
	if err := s.filterColumns(active, tolerance); err != nil {
		return err
	}
	if err := s.adopt(s.x); err != nil {
		return err
	}
	s.misjudged = s.misjudged || last && 2*(s.Count-len(s.locked)) > missing
	s.Progress(len(s.locked), s.worst)
	return nil
}

// filterColumns replaces the listed columns by their images, scaled so that the filter's least gain in the interval is 1.
func (s *subspace[T]) filterColumns(columns []int, tolerance float64) error {
	in := input[T]{x: tall.Pick(s.ctx, s.newBlock(len(columns)), s.x, columns), rhs: s.newBlock(len(columns)), tolerance: tolerance}
	defer s.free(in.x, in.rhs)
	operator.Apply(s.ctx, s.B, in.rhs, in.x, operator.Plain)
	scales := slices.Repeat([]float64{1 / s.filter.least(s.Low, s.High)}, len(columns))
	var corrected, places []int
	for place, k := range columns {
		m := &s.measured
		in.values = append(in.values, math.NaN())
		if k < len(m.Values) && (m.Errors[k] < 0.15*(s.High-s.Low) || m.Strict[k] < 1e-9) {
			in.values[place], corrected, places = m.Values[k], append(corrected, k), append(places, place)
		}
		if s.filter.invertible && k < len(m.Values) { // its gain has no bound
			scales[place] = min(scales[place], 1/math.Abs(s.filter.at(m.Values[k])))
		}
	}
	if len(corrected) > 0 {
		tall.Place(s.ctx, in.rhs, places, tall.Pick(s.ctx, s.r, s.r, corrected))
	}
	s.free(s.r)
	s.r = s.newBlock(len(columns))
	if err := s.applyFilter(s.r, in); err != nil {
		return err
	}
	tall.Scaled(s.ctx, in.x, kernel.Set, s.r, scales)
	// Images with no part along the locked vectors cannot disturb them when weak directions are dropped.
	locked := tall.Pick(s.ctx, s.newBlock(len(s.locked)), s.x, s.locked)
	defer s.free(locked)
	s.deflate(in.x, locked)
	tall.Place(s.ctx, s.x, columns, in.x)
	return nil
}

func (j *job[T]) applyFilter(y kernel.Mat[T], in input[T]) error {
	defer j.env.Time(work.Filter)()
	return j.filter.apply(j.ctx, y, in)
}

// adopt makes the Ritz vectors of x, which it takes over, the current ones.
func (s *subspace[T]) adopt(x kernel.Mat[T]) (err error) {
	s.free(s.r)
	s.r = kernel.Mat[T]{}
	if s.x, s.extraction, err = s.rayleighRitz(x); err != nil {
		return err
	}
	previous := s.measured
	s.r = s.newBlock(s.x.Cols)
	s.measured = s.measure(s.x, s.r)
	s.classify(previous)
	return s.ctx.Err()
}

// classify locks the pairs that have converged, and finds how far the others have to go.
func (s *subspace[T]) classify(previous operator.Measure) {
	m, accurate, largest := s.measured, s.accurate(s.measured), 0.0
	for _, k := range accurate {
		largest = max(largest, math.Abs(m.Values[k]))
	}
	// A small residual says little about the low modes of a stiff matrix. So the eigenvalue must also be
	// good by its error bound, or else both must have stopped improving, at the floor that rounding sets.
	accuracy := 100 * s.Tolerance * min(largest, 30*(s.High-s.Low))
	wasLocked := s.locked
	s.doubted = 0
	s.locked = slices.DeleteFunc(accurate, func(k int) bool {
		if m.Strict[k] <= s.Aim && m.Errors[k] <= max(300*accuracy, m.Floors[k]) && s.clearOfEnds(m, k, 1) {
			return false
		}
		before := nearest(previous.Values, m.Values[k])
		// In an interval that is narrow beside the norm, even a mixture of vectors from outside has a small residual.
		if before < 0 || s.gains[k] < weakGain && !s.clearOfEnds(m, k, 8) {
			return true
		}
		if _, stays := slices.BinarySearch(wasLocked, before); stays && m.Errors[k] <= 10*max(previous.Errors[before], m.Floors[k]) {
			return false
		}
		if m.Errors[k] < previous.Errors[before]/1.5 || math.Abs(m.Values[k]-previous.Values[before]) > accuracy/10+m.Floors[k] {
			return true
		}
		doubted := !s.lenient && m.Errors[k] > 8*m.Floors[k] && (m.Errors[k] > 300*accuracy || !s.clearOfEnds(m, k, 8))
		if doubted {
			s.doubted++
		}
		return doubted
	})
	var residuals []float64
	s.pending = s.doubted
	for k, lambda := range m.Values {
		_, isLocked := slices.BinarySearch(s.locked, k)
		spurious := s.gains[k] < weakGain
		mayBeInside := s.inside(lambda) || m.Strict[k] > s.Tolerance && lambda > s.Low-m.Errors[k] && lambda < s.High+m.Errors[k]
		if mayBeInside && !spurious && !isLocked {
			s.pending++
		}
		if s.inside(lambda) && (!spurious || !s.Estimated) {
			residuals = append(residuals, m.Strict[k])
		}
	}
	slices.Sort(residuals)
	switch {
	case s.Estimated && len(residuals) > 0:
		s.worst = residuals[len(residuals)-1]
	case !s.Estimated && s.Count > 0 && len(residuals) >= s.Count:
		s.worst = residuals[s.Count-1]
	default:
		s.worst = 1
	}
}

// nearest returns the index of the value closest to x, or −1 if there are none.
func nearest(values []float64, x float64) int {
	k, _ := slices.BinarySearch(values, x)
	if k == len(values) || k > 0 && x-values[k-1] < values[k]-x {
		k--
	}
	return k
}
