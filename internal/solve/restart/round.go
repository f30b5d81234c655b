package restart

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
)

// round is one Krylov sequence, orthogonal to the locked vectors.
type round struct {
	// h is the filter's projection on the size vectors of the basis: diagonal for the kept ones, then tridiagonal.
	h          kernel.Mat[float64]
	size, kept int
	beta       float64 // couples the basis to the vector after it
	norm       float64 // of the filter, at least
	exhausted  bool    // the basis spans an invariant subspace

	// Of the Ritz pairs, from the lowest value up.
	gains, values, residuals []float64
	rotation                 kernel.Mat[float64]
	wanted                   int  // how many are inside the rule
	enough                   bool // with the locked ones they are at least Count
}

const (
	// A step that keeps less than cancelled of the filter's norm has lost digits, and is orthogonalized twice.
	cancelled = 1e-2
	// One that keeps less than vanished has found an invariant subspace.
	vanished = 1e-14
	// Overlaps under negligible, relative to the filter's norm, are the rounding of the inner product.
	negligible = 5e-16
	// A better filter means a new Krylov sequence, which is worth it while the residual is above early.
	early = 1e-4
	// searchVectors is the room that the search of the complement needs past the Ritz vectors.
	searchVectors = 3
)

// newRound makes room for a basis, and starts it from a random vector.
func (l *iteration[T]) newRound() (*round, error) {
	first := len(l.locked)
	size := min(Size(max(l.Count, first/2)), l.MaxVectors-first)
	if size < min(l.Count+2, l.N-first) {
		return nil, fmt.Errorf("%w: the basis does not fit the memory", solve.ErrNotConverged)
	}
	if rows := first + size + searchVectors; l.v.Rows < rows {
		old := l.v
		l.v = l.NewNarrow(rows+min(first, l.Count), l.a.Length())
		for i := range first {
			copy(l.v.Row(i), old.Row(i))
		}
		l.Free(old.Mat)
	}
	start := l.v.Row(first)
	l.v.Random(start)
	if first == 0 && l.Start.Cols > 0 { // the random part keeps every eigenvector within reach
		const randomShare = 1e-8
		mix := kernel.NewMat[T](l.Start.Cols, 1)
		tall.Randomize(mix, l.Random)
		l.v.Scale(start, randomShare*cmp.Or(slices.Max(tall.Norms(l.Ctx, l.Start)), 1)/math.Sqrt(float64(l.N)), start)
		tall.Mul(l.Ctx, kernel.Shape(start, l.N, 1), kernel.Add, l.Start, mix)
	}
	r := &round{h: kernel.NewMat[float64](size+1, size+1)}
	if l.begin(r); first == 0 { // the mean and the spread of the spectrum
		l.filter, l.top = filter{degree: 1, radius: 1}, math.Inf(-1)
		l.apply(l.spare, start)
		alpha, spread := l.v.Recur(l.spare, start, nil, 0)
		l.filter.centre, l.filter.radius = -alpha, cmp.Or(spread, math.Abs(alpha), 1)
	}
	l.forecast.Restart()
	return r, nil
}

// begin empties the basis, and makes its first vector a unit one.
func (l *iteration[T]) begin(r *round) {
	start := l.v.Row(len(l.locked))
	l.v.Clean(start, len(l.locked), 0)
	_, length := l.v.Clean(start, len(l.locked), 0)
	l.v.Scale(start, 1/length, start)
	r.h.Zero()
	*r = round{h: r.h}
}

// step extends the basis by one vector. Every other step is orthogonalized against the whole basis:
// the filter then only ever multiplies one step's errors.
func (l *iteration[T]) step(r *round) {
	l.Env.Iterations.Add(1)
	j, at := r.size, len(l.locked)+r.size
	current, next := l.v.Row(at), l.v.Row(at+1)
	l.apply(next, current)
	var previous []T
	if j == r.kept {
		r.beta = 0
	} else {
		previous = l.v.Row(at - 1)
	}
	alpha, length := l.v.Recur(next, current, previous, r.beta)
	r.norm = max(r.norm, math.Hypot(alpha, length))
	full := j+2 == r.h.Rows
	for pass, before := 0, length; pass < 3 && (pass == 0 && ((j-r.kept)%2 == 0 || full || length < cancelled*r.norm) || length < before/2); pass++ {
		var parts []T
		before = length
		parts, length = l.v.Clean(next, at+1, negligible*min(r.norm, length/cancelled))
		alpha += kernel.Re(parts[at])
	}
	if r.exhausted = !(length > vanished*r.norm) || at+1 == l.N; r.exhausted {
		length = 0
	} else {
		l.v.Scale(next, 1/length, next)
	}
	r.h.Set(j, j, alpha)
	r.h.Set(j, j+1, length)
	r.size, r.beta = j+1, length
}

