// Package threeterm runs the plain Lanczos recurrence, with no reorthogonalization, on each column of a panel.
package threeterm

import (
	"context"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Recurrence is A·vₛ = βₛ·vₛ₋₁ + αₛ·vₛ + βₛ₊₁·vₛ₊₁ for each column.
type Recurrence[T matrix.Scalar] struct {
	// Alphas and Betas are by step, then column. Betas[0] are the norms of the start.
	Alphas, Betas [][]float64

	a      matrix.Operator[T]
	arena  *work.Arena
	panels [3]kernel.Mat[T] // previous, current and scratch
	step   int
}

// New starts a recurrence from each column of start.
func New[T matrix.Scalar](ctx context.Context, a matrix.Operator[T], start kernel.Mat[T]) *Recurrence[T] {
	r := &Recurrence[T]{a: a, arena: work.From(ctx).Arena, Betas: [][]float64{tall.Norms(ctx, start)}}
	for i := range r.panels {
		r.panels[i] = work.Mat[T](r.arena, start.Rows, start.Cols)
	}
	r.Restart(ctx, start)
	return r
}

// Restart goes back to the same start, so that Advance repeats the vectors from the known coefficients.
func (r *Recurrence[T]) Restart(ctx context.Context, start kernel.Mat[T]) {
	r.step = 0
	r.panels[0].Zero()
	tall.Scaled(ctx, r.panels[1], kernel.Set, start, inverses(r.Betas[0]))
}

// Close frees the vectors.
func (r *Recurrence[T]) Close() {
	for _, panel := range r.panels {
		work.Put(r.arena, panel.Data)
	}
}

// Current returns the newest vectors. A column whose recurrence has ended is zero.
func (r *Recurrence[T]) Current() kernel.Mat[T] { return r.panels[1] }

// Advance takes one step.
func (r *Recurrence[T]) Advance(ctx context.Context) {
	previous, current, w := r.panels[0], r.panels[1], r.panels[2]
	operator.Apply(ctx, r.a, w, current, operator.Plain)
	work.From(ctx).Products.Add(int64(w.Cols))
	tall.Scaled(ctx, w, kernel.Sub, previous, r.Betas[r.step])
	if r.step == len(r.Alphas) {
		r.Alphas = append(r.Alphas, tall.Dots(ctx, current, w))
	}
	tall.Scaled(ctx, w, kernel.Sub, current, r.Alphas[r.step])
	if r.step++; r.step == len(r.Betas) {
		r.Betas = append(r.Betas, tall.Norms(ctx, w))
	}
	tall.Scaled(ctx, previous, kernel.Set, w, inverses(r.Betas[r.step]))
	r.panels[0], r.panels[1] = current, previous
}

func inverses(x []float64) []float64 {
	inverse := make([]float64, len(x))
	for j, v := range x {
		if v > 1e-150 {
			inverse[j] = 1 / v
		}
	}
	return inverse
}
