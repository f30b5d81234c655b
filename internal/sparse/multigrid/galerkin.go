package multigrid

import (
	"context"
	"sync/atomic"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

// fillSamples coarse nodes predict the size of a coarse matrix, so that one which fills in is never formed.
const fillSamples = 24

// galerkin returns r·a·p for r = pᵀ, or errCoarsening if it has more than room entries.
// The rows of r in one node are consecutive and have one pattern, so they are multiplied together.
// No product of two of the factors is ever stored.
func galerkin(ctx context.Context, r kernel.Sparse[float32], a kernel.Sparse[float64], p kernel.Sparse[float32], nodes partition, room float64) (kernel.Sparse[float64], error) {
	var entries atomic.Int64
	newWorker := func() func(int, *kernel.Sparse[float64]) {
		ra, rap := newAccumulator(a.Order()), newAccumulator(r.Order())
		var column []float64
		return func(node int, out *kernel.Sparse[float64]) {
			members := nodes.group(node)
			if len(members) == 0 || float64(entries.Load()) > room {
				return
			}
			ra.reset(len(members))
			rap.reset(len(members))
			support, _ := row(&r, int(members[0]))
			for k, i := range support {
				column = column[:0]
				for _, m := range members {
					column = append(column, float64(r.Values[r.Start[m]+k]))
				}
				columns, values := row(&a, int(i))
				addOuter(ra, columns, values, column)
			}
			for k, j := range ra.indices {
				columns, values := row(&p, int(j))
				addOuter(rap, columns, values, ra.entry(k))
			}
			for c, m := range members {
				// An aggregate that is a whole component may hold a null vector.
				if diagonal := &rap.entry(rap.position(m))[c]; *diagonal > -negativeTolerance {
					*diagonal = max(*diagonal, leastEnergy)
				}
				for k := range rap.indices {
					out.Values = append(out.Values, rap.sums[k*len(members)+c])
				}
				out.Columns = append(out.Columns, rap.indices...)
				out.Start = append(out.Start, len(out.Columns))
			}
			entries.Add(int64(len(members) * len(rap.indices)))
		}
	}
	var sample kernel.Sparse[float64]
	emit, stride := newWorker(), 1+nodes.groups()/fillSamples
	for node := stride / 2; node < nodes.groups(); node += stride {
		emit(node, &sample)
	}
	if float64(entries.Swap(0))*float64(stride) > room {
		return sample, errCoarsening
	}
	coarse, err := assemble(ctx, nodes.groups(), newWorker)
	if float64(entries.Load()) > room {
		return coarse, errCoarsening
	}
	return coarse, err
}
