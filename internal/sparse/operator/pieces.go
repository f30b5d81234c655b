package operator

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/matrix"
)

// Product is A·x, to be had a piece of rows at a time. A stored matrix makes each piece when it is asked for,
// so the product is used from cache and never takes memory.
type Product[T matrix.Scalar] struct {
	rows  kernel.Sparse[T]
	x     kernel.Mat[T]
	whole kernel.Mat[T] // unless A is stored
	// Close frees it.
	Close func()
}

// NewProduct returns A·x, where a nil A is the identity.
func NewProduct[T matrix.Scalar](ctx context.Context, a matrix.Operator[T], x kernel.Mat[T]) (p Product[T]) {
	if rows, stored := Rows(a); stored {
		return Product[T]{rows: rows, x: x, Close: func() {}}
	}
	p.whole, p.Close = Times(ctx, a, x)
	return p
}

// Into sets piece to the rows from first on.
func (p Product[T]) Into(piece kernel.Mat[T], first int) {
	if p.rows.Start == nil {
		kernel.Copy(piece, p.whole.RowRange(first, first+piece.Rows))
	} else {
		p.rows.MulPiece(piece, p.x, first)
	}
}

// Residuals sets r = A·x − B·x·diag(values) in one pass, and returns the 2-norms of the columns of r and of x.
func (p Pencil[T]) Residuals(ctx context.Context, r, x kernel.Mat[T], values []float64) (residuals, lengths []float64) {
	ax, bx := NewProduct(ctx, p.A, x), NewProduct(ctx, p.B, x)
	defer ax.Close()
	defer bx.Close()
	parts := kernel.Size[T]() / 8
	factors := make([]float64, parts*x.Cols)
	for j := range factors {
		factors[j] = -values[j/parts]
	}
	sums := tall.Sum(ctx, tall.Pass{Rows: x.Rows, Width: 2 * x.Cols, Reach: 8 * x.Cols}, 2, len(factors), func(sum kernel.Mat[float64], lo, hi int) {
		repeated := func(row []float64) kernel.Mat[float64] {
			return kernel.Mat[float64]{Rows: hi - lo, Cols: len(row), Data: row}
		}
		own, vectors := r.RowRange(lo, hi), tall.Reals(x.RowRange(lo, hi))
		ax.Into(own, lo)
		weighed := x.RowRange(lo, hi)
		if p.B != nil {
			buffer, release := work.Scratch[T]((hi - lo) * x.Cols)
			defer release()
			weighed = kernel.Shape(buffer, hi-lo, x.Cols)
			bx.Into(weighed, lo)
		}
		kernel.AddProducts(tall.Reals(own), tall.Reals(weighed), repeated(factors))
		kernel.AddProducts(repeated(sum.Row(0)), tall.Reals(own), tall.Reals(own))
		kernel.AddProducts(repeated(sum.Row(1)), vectors, vectors)
	})
	residuals, lengths = make([]float64, x.Cols), make([]float64, x.Cols)
	for j := range factors {
		residuals[j/parts] = math.Hypot(residuals[j/parts], math.Sqrt(sums.At(0, j)))
		lengths[j/parts] = math.Hypot(lengths[j/parts], math.Sqrt(sums.At(1, j)))
	}
	return residuals, lengths
}
