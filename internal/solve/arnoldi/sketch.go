package arnoldi

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

const (
	// oversampling rows for each vector keep all lengths in their span within a factor of about 2.
	oversampling = 4
	// signsPerColumn is enough for vectors with a single entry, which are the worst case.
	signsPerColumn = 6
)

// sketch is a random sparse sign matrix, which shortens vectors and nearly keeps their inner products.
type sketch struct {
	rows  int
	signs kernel.Sparse[float64] // square, and empty below those rows
}

// newSketch returns a sketch for so many vectors of the given length, or nil if it would save nothing.
func newSketch(length, vectors int, source *rand.PCG) *sketch {
	band := (oversampling*vectors + signsPerColumn - 1) / signsPerColumn
	rows := band * signsPerColumn
	if length <= 2*rows {
		return nil
	}
	random, entries := rand.New(source), length*signsPerColumn
	s := kernel.Sparse[float64]{Start: make([]int, length+1), Columns: make([]int32, entries), Values: make([]float64, entries)}
	rowOf := make([]int32, entries)
	for k := range rowOf {
		rowOf[k] = int32(k%signsPerColumn*band + random.IntN(band))
		s.Start[rowOf[k]+1]++
	}
	for i := range length {
		s.Start[i+1] += s.Start[i]
	}
	filled := make([]int, rows)
	for k, i := range rowOf {
		at := s.Start[i] + filled[i]
		s.Columns[at], s.Values[at] = int32(k/signsPerColumn), float64(2*random.IntN(2)-1)/math.Sqrt(signsPerColumn)
		filled[i]++
	}
	return &sketch{rows, s}
}

// of returns the sketch of x. A nil sketch returns x itself.
func (s *sketch) of(ctx context.Context, x block) block {
	if s == nil {
		return x
	}
	y := kernel.NewMat[complex128](s.rows, x.Cols)
	work.From(ctx).Pool.Ranges(s.rows, 256, func(_, lo, hi int) {
		s.signs.MulPiece(tall.Reals(y.RowRange(lo, hi)), tall.Reals(x), lo)
	})
	return y
}
