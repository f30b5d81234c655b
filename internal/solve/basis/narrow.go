package basis

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/matrix"
)

// Narrow is a basis for an iteration that takes one vector at a time. Each vector is a row, so it is
// contiguous, and has zeros past the order up to a multiple of kernel.VecCols. The inner product is the plain one.
type Narrow[T matrix.Scalar] struct {
	*Space[T]
	kernel.Mat[T]
}

// NewNarrow returns room for so many vectors of the given length. Free its Mat.
func (s *Space[T]) NewNarrow(vectors, length int) Narrow[T] {
	const stagger = 9 * kernel.VecCols // keeps the rows out of each other's cache sets
	v := work.Mat[T](s.Env.Arena, vectors, length+stagger)
	v.Cols = length
	return Narrow[T]{s, v}
}

// piece is how many entries of a vector stay in the first-level cache while the basis streams past.
const piece = 1024

// sweep runs body on pieces of the vectors, and returns the sums of what it adds to so many numbers.
func (v Narrow[T]) sweep(sums, rows int, body func(sum []T, lo, hi int)) []T {
	pieces := (v.Cols + piece - 1) / piece
	parts := par.Map(v.Env.Pool, pieces, 1+32/(rows+2), func(first, end int) []T {
		sum := make([]T, sums)
		for k := first; k < end; k++ {
			body(sum, k*piece, min(v.Cols, (k+1)*piece))
		}
		return sum
	})
	for _, part := range parts[1:] {
		kernel.Combine(parts[0], 1, parts[0], 1, part)
	}
	return parts[0]
}

// dot returns xᴴ·y. The kernel takes rows four at a time, so it is given the same one.
func dot[T matrix.Scalar](x, y []T) T {
	var sums [kernel.VecRows]T
	kernel.AddVecMulAdjoint(sums[:], y, kernel.Mat[T]{Rows: kernel.VecRows, Cols: len(x), Data: x})
	return sums[0]
}

// Random makes w a random vector, with entries of variance 1.
func (v Narrow[T]) Random(w []T) {
	x := kernel.Shape(w, len(w)/kernel.VecCols, kernel.VecCols)
	tall.RandomizeRows(v.Ctx, x, v.Space.Random, nil)
	clear(w[v.N:])
}

// Recur takes from w = f·current its parts along previous, which is beta, and along current, which it returns
// with the length of what is left.
func (v Narrow[T]) Recur(w, current, previous []T, beta float64) (alpha, length float64) {
	defer v.Env.Time(work.Orthogonalize)()
	alpha = kernel.Re(v.sweep(1, 2, func(sum []T, lo, hi int) {
		if beta != 0 {
			kernel.Combine(w[lo:hi], 1, w[lo:hi], -beta, previous[lo:hi])
		}
		sum[0] += dot(current[lo:hi], w[lo:hi])
	})[0])
	return alpha, math.Sqrt(kernel.Re(v.sweep(1, 1, func(sum []T, lo, hi int) {
		kernel.Combine(w[lo:hi], 1, w[lo:hi], -alpha, current[lo:hi])
		sum[0] += dot(w[lo:hi], w[lo:hi])
	})[0]))
}

// Clean takes from w its parts along the first rows vectors, and returns them with the length of what is left.
// It leaves those that are negligible, which spares most of the second pass over the basis.
func (v Narrow[T]) Clean(w []T, rows int, negligible float64) (parts []T, length float64) {
	defer v.Env.Time(work.Orthogonalize)()
	whole := rows &^ (kernel.VecRows - 1)
	parts = v.sweep(rows, rows, func(sum []T, lo, hi int) {
		kernel.AddVecMulAdjoint(sum, w[lo:hi], v.Sub(0, whole, lo, hi))
		for i := whole; i < rows; i++ {
			sum[i] += dot(v.Row(i)[lo:hi], w[lo:hi])
		}
	})
	negated := make([]T, rows)
	kernel.Scale(negated, -1, parts)
	var groups []int
	for first := 0; first < rows; first += kernel.VecRows {
		if !(kernel.MaxPart(parts[first:min(rows, first+kernel.VecRows)]) <= negligible) {
			groups = append(groups, first)
		}
	}
	v.Env.Charge(work.Orthogonalize, tall.Flops[T](v.N, rows+kernel.VecRows*len(groups), 1))
	return parts, math.Sqrt(kernel.Re(v.sweep(1, kernel.VecRows*len(groups), func(sum []T, lo, hi int) {
		for _, first := range groups {
			if first < whole {
				kernel.AddVecMul(w[lo:hi], negated[first:], v.Sub(first, first+kernel.VecRows, lo, hi))
			}
			for i := max(first, whole); i < min(rows, first+kernel.VecRows); i++ {
				factors := [kernel.VecRows]T{negated[i]}
				kernel.AddVecMul(w[lo:hi], factors[:], kernel.Mat[T]{Rows: kernel.VecRows, Cols: hi - lo, Data: v.Row(i)[lo:hi]})
			}
		}
		sum[0] += dot(w[lo:hi], w[lo:hi])
	})[0]))
}

// Scale sets w = factor·x.
func (v Narrow[T]) Scale(w []T, factor float64, x []T) {
	v.sweep(0, 1, func(_ []T, lo, hi int) { kernel.Scale(w[lo:hi], factor, x[lo:hi]) })
}

// Mix replaces the vectors from first on by their combinations with the columns of c.
func (v Narrow[T]) Mix(first int, c kernel.Mat[float64]) {
	defer v.Env.Time(work.Vectors)()
	v.Env.Charge(work.Vectors, tall.Flops[T](v.N, c.Rows, c.Cols))
	parts, transposed := tall.Reals(v.RowRange(first, first+c.Rows)), tall.Adjoint(c)
	const width = 256
	v.Env.Pool.Ranges((parts.Cols+width-1)/width, 8, func(_, from, to int) {
		buffer, release := work.Scratch[float64](c.Rows * width)
		defer release()
		for lo := from * width; lo < min(to*width, parts.Cols); lo += width {
			hi := min(lo+width, parts.Cols)
			old := kernel.Shape(buffer, c.Rows, hi-lo)
			kernel.Copy(old, parts.ColRange(lo, hi))
			kernel.Mul(parts.Sub(0, c.Cols, lo, hi), kernel.Set, transposed, kernel.NoTrans, old)
		}
	})
}

// Columns returns the listed vectors as a new block.
func (v Narrow[T]) Columns(rows []int) kernel.Mat[T] {
	x := v.NewBlock(len(rows))
	tall.Rows(v.Ctx, v.N, 2*x.Cols, func(_, lo, hi int) {
		for j, row := range rows {
			column := x.Data[lo*x.Cols+j:]
			for i, entry := range v.Row(row)[lo:hi] {
				column[i*x.Cols] = entry
			}
		}
	})
	return x
}
