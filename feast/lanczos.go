package feast

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Lanczos solves the problem by the block Lanczos method on the filter, which must be applied accurately.
// One round finds at most a block's worth of a multiple eigenvalue, so it locks what it has
// and starts again with a wider block until nothing is missing.
// With ErrNotConverged it returns the pairs that did converge.
func Lanczos[T matrix.Scalar](ctx context.Context, p Problem[T], filter *Filter[T]) (Pairs[T], error) {
	j, err := newJob(ctx, p, filter)
	if err != nil {
		return Pairs[T]{}, err
	}
	l := &lanczos[T]{subspace: subspace[T]{job: j}}
	defer func() { j.free(l.x, l.r) }()
	complete, err := l.collect()
	if err != nil {
		return Pairs[T]{}, err
	}
	settled, err := l.polish()
	if err != nil {
		return Pairs[T]{}, err
	}
	l.locked = slices.DeleteFunc(l.accurate(l.measured), func(k int) bool { return !l.Estimated && !l.clearOfEnds(l.measured, k, 8) })
	return l.finish(complete && settled && len(l.locked) == l.found())
}

// lanczos collects converged eigenvectors of the filter in x.
type lanczos[T matrix.Scalar] struct {
	subspace[T]
	// Ritz values of the filter outside (below, above) are wanted.
	below, above float64
	// target is the residual, relative to the Ritz value, at which a Ritz pair of the filter has converged.
	target float64
}

// found counts the collected vectors that belong to the interval, accurate or not.
func (l *lanczos[T]) found() (count int) {
	for _, lambda := range l.measured.Values {
		if l.inside(lambda) {
			count++
		}
	}
	return count
}

// wideBand is the band with a margin, so that rounding in a Ritz value cannot lose an eigenvalue at an end.
func (l *lanczos[T]) wideBand() (below, above float64) {
	margin := 1 - max(1e-6, 10*l.filter.noise)
	return margin * l.below, margin * l.above
}

func (l *lanczos[T]) collect() (complete bool, err error) {
	l.below, l.above = l.filter.band(l.Low, l.High)
	l.target = 0.1 * l.Tolerance
	if l.filter.invertible { // its residual is smaller than the pencil's by the distance to the pole
		reach := 1 / l.filter.least(l.Low, l.High)
		l.target = 0.4 * l.Tolerance * l.pencil.Scale(max(l.Low, -l.High, 0)) / (l.NormB * reach)
	}
	l.target = max(min(l.target, max(min(3e3*l.Tolerance, 1e-6), l.filter.noise)), 1e-15)
	if len(l.Start) > 0 && !l.Estimated {
		if done, err := l.tryStart(); done || err != nil {
			return done, err
		}
	}
	width := cmp.Or(max(l.Block, 0), 64/kernel.Size[T]())
	for l.Estimated || l.found() != l.Count {
		before := l.x.Cols
		if complete, err = l.round(width); complete || err != nil || l.x.Cols == before {
			return complete, err
		}
		missing := l.Count - l.found()
		if l.Estimated {
			missing = l.n
		}
		width = max(width, min(4*width, 64, l.MaxVectors/32*4, (missing+7)&^3))
	}
	return true, nil
}

// tryStart reports whether the start vectors already are the answer.
func (l *lanczos[T]) tryStart() (bool, error) {
	if err := l.adoptStart(); err != nil || l.counted() {
		return err == nil, err
	}
	l.free(l.x, l.r)
	l.subspace = subspace[T]{job: l.job}
	return false, nil
}

// begin starts a recurrence orthogonal to the deflated vectors, from random combinations of start if that has columns.
func (l *lanczos[T]) begin(width int, start kernel.Mat[T], deflated ...kernel.Mat[T]) (*recurrence[T], error) {
	r := &recurrence[T]{job: l.job, deflated: slices.DeleteFunc(deflated, func(m kernel.Mat[T]) bool { return m.Cols == 0 })}
	x := l.newBlock(min(width, l.n))
	defer l.free(x)
	if start.Cols >= x.Cols {
		mix := kernel.NewMat[T](start.Cols, x.Cols)
		tall.Randomize(mix, l.random)
		tall.Mul(l.ctx, x, kernel.Set, start, mix)
	} else {
		l.randomize(x)
	}
	return r, r.start(x)
}

