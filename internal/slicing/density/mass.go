package density

import (
	"context"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
	"github.com/slicesolve/slicesolve/matrix"
)

// Definiteness is what iteration shows about a mass matrix.
type Definiteness int

const (
	Undecided Definiteness = iota // singular, or too ill-conditioned for the steps allowed
	Definite
	Indefinite
)

// scaled is diag(scale)·M·diag(scale).
type scaled[T matrix.Scalar] struct {
	matrix.Operator[T]
	ctx   context.Context
	scale []float64 // nil for none
}

func (s scaled[T]) Apply(dst, src []T, columns int) {
	n, _ := s.Dims()
	arena := work.From(s.ctx).Arena
	x, y := kernel.Shape(src, n, columns), kernel.Shape(dst, n, columns)
	if s.scale != nil {
		x = work.Mat[T](arena, n, columns)
		defer work.Put(arena, x.Data)
		tall.ScaleRows(s.ctx, x.Data, src, s.scale)
	}
	if operator.Apply(s.ctx, s.Operator, y, x, operator.Plain); s.scale != nil {
		tall.ScaleRows(s.ctx, dst, dst, s.scale)
	}
}

// unitDiagonal returns the scaling that gives a stored b ones on its diagonal, and 1 where that is zero.
// It returns nil where b is not stored, or its diagonal is so even that scaling would not help.
func unitDiagonal[T matrix.Scalar](ctx context.Context, b matrix.Operator[T]) []float64 {
	scale := operator.Diagonal(ctx, b)
	if scale == nil || slices.Max(scale) < 2*slices.Min(scale) {
		return nil
	}
	for i, mass := range scale {
		if scale[i] = 1; mass > 0 {
			scale[i] = 1 / math.Sqrt(mass)
		}
	}
	return scale
}

// TestDefinite runs conjugate gradients on b, in effect, for at most the given steps. A negative pivot
// proves b indefinite. With all pivots positive, no step shrinks the residual along an eigenvector whose
// eigenvalue is not positive, so residuals under 0.05 from eight random vectors prove it definite, except
// with a probability under 1e-10.
//
// At an eigenvalue s the residual keeps Π(1 − s/θ) ≥ 1 − s·Σ1/θ of its part, over the Ritz values θ. So the same
// residuals show, except with a probability under 1e-8, that there is none under 1/(2·Σ1/θ). That is least,
// relative to the diagonal of a stored b.
func TestDefinite[T matrix.Scalar](ctx context.Context, b matrix.Operator[T], steps int) (_ Definiteness, least float64, _ error) {
	units := 1.0
	if scale := unitDiagonal(ctx, b); scale != nil {
		b = scaled[T]{b, ctx, scale}
	} else if diagonal := operator.Diagonal(ctx, b); diagonal != nil {
		units = slices.Max(diagonal)
	}
	inverses := make([]float64, 8) // Σ1/θ, which is the slope of the pivots' logarithms
	s := NewSampler(ctx, b, 8, 0)
	defer s.Close()
	r := s.recurrence
	residuals, pivots, shifted := slices.Clone(r.Betas[0]), make([]float64, 8), make([]float64, 8)
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		r.Advance(ctx)
		slack := 1e-10 * kernel.MaxPart(r.Alphas[0]) // a negative eigenvalue this small is rounding
		for j, alpha := range r.Alphas[step] {
			if residuals[j] == 0 {
				continue
			}
			if square := r.Betas[step][j] * r.Betas[step][j]; step == 0 {
				pivots[j], shifted[j] = alpha, alpha+slack
			} else {
				pivots[j], shifted[j] = alpha-square/pivots[j], alpha+slack-square/shifted[j]
			}
			if shifted[j] < 0 {
				return Indefinite, 0, ctx.Err()
			}
			if !(shifted[j] < 1.01*pivots[j]) {
				residuals[j] = math.Inf(1)
			}
			inverses[j] += (shifted[j]/pivots[j] - 1) / slack
			residuals[j] *= r.Betas[step+1][j] / pivots[j]
		}
		if kernel.MaxPart(residuals) < 0.05 {
			return Definite, 1 / (2 * slices.Max(inverses) * units), ctx.Err()
		}
	}
	return Undecided, 0, ctx.Err()
}

// reduced is P·A·P, where the polynomial P approximates B^(−1/2).
type reduced[T matrix.Scalar] struct {
	scaled[T]
	b    matrix.Operator[T]
	root polynomial.Series
}

func (r reduced[T]) Apply(dst, src []T, columns int) {
	n, _ := r.Dims()
	arena := work.From(r.ctx).Arena
	y, middle := kernel.Shape(dst, n, columns), work.Mat[T](arena, n, columns)
	defer work.Put(arena, middle.Data)
	operator.Series(r.ctx, r.b, r.root, y, kernel.Shape(src, n, columns))
	r.scaled.Apply(middle.Data, dst, columns)
	operator.Series(r.ctx, r.b, r.root, y, middle)
}

// Standard returns an operator whose eigenvalues are those of the pencil, each to a relative 1e-4,
// or nil if B is singular or too ill-conditioned for that. The operator works within ctx.
func Standard[T matrix.Scalar](ctx context.Context, a, b matrix.Operator[T]) (matrix.Operator[T], error) {
	if b == nil {
		return a, nil
	}
	scale := unitDiagonal(ctx, b)
	if scale != nil {
		b = scaled[T]{b, ctx, scale}
	}
	s := NewSampler(ctx, b, 8, 0)
	defer s.Close()
	for steps := 30; steps < 2*MaxSteps; steps *= 2 {
		if err := s.Extend(ctx, steps); err != nil {
			return nil, err
		}
		if s.Lowest > s.First/2 && s.First > 0 {
			root := polynomial.InverseRoot(s.Lowest, s.Highest, 2e-5)
			return reduced[T]{scaled[T]{a, ctx, scale}, b, root}, nil
		}
		if s.First < s.Last/(MaxSteps*MaxSteps) { // it only falls, and steps resolve no more than their square
			break
		}
	}
	return nil, nil
}
