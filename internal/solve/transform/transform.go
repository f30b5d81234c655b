// Package transform turns a filter into an operator: the spectral transform f(B⁻¹A), which has the
// pencil's eigenvectors and is large on those that are wanted.
package transform

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/matrix"
)

// Transform is a real function f together with the means to apply f(B⁻¹A) to vectors.
// It serves one iteration at a time.
type Transform[T matrix.Scalar] struct {
	// At returns f(λ).
	At func(lambda float64) float64
	// Band returns values such that f ≤ below or f ≥ above all over [low, high].
	Band func(low, high float64) (below, above float64)
	// Invertible means that f takes no value twice, so its eigenvectors are the pencil's.
	Invertible bool
	// Pole is σ, for shift-and-invert.
	Pole float64
	// Noise is the relative error that rounding makes in applying f, where that is known to matter.
	Noise float64

	// Rate, where it is known, is how much one application damps all but Passed eigenvalues, beside those in the interval.
	Rate   float64
	Passed int
	// Moments, unless it is nil, fills y with rational functions of B⁻¹A times its first width columns, which together
	// resolve [low, high]. y has an odd number of such blocks. It may be called once the transform has been applied.
	Moments func(ctx context.Context, b matrix.Operator[T], y kernel.Mat[T], width int, low, high float64) error

	apply func(ctx context.Context, y kernel.Mat[T], in Input[T]) error
	close func()
}

// Input is a block to transform. Where Values[j] is a number, column j of RHS is the residual A·x − Values[j]·B·x,
// and the transform solves only for a correction to x, so the error of an inexact solve shrinks with
// the residual. Where it is NaN, or Values is nil, that column is B·x.
type Input[T matrix.Scalar] struct {
	X, RHS    kernel.Mat[T]
	Values    []float64
	Tolerance float64 // of the solves
}

func (in Input[T]) value(column int) (lambda float64, ok bool) {
	if in.Values == nil || math.IsNaN(in.Values[column]) {
		return 0, false
	}
	return in.Values[column], true
}

// Apply sets y = f(B⁻¹A)·X.
func (f *Transform[T]) Apply(ctx context.Context, y kernel.Mat[T], in Input[T]) error {
	defer work.From(ctx).Time(work.Filter)()
	return f.apply(ctx, y, in)
}

// Close frees the factorizations.
func (f *Transform[T]) Close() {
	if f.close != nil {
		f.close()
	}
}

// Least returns the smallest |f| on [low, high].
func (f *Transform[T]) Least(low, high float64) float64 {
	below, above := f.Band(low, high)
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
