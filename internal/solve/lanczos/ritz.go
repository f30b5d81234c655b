package lanczos

import (
	"cmp"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/solve/basis"
	"github.com/slicesolve/slicesolve/matrix"
)

// A neighbour lies within neighbourReach of the way from the band to zero, and has a residual under
// neighbourResidual of its distance from the band.
const neighbourReach, neighbourResidual = 0.8, 1e-3

// ritzPairs are the wanted Ritz pairs of the filter, as coefficients in a recurrence's basis and current block.
type ritzPairs[T matrix.Scalar] struct {
	coefficients kernel.Mat[T] // of the converged ones
	certain      int           // converged, and in the band without its margin
	unconverged  int
	full         bool    // the basis had no more room
	worst        float64 // relative residual
	// neighbours are pairs just short of the band, good enough that no wanted eigenvector can hide in them.
	// Deflating them speeds up the check for completeness.
	neighbours kernel.Mat[T]
}

func (l *iteration[T]) ritzPairs(r *basis.Krylov[T]) (pairs ritzPairs[T], err error) {
	defer l.Env.Time(work.Reduced)()
	below, above := l.wideBand()
	shortOfBand := func(value float64) float64 { return min(value-below, above-value) }
	reach := 0.0
	if !l.Rule.Counted {
		reach = neighbourReach * min(-below, above)
	}
	var chosen []int
	projection := r.Projection()
	defer l.Free(projection)
	values, vectors, err := eigh.Select(l.Ctx, l.Env.Pool, projection, func(values []float64) []int {
		for k, value := range values {
			if shortOfBand(value) <= reach {
				chosen = append(chosen, k)
			}
		}
		return chosen
	})
	if err != nil {
		return pairs, err
	}
	beta := r.Coupling()
	tails := tall.Product(beta, kernel.NoTrans, vectors.RowRange(r.Size-beta.Cols, r.Size))
	var converged, neighbours []int
	for k, index := range chosen {
		value, residual := values[index], tall.Frobenius(tails.ColRange(k, k+1))
		if gap := shortOfBand(value); gap > 0 {
			if residual < neighbourResidual*gap {
				neighbours = append(neighbours, k)
			}
			continue
		}
		if pairs.worst = max(pairs.worst, residual/math.Abs(value)); residual > l.target*math.Abs(value) {
			pairs.unconverged++
			continue
		}
		if converged = append(converged, k); value <= l.below || value >= l.above {
			pairs.certain++
		}
	}
	slices.SortFunc(converged, func(a, b int) int { return cmp.Compare(1/values[chosen[a]], 1/values[chosen[b]]) })
	pairs.coefficients, pairs.neighbours = kernel.NewMat[T](r.Size+tails.Rows, len(converged)), kernel.NewMat[T](r.Size+tails.Rows, len(neighbours))
	tall.Pick(l.Ctx, pairs.coefficients.RowRange(0, r.Size), vectors, converged)
	tall.Pick(l.Ctx, pairs.neighbours.RowRange(0, r.Size), vectors, neighbours)
	// Adding tail/θ of the next block applies the filter once more, for nothing.
	for place, k := range converged {
		for i := range tails.Rows {
			pairs.coefficients.Set(r.Size+i, place, tails.At(i, k)*kernel.Make[T](1/values[chosen[k]], 0))
		}
	}
	return pairs, nil
}
