package frontal

import (
	"context"
	"slices"

	"github.com/slicesolve/slicesolve/internal/kernel"
	"github.com/slicesolve/slicesolve/internal/work"
)

// Solve sets x to the solution of K·x = b, or of Kᴴ·x = b, where K is the factorized matrix.
// x and b are in the original order and in double precision,
// real or complex like the factors, and may be the same.
func Solve[T, S kernel.Scalar](ctx context.Context, f *Factors[T], x, b kernel.Mat[S], adjoint bool) error {
	s, pool, n := f.schedule, work.From(ctx).Pool, b.Rows
	// Kᴴ·x = b is Kᵀ·conj(x) = conj(b).
	conjugate, lower, upper := adjoint && f.mirror == kernel.Trans, 0, f.sides-1
	if conjugate {
		lower, upper = upper, lower
	}
	y := work.Mat[T](f.arena, n+s.ghosts, b.Cols)
	defer work.Put(f.arena, y.Data)
	y.RowRange(n, y.Rows).Zero()
	in := transfer[T, S]{order: s.tree.Order, scale: f.scale, size: 1, conjugate: conjugate}
	if kernel.IsSingle[T]() {
		in.size = in.largest(b)
	}
	load := func(first, end int32) { lo, hi := s.rowsOf(first, end); in.load(y, b, lo, hi) }
	unload := func(first, end int32) { lo, hi := s.rowsOf(first, end); in.unload(x, y, lo, hi) }

	pool.For(len(s.tasks), func(i int) {
		load(s.tasks[i].first, s.tasks[i].end)
		forward(ctx, f.tasks[i].list, y, lower)
	})
	for _, node := range s.top {
		load(node, node+1)
	}
	for _, t := range s.tasks {
		for k, row := range t.boundary {
			kernel.Combine(y.Row(int(row)), 1, y.Row(int(row)), 1, y.Row(n+t.firstGhost+k))
		}
	}
	// The top is one chain of dependencies, so workers share its columns, in whole cache lines.
	line := 64 / kernel.Size[T]()
	parts := max(1, min(pool.Idle()+1, y.Cols/line))
	pool.For(parts, func(part int) {
		lo, hi := part*(y.Cols/line)/parts*line, (part+1)*(y.Cols/line)/parts*line
		if part == parts-1 {
			hi = y.Cols
		}
		for _, node := range f.top {
			forward(ctx, node.list, y.ColRange(lo, hi), lower)
		}
		for _, node := range slices.Backward(f.top) {
			backward(ctx, node.list, y.ColRange(lo, hi), upper, f.mirror)
		}
	})
	pool.For(len(s.tasks), func(i int) {
		t := &s.tasks[i]
		for k, row := range t.boundary {
			copy(y.Row(n+t.firstGhost+k), y.Row(int(row)))
		}
		backward(ctx, f.tasks[i].list, y, upper, f.mirror)
		unload(t.first, t.end)
	})
	for _, node := range s.top {
		unload(node, node+1)
	}
	return ctx.Err()
}

// rowsOf returns the variables of nodes [first, end).
func (s *Schedule) rowsOf(first, end int32) (lo, hi int) {
	last := &s.tree.Nodes[end-1]
	return int(s.tree.Nodes[first].First), int(last.First + last.Size)
}

const panelsBetweenChecks = 256 // of the context

func forward[T kernel.Scalar](ctx context.Context, list []panel[T], y kernel.Mat[T], side int) {
	for i := range list {
		if i%panelsBetweenChecks == 0 && ctx.Err() != nil {
			return
		}
		if p := &list[i]; len(p.rows) > p.pivots {
			below := kernel.Shape(p.data[(side*len(p.rows)+p.pivots)*p.pivots:], len(p.rows)-p.pivots, p.pivots)
			kernel.MulRows(y, p.rows[p.pivots:], kernel.Add, below, kernel.NoTrans, y, p.rows)
		}
	}
}

func backward[T kernel.Scalar](ctx context.Context, list []panel[T], y kernel.Mat[T], side int, op kernel.Op) {
	solved := make([]T, blockWidth*y.Cols)
	for i := len(list) - 1; i >= 0; i-- {
		if i%panelsBetweenChecks == 0 && ctx.Err() != nil {
			return
		}
		p := &list[i]
		kernel.MulRows(kernel.Shape(solved, p.pivots, y.Cols), nil, kernel.Set, p.side(side), op, y, p.rows)
		for k := 0; k < p.pivots; {
			first, count := int(p.rows[k]), 1
			for y.Stride == y.Cols && k+count < p.pivots && int(p.rows[k+count]) == first+count {
				count++
			}
			copy(y.Data[first*y.Stride:], solved[k*y.Cols:(k+count)*y.Cols])
			k += count
		}
	}
}
