package answer

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/matrix"
)

// Entries within tie of the largest modulus count as equal to it. Symmetry makes them equal, and a vector's error is far smaller.
const tie = 1e-4

// Orient gives each column of x its sign or phase: the first entry whose modulus ties with the largest becomes real and positive.
func Orient[T matrix.Scalar](ctx context.Context, x kernel.Mat[T]) {
	if x.Cols == 0 {
		return
	}
	defer work.From(ctx).Time(work.Vectors)()
	// The largest part in each piece of rows shows which few pieces can hold a leading entry.
	reals, parts := tall.Reals(x), kernel.Size[T]()/8
	piece := max(256, x.Rows/512)
	peaks := kernel.NewMat[float64]((x.Rows+piece-1)/piece, reals.Cols)
	work.From(ctx).Pool.Ranges(peaks.Rows, 1+16_000/piece/x.Cols, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			for i := k * piece; i < min(x.Rows, (k+1)*piece); i++ {
				raise(peaks.Row(k), reals.Row(i))
			}
		}
	})
	leads, phases := make([]int, x.Cols), make([]T, x.Cols)
	work.From(ctx).Pool.Ranges(x.Cols, 8, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			leads[j], phases[j] = lead(x.ColRange(j, j+1), peaks.ColRange(parts*j, parts*(j+1)), piece), 1
			if entry := x.At(leads[j], j); entry != 0 {
				size := kernel.Abs(entry)
				phases[j] = kernel.Make[T](kernel.Re(entry)/size, -kernel.Im(entry)/size)
			}
		}
	})
	tall.Rows(ctx, x.Rows, x.Cols, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row := x.Row(i)[:len(phases)]
			for j, phase := range phases {
				row[j] = row[j]*phase + 0 // which keeps a zero positive
			}
		}
	})
	for j, i := range leads {
		x.Set(i, j, kernel.Make[T](kernel.Re(x.At(i, j)), 0))
	}
}

func raise(peaks, row []float64) {
	for j, v := range row[:len(peaks)] {
		if v = math.Abs(v); v > peaks[j] {
			peaks[j] = v
		}
	}
}

// lead returns the row of a column's leading entry, given the largest of each of its parts in each piece of rows.
func lead[T matrix.Scalar](column kernel.Mat[T], peaks kernel.Mat[float64], piece int) int {
	ceilings, largest := make([]float64, peaks.Rows), 0.0
	for k := range ceilings {
		for _, peak := range peaks.Row(k) {
			ceilings[k], largest = math.Hypot(ceilings[k], peak), max(largest, peak)
		}
	}
	for k, ceiling := range ceilings {
		for i := k * piece; ceiling > largest && i < min(column.Rows, (k+1)*piece); i++ {
			largest = max(largest, kernel.Modulus(column.At(i, 0)))
		}
	}
	for k, ceiling := range ceilings {
		for i := k * piece; ceiling >= (1-tie)*largest && i < min(column.Rows, (k+1)*piece); i++ {
			if kernel.Modulus(column.At(i, 0)) >= (1-tie)*largest {
				return i
			}
		}
	}
	return 0
}
