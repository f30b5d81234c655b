package singular

import (
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/linsolve"
)

const (
	// AᴴA is shifted by refinementShift times its rounding, which makes it safely definite.
	refinementShift = 4
	// A step must cut the residual to leastProgress of the last. At that rate, refinements steps gain the six digits that AᴴA can lose.
	leastProgress, refinements = 0.7, 40
)

// refined returns the first count of the lowest triplets, refined and judged. It overwrites their vectors.
//
// This is inverse iteration with the pseudoinverse, in residual form, as in Björck's corrected seminormal equations.
// With M = (AᴴA + δ)⁻¹, a step takes A·M·(Aᴴu − σv) from u and M·Aᴴ·(Av − σu) from v. The rounding in M only slows it,
// since the residuals are those of A. With σ = 0 it leads each side into its null space.
func (s Solver[T]) refined(t Triplets[T], factors *linsolve.Factors[T], count int) Triplets[T] {
	a, ctx, zeros := s.Matrix, s.Context, t.zeros
	u, v := a.halves(t.stacked)
	for step, last := 0, math.Inf(1); step < refinements && ctx.Err() == nil; step++ {
		if s.correct(t, factors) != nil {
			break
		}
		sound := true
		for _, x := range []kernel.Mat[T]{u, v} {
			null, rest := x.ColRange(0, zeros), x.ColRange(zeros, x.Cols)
			sound = sound && orthonormalize(ctx, null)
			deflate(ctx, rest, null)
			sound = sound && orthonormalize(ctx, rest)
		}
		if !sound || !s.project(t.stacked.ColRange(zeros, len(t.Values)), t.Values[zeros:]) {
			break
		}
		wanted, excess := s.measured(t.window(0, count)), 0.0
		for k, residual := range wanted.Residuals {
			if k < zeros { // only its residual shows that the value is under the zero level
				excess = max(excess, residual/(s.zero()/a.norm))
			}
			excess = max(excess, residual/s.Options.Tolerance)
		}
		if excess <= 1 && slices.IsSorted(t.Values) {
			return wanted
		}
		if !(excess < leastProgress*last) {
			break
		}
		last = excess
	}
	return t.missing(count)
}

// correct takes one step on each side.
func (s Solver[T]) correct(t Triplets[T], factors *linsolve.Factors[T]) error {
	a, ctx, arena := s.Matrix, s.Context, work.From(s.Context).Arena
	width := min(t.stacked.Cols, panelWidth)
	panels, residuals, solutions := work.Get[T](arena, (a.m+a.n)*width), work.Get[T](arena, (a.m+a.n)*width), work.Get[T](arena, a.n*width)
	defer work.Put(arena, panels, residuals, solutions)
	for lo := 0; lo < t.stacked.Cols; lo += panelWidth {
		hi := min(t.stacked.Cols, lo+panelWidth)
		panel, z, request := kernel.Shape(panels, a.m+a.n, hi-lo), kernel.Shape(solutions, a.n, hi-lo), linsolve.Request{Columns: hi - lo}
		tall.Copy(ctx, panel, t.stacked.ColRange(lo, hi))
		u, v := a.halves(panel)
		long, short := a.halves(kernel.Shape(residuals, a.m+a.n, hi-lo))

		a.mulAdjoint(ctx, short, u)
		tall.Scaled(ctx, short, kernel.Sub, v, t.Values[lo:hi])
		if err := factors.Solve(ctx, z.Data, short.Data, request); err != nil {
			return err
		}
		a.mul(ctx, long, z)
		kernel.Combine(u.Data, 1, u.Data, -1, long.Data)

		a.mul(ctx, long, v)
		tall.Scaled(ctx, long, kernel.Sub, u, t.Values[lo:hi])
		a.mulAdjoint(ctx, short, long)
		if err := factors.Solve(ctx, z.Data, short.Data, request); err != nil {
			return err
		}
		kernel.Combine(v.Data, 1, v.Data, -1, z.Data)
		tall.Copy(ctx, t.stacked.ColRange(lo, hi), panel)
	}
	return nil
}

// project replaces the orthonormal halves of x, and values, by the singular triplets of UᴴAV. It reports whether those are clear of zero.
func (s Solver[T]) project(x kernel.Mat[T], values []float64) bool {
	a, ctx, env, k := s.Matrix, s.Context, work.From(s.Context), x.Cols
	if k == 0 {
		return true
	}
	u, v := a.halves(x)
	small, scratch := kernel.NewMat[T](2*k, 2*k), work.Get[T](env.Arena, x.Rows*min(k, panelWidth))
	defer work.Put(env.Arena, scratch)
	for lo := 0; lo < k; lo += panelWidth {
		hi := min(k, lo+panelWidth)
		product, panel := a.halves(kernel.Shape(scratch, x.Rows, hi-lo))
		tall.Copy(ctx, panel, v.ColRange(lo, hi))
		a.mul(ctx, product, panel)
		kernel.Copy(small.Sub(0, k, k+lo, k+hi), tall.Inner(ctx, u, product))
	}
	all, vectors, err := eigh.Decompose(ctx, env.Pool, small)
	if err != nil || all[k] <= s.zero() {
		return false
	}
	left, right := vectors.Sub(0, k, k, 2*k), vectors.Sub(k, 2*k, k, 2*k)
	if !orthonormalize(ctx, left) || !orthonormalize(ctx, right) {
		return false
	}
	tall.Transform(ctx, u, left)
	tall.Transform(ctx, v, right)
	copy(values, all[k:])
	return true
}