// round runs one recurrence and adds its converged vectors to x. It reports whether it has shown that no others exist.
func (l *lanczos[T]) round(width int) (complete bool, err error) {
	var start kernel.Mat[T]
	if l.x.Cols == 0 {
		start = kernel.Shape(l.Start, l.n, len(l.Start)/l.n)
	}
	r, err := l.begin(width, start, l.x)
	defer r.close()
	if err != nil || r.exhausted() {
		return l.Estimated && r.spansAll(), err
	}
	pairs, err := l.iterate(r)
	if err != nil {
		return false, err
	}
	x := kernel.Mat[T]{Rows: l.n, Cols: l.Count, Stride: l.RoomStride, Data: l.Room}
	if l.Room == nil || l.x.Cols > 0 || pairs.coefficients.Cols != l.Count {
		x = l.newBlock(pairs.coefficients.Cols)
	}
	r.combine(x, pairs.coefficients)
	neighbours := l.newBlock(pairs.neighbours.Cols)
	defer l.free(neighbours)
	r.combine(neighbours, pairs.neighbours)
	complete = l.Estimated && r.spansAll()
	if r.close(); l.Estimated && !complete && !r.broken && pairs.unconverged == 0 {
		complete, err = l.nothingBesides(l.x, x, neighbours)
	}
	if err != nil || x.Cols == 0 {
		return complete, err
	}
	return complete, l.gather(x)
}

// gather adds the vectors x, which it takes over, to those collected, and measures them all.
func (l *lanczos[T]) gather(x kernel.Mat[T]) (err error) {
	// The eigenvectors of a filter that repeats a value are mixtures of the pencil's, and so are
	// the parts of a cluster that different rounds find.
	mixed := !l.filter.invertible || l.x.Cols > 0
	if l.filter.invertible {
		l.measured = l.measure(x, kernel.Mat[T]{})
	}
	// Rounding leaves parts along infinite and huge eigenvalues, which would swamp a projection.
	if (l.Semidefinite || l.pencil.Uneven()) && (!l.filter.invertible || !(kernel.MaxPart(l.measured.Strict) < 10*l.Tolerance)) {
		mixed, err = true, l.purify(x)
	}
	if l.x.Cols > 0 {
		both := l.concatenate(l.x, x)
		l.free(l.x, x)
		x = both
	}
	if l.x = x; err == nil && (mixed || !l.orthonormal(x)) {
		l.x, _, err = l.rayleighRitz(x)
		l.measured = l.measure(l.x, kernel.Mat[T]{})
	}
	return err
}

// purify filters eigenvectors of the filter once more, in place.
func (l *lanczos[T]) purify(x kernel.Mat[T]) error {
	y := l.newBlock(x.Cols)
	defer l.free(y)
	rhs, release := operator.Times(l.ctx, l.B, x)
	defer release()
	err := l.applyFilter(y, input[T]{x: x, rhs: rhs})
	gains := tall.Dots(l.ctx, y, rhs)
	for k, gain := range gains {
		gains[k] = 1 / gain
	}
	tall.Scaled(l.ctx, x, kernel.Set, y, gains)
	return err
}

