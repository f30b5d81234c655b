package feast

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// Filter is a real function f, large on an interval, together with the means to apply f(B⁻¹A) to vectors.
// Rational, Inverse and Chebyshev make one. It serves one iteration at a time.
type Filter[T matrix.Scalar] struct {
	at func(lambda float64) float64
	// band returns values such that f ≤ below or f ≥ above all over [low, high].
	band  func(low, high float64) (below, above float64)
	apply func(ctx context.Context, y kernel.Mat[T], in input[T]) error
	close func()
	// invertible means that f takes no value twice, so its eigenvectors are the pencil's.
	invertible bool
	// noise is the relative error that rounding makes in applying f, where that is known to matter.
	noise float64
}

// input is a block to filter. Where values[j] is a number, column j of rhs is the residual A·x − values[j]·B·x,
// and the filter solves only for a correction to x, so the error of an inexact solve shrinks with
// the residual. Where it is NaN, or values is nil, that column is B·x.
type input[T matrix.Scalar] struct {
	x, rhs    kernel.Mat[T]
	values    []float64
	tolerance float64 // of the solves
}

func (in input[T]) value(column int) (lambda float64, ok bool) {
	if in.values == nil || math.IsNaN(in.values[column]) {
		return 0, false
	}
	return in.values[column], true
}

// At returns f(λ).
func (f *Filter[T]) At(lambda float64) float64 { return f.at(lambda) }

// Close frees the filter's factorizations.
func (f *Filter[T]) Close() {
	if f.close != nil {
		f.close()
	}
}

// least returns the smallest |f| on [low, high].
func (f *Filter[T]) least(low, high float64) float64 {
	below, above := f.band(low, high)
	return min(-below, above)
}

// panelWidth is how many columns of type T are solved or multiplied together.
func panelWidth[T matrix.Scalar]() int { return 256 / kernel.Size[T]() }

// eachPanel divides columns evenly into panels of at most width, and runs body on them concurrently.
func eachPanel(ctx context.Context, columns, width int, body func(lo, hi int) error) error {
	panels := (columns + width - 1) / width
	if panels > 1 {
		width = min(width, ((columns+panels-1)/panels+3)&^3)
	}
	return work.From(ctx).Pool.Try((columns+width-1)/width, func(i int) error { return body(i*width, min(columns, (i+1)*width)) })
}

// compact returns x, or a copy of it with no gaps between rows, and the function that frees the copy.
func compact[T matrix.Scalar](ctx context.Context, x kernel.Mat[T]) (kernel.Mat[T], func()) {
	if x.Stride == x.Cols {
		return x, func() {}
	}
	arena := work.From(ctx).Arena
	c := work.Mat[T](arena, x.Rows, x.Cols)
	tall.Copy(ctx, c, x)
	return c, func() { work.Put(arena, c.Data) }
}

// Inverse returns the filter 1/(λ − sigma), whose one pole is real, given the factors at sigma.
// It is meant for Lanczos, and takes the factors over.
func Inverse[T matrix.Scalar](factors *linsolve.Factors[T], sigma float64) *Filter[T] {
	f := &Filter[T]{at: func(lambda float64) float64 { return 1 / (lambda - sigma) }, close: factors.Close, invertible: true}
	f.noise = min(0.1*factors.Inertia().Rounding/factors.Inertia().Distance, 1e-3)
	f.band = func(low, high float64) (below, above float64) {
		below, above = math.Inf(-1), math.Inf(1)
		if low < sigma {
			below = f.at(low)
		}
		if high > sigma {
			above = f.at(high)
		}
		return below, above
	}
	f.apply = func(ctx context.Context, y kernel.Mat[T], in input[T]) error {
		work.From(ctx).Solves.Add(int64(y.Cols))
		return eachPanel(ctx, y.Cols, panelWidth[T](), func(lo, hi int) error {
			rhs, freeRHS := compact(ctx, in.rhs.ColRange(lo, hi))
			defer freeRHS()
			request := linsolve.Request{Columns: hi - lo, Tolerance: in.tolerance}
			if in.values == nil && y.Stride == hi-lo {
				return factors.Solve(ctx, y.Data, rhs.Data, request)
			}
			solved := work.Mat[T](work.From(ctx).Arena, y.Rows, hi-lo)
			defer work.Put(work.From(ctx).Arena, solved.Data)
			direct, weights := make([]float64, hi-lo), make([]float64, hi-lo)
			for k := range weights {
				weights[k] = 1
				if lambda, ok := in.value(lo + k); ok {
					direct[k], weights[k] = f.at(lambda), -f.at(lambda)
				}
			}
			err := factors.Solve(ctx, solved.Data, rhs.Data, request)
			tall.Scaled(ctx, y.ColRange(lo, hi), kernel.Set, in.x.ColRange(lo, hi), direct)
			tall.Scaled(ctx, y.ColRange(lo, hi), kernel.Add, solved, weights)
			return err
		})
	}
	return f
}

// Chebyshev returns the filter Σ coefficients[k]·Tₖ(t) of a standard problem, where t maps [lowest, highest]
// to [−1, 1]. It needs no linear solves, and must be positive on the wanted interval.
func Chebyshev[T matrix.Scalar](a matrix.Operator[T], lowest, highest float64, coefficients []float64) *Filter[T] {
	series := polynomial.Series{Low: lowest, High: highest, Coefficients: coefficients}
	f := &Filter[T]{at: series.At}
	f.band = func(low, high float64) (below, above float64) { return math.Inf(-1), series.Least(low, high) }
	f.apply = func(ctx context.Context, y kernel.Mat[T], in input[T]) error {
		return eachPanel(ctx, y.Cols, panelWidth[T]()/2, func(lo, hi int) error {
			x, freeX := compact(ctx, in.x.ColRange(lo, hi))
			defer freeX()
			operator.Series(ctx, a, series, y.ColRange(lo, hi), x)
			return ctx.Err()
		})
	}
	return f
}
