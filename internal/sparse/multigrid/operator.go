package multigrid

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

const (
	// widestUnit bounds a diagonal entry and its reciprocal, leaving single precision room for the solution.
	widestUnit = 1e30
	// negativeTolerance is how far below zero rounding, or a shift to the lowest eigenvalue, may take an
	// eigenvalue of a matrix with a unit diagonal.
	negativeTolerance = 1e-4
	// lanczosSteps amplify an eigenvalue that the smoother would diverge on, a fifth above the others, by over 10⁵.
	lanczosSteps = 16
	// topMargin covers what the largest Ritz value still lacks after those steps.
	topMargin = 1.05
	// breakdown is the relative length of a Lanczos vector that is only rounding error.
	breakdown = 1e-10
)

// operator is a level's matrix A while the hierarchy is built. D is its diagonal, and Â = D^(−½)·A·D^(−½).
type operator struct {
	kernel.Sparse[float64]
	scale    []float64 // D^(−½)
	top      float64   // an estimate from above of Â's largest eigenvalue
	discs    float64   // Gershgorin's bound on it
	positive float64   // the share of positive entries in the sum of Â's off-diagonal magnitudes
}

func newOperator(ctx context.Context, a kernel.Sparse[float64]) (*operator, error) {
	pool, n := work.From(ctx).Pool, max(a.Order(), 0)
	o := &operator{Sparse: a, scale: hugepage.Make[float64](n)}
	found := pool.Sum(n, a.Grain(), func(lo, hi int) (count float64) {
		for i := lo; i < hi; i++ {
			columns, values := row(&a, i)
			for k, j := range columns {
				if int(j) == i && values[k] >= 1/widestUnit && values[k] <= widestUnit {
					o.scale[i] = 1 / math.Sqrt(values[k])
					count++
					break
				}
			}
		}
		return count
	})
	if n == 0 || int(found) < n {
		return nil, errDiagonal
	}
	type tally struct{ largest, disc, positive, total float64 }
	var all tally
	for _, t := range par.Map(pool, n, a.Grain(), func(lo, hi int) (t tally) {
		for i := lo; i < hi; i++ {
			columns, values := row(&a, i)
			var both, total float64
			for k, j := range columns {
				if int(j) == i {
					continue
				}
				v := values[k] * o.scale[i] * o.scale[j]
				both, total = both+(v+math.Abs(v)), total+math.Abs(v)
				if math.Abs(v) > t.largest {
					t.largest = math.Abs(v)
				}
			}
			t.disc, t.positive, t.total = max(t.disc, 1+total), t.positive+both/2, t.total+total
		}
		return t
	}) {
		all = tally{max(all.largest, t.largest), max(all.disc, t.disc), all.positive + t.positive, all.total + t.total}
	}
	if all.largest > 1+negativeTolerance || math.IsNaN(all.total) { // a minor of order 2 is negative
		return nil, errIndefinite
	}
	o.discs, o.positive = all.disc, all.positive/max(all.total, 1)
	return o, o.estimateTop(ctx)
}

func (o *operator) mul(ctx context.Context, y, x kernel.Mat[float64]) {
	forRows(ctx, o.Start, func(lo, hi int) { o.MulRange(y, x, kernel.Terms{Scale: 1}, lo, hi) })
}

// estimateTop runs Lanczos on D⁻¹·A in the inner product of D, until the discs prove to be about as good.
func (o *operator) estimateTop(ctx context.Context) error {
	env, n := work.From(ctx), o.Order()
	v, previous, av := work.Mat[float64](env.Arena, n, 1), work.Mat[float64](env.Arena, n, 1), work.Mat[float64](env.Arena, n, 1)
	defer work.Put(env.Arena, v.Data, previous.Data, av.Data)
	source, squares := rand.New(rand.NewPCG(1, uint64(n))), 0.0
	for i, s := range o.scale {
		x := source.Float64() - 0.5
		v.Data[i], previous.Data[i], squares = x*s, 0, squares+x*x
	}
	// The vectors are not normalized: v has length norm, and previous has length before.
	var alphas, betas []float64
	norm, before := math.Sqrt(squares), 1.0
	for range min(n, lanczosSteps) {
		o.mul(ctx, av, v)
		alpha, back := kernel.Dot(v.Data, av.Data)/(norm*norm), norm*norm/(before*before)
		squares = 0
		for i, s := range o.scale {
			x := av.Data[i]*s*s - alpha*v.Data[i] - back*previous.Data[i]
			previous.Data[i], squares = x, squares+x*x/(s*s)
		}
		v, previous, norm, before = previous, v, math.Sqrt(squares), norm
		alphas, betas = append(alphas, alpha), append(betas, norm/before)
		ritz, _, err := eigh.Tridiagonal(ctx, alphas, betas)
		if err != nil || ritz[0] < -negativeTolerance {
			return errIndefinite
		}
		o.top = min(o.discs, topMargin*ritz[len(ritz)-1])
		if topMargin*o.top >= o.discs {
			o.top = o.discs
			break
		}
		if norm < breakdown*before {
			break
		}
	}
	return ctx.Err()
}

// relax applies the smoother to A·x = 0 that many times, which leaves the columns of x locally near-null.
func (o *operator) relax(ctx context.Context, x kernel.Mat[float64], times int) {
	arena := work.From(ctx).Arena
	y := work.Mat[float64](arena, x.Rows, x.Cols)
	defer work.Put(arena, y.Data)
	for range times {
		for _, step := range chebyshev(o.top) { // the second lands in x
			forRows(ctx, o.Start, func(lo, hi int) {
				o.MulRange(y, x, kernel.Terms{Scale: step}, lo, hi)
				for i := lo; i < hi; i++ {
					weight := o.scale[i] * o.scale[i]
					for k := i * x.Cols; k < (i+1)*x.Cols; k++ {
						y.Data[k] = x.Data[k] - weight*y.Data[k]
					}
				}
			})
			x, y = y, x
		}
	}
}
