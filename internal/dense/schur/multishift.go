package schur

import (
	"context"

	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

var (
	// smallOrder is the largest block for which single shifts are faster.
	smallOrder = 48
	// enoughDeflated is the percentage of a deflation window that makes another look cheaper than a sweep.
	enoughDeflated               = 14
	shiftDiv, shiftMin, shiftMax = 12, 10, 96
	winPct                       = 150
)

// shiftCount returns the shifts in a sweep, for a matrix of order n.
func shiftCount(n int) int { return min(max(n/shiftDiv, shiftMin), shiftMax) }

// iteration is the multishift QR iteration on the Hessenberg h, whose similarities also multiply z from the left.
type iteration struct {
	ctx    context.Context
	pool   *par.Pool
	h, z   mat
	window *window
}

// triangularize overwrites the Hessenberg H with the triangular U·H·Uᴴ, and Z with U·Z.
func triangularize(ctx context.Context, pool *par.Pool, h, z mat) error {
	n := h.Rows
	count := shiftCount(n)
	it := iteration{ctx: ctx, pool: pool, h: h, z: z, window: newWindow(min(n, max(smallOrder, 2*count+1)))}
	hi, stalled := n, 0
	for range leastBudget + sweepsPerValue*n {
		if err := ctx.Err(); err != nil || hi < 2 {
			return err
		}
		top := unreduced(&h, 0, hi)
		if hi-top <= smallOrder {
			if err := it.finish(top, hi); err != nil {
				return err
			}
			hi, stalled = top, 0
			continue
		}
		order := min(deflationOrder(n), (hi-top)/2)
		shifts, err := it.deflate(hi-order, hi)
		if err != nil {
			return err
		}
		deflated := order - len(shifts)
		hi, stalled = hi-deflated, stalled+1
		if deflated > 0 {
			stalled = 0
		}
		if 100*deflated > enoughDeflated*order {
			continue
		}
		shifts = shifts[:min(count, len(shifts))]
		if stalled > 0 && stalled%patience == 0 {
			for i := range shifts {
				shifts[i] = exceptional(&h, hi-1-i, stalled+i)
			}
		}
		it.sweep(top, hi, shifts)
	}
	return ErrNoConvergence
}

// finish makes the small unreduced block [top, hi) triangular.
func (it *iteration) finish(top, hi int) error {
	if hi-top == 1 {
		return nil
	}
	it.window.open(top, hi)
	if err := singleShift(&it.h, it.window); err != nil {
		return err
	}
	it.window.apply(it.pool, it.h, it.z, mat{})
	return nil
}

// sweep chases a chain of bulges, one for each shift and a row apart, down the unreduced block [top, hi).
// The chain moves by its own length in each window, which takes the least arithmetic outside it.
func (it *iteration) sweep(top, hi int, shifts []complex128) {
	bulges := make([]bulge, len(shifts))
	for i, shift := range shifts {
		bulges[i].shift = shift
	}
	length, w := len(bulges), it.window
	for head := top; head-length+1 < hi-1 && it.ctx.Err() == nil; head += length {
		w.open(max(top, head-length+1), min(hi, head+length+1))
		for i := range bulges {
			for k := max(top, head-i); k < min(hi-1, head-i+length); k++ {
				bulges[i].step(&it.h, w, top, k)
			}
		}
		w.apply(it.pool, it.h, it.z, mat{})
	}
}

func deflationOrder(n int) int { return shiftCount(n) * winPct / 100 }
