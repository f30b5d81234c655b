package multigrid

import (
	"context"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

// level is one matrix of the cycle, which iterates on z = D·x. The first step from zero is then a multiple of r,
// so the first two take one pass, and the last step turns z into x as it goes. No pass only scales a panel.
type level struct {
	a                 kernel.Single // A·D⁻¹
	prolong, restrict kernel.Single // D·P and Pᵀ, empty where smoothing alone will do
	weights           []float32     // D⁻¹
	steps             [2]float64    // of the smoother
	// exact is A, on a level that is visited twice. In single precision the residual between the visits
	// would be wrong for the smallest eigenvalues, and the cycle could be indefinite.
	exact kernel.Sparse[float64]
}

// products is the number of passes over a level's matrix in one visit.
const products = 4

func (l *level) twice() bool { return l.exact.Start != nil }

// cycle sets x to the smoothed coarse correction for r on level k.
func (h *Hierarchy) cycle(ctx context.Context, k int, x, r kernel.Mat[float32]) {
	if k == len(h.levels) {
		inDouble(ctx, x, r, func(y, wide kernel.Mat[float64]) { tall.Mul(ctx, y, kernel.Set, h.inverse, wide) })
		return
	}
	l, arena := h.levels[k], work.From(ctx).Arena
	spare := work.Mat[float32](arena, x.Rows, x.Cols)
	defer work.Put(arena, spare.Data)
	// From zero, z = α·r and then z + β·(r − A·D⁻¹·z) = αβ·(r − A·D⁻¹·r) + (α + β − αβ)·r. x holds z until the end.
	alpha, beta := l.steps[0], l.steps[1]
	both := relaxation(alpha*beta, alpha+beta-alpha*beta, 0, h.ones)
	forRows(ctx, l.a.Start, func(lo, hi int) {
		clear(x.Data[lo*x.Cols : hi*x.Cols]) // the kernel reads its destination
		l.a.RelaxRange(x, r, r, r, both, lo, hi)
	})
	forRows(ctx, l.a.Start, func(lo, hi int) { l.a.ResidualRange(spare, r, x, lo, hi) })
	if l.prolong.Cols > 0 {
		h.correct(ctx, k, x, spare)
	}
	third, last := relaxation(beta, 1, 0, h.ones), relaxation(alpha, 0, 1/alpha, l.weights)
	forRows(ctx, l.a.Start, func(lo, hi int) { l.a.RelaxRange(spare, r, x, x, third, lo, hi) })
	forRows(ctx, l.a.Start, func(lo, hi int) { l.a.RelaxRange(x, r, spare, spare, last, lo, hi) })
}

// correct adds to z the coarse correction for its residual on level k.
func (h *Hierarchy) correct(ctx context.Context, k int, z, residual kernel.Mat[float32]) {
	l, arena := h.levels[k], work.From(ctx).Arena
	x, r := work.Mat[float32](arena, l.prolong.Cols, z.Cols), work.Mat[float32](arena, l.prolong.Cols, z.Cols)
	defer work.Put(arena, x.Data, r.Data)
	forRows(ctx, l.restrict.Start, func(lo, hi int) { l.restrict.MulRange(r, residual, lo, hi) })
	h.cycle(ctx, k+1, x, r)
	if k+1 < len(h.levels) && h.levels[k+1].twice() {
		a, second := h.levels[k+1].exact, work.Mat[float32](arena, x.Rows, x.Cols)
		defer work.Put(arena, second.Data)
		inDouble(ctx, second, x, func(y, wide kernel.Mat[float64]) {
			forRows(ctx, a.Start, func(lo, hi int) { a.MulRange(y, wide, kernel.Terms{Scale: 1}, lo, hi) })
		})
		kernel.Combine(r.Data, 1, r.Data, -1, second.Data)
		h.cycle(ctx, k+1, second, r)
		kernel.Combine(x.Data, 1, x.Data, 1, second.Data)
	}
	forRows(ctx, l.prolong.Start, func(lo, hi int) { l.prolong.AddRange(z, x, lo, hi) })
}

// inDouble sets y to what a map in double precision makes of x.
func inDouble(ctx context.Context, y, x kernel.Mat[float32], apply func(y, x kernel.Mat[float64])) {
	arena := work.From(ctx).Arena
	from, to := work.Mat[float64](arena, x.Rows, x.Cols), work.Mat[float64](arena, x.Rows, x.Cols)
	defer work.Put(arena, from.Data, to.Data)
	kernel.Convert(from.Data, x.Data[:len(from.Data)], 1)
	apply(to, from)
	kernel.Convert(y.Data[:len(to.Data)], to.Data, 1)
}

func relaxation(alpha, beta, theta float64, weights []float32) *kernel.Relaxation {
	step := &kernel.Relaxation{Weights: weights}
	for j := range step.Alpha {
		step.Alpha[j], step.Beta[j], step.Theta[j] = float32(alpha), float32(beta), float32(theta)
	}
	return step
}
