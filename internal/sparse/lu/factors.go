package lu

import (
	"context"
	"sync"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/frontal"
	"github.com/slicesolve/slicesolve/internal/sparse/matching"
	"github.com/slicesolve/slicesolve/matrix"
)

// Factors are those of one member K of a Family. They are safe for concurrent solves.
type Factors[V matrix.Scalar] struct {
	numeric          *frontal.Factors[V]
	arena            *work.Arena
	order            int
	solveFlops       float64 // for each column
	scaling          scaling
	norm, scaledNorm float64

	// If the probe finds that a solve may be unstable, each is checked against the matrix.
	checked bool
	matrix  kernel.Sparse[V]
	adjoint func() kernel.Sparse[V]
}

// Factor factorizes Σ weights[k]·terms[k]. V is complex128 unless T and all the weights are real.
// It returns ErrSingular or ErrStructurallySingular for such a matrix, and is safe for concurrent calls.
func Factor[V, T matrix.Scalar](ctx context.Context, f *Family[T], weights []complex128) (*Factors[V], error) {
	if f.deficient {
		return nil, ErrStructurallySingular
	}
	env := work.From(ctx)
	defer env.Time(work.Factor)()
	sum, err := combine[V](ctx, f, weights)
	if err != nil {
		return nil, err
	}
	sizes := sizesOf(ctx, sum)
	defer work.Put(env.Arena, sizes.Values)
	factors, err := factorIn(ctx, f.layout, sum, sizes)
	if err == ErrSingular {
		// The fault may lie with a diagonal or a scaling that does not suit these weights.
		var own *layout
		if own, err = matchedLayout(ctx, sizes, f.layout); err == nil {
			factors, err = factorIn(ctx, own, sum, sizes)
		} else if err == matching.ErrDeficient {
			err = ErrSingular
		}
	}
	if err == nil && factors.checked {
		factors.adjoint = sync.OnceValue(func() kernel.Sparse[V] { return sum.Adjoint(sum.Order()) })
		return factors, nil
	}
	if work.Put(env.Arena, sum.Values); err == nil {
		factors.matrix = kernel.Sparse[V]{}
	}
	return factors, err
}

// factorIn returns factors that have passed the probe.
func factorIn[V matrix.Scalar](ctx context.Context, l *layout, sum kernel.Sparse[V], sizes kernel.Sparse[float64]) (*Factors[V], error) {
	env := work.From(ctx)
	env.Factorizations.Add(1)
	env.Charge(work.Factor, tall.Flops[V](1, 1, 1)/2*float64(len(l.triangles))*l.tree.Flops)
	s := equilibrate(sizes, l.scaling, len(l.triangles) == 1)
	m := arrange(ctx, l, sum.Values, s)
	numeric, err := frontal.FactorGeneral(ctx, l.schedule, m)
	for _, u := range m.Upper[:len(l.triangles)] {
		work.Put(env.Arena, u.Values)
	}
	if err == frontal.ErrSingular {
		return nil, ErrSingular
	} else if err != nil {
		return nil, err
	}
	f := &Factors[V]{
		numeric: numeric, arena: env.Arena, order: sum.Order(), solveFlops: tall.Flops[V](2/len(l.triangles), 1, numeric.Entries()),
		scaling: s, norm: scaling{}.norm(sizes), matrix: sum,
	}
	if f.scaledNorm = f.norm; s[0] != nil {
		f.scaledNorm = s.norm(sizes)
	}
	if err := f.probe(ctx); err != nil {
		numeric.Release()
		return nil, err
	}
	return f, nil
}

// LogDet returns log det K, up to multiples of 2πi.
func (f *Factors[V]) LogDet() complex128 { return f.numeric.LogDet() }

// Close frees the factors, which cannot solve afterwards. A second call does nothing.
func (f *Factors[V]) Close() {
	if f.numeric.Release(); f.matrix.Values != nil {
		work.Put(f.arena, f.matrix.Values)
	}
	f.matrix, f.adjoint = kernel.Sparse[V]{}, nil
}
