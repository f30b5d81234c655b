package multigrid

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

const (
	// mostlyNegative is the share of positive couplings up to which a positive vector is all that a problem needs.
	// Obtuse triangles stay below it; elasticity and stretched elements are near a half.
	mostlyNegative = 0.1
	// The smoother is applied this often to a vector that is near-null but for the boundary, and to one that is not.
	polishing, settling = 2, 10
	// mostRounds bounds the rebuilds, each of which adds a panel of vectors. A bulky body needs one, a plate two,
	// and a beam 250 times as long as it is thick four.
	mostRounds = 4
	// probeSteps leave little but the errors that the cycle is slow on. The last plainSteps are not conjugate.
	probeSteps, plainSteps = 6, 2
	// goodEnough is the factor by which a cycle reduces those errors if a rebuild would cost more than it saves.
	// A missing rotation gives 0.85 and more.
	goodEnough = 0.8
	// solved is the share of a probe's energy below which the rounding of a null vector may be all that is left.
	solved = 1e-9
	// leastRitz stands in for the energy of a null vector of unit length, so that its square stays within reach of the others'.
	leastRitz = 1e-11
)

// adapt builds a hierarchy on the evident near-null vectors, and then again with the errors that it fails to reduce.
func adapt(ctx context.Context, o *operator) (*Hierarchy, error) {
	n := o.Order()
	if n <= directOrder {
		inverse, err := invert(ctx, o)
		return &Hierarchy{inverse: inverse}, err
	}
	finest := *newLevel(ctx, o)
	finest.a.Start, finest.a.Columns = clone(o.Start), clone(o.Columns)
	l := layout{1, 1}
	if o.positive > 0 {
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
	x := work.Mat[float64](work.From(ctx).Arena, n, kernel.PanelStep)
	defer work.Put(work.From(ctx).Arena, x.Data)
	if null {
		o.relax(ctx, known, polishing)
	} else {
		o.randomize(x, source)
		o.relax(ctx, x, settling)
		b = candidates{Mat: kernel.Mat[float64]{Rows: n}, least: l.size, most: most}.with(o.normalize(ctx, x))
	}
	h, err := build(ctx, o, finest, nodes, b)
	for round := 0; err == nil && round < mostRounds; round++ {
		o.randomize(x, source)
		if h.probe(ctx, o, x) <= goodEnough {
			break
		}
		b = b.with(o.normalize(ctx, x))
		b.most = most
		better, err := build(ctx, o, finest, nodes, b)
		if err != nil { // the wider coarse levels filled in
			return h, nil
		}
		h = better
	}
	return h, err
}

// with returns the candidates followed by the columns of x.
func (b candidates) with(x kernel.Mat[float64]) candidates {
	joined := kernel.Shape(hugepage.Uncleared[float64](b.Rows*(b.Cols+x.Cols)), b.Rows, b.Cols+x.Cols)
	if b.Cols > 0 {
		kernel.Copy(joined.ColRange(0, b.Cols), b.Mat)
	}
	kernel.Copy(joined.ColRange(b.Cols, joined.Cols), x)
	b.Mat = joined
	return b
}

// randomize sets x to white noise in the units of a unit diagonal.
func (o *operator) randomize(x kernel.Mat[float64], source *rand.PCG) {
	tall.Randomize(x, source)
	for i, s := range o.scale {
		kernel.Scale(x.Row(i), s, x.Row(i))
	}
}

// timesDiagonal sets y = D·x.
func (o *operator) timesDiagonal(y, x kernel.Mat[float64]) {
	for i, s := range o.scale {
		for c, v := range x.Row(i) {
			y.Set(i, c, v/(s*s))
		}
	}
}

// probe turns the noise x into errors that the cycle M is slow on, by conjugate gradients on A·x = 0 and then by
// x ← x − M·A·x, which removes the fast errors that those leave. It returns the factor by which the last step
// reduced the energy norm. It starts from M·D·x, since noise has little of its energy in smooth errors.
func (h *Hierarchy) probe(ctx context.Context, o *operator, x kernel.Mat[float64]) (factor float64) {
	arena, n := work.From(ctx).Arena, o.Order()
	ax, p, y := work.Mat[float64](arena, n, x.Cols), work.Mat[float64](arena, n, x.Cols), work.Mat[float64](arena, n, x.Cols)
	in, out := work.Mat[float32](arena, n, x.Cols), work.Mat[float32](arena, n, x.Cols)
	defer work.Put(arena, ax.Data, p.Data, y.Data)
	defer work.Put(arena, in.Data, out.Data)
	cycle := func(to, from kernel.Mat[float64]) {
		kernel.Convert(in.Data, from.Data, 1)
		h.cycle(ctx, 0, out, in)
		kernel.Convert(to.Data, out.Data, 1)
	}
	o.timesDiagonal(y, x)
	cycle(x, y)
	o.mul(ctx, ax, x)
	clear(p.Data)
	energy, before := kernel.Dot(x.Data, ax.Data), 1.0
	goal := solved * energy
	for k := 0; k < probeSteps && energy > goal; k++ {
		cycle(y, ax)
		size, keep, length := kernel.Dot(ax.Data, y.Data), 0.0, 1.0
		conjugate := k < probeSteps-plainSteps
		if conjugate {
			keep, before = size/before, size
		}
		kernel.Combine(p.Data, 1, y.Data, keep, p.Data)
		o.mul(ctx, y, p)
		if conjugate {
			length = size / kernel.Dot(p.Data, y.Data)
		}
		kernel.Combine(x.Data, 1, x.Data, -length, p.Data)
		kernel.Combine(ax.Data, 1, ax.Data, -length, y.Data)
		left := kernel.Dot(x.Data, ax.Data)
		factor, energy = math.Sqrt(left/energy), left
	}
	if !(energy > goal) {
		return 0
	}
	return factor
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
	o.mul(ctx, y, x)
	whiten(func(float64) float64 { return leastRitz })
	return x
}
