package frontal

import (
	"context"
	"slices"

	"github.com/slicesolve/slicesolve/internal/kernel"
	"github.com/slicesolve/slicesolve/internal/par"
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
		forward(ctx, nil, f.tasks[i].list, y, lower)
	})
	for _, node := range s.top {
		load(node, node+1)
	}
	for _, t := range s.tasks {
		for k, row := range t.boundary {
			kernel.Combine(y.Row(int(row)), 1, y.Row(int(row)), 1, y.Row(n+t.firstGhost+k))
		}
	}
	for _, node := range f.top {
		forward(ctx, pool, node.list, y, lower)
	}
	for _, node := range slices.Backward(f.top) {
		backward(ctx, pool, node.list, y, upper, f.mirror)
	}
	pool.For(len(s.tasks), func(i int) {
		t := &s.tasks[i]
		for k, row := range t.boundary {
			copy(y.Row(n+t.firstGhost+k), y.Row(int(row)))
		}
		backward(ctx, nil, f.tasks[i].list, y, upper, f.mirror)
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

// shares returns among how many workers the rows of a panel are divided.
func (p *panel[T]) shares(pool *par.Pool) int {
	return max(1, min(pool.Workers(), len(p.rows)*p.pivots*kernel.Size[T]()/(64<<10)))
}

func forward[T kernel.Scalar](ctx context.Context, pool *par.Pool, list []panel[T], y kernel.Mat[T], side int) {
	for i := range list {
		if i%panelsBetweenChecks == 0 && ctx.Err() != nil {
			return
		}
		p := &list[i]
		below, shares := len(p.rows)-p.pivots, p.shares(pool)
		if shares == 1 {
			p.eliminateFrom(y, side, p.pivots, len(p.rows))
			continue
		}
		pool.For(shares, func(k int) { p.eliminateFrom(y, side, p.pivots+k*below/shares, p.pivots+(k+1)*below/shares) })
	}
}

func (p *panel[T]) rowRange(side, lo, hi int) kernel.Mat[T] {
	return kernel.Shape(p.data[(side*len(p.rows)+lo)*p.pivots:], hi-lo, p.pivots)
}

func (p *panel[T]) eliminateFrom(y kernel.Mat[T], side, lo, hi int) {
	kernel.MulRows(y, p.rows[lo:hi], kernel.Add, p.rowRange(side, lo, hi), kernel.NoTrans, y, p.rows)
}

// substitute sets sum to the part of the pivots' solution that rows [lo, hi) contribute.
func (p *panel[T]) substitute(sum []T, y kernel.Mat[T], side, lo, hi int, op kernel.Op) {
	kernel.MulRows(kernel.Shape(sum, p.pivots, y.Cols), nil, kernel.Set, p.rowRange(side, lo, hi), op, y, p.rows[lo:hi])
}

func backward[T kernel.Scalar](ctx context.Context, pool *par.Pool, list []panel[T], y kernel.Mat[T], side int, op kernel.Op) {
	size := blockWidth * y.Cols
	solved, release := work.Scratch[T](pool.Workers() * size)
	defer release()
	for i := len(list) - 1; i >= 0; i-- {
		if i%panelsBetweenChecks == 0 && ctx.Err() != nil {
			return
		}
		p := &list[i]
		if rows, shares := len(p.rows), p.shares(pool); shares == 1 {
			p.substitute(solved, y, side, 0, rows, op)
		} else {
			pool.For(shares, func(k int) { p.substitute(solved[k*size:], y, side, k*rows/shares, (k+1)*rows/shares, op) })
			for k := 1; k < shares; k++ {
				kernel.Combine(solved[:p.pivots*y.Cols], 1, solved, 1, solved[k*size:])
			}
		}
		for k := 0; k < p.pivots; {
			first, count := int(p.rows[k]), 1
			for k+count < p.pivots && int(p.rows[k+count]) == first+count {
				count++
			}
			copy(y.Data[first*y.Stride:], solved[k*y.Cols:(k+count)*y.Cols])
			k += count
		}
	}
}