// iterate extends the recurrence until the wanted Ritz pairs converge or the basis is full.
func (l *lanczos[T]) iterate(r *recurrence[T]) (ritzPairs[T], error) {
	width, missing, limit := r.current.v.Cols, l.Count-l.found(), l.MaxVectors
	if limit < l.n { // the vectors collected, and a wider block, take some of the room
		limit = max(limit-l.x.Cols-6*max(width-l.Block, 0), limit/3)
	}
	// After the first round only copies of multiple eigenvalues are missing, and a block's worth is all that can be had.
	if l.x.Cols > 0 && l.filter.invertible && !l.Estimated {
		missing = min(missing, width)
	}
	if l.filter.invertible && !l.Estimated { // past this, the pole is badly placed
		limit = min(limit, 6*missing+40*width)
	}
	watch := newMonitors[T](l.wideBand())
	trigger, checked, patience := 20*l.target, 0, 3*missing+16*width
	if l.x.Cols > 0 {
		patience = 4 * width
	}
	for {
		beyond, residual, err := watch.step(r)
		if err != nil {
			return ritzPairs[T]{}, err
		}
		l.Progress(l.found()+min(beyond, max(missing, 0)), min(1, residual*l.Tolerance/(20*l.target)))
		last := r.exhausted() || r.drifted() || r.size+width > limit && limit < l.n
		enough := l.Estimated || beyond >= missing
		// With the count short, so small a residual means that the rest is out of this block's reach.
		stuck := residual < l.target && r.size >= checked+checked/8
		overdue := enough && !l.Estimated && r.size >= max(checked+checked/4, patience)
		if !last && !stuck && !overdue && !(enough && residual <= trigger) {
			continue
		}
		pairs, err := l.ritzPairs(r)
		switch {
		case err != nil || last:
			return pairs, err
		case l.filter.invertible && !l.Estimated && pairs.certain >= missing:
			return pairs, nil
		case pairs.unconverged == 0 && (stuck || enough && residual <= trigger):
			return pairs, nil
		case stuck && pairs.coefficients.Cols > 4*pairs.unconverged:
			return pairs, nil
		}
		trigger, checked = min(trigger, residual*min(0.3, 3*l.target/pairs.worst)), r.size
	}
}

// nothingBesides looks for wanted eigenvectors orthogonal to the known ones, from fresh random vectors.
// One would keep its share of about 1/√n of each vector in the monitors' residual.
func (l *lanczos[T]) nothingBesides(known ...kernel.Mat[T]) (bool, error) {
	r, err := l.begin(64/kernel.Size[T](), kernel.Mat[T]{}, known...)
	defer r.close()
	watch := newMonitors[T](l.wideBand())
	for err == nil && !r.exhausted() {
		var beyond int
		var residual float64
		if beyond, residual, err = watch.step(r); beyond > 0 || r.size > l.MaxVectors || r.drifted() {
			return false, err
		}
		if residual < 0.2/math.Sqrt(float64(l.n)) {
			break
		}
	}
	return !r.broken, err
}

// polish filters the collected vectors again, in residual form, while rounding errors keep some from the tolerance.
// It reports whether their values have settled, which in mixed units a small residual does not show.
func (l *lanczos[T]) polish() (settled bool, err error) {
	var previous []float64
	for pass := 0; ; pass++ {
		m, accurate := l.measured, l.accurate(l.measured)
		good := slices.DeleteFunc(slices.Clone(accurate), func(k int) bool {
			// The value's error is at most the square of the vector's over the gap to the eigenvalues outside.
			allowed, gap := 10*l.Tolerance*math.Abs(m.Values[k])+m.Floors[k], min(m.Values[k]-l.Low, l.High-m.Values[k])
			bounded := m.Errors[k]*m.Errors[k] <= 4*allowed*max(gap, m.Floors[k])
			sharp := bounded && m.Strict[k] <= 0.6*l.Tolerance
			if pass < 2 {
				return !sharp || !l.clearOfEnds(m, k, 2)
			}
			// A value also stops moving if the filter cannot part it from a neighbour outside, so its error must be small too.
			still := math.Abs(m.Values[k]-previous[nearest(previous, m.Values[k])]) <= allowed
			return !sharp && !(still && (bounded || m.Errors[k] <= 8*allowed))
		})
		if settled = len(good) == l.found(); settled || pass == 8 || pass >= 4 && len(accurate) < l.found() {
			return settled, nil
		}
		if l.locked, previous = good, m.Values; pass == 0 {
			err = l.adopt(l.x)
		} else {
			err = l.step(1e-6)
		}
		if err != nil {
			return false, err
		}
	}
}
