package arnoldi

import (
	"context"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

type block = kernel.Mat[complex128]

// panelWidth is the step in which a basis takes memory.
const panelWidth = 48

// panels holds the columns of a matrix that grows.
type panels struct {
	rows, cols int
	parts      []block
}

func (p *panels) each(body func(part block, first int)) {
	for k, part := range p.parts {
		body(part.ColRange(0, min(panelWidth, p.cols-k*panelWidth)), k*panelWidth)
	}
}

func (p *panels) append(ctx context.Context, x block) {
	for x.Cols > 0 {
		at := p.cols % panelWidth
		if at == 0 {
			p.parts = append(p.parts, work.Mat[complex128](work.From(ctx).Arena, p.rows, panelWidth))
		}
		count := min(x.Cols, panelWidth-at)
		tall.Copy(ctx, p.parts[len(p.parts)-1].ColRange(at, at+count), x.ColRange(0, count))
		p.cols, x = p.cols+count, x.ColRange(count, x.Cols)
	}
}

// read copies to x the columns from first on.
func (p *panels) read(ctx context.Context, x block, first int) {
	p.each(func(part block, at int) {
		if lo, hi := max(first, at), min(first+x.Cols, at+part.Cols); lo < hi {
			tall.Copy(ctx, x.ColRange(lo-first, hi-first), part.ColRange(lo-at, hi-at))
		}
	})
}

// inner returns Pᴴ·x.
func (p *panels) inner(ctx context.Context, x block) block {
	return tall.Sum(ctx, tall.Pass{Rows: p.rows, Width: x.Cols, Reach: p.cols}, p.cols, x.Cols, func(sum block, lo, hi int) {
		p.each(func(part block, at int) {
			kernel.Mul(sum.RowRange(at, at+part.Cols), kernel.Add, part.RowRange(lo, hi), kernel.ConjTrans, x.RowRange(lo, hi))
		})
	})
}

// mul sets or subtracts in y the product of the first s.Rows columns with s.
func (p *panels) mul(ctx context.Context, y block, mode kernel.Mode, s block) {
	tall.Rows(ctx, p.rows, y.Cols, func(_, lo, hi int) {
		piece, mode := y.RowRange(lo, hi), mode
		if mode == kernel.Set {
			piece.Zero()
			mode = kernel.Add
		}
		p.each(func(part block, at int) {
			if count := min(part.Cols, s.Rows-at); count > 0 {
				kernel.Mul(piece, mode, part.Sub(lo, hi, 0, count), kernel.NoTrans, s.RowRange(at, at+count))
			}
		})
	})
}

func (p *panels) release(ctx context.Context) {
	for _, part := range p.parts {
		work.Put(work.From(ctx).Arena, part.Data)
	}
	p.parts, p.cols = nil, 0
}
