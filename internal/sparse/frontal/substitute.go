package frontal

import (
	"context"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

const panelsBetweenChecks = 256 // of the context

func forward[T kernel.Scalar](ctx context.Context, list []panel[T], y kernel.Mat[T], side int) {
	for i := range list {
		if i%panelsBetweenChecks == 0 && ctx.Err() != nil {
			return
		}
		p := &list[i]
		p.eliminateFrom(y, side, p.pivots, len(p.rows))
	}
}

func backward[T kernel.Scalar](ctx context.Context, list []panel[T], y kernel.Mat[T], side int, op kernel.Op) {
	solved, release := work.Scratch[T](blockWidth * y.Cols)
	defer release()
	for i := len(list) - 1; i >= 0; i-- {
		if i%panelsBetweenChecks == 0 && ctx.Err() != nil {
			return
		}
		p := &list[i]
		p.substitute(solved, kernel.Set, y, side, 0, len(p.rows), op)
		p.store(y, side, solved)
	}
}

func (p *panel[T]) rowRange(side, lo, hi int) kernel.Mat[T] {
	return kernel.Shape(p.data[(side*len(p.rows)+lo)*p.pivots:], hi-lo, p.pivots)
}

func (p *panel[T]) eliminateFrom(y kernel.Mat[T], side, lo, hi int) {
	rows := p.rowsOf(side)
	kernel.MulRows(y, rows[lo:hi], kernel.Add, p.rowRange(side, lo, hi), kernel.NoTrans, y, rows)
}

// substitute puts in sum the part of the pivots' solution that rows [lo, hi) contribute.
func (p *panel[T]) substitute(sum []T, mode kernel.Mode, y kernel.Mat[T], side, lo, hi int, op kernel.Op) {
	kernel.MulRows(kernel.Shape(sum, p.pivots, y.Cols), nil, mode, p.rowRange(side, lo, hi), op, y, p.rowsOf(side)[lo:hi])
}

// store copies the pivots' solution to their rows of y.
func (p *panel[T]) store(y kernel.Mat[T], side int, solved []T) {
	rows := p.rowsOf(side)
	for k := 0; k < p.pivots; {
		first, count := int(rows[k]), 1
		for k+count < p.pivots && int(rows[k+count]) == first+count {
			count++
		}
		copy(y.Data[first*y.Stride:], solved[k*y.Cols:(k+count)*y.Cols])
		k += count
	}
}
