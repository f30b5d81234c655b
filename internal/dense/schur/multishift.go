package schur

import (
	"cmp"
	"context"

	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

const (
	// smallOrder is the largest block for which single shifts are as fast.
	smallOrder = 48
	// enoughDeflated is the percentage of a deflation window that makes another look cheaper than a sweep.
	enoughDeflated = 30
	// rowsPerShift balances the rotations inside windows, which grow with the shifts, against the number of sweeps.
	rowsPerShift = 16
	// fewestShifts keeps the matrix products efficient, and mostShifts keeps a window in cache.
	fewestShifts, mostShifts = 10, 96
)

// shiftCount returns the shifts in a sweep, for a matrix of order n.
func shiftCount(n int) int { return min(max(n/rowsPerShift, fewestShifts), mostShifts) }

// deflationOrder returns the order of a deflation window, which leaves enough shifts when a third of it deflates.
func deflationOrder(n int) int { return shiftCount(n) * 3 / 2 }

// iteration is the multishift QR iteration on the Hessenberg h.
type iteration struct {
	ctx     context.Context
	pool    *par.Pool
	h       mat
	hi      int // the rows from here on have converged
	stalled int // rounds since the last deflation
	backlog backlog
	spare   []*window
}

// backlog is the similarities of one round, which have yet to reach Z and the columns of H from first on.
// No later round reads either, so other workers can update them while one is busy with rotations.
type backlog struct {
	windows []*window
	first   int
}

// triangularize overwrites the Hessenberg H with the triangular U·H·Uᴴ, and Z with U·Z.
func triangularize(ctx context.Context, pool *par.Pool, h, z mat) (err error) {
	it := iteration{ctx: ctx, pool: pool, h: h, hi: h.Rows}
	for range leastBudget + sweepsPerValue*h.Rows {
		last, finished := it.backlog, it.hi < 2
		it.backlog = backlog{first: it.hi}
		pool.Do(func() { err = it.round() }, func() { last.apply(ctx, pool, h, z) })
		it.spare = append(it.spare, last.windows...)
		if err = cmp.Or(ctx.Err(), err); err != nil || finished {
			return err
		}
	}
	return ErrNoConvergence
}

func (b backlog) apply(ctx context.Context, pool *par.Pool, h, z mat) {
	if len(b.windows) == 0 {
		return
	}
	for _, x := range []mat{z, h.ColRange(b.first, h.Cols)} {
		pool.For(pieces(x.Cols), func(i int) {
			columns := x.ColRange(piece(i, x.Cols))
			for _, w := range b.windows {
				if ctx.Err() != nil {
					return
				}
				w.fromLeft(columns.RowRange(w.lo, w.hi))
			}
		})
	}
}

// open returns a window that is not in use.
func (it *iteration) open(lo, hi int) *window {
	if len(it.spare) == 0 {
		n := it.h.Rows
		it.spare = append(it.spare, newWindow(min(n, max(smallOrder, 2*shiftCount(n)+1))))
	}
	w := it.spare[len(it.spare)-1]
	w.open(lo, hi)
	return w
}

// apply takes the similarity of the open window to the part of H that is still read, and adds it to the backlog.
func (it *iteration) apply(w *window) {
	w.apply(it.pool, it.h.ColRange(0, it.backlog.first), mat{})
	it.backlog.windows, it.spare = append(it.backlog.windows, w), it.spare[:len(it.spare)-1]
}

// round works on the lowest unreduced block: it finishes a small one, and deflates and sweeps a large one.
func (it *iteration) round() error {
	if it.hi < 2 {
		return nil
	}
	n, top := it.h.Rows, unreduced(&it.h, 0, it.hi)
	if it.hi-top <= smallOrder {
		return it.finish(top)
	}
	order := min(deflationOrder(n), (it.hi-top)/2)
	shifts, err := it.deflate(it.hi-order, it.hi)
	if err != nil {
		return err
	}
	deflated := order - len(shifts)
	it.hi -= deflated
	if it.stalled++; deflated > 0 {
		it.stalled = 0
	}
	if 100*deflated > enoughDeflated*order {
		return nil
	}
	shifts = shifts[:min(shiftCount(n), len(shifts))]
	if it.stalled > 0 && it.stalled%patience == 0 {
		for i := range shifts {
			shifts[i] = exceptional(&it.h, it.hi-1-i, it.stalled+i)
		}
	}
	it.sweep(top, it.hi, shifts)
	return nil
}

// finish makes the small unreduced block that starts at top triangular.
func (it *iteration) finish(top int) error {
	if it.hi-top > 1 {
		w := it.open(top, it.hi)
		if err := singleShift(&it.h, w); err != nil {
			return err
		}
		it.apply(w)
	}
	it.hi, it.stalled = top, 0
	return nil
}

// sweep chases a chain of bulges, one for each shift and a row apart, down the unreduced block [top, hi).
// The chain moves by its own length in each window, which takes the least arithmetic outside it.
func (it *iteration) sweep(top, hi int, shifts []complex128) {
	bulges := make([]bulge, len(shifts))
	for i, shift := range shifts {
		bulges[i].shift = shift
	}
	length := len(bulges)
	for head := top; head-length+1 < hi-1 && it.ctx.Err() == nil; head += length {
		w := it.open(max(top, head-length+1), min(hi, head+length+1))
		for i := range bulges {
			for k := max(top, head-i); k < min(hi-1, head-i+length); k++ {
				bulges[i].step(&it.h, w, top, k)
			}
		}
		it.apply(w)
	}
}
