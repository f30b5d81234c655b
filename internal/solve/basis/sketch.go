package basis

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
)

// A sketch has sketchDepth rows for each column, and adds each row of the block to sketchCopies of them.
// It then keeps the length of every combination of the columns to a factor of about three.
const sketchDepth, sketchCopies = 4, 3

// One Gram matrix resolves lengths down to levelRatio of its longest, and directions under negligible of the first are rounding.
const levelRatio, negligible = 3e-7, 1e-14

// Compress overwrites the first columns of x with a well-conditioned basis of its span, and returns them.
// Unlike Whiten it keeps directions down to rounding, and it takes one product with x, as it finds them in a sketch.
// Directions of unlike length are never mixed, since the rounding of a weak one would then spoil the strong.
func (s *Space[T]) Compress(x kernel.Mat[T]) (kernel.Mat[T], error) {
	// The first columns of small are done, and orthonormal. It stays the sketch of x·c.
	small, c, done, floor := s.sketch(x), kernel.Identity[T](x.Cols), 0, 0.0
	for done < x.Cols {
		rest, restC := small.ColRange(done, x.Cols), c.ColRange(done, x.Cols)
		for pass := 0; pass < 2 && done > 0; pass++ {
			overlaps := tall.Inner(s.Ctx, small.ColRange(0, done), rest)
			tall.Mul(s.Ctx, rest, kernel.Sub, small.ColRange(0, done), overlaps)
			tall.Mul(s.Ctx, restC, kernel.Sub, c.ColRange(0, done), overlaps)
		}
		squares, vectors, err := s.Decompose(tall.Hermitian(s.Ctx, rest, rest))
		if err != nil {
			return x, err
		}
		longest := math.Sqrt(max(slices.Max(squares), 0))
		floor = max(floor, negligible*longest)
		rotation, taken := kernel.NewMat[T](rest.Cols, rest.Cols), 0
		for k := range squares { // the longest first
			from, scale := len(squares)-1-k, 1.0
			if length := math.Sqrt(squares[from]); length > max(levelRatio*longest, floor) {
				scale, taken = 1/length, taken+1
			}
			for i := range rotation.Rows {
				rotation.Set(i, k, vectors.At(i, from)*kernel.Make[T](scale, 0))
			}
		}
		tall.Transform(s.Ctx, restC, rotation)
		if done += taken; !(levelRatio*longest > floor) {
			break
		}
		tall.Transform(s.Ctx, rest, rotation)
	}
	if done == 0 {
		return kernel.Mat[T]{Rows: s.N, Data: x.Data}, nil
	}
	return s.Rotate(x, c.ColRange(0, done)), nil
}

// sketch returns random sums of the rows of x, each weighted by the root of its mass.
func (s *Space[T]) sketch(x kernel.Mat[T]) kernel.Mat[T] {
	band := (sketchDepth*x.Cols + sketchCopies - 1) / sketchCopies
	small, masses, seed := kernel.NewMat[T](sketchCopies*band, x.Cols), operator.Diagonal(s.Ctx, s.Pencil.B), s.Random.Uint64()
	workers := s.Env.Pool.Workers()
	s.Env.Pool.For(workers, func(part int) {
		lo, hi, random := part*x.Cols/workers, (part+1)*x.Cols/workers, rand.NewPCG(seed, 0)
		for i := range x.Rows {
			weight := 1.0
			if masses != nil {
				weight = math.Sqrt(masses[i])
			}
			for k := range sketchCopies {
				bits := random.Uint64()
				sum := small.Row(k*band + int((bits>>32)*uint64(band)>>32))[lo:hi]
				kernel.Combine(sum, 1, sum, weight*float64(int(bits&2)-1), x.Row(i)[lo:hi])
			}
		}
	})
	return small
}
