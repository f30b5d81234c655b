package schur

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

const (
	// substitutionRows is how many rows are solved one by one between matrix products.
	substitutionRows = 24
	// largestEntry is where a growing vector is scaled back. One more division by tiny stays in range, and so does its square.
	largestEntry = 0x1p100
)

// RightVectors returns unit eigenvectors, T·x = λ·x, of the leading count × count block of T, as the columns
// of an upper triangular matrix. It is safe against overflow. Where two eigenvalues and their coupling are both
// at the given absolute noise level, the coupling counts as zero, so that a multiple eigenvalue that is not defective
// gets well-conditioned vectors. The left and right vectors of such an eigenvalue are not biorthogonal among themselves.
// count is at most the order of T. Once the context is done it stops early, and the result means nothing.
func (f Form) RightVectors(ctx context.Context, count int, noise float64) kernel.Mat[complex128] {
	return eigenvectors(ctx, f.T.Sub(0, count, 0, count).Clone(), noise)
}

// LeftVectors is RightVectors for yᴴ·T = λ·yᴴ. The y are the columns of a lower triangular matrix.
func (f Form) LeftVectors(ctx context.Context, count int, noise float64) kernel.Mat[complex128] {
	// Tᴴ with its rows and columns reversed is upper triangular.
	t := f.T.Sub(0, count, 0, count).Clone()
	adjointInPlace(t)
	slices.Reverse(t.Data)
	y := eigenvectors(ctx, t, noise)
	slices.Reverse(y.Data)
	return y
}

// eigenvectors returns the right eigenvectors of t, which has no gaps and is destroyed.
func eigenvectors(ctx context.Context, t mat, noise float64) mat {
	n, scale := t.Rows, unitScale(largestPart(t))
	kernel.Scale(t.Data, scale, t.Data)
	x, values := kernel.Identity[complex128](n), diagonal(t)
	work.From(ctx).Pool.For(pieces(n), func(i int) {
		lo, hi := piece(pieces(n)-1-i, n)
		s := substitution{t: t, x: x.Sub(0, hi, lo, hi), first: lo, values: values[lo:hi], noise: scale * noise}
		s.run(ctx)
	})
	return x
}

// substitution finds some consecutive eigenvectors by xᵢ = Σₖ tᵢₖ·xₖ/(λ − tᵢᵢ), summed over k > i.
type substitution struct {
	t, x    mat
	first   int // the index of the first of them
	values  []complex128
	squares []float64 // the squared norm of each so far
	noise   float64
}

func (s *substitution) run(ctx context.Context) {
	t, x := s.t, s.x
	s.squares = slices.Repeat([]float64{1}, x.Cols)
	for hi := x.Rows; hi > 0 && ctx.Err() == nil; hi -= substitutionRows {
		lo := max(0, hi-substitutionRows)
		kernel.Mul(x.RowRange(lo, hi), kernel.Add, t.Sub(lo, hi, hi, x.Rows), kernel.NoTrans, x.RowRange(hi, x.Rows))
		for i := hi - 1; i >= lo; i-- {
			kernel.Mul(x.RowRange(i, i+1), kernel.Add, t.Sub(i, i+1, i+1, hi), kernel.NoTrans, x.RowRange(i+1, hi))
			s.divide(i)
		}
	}
	factors := make([]float64, x.Cols)
	for j, square := range s.squares {
		factors[j] = 1 / math.Sqrt(square)
	}
	for i := range x.Rows {
		row := x.Row(i)
		for j, factor := range factors {
			row[j] = times(factor, row[j])
		}
	}
}

// divide turns the sums in row i into entries.
func (s *substitution) divide(i int) {
	row, pivot := s.x.Row(i), s.t.At(i, i)
	for j := max(0, i+1-s.first); j < len(row); j++ {
		gap, level := s.values[j]-pivot, s.noise*s.noise
		if abs2(gap) <= level && abs2(row[j]) <= level*s.squares[j] && s.noise > 0 {
			row[j] = 0
			continue
		}
		if least := max(epsilon*abs1(pivot), tiny); abs1(gap) < least {
			gap = complex(least, 0)
		}
		row[j] *= times(1/abs2(gap), cmplx.Conj(gap))
		if s.squares[j] += abs2(row[j]); s.squares[j] > largestEntry*largestEntry {
			factor := unitScale(math.Sqrt(s.squares[j]))
			s.squares[j] *= factor * factor
			for k := range s.x.Rows {
				s.x.Set(k, j, times(factor, s.x.At(k, j)))
			}
		}
	}
}
