// Package precondition holds the approximations of (A − θB)⁻¹ that turn the residuals of the lowest
// Ritz pairs into corrections. Each is Hermitian positive definite, and need not be accurate.
package precondition

import (
	"cmp"
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/multigrid"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Preconditioner makes the correction for a block of Ritz pairs.
type Preconditioner[T matrix.Scalar] interface {
	// Fit returns the correction for the Ritz vectors x with the given ascending values, of which count are wanted.
	Fit(ctx context.Context, x kernel.Mat[T], values []float64, count int) Correction[T]
}

// Correction sets wⱼ ≈ (A − shifts[j]·B)⁻¹·rⱼ, up to a factor that does not depend on r, where norms are those of the
// columns of r. w has no gaps between rows. It returns its work for each column, in products with A.
type Correction[T matrix.Scalar] func(ctx context.Context, w, r kernel.Mat[T], shifts, norms []float64) float64

// Fit makes a Correction that serves any pairs a Preconditioner.
func (c Correction[T]) Fit(context.Context, kernel.Mat[T], []float64, int) Correction[T] { return c }

// ByOperator applies the caller's approximate inverse. A nil one is the identity.
func ByOperator[T matrix.Scalar](inverse matrix.Operator[T]) Correction[T] {
	return func(ctx context.Context, w, r kernel.Mat[T], _, _ []float64) float64 {
		operator.Apply(ctx, inverse, w, r, operator.Plain)
		return 1
	}
}

// Multigrid returns one cycle on A − shift·B, for stored matrices and a shift at or below the lowest eigenvalue.
func Multigrid[T matrix.Scalar](ctx context.Context, p operator.Pencil[T], shift float64) (Correction[T], error) {
	defer work.From(ctx).Time(work.Design)()
	a := operator.RealForm(operator.Difference(ctx, p.A, p.B, shift, 1/p.Scale(shift)))
	h, err := multigrid.New(ctx, a)
	if err != nil {
		return nil, err
	}
	products := h.Work() / float64(len(a.Values))
	return func(ctx context.Context, w, r kernel.Mat[T], _, norms []float64) float64 {
		inPanels(ctx, w, r, norms, func(x, rhs kernel.Mat[float32], _ int) { h.Apply(ctx, x, rhs) })
		return products
	}, nil
}

// inPanels runs solve on the columns of r from first on, in the real form and in single precision, and puts the solutions in w.
func inPanels[T matrix.Scalar](ctx context.Context, w, r kernel.Mat[T], norms []float64, solve func(x, rhs kernel.Mat[float32], first int)) {
	arena, parts := work.From(ctx).Arena, kernel.Size[T]()/8
	for first := 0; first < r.Cols && ctx.Err() == nil; first += kernel.PanelWidth {
		end := min(first+kernel.PanelWidth, r.Cols)
		width := (end - first + kernel.PanelStep - 1) &^ (kernel.PanelStep - 1)
		x, rhs := work.Mat[float32](arena, parts*r.Rows, width), work.Mat[float32](arena, parts*r.Rows, width)
		down, up := make([]float64, end-first), make([]float64, end-first)
		for j := range down { // entries near 1 are far from both ends of single precision's range
			up[j] = cmp.Or(norms[first+j], 1) / math.Sqrt(float64(r.Rows))
			down[j] = 1 / up[j]
		}
		tall.Rows(ctx, r.Rows, width, func(_, lo, hi int) {
			kernel.ToPanel(rhs.RowRange(parts*lo, parts*hi), r.Sub(lo, hi, first, end), down)
		})
		solve(x, rhs, first)
		tall.Rows(ctx, r.Rows, width, func(_, lo, hi int) {
			kernel.FromPanel(w.Sub(lo, hi, first, end), x.RowRange(parts*lo, parts*hi), up)
		})
		work.Put(arena, x.Data, rhs.Data)
	}
}