// project finds the Ritz pairs, and the rule that they give with the locked values. It returns the largest relative residual inside.
func (l *iteration[T]) project(r *round) (worst float64, err error) {
	defer l.Env.Time(work.Reduced)()
	negated := r.h.Sub(0, r.size, 0, r.size).Clone()
	kernel.Scale(negated.Data, -1, negated.Data)
	if r.gains, r.rotation, err = eigh.Decompose(l.Ctx, l.Env.Pool, negated); err != nil {
		return 0, err
	}
	kernel.Scale(r.gains, -1, r.gains)
	r.values, r.residuals = make([]float64, r.size), make([]float64, r.size)
	for k, gain := range r.gains {
		r.values[k], r.residuals[k] = l.filter.value(gain), math.Abs(r.beta*r.rotation.At(r.size-1, k))
	}
	all := slices.Sorted(slices.Values(slices.Concat(l.locked, r.values)))
	floor := func(k int) float64 { return operator.RoundingFactor * l.Pencil.Scale(all[k]) }
	l.Rule, _ = l.Rule.Lowest(all, l.Count, floor)
	r.wanted = l.Rule.CountInside(r.values)
	r.enough = len(all) >= l.Count && (!math.IsInf(l.Rule.High, 1) || len(all) == l.N)
	for k, value := range r.values[:max(r.wanted, 1)] { // a later round has been told that one more is inside
		worst = max(worst, l.filter.residual(r.gains[k], r.residuals[k])/cmp.Or(l.Pencil.Scale(value), 1))
	}
	if !r.enough && !r.exhausted {
		worst = max(worst, 1)
	}
	return min(worst, 1), nil
}

// run goes on until the wanted Ritz pairs have the target residual, and leaves them as the first vectors of the basis.
func (l *iteration[T]) run(r *round, target float64) (err error) {
	target = max(target, operator.Epsilon/16)
	for limit := r.h.Rows - 1; ; {
		for steps := 1 + limit/32; steps > 0 && r.size < limit && !r.exhausted; steps-- {
			l.step(r)
		}
		worst, err := l.project(r)
		if err = cmp.Or(l.Ctx.Err(), err); err != nil {
			*r = round{}
			return err
		}
		l.Progress(l.Rule.CountInside(l.locked), worst)
		if err = l.forecast.Check(worst, target); err != nil || worst <= target || r.exhausted {
			l.thickRestart(r)
			if l.Weigh(max(-min(r.values[0], slices.Min(append(l.locked, r.values[0]))), r.values[max(r.wanted, 1)-1], 0)); r.exhausted {
				return nil
			}
			return err
		}
		if r.size == limit && !(worst > early && len(l.locked) == 0 && l.refit(r)) {
			if r.wanted > limit-2 && l.filter.degree == 1 {
				return fmt.Errorf("%w: a cluster fills the basis", solve.ErrNotConverged)
			}
			l.thickRestart(r)
		}
	}
}

// thickRestart keeps the wanted Ritz vectors and some of the next, which widen the gap.
func (l *iteration[T]) thickRestart(r *round) {
	limit, first, keep := r.h.Rows-1, len(l.locked), r.size
	if !r.exhausted {
		keep = min(r.size, r.wanted+(limit-r.wanted)*2/5, limit-1)
		r.wanted = min(r.wanted, keep)
		if l.v.Mix(first, r.rotation.ColRange(0, keep)); (r.size-r.kept)%2 == 0 && r.size < limit { // the last vector has not been cleaned
			l.v.Clean(l.v.Row(first+r.size), first+keep, 0)
		}
		l.v.Scale(l.v.Row(first+keep), 1, l.v.Row(first+r.size))
	} else {
		l.v.Mix(first, r.rotation)
	}
	r.h.Zero()
	for k, gain := range r.gains[:keep] {
		r.h.Set(k, k, gain)
		r.h.Set(k, keep, r.beta*r.rotation.At(r.size-1, k))
	}
	r.size, r.kept = keep, keep
}

// refit starts again from the sum of the wanted Ritz vectors, if they allow a filter of much higher degree.
// Ritz values are upper bounds, so the filter never damps a wanted eigenvalue.
func (l *iteration[T]) refit(r *round) bool {
	last := r.size - 1
	if l.filter.degree == 1 {
		l.top = max(l.top, r.values[last]+l.filter.residual(r.gains[last], r.residuals[last]))
	}
	beyond := min(r.wanted+l.Count/8, last)
	if !(r.values[beyond] < l.top) || l.filter.degree > 1 && r.gains[beyond] <= 1 {
		return false
	}
	better := fitted(r.values[0], r.values[beyond], l.top)
	if better.degree < 2*l.filter.degree+1 {
		return false
	}
	sum := kernel.NewMat[float64](r.size, 1)
	for i := range sum.Data {
		for _, entry := range r.rotation.Row(i)[:beyond+1] {
			sum.Data[i] += entry
		}
	}
	l.v.Mix(0, sum)
	l.filter = better
	l.begin(r)
	l.forecast.Restart()
	return true
}
