package linsolve

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/sparse/threeterm"
	"github.com/slicesolve/slicesolve/matrix"
)

// Fractions is, for each column j of a panel, the real function Σₖ 2·Re[Weights[j][k] / (t − Poles[k])].
type Fractions struct {
	Poles   []complex128
	Weights [][]complex128
}

// SharesSpace reports whether one Krylov space serves every shift, as it does when B is the
// identity and there is no preconditioner. Then Sum is far cheaper than a System for each pole.
func (k *Krylov[T]) SharesSpace() bool { return k.b == nil && k.precondition == nil }

// Sum applies each column's function of A to that column of src, solving to the given relative residual.
// It ignores B. It runs the Lanczos recurrence twice, for the coefficients and then for the
// vectors, so it holds three panels however many poles and steps there are.
func (k *Krylov[T]) Sum(ctx context.Context, dst, src []T, f Fractions, tolerance float64) error {
	columns := len(f.Weights)
	if err := checkPanels(k.n, columns, len(dst), len(src)); err != nil {
		return err
	}
	for _, weights := range f.Weights {
		if err := checkPanels(1, len(f.Poles), len(weights), len(weights)); err != nil {
			return err
		}
	}
	b := kernel.Shape(src, k.n, columns)
	l := threeterm.New(ctx, k.a, b)
	defer l.Close()
	lengths, err := findCoefficients(ctx, l, f.Poles, attainable(tolerance))
	if err != nil {
		return err
	}
	combination := kernel.NewMat[float64](len(l.Alphas), columns)
	for j, length := range lengths {
		for p, z := range f.Poles {
			for step, y := range resolvent(l, j, length, z) {
				combination.Data[step*columns+j] += 2 * real(f.Weights[j][p]*y)
			}
		}
	}
	x := kernel.Shape(dst, k.n, columns)
	x.Zero()
	l.Restart(ctx, b)
	for step := 0; step < combination.Rows && ctx.Err() == nil; step++ {
		if tall.Scaled(ctx, x, kernel.Add, l.Current(), combination.Row(step)); step+1 < combination.Rows {
			l.Advance(ctx)
		}
	}
	return ctx.Err()
}

// findCoefficients iterates until every pole's residual is small, and returns the steps that each column needs.
func findCoefficients[T matrix.Scalar](ctx context.Context, l *threeterm.Recurrence[T], poles []complex128, tolerance float64) ([]int, error) {
	b := l.Current()
	lengths := make([]int, b.Cols)
	pivots, residuals := kernel.NewMat[complex128](b.Cols, len(poles)), kernel.NewMat[float64](b.Cols, len(poles))
	for step, watch := 0, newWatch(b.Rows, tolerance); ; step++ {
		l.Advance(ctx)
		worst := 0.0
		for j := range lengths {
			if lengths[j] > 0 {
				continue
			}
			largest, beta := 0.0, l.Betas[step][j]
			for p, z := range poles {
				pivot, residual := complex(l.Alphas[step][j], 0)-z, 1.0
				if step > 0 {
					pivot, residual = pivot-complex(beta*beta, 0)/pivots.At(j, p), residuals.At(j, p)
				}
				residual *= l.Betas[step+1][j] / math.Sqrt(kernel.Abs2(pivot))
				pivots.Set(j, p, pivot)
				residuals.Set(j, p, residual)
				largest = max(largest, residual)
			}
			if worst = max(worst, largest); largest <= tolerance {
				lengths[j] = step + 1
			}
		}
		if worst <= tolerance {
			return lengths, ctx.Err()
		}
		if err := watch.step(ctx, worst); err != nil {
			return nil, err
		}
	}
}

// resolvent solves (T − z)·y = ‖b‖·e₁ for one column's tridiagonal T. No pivot is smaller than Im z.
func resolvent[T matrix.Scalar](l *threeterm.Recurrence[T], column, length int, z complex128) []complex128 {
	y := make([]complex128, length)
	var below complex128 // β² over the pivot of the next row, eliminating upwards
	for step := length - 1; step >= 0; step-- {
		pivot, beta := complex(l.Alphas[step][column], 0)-z-below, complex(l.Betas[step][column], 0)
		y[step] = beta * cmplx.Conj(pivot) * complex(1/kernel.Abs2(pivot), 0)
		below = beta * y[step]
	}
	for step := 1; step < length; step++ {
		y[step] *= -y[step-1]
	}
	return y
}
