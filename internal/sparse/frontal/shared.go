package frontal

import (
	"context"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

// Workers share the solves of a top node by rows. One panel is too little work to meet after, so they take a
// group at a time. Its head, the rows of its own pivots, is a chain of dependencies that one worker follows
// while the others are at the tail of a neighbouring group.

// align puts the rows of a node's panels in the order that later exchanges left in the front,
// so that the k-th row from the end is the same in all. Sides [lo, hi) are those that have this order.
func (w *worker[T]) align(list []panel[T], order []int32, lo, hi int) {
	for k, row := range order {
		w.position[row] = int32(k)
	}
	var spare [blockWidth]T
	for _, p := range list {
		rows, offset := p.rowsOf(lo), len(order)-len(p.rows)
		for k := p.pivots; k < len(rows); k++ {
			for rows[k] != order[offset+k] {
				to := int(w.position[rows[k]]) - offset
				rows[k], rows[to] = rows[to], rows[k]
				for s := lo; s < hi; s++ {
					a, b := p.rowRange(s, k, k+1).Data, p.rowRange(s, to, to+1).Data
					copy(spare[:], a)
					copy(a, b)
					copy(b, spare[:])
				}
			}
		}
	}
}

// group is consecutive panels of a top node.
type group[T kernel.Scalar] struct {
	list       []panel[T]
	head, tail int // rows
	near       int // leading rows of the tail that are the next group's head
	pieces     int // into which the rest of the tail is cut
}

const groupPivots = 4 * blockWidth // at most

// grouped divides a node's panels. It returns nil if they are not worth sharing.
func grouped[T kernel.Scalar](list []panel[T], workers int) (groups []group[T]) {
	const pieceBytes = 96 << 10
	if len(list) == 0 || len(list[0].rows)*min(blockWidth*len(list), groupPivots)*kernel.Size[T]() < 2*pieceBytes {
		return nil
	}
	for len(list) > 0 {
		count, head := 0, 0
		for ; count < len(list) && head+list[count].pivots <= groupPivots; count++ {
			head += list[count].pivots
		}
		if len(groups) > 0 {
			groups[len(groups)-1].near = head
		}
		groups, list = append(groups, group[T]{list: list[:count], head: head, tail: len(list[0].rows) - head}), list[count:]
	}
	for i := range groups {
		g := &groups[i]
		far := g.tail - g.near
		g.pieces = min(far, 1+far*g.head*kernel.Size[T]()/pieceBytes, piecesEach*workers-min(g.near, 1))
	}
	return groups
}

const piecesEach = 3 // worker, at most

// piece returns some rows of the tail: the near ones for 0, and the others for 1 to g.pieces.
func (g *group[T]) piece(k int) (lo, hi int) {
	if k == 0 {
		return 0, g.near
	}
	far := g.tail - g.near
	return g.near + (k-1)*far/g.pieces, g.near + k*far/g.pieces
}

func forwardShared[T kernel.Scalar](ctx context.Context, pool *par.Pool, list []panel[T], y kernel.Mat[T], side int) {
	groups := grouped(list, pool.Workers())
	if groups == nil {
		forward(ctx, list, y, side)
		return
	}
	head := func(g *group[T]) {
		for _, p := range g.list {
			p.eliminateFrom(y, side, p.pivots, len(p.rows)-g.tail)
		}
	}
	head(&groups[0])
	for i := 0; i < len(groups) && ctx.Err() == nil; i++ {
		g := &groups[i]
		pool.ForBothEnds(1+g.pieces, func(k int) {
			lo, hi := g.piece(k)
			for _, p := range g.list {
				p.eliminateFrom(y, side, len(p.rows)-g.tail+lo, len(p.rows)-g.tail+hi)
			}
			if k == 0 && i+1 < len(groups) {
				head(&groups[i+1])
			}
		})
	}
}

func backwardShared[T kernel.Scalar](ctx context.Context, pool *par.Pool, list []panel[T], y kernel.Mat[T], side int, op kernel.Op) {
	groups := grouped(list, pool.Workers())
	if groups == nil {
		backward(ctx, list, y, side, op)
		return
	}
	size := groupPivots * y.Cols
	most := 1 + slices.MaxFunc(groups, func(a, b group[T]) int { return a.pieces - b.pieces }).pieces
	buffer, release := work.Scratch[T](2 * most * size)
	defer release()
	// sum is what piece k of group i contributes to its pivots. Neighbouring groups have different halves of the buffer.
	sum := func(i, k int) []T { return buffer[(i%2*most+k)*size:][:groups[i].head*y.Cols] }
	head := func(i int) {
		g, total := &groups[i], sum(i, 0)
		for k := 1; k <= g.pieces; k++ {
			kernel.Combine(total, 1, total, 1, sum(i, k))
		}
		for _, p := range slices.Backward(g.list) {
			at := len(total) - p.pivots*y.Cols
			p.substitute(total[at:], kernel.Add, y, side, 0, len(p.rows)-g.tail, op)
			p.store(y, side, total[at:])
			total = total[:at]
		}
	}
	for i := len(groups) - 1; i >= 0 && ctx.Err() == nil; i-- {
		g := &groups[i]
		pool.ForBothEnds(1+g.pieces, func(k int) {
			if k == 0 && i+1 < len(groups) {
				head(i + 1)
			}
			lo, hi := g.piece(k)
			into := sum(i, k)
			if lo == hi {
				clear(into)
				return
			}
			for _, p := range g.list {
				p.substitute(into, kernel.Set, y, side, len(p.rows)-g.tail+lo, len(p.rows)-g.tail+hi, op)
				into = into[p.pivots*y.Cols:]
			}
		})
	}
	head(0)
}
