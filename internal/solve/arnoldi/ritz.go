package arnoldi

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/schur"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

// rounding times the operator's norm is the backward error of the process and the Schur form together.
const rounding = 2e-15

// Ritz holds all the Ritz pairs of a basis.
type Ritz struct {
	Values []complex128
	// Residuals are ‖Sx − θx‖ for unit x, and Conditions those of the values as eigenvalues of H.
	Residuals, Conditions []float64
	// Noise is the size of the rounding errors in H.
	Noise float64

	basis       *Basis
	form        schur.Form
	coordinates block
}

// Ritz solves the projected problem.
func (b *Basis) Ritz(ctx context.Context) (*Ritz, error) {
	defer work.From(ctx).Time(work.Reduced)()
	m := b.Size()
	h := kernel.NewMat[complex128](m+b.Pending(), m)
	for j, column := range b.h {
		for i, x := range column {
			h.Set(i, j, x)
		}
	}
	form, err := schur.Decompose(ctx, h.RowRange(0, m))
	if err != nil {
		return nil, err
	}
	r := &Ritz{Values: form.Values(), Residuals: make([]float64, m), Conditions: make([]float64, m), Noise: rounding * b.Norm(), basis: b, form: form}
	right, left := form.RightVectors(ctx, m, r.Noise), form.LeftVectors(ctx, m, r.Noise)
	r.coordinates = tall.Product(form.Q, kernel.NoTrans, right)
	if b.Pending() > 0 {
		r.Residuals = tall.Norms(ctx, tall.Product(h.RowRange(m, h.Rows), kernel.NoTrans, r.coordinates))
	}
	for j := range m {
		r.Conditions[j] = 1 / math.Max(cmplx.Abs(left.At(j, j)*right.At(j, j)), rounding*rounding)
	}
	return r, ctx.Err()
}

// Vectors sets the columns of x to the largest part of each listed Ritz vector. They are not normalized.
func (r *Ritz) Vectors(ctx context.Context, x kernel.Mat[complex128], which []int) {
	values := make([]complex128, len(which))
	for j, index := range which {
		values[j] = r.Values[index]
	}
	r.expand(ctx, x, tall.Pick(ctx, kernel.NewMat[complex128](r.coordinates.Rows, len(which)), r.coordinates, which), values)
}

// VectorsAt is Vectors for values that are Ritz values only up to a backward error.
// It takes one step of inverse iteration with H, from random vectors.
func (r *Ritz) VectorsAt(ctx context.Context, x kernel.Mat[complex128], values []complex128, source *rand.PCG) {
	t := r.form.T
	z := kernel.NewMat[complex128](len(values), t.Rows)
	tall.Randomize(z, source)
	for j := 0; j < len(values) && ctx.Err() == nil; j++ {
		v := z.Row(j)
		for i := t.Rows - 1; i >= 0; i-- {
			for k, entry := range t.Row(i)[i+1:] {
				v[i] -= entry * v[i+1+k]
			}
			pivot := t.At(i, i) - values[j]
			if least := r.Noise / 10; cmplx.Abs(pivot) < least {
				pivot = complex(least, 0)
			}
			v[i] /= pivot
		}
		for i := range v {
			v[i] = cmplx.Conj(v[i]) // the adjoint below undoes this
		}
	}
	r.expand(ctx, x, tall.Product(r.form.Q, kernel.NoTrans, tall.Adjoint(z)), values)
}

// expand sets x to the largest parts of V·y, whose columns are eigenvectors for the given values.
func (r *Ritz) expand(ctx context.Context, x, y block, values []complex128) {
	env, b := work.From(ctx), r.basis
	defer env.Time(work.Vectors)()
	if d := b.op.Degree; d > 1 {
		parts := kernel.NewMat[complex128](b.short.rows, x.Cols)
		b.short.mul(ctx, parts, kernel.Set, y)
		y = kernel.NewMat[complex128](b.long.cols, x.Cols)
		for j, theta := range values {
			part := 0 // part k is θ⁻ᵏ times the first
			if cmplx.Abs(theta) < 1 {
				part = d - 1
			}
			for i := range y.Rows {
				y.Set(i, j, parts.At(i*d+part, j))
			}
		}
	}
	b.long.mul(ctx, x, kernel.Set, y)
	env.Charge(work.Vectors, tall.Flops[complex128](x.Rows, x.Cols, y.Rows))
}
