package multigrid

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

const (
	// tolerated is the squared error in the norm of D, over their energy, with which an aggregate may approximate the
	// found vectors. That is a little less than a constant leaves of a linear function on three nodes in a row.
	tolerated = 1
	// damping is ω times the largest eigenvalue. It is above the usual 4/3, since top is an overestimate.
	damping = 1.5
	// dependent is the share of a vector's squared length that is only rounding error after a projection.
	dependent = 1e-13
)

// candidates are the near-null vectors of a level, as columns.
type candidates struct {
	kernel.Mat[float64]
	known       int // the first so many are held exactly; the others were found, and have unit energy
	least, most int // the unknowns of a coarse node
}

// scalar reports whether the one candidate is a positive vector.
func (b candidates) scalar() bool { return b.Cols == 1 }

// tentative is the prolongator T before smoothing: on each aggregate, a D-orthonormal basis for the candidates.
type tentative struct {
	aggregates partition
	basis      kernel.Mat[float64] // each unknown's row in its aggregate's basis
	nodes      partition           // the coarse unknowns of each aggregate
	coarse     candidates          // Tᵀ·D·candidates
}

// newTentative borrows the basis from the arena.
func newTentative(ctx context.Context, o *operator, aggregates partition, b candidates) *tentative {
	n, count := o.Order(), aggregates.groups()
	t := &tentative{aggregates: aggregates, basis: work.Mat[float64](work.From(ctx).Arena, n, b.most), coarse: b}
	clear(t.basis.Data)
	coarse, ranks := kernel.NewMat[float64](count*b.most, b.Cols), make([]int, count)
	work.From(ctx).Pool.Ranges(count, 1+entriesPerPiece*count/(n*b.Cols), func(_, lo, hi int) {
		var buffer []float64
		for g := lo; g < hi && ctx.Err() == nil; g++ {
			members := aggregates.group(g)
			if need := len(members) * (b.Cols + b.most); len(buffer) < need {
				buffer = make([]float64, 2*need)
			}
			local := kernel.Shape(buffer, b.Cols, len(members))
			basis := kernel.Shape(buffer[b.Cols*len(members):], b.most, len(members))
			for k, i := range members {
				for c, v := range b.Row(int(i)) {
					local.Set(c, k, v/o.scale[i])
				}
			}
			energy := kernel.PanelStep * float64(len(members)) / float64(n) // a panel's, if it is spread evenly
			ranks[g] = b.span(ctx, basis, coarse.RowRange(g*b.most, (g+1)*b.most), local, tolerated*energy)
			for k, i := range members {
				for c := range ranks[g] {
					t.basis.Set(int(i), c, basis.At(c, k)*o.scale[i])
				}
			}
		}
	})
	of := make([]int32, 0, coarse.Rows)
	for g, rank := range ranks {
		for c := range rank {
			copy(coarse.Row(len(of)), coarse.Row(g*b.most+c))
			of = append(of, int32(g))
		}
	}
	t.nodes, t.coarse.Mat = newPartition(of, count), kernel.Shape(coarse.Data, len(of), b.Cols)
	return t
}

// span fills the first rows of basis, and returns how many, so that local ≈ coefficientsᵀ·basis. They are orthonormal:
// the known rows of local, then the singular vectors of what is left whose squared values exceed the bar.
func (b candidates) span(ctx context.Context, basis, coefficients, local kernel.Mat[float64], bar float64) (rank int) {
	// take normalizes the next row, unless its squared length is at most noise, and projects it out of local.
	take := func(noise float64) {
		q := basis.Row(rank)
		if squares := kernel.Dot(q, q); squares > noise {
			kernel.Scale(q, 1/math.Sqrt(squares), q)
			for c := range local.Rows {
				coefficients.Set(rank, c, kernel.Dot(q, local.Row(c)))
				kernel.Combine(local.Row(c), 1, local.Row(c), -coefficients.At(rank, c), q)
			}
			rank++
		}
	}
	for c := range b.known {
		removed := 0.0
		for k := range rank {
			removed += coefficients.At(k, c) * coefficients.At(k, c)
		}
		copy(basis.Row(rank), local.Row(c))
		take(dependent * removed)
	}
	if b.Cols == b.known {
		return rank
	}
	found := local.RowRange(b.known, b.Cols)
	values, vectors, err := eigh.Decompose(ctx, nil, tall.Product(found, kernel.NoTrans, tall.Adjoint(found)))
	most := min(b.most, max(b.least, local.Cols/2)) // a level must shrink
	for k := len(values) - 1; err == nil && k >= 0 && rank < min(most, local.Cols) && (rank < b.least || values[k] > bar); k-- {
		kernel.Mul(basis.RowRange(rank, rank+1), kernel.Set, vectors.ColRange(k, k+1), kernel.Trans, found)
		take(dependent * values[len(values)-1])
	}
	return rank
}

// smooth returns P = (I − ω·D⁻¹·A)·T. In a scalar problem the weak entries of A move to the diagonal, in the way that
// keeps its product with the candidate, so that P does not spread in a direction that is not coarsened.
func (t *tentative) smooth(ctx context.Context, o *operator, b candidates, depth int) (kernel.Sparse[float32], error) {
	of, width, share := t.aggregates.of, t.basis.Cols, strength(true, depth)
	return assemble(ctx, o.Order(), func() func(int, *kernel.Sparse[float32]) {
		sum := newAccumulator(t.aggregates.groups())
		return func(i int, out *kernel.Sparse[float32]) {
			columns, values := row(&o.Sparse, i)
			sum.reset(width)
			sum.reserve(len(columns))
			step, own, bar := damping/o.top*o.scale[i]*o.scale[i], 1.0, math.Inf(-1)
			filter := b.scalar() && b.Data[i] > 0
			if filter {
				for k, j := range columns {
					if pull := -share * values[k] * b.Data[j]; pull > bar {
						bar = pull
					}
				}
			}
			for k, j := range columns {
				switch factor := -step * values[k]; {
				case filter && -values[k]*b.Data[j] < bar && math.Abs(factor*b.Data[j]) < b.Data[i]:
					own += factor * b.Data[j] / b.Data[i]
				case of[j] != none:
					addScaled(sum.entry(sum.position(of[j])), factor, t.basis.Data[int(j)*width:])
				}
			}
			if of[i] != none {
				addScaled(sum.entry(sum.position(of[i])), own, t.basis.Data[i*width:])
			}
			for k, g := range sum.indices {
				for c, unknown := range t.nodes.group(int(g)) {
					out.Columns, out.Values = append(out.Columns, unknown), append(out.Values, float32(sum.sums[k*width+c]))
				}
			}
			out.Start = append(out.Start, len(out.Columns))
		}
	})
}
