package frontal

import (
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

// transfer carries vectors of type S into and out of the order, scaling and precision of the factors.
type transfer[T, S kernel.Scalar] struct {
	order     []int32
	scale     []float64
	size      float64 // divides the right-hand side, to keep a solve within the range of single precision
	conjugate bool
}

// largest returns the size of the largest scaled entry of b, and never 0.
func (t transfer[T, S]) largest(pool *par.Pool, b kernel.Mat[S]) float64 {
	return slices.Max(par.Map(pool, b.Rows, 4096, func(lo, hi int) float64 {
		largest := 1e-290
		if t.scale == nil && b.Stride == b.Cols {
			return max(largest, kernel.MaxPart(b.RowRange(lo, hi).Data))
		}
		for i := lo; i < hi; i++ {
			v := kernel.MaxPart(b.Row(int(t.order[i])))
			if t.scale != nil {
				v *= t.scale[i]
			}
			largest = max(largest, v)
		}
		return largest
	}))
}

// plain reports whether the entries are carried unchanged.
func (t transfer[T, S]) plain() bool { return t.scale == nil && !t.conjugate && !kernel.IsSingle[T]() }

const transferRows = 128 // at a time, through a buffer in the first-level cache

// load sets rows [lo, hi) of y from b.
func (t transfer[T, S]) load(y kernel.Mat[T], b kernel.Mat[S], lo, hi int) {
	if t.plain() {
		kernel.Gather(kernel.Shape(kernel.View[S](y.Data[lo*y.Cols:]), hi-lo, y.Cols), b, t.order[lo:hi])
		return
	}
	buffer, release := work.Scratch[S](min(transferRows, hi-lo) * b.Cols)
	defer release()
	for ; lo < hi; lo += transferRows {
		piece := kernel.Shape(buffer, min(transferRows, hi-lo), b.Cols)
		kernel.Gather(piece, b, t.order[lo:lo+piece.Rows])
		t.adjust(piece, lo)
		kernel.Convert(y.Data[lo*y.Cols:], piece.Data, 1/t.size)
	}
}

// unload sets the rows of x that are rows [lo, hi) of y.
func (t transfer[T, S]) unload(x kernel.Mat[S], y kernel.Mat[T], lo, hi int) {
	if t.plain() {
		kernel.Scatter(x, t.order[lo:hi], kernel.Shape(kernel.View[S](y.Data[lo*y.Cols:]), hi-lo, y.Cols))
		return
	}
	buffer, release := work.Scratch[S](min(transferRows, hi-lo) * x.Cols)
	defer release()
	for ; lo < hi; lo += transferRows {
		piece := kernel.Shape(buffer, min(transferRows, hi-lo), x.Cols)
		kernel.Convert(piece.Data, y.Data[lo*y.Cols:][:len(piece.Data)], t.size)
		t.adjust(piece, lo)
		kernel.Scatter(x, t.order[lo:lo+piece.Rows], piece)
	}
}

func (t transfer[T, S]) adjust(piece kernel.Mat[S], first int) {
	for i := 0; t.scale != nil && i < piece.Rows; i++ {
		kernel.Scale(piece.Row(i), t.scale[first+i], piece.Row(i))
	}
	for i := 0; t.conjugate && i < len(piece.Data); i++ {
		piece.Data[i] = kernel.Conj(piece.Data[i])
	}
}
