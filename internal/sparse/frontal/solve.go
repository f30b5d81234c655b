package frontal

import (
	"context"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

// Solve sets x to the solution of K·x = b, or of Kᴴ·x = b, where K is the factorized matrix.
// x and b are in the original order and in double precision,
// real or complex like the factors, and may be the same.
func Solve[T, S kernel.Scalar](ctx context.Context, f *Factors[T], x, b kernel.Mat[S], adjoint bool) error {
	s, pool := f.schedule, work.From(ctx).Pool
	// Kᴴ·x = b is Kᵀ·conj(x) = conj(b).
	conjugate := adjoint && f.mirror == kernel.Trans
	w := &sweep[T, S]{Factors: f, ctx: ctx, pool: pool, x: x, b: b, upper: f.sides - 1}
	if conjugate {
		w.lower, w.upper = w.upper, w.lower
	}
	w.y = work.Mat[T](f.arena, b.Rows+len(s.original), b.Cols)
	defer work.Put(f.arena, w.y.Data)
	in, out := f.frames[w.lower], f.frames[w.upper]
	w.in = transfer[T, S]{order: in.Order, scale: in.Scale, size: 1, conjugate: conjugate && kernel.IsComplex[T]()}
	if kernel.IsSingle[T]() {
		w.in.size = w.in.largest(pool, b)
	}
	w.out = w.in
	w.out.order, w.out.scale = out.Order, out.Scale
	w.forwardFork(s.roots)
	w.renumber()
	w.backwardFork(s.roots)
	return ctx.Err()
}

// sweep is one solve, which takes b through y to x.
type sweep[T, S kernel.Scalar] struct {
	*Factors[T]
	ctx          context.Context
	pool         *par.Pool
	x, b         kernel.Mat[S]
	y            kernel.Mat[T] // in the order of elimination, then the ghosts
	in, out      transfer[T, S]
	lower, upper int // sides
}

// renumber takes y from the numbering of the lower side to that of the upper.
func (w *sweep[T, S]) renumber() {
	if len(w.moved[0]) == 0 {
		return
	}
	moved := work.Mat[T](w.arena, len(w.moved[0]), w.y.Cols)
	defer work.Put(w.arena, moved.Data)
	kernel.Gather(moved, w.y, w.moved[w.lower])
	kernel.Scatter(w.y, w.moved[w.upper], moved)
}

func (w *sweep[T, S]) rowsOfGhosts(g ghosts) kernel.Mat[T] {
	return w.y.RowRange(w.b.Rows+g.firstGhost, w.b.Rows+g.firstGhost+len(g.boundary))
}

func (w *sweep[T, S]) refresh(g ghosts) {
	if len(g.boundary) > 0 {
		kernel.Gather(w.rowsOfGhosts(g), w.y, g.boundary)
	}
}

func (w *sweep[T, S]) forwardTask(i int) {
	t := &w.schedule.tasks[i]
	lo, hi := w.schedule.rowsOf(t.first, t.end)
	w.in.load(w.y, w.b, lo, hi)
	w.rowsOfGhosts(t.ghosts).Zero()
	forward(w.ctx, w.tasks[i].list, w.y, w.lower)
}

func (w *sweep[T, S]) backwardTask(i int) {
	t, made := &w.schedule.tasks[i], &w.tasks[i]
	// A pivot is only ever delayed upwards, so the rows of some nodes are final once they and those above are done.
	finish := func(first, end int32) {
		if first < end {
			backward(w.ctx, made.list[made.starts[first-t.first]:made.starts[end-t.first]], w.y, w.upper, w.mirror)
			lo, hi := w.schedule.rowsOf(first, end)
			w.out.unload(w.x, w.y, lo, hi)
		}
	}
	w.refresh(t.ghosts)
	end := t.end
	for _, twig := range slices.Backward(t.twigs) {
		finish(twig.end, end)
		end = twig.first
	}
	finish(t.first, end)
	w.pool.For(len(t.twigs), func(k int) {
		twig := t.twigs[len(t.twigs)-1-k]
		finish(twig.first, twig.end)
	})
}

// each runs the parts of a fork.
func (w *sweep[T, S]) each(f fork, onBranch func(*branch), onTask func(int)) {
	w.pool.For(len(f.branches)+len(f.tasks), func(i int) {
		if i < len(f.branches) {
			onBranch(&w.schedule.branches[f.branches[i]])
		} else {
			onTask(f.tasks[i-len(f.branches)])
		}
	})
}

func (w *sweep[T, S]) forwardFork(f fork)  { w.each(f, w.forwardBranch, w.forwardTask) }
func (w *sweep[T, S]) backwardFork(f fork) { w.each(f, w.backwardBranch, w.backwardTask) }

func (w *sweep[T, S]) forwardBranch(b *branch) {
	s := w.schedule
	w.forwardFork(b.below)
	for _, node := range s.top[b.first:b.end] {
		lo, hi := s.rowsOf(node, node+1)
		w.in.load(w.y, w.b, lo, hi)
	}
	w.rowsOfGhosts(b.ghosts).Zero()
	for _, run := range b.incoming {
		rows := w.y.RowRange(run.row, run.row+run.length).Data
		kernel.Combine(rows, 1, rows, 1, w.y.Data[(w.b.Rows+run.ghost)*w.y.Stride:])
	}
	for _, node := range w.top[b.first:b.end] {
		forwardShared(w.ctx, w.pool, node.list, w.y, w.lower)
	}
}

func (w *sweep[T, S]) backwardBranch(b *branch) {
	s := w.schedule
	w.refresh(b.ghosts)
	for _, node := range slices.Backward(w.top[b.first:b.end]) {
		backwardShared(w.ctx, w.pool, node.list, w.y, w.upper, w.mirror)
	}
	w.backwardFork(b.below)
	for _, node := range s.top[b.first:b.end] {
		lo, hi := s.rowsOf(node, node+1)
		w.out.unload(w.x, w.y, lo, hi)
	}
}

// rowsOf returns the variables of nodes [first, end).
func (s *Schedule) rowsOf(first, end int32) (lo, hi int) {
	last := &s.tree.Nodes[end-1]
	return int(s.tree.Nodes[first].First), int(last.First + last.Size)
}
