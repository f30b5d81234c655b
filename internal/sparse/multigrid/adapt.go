package multigrid

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

var (
	// mostlyNegative is the share of positive couplings up to which a positive vector is all that a problem needs.
	mostlyNegative = 0.1
	// The smoother is applied this often to a vector that is near-null but for the boundary, and to one that is not.
	polishing = 2
	settling  = 10
	// mostRounds bounds the rebuilds, each of which adds a panel of vectors.
	mostRounds = 3
	// probeCycles leave little but the errors that the cycle is slow on.
	probeCycles = 6
	// goodEnough is the factor by which a cycle reduces those errors, if a rebuild would cost more than it saves.
	goodEnough = 0.7
	// leastRitz stands in for the energy of a null vector of unit length.
	leastRitz = 1e-11
	trace     func(...any)
)

// adapt builds a hierarchy on the evident near-null vectors, and then again with the errors that it fails to reduce.
func adapt(ctx context.Context, o *operator) (*Hierarchy, error) {
	n := o.Order()
	if n <= directOrder {
		inverse, err := invert(ctx, o)
		return &Hierarchy{inverse: inverse, floor: floorSlack / o.discs}, err
	}
	finest := *newLevel(ctx, o, fineDegree)
	finest.a.Start, finest.a.Columns = slices.Clone(o.Start), slices.Clone(o.Columns)
	l := layout{1, 1}
	if o.positive > breakdown {
		l = findLayout(o)
	}
	known, null := translations(o, l)
	b := candidates{Mat: known, known: l.size, least: l.size, most: l.size}
	if l.size == 1 && o.positive <= mostlyNegative {
		if null {
			o.relax(ctx, known, polishing)
		} else {
			o.relax(ctx, known, settling)
		}
		return build(ctx, o, finest, partition{}, b)
	}
	nodes, source := l.partition(n), rand.NewPCG(4, uint64(n))
	most := largestNode // the rigid motions of space
	if l.size == 2 {
		most = 3 // and of the plane
	}
	if null {
		o.relax(ctx, known, polishing)
	} else {
		x := o.random(source)
		o.relax(ctx, x, settling)
		b = candidates{Mat: kernel.Mat[float64]{Rows: n}, least: l.size, most: most}.with(o.normalize(ctx, x))
	}
	h, err := build(ctx, o, finest, nodes, b)
	for round := 0; err == nil && round < mostRounds; round++ {
		x := o.random(source)
		if h.probe(ctx, o, x) <= goodEnough {
			break
		}
		b = b.with(o.normalize(ctx, x))
		b.most = most
		better, err := build(ctx, o, finest, nodes, b)
		if err != nil {
			return h, nil
		}
		h = better
	}
	return h, err
}

// with returns the candidates followed by the columns of x.
func (b candidates) with(x kernel.Mat[float64]) candidates {
	joined := kernel.NewMat[float64](b.Rows, b.Cols+x.Cols)
	if b.Cols > 0 {
		kernel.Copy(joined.ColRange(0, b.Cols), b.Mat)
	}
	kernel.Copy(joined.ColRange(b.Cols, joined.Cols), x)
	b.Mat = joined
	return b
}

// random returns a narrow panel of white noise in the units of a unit diagonal.
func (o *operator) random(source *rand.PCG) kernel.Mat[float64] {
	x := kernel.NewMat[float64](o.Order(), kernel.PanelStep)
	tall.Randomize(x, source)
	for i, s := range o.scale {
		kernel.Scale(x.Row(i), s, x.Row(i))
	}
	return x
}

// timesDiagonal sets y = D·x.
func (o *operator) timesDiagonal(y, x kernel.Mat[float64]) {
	for i, s := range o.scale {
		for c, v := range x.Row(i) {
			y.Set(i, c, v/(s*s))
		}
	}
}

// probe turns the noise x into errors that the cycle M is slow on, and returns the factor by which the last step of
// x ← x − M·A·x reduced them in energy norm. It starts from M·D·x, since noise has little energy in smooth errors.
func (h *Hierarchy) probe(ctx context.Context, o *operator, x kernel.Mat[float64]) (factor float64) {
	arena := work.From(ctx).Arena
	ax := work.Mat[float64](arena, x.Rows, x.Cols)
	r, step := work.Mat[float32](arena, x.Rows, x.Cols), work.Mat[float32](arena, x.Rows, x.Cols)
	defer work.Put(arena, ax.Data)
	defer work.Put(arena, r.Data, step.Data)
	cycle := func() { // on ax, in place
		kernel.Convert(r.Data, ax.Data, 1)
		h.cycle(ctx, 0, step, r)
		kernel.Convert(ax.Data, step.Data, 1)
	}
	o.timesDiagonal(ax, x)
	cycle()
	copy(x.Data, ax.Data)
	before := math.Inf(1)
	for k := 0; ; k++ {
		forRows(ctx, o.Start, func(lo, hi int) { o.MulRange(ax, x, kernel.Terms{Scale: 1}, lo, hi) })
		energy := kernel.Dot(x.Data, ax.Data)
		if !(energy > 0) {
			return 0
		}
		factor, before = math.Sqrt(energy/before), energy
		if trace != nil {
			trace(k, factor)
		}
		if k == probeCycles {
			return factor
		}
		cycle()
		kernel.Combine(x.Data, 1, x.Data, -1, ax.Data)
	}
}

// normalize returns the Ritz vectors of A and D in the span of x, scaled to unit energy. It overwrites x.
func (o *operator) normalize(ctx context.Context, x kernel.Mat[float64]) kernel.Mat[float64] {
	arena := work.From(ctx).Arena
	y := work.Mat[float64](arena, x.Rows, x.Cols)
	defer work.Put(arena, y.Data)
	whiten := func(least func(largest float64) float64) {
		values, vectors, err := eigh.Decompose(ctx, nil, tall.Inner(ctx, x, y))
		if err != nil || values[x.Cols-1] <= 0 {
			return
		}
		for i := range x.Cols {
			for j, value := range values {
				vectors.Row(i)[j] /= math.Sqrt(max(value, least(values[x.Cols-1])))
			}
		}
		tall.Transform(ctx, x, vectors)
	}
	o.timesDiagonal(y, x)
	whiten(func(largest float64) float64 { return dependent * largest })
	forRows(ctx, o.Start, func(lo, hi int) { o.MulRange(y, x, kernel.Terms{Scale: 1}, lo, hi) })
	whiten(func(float64) float64 { return leastRitz })
	return x
}
