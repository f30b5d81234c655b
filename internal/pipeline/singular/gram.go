package singular

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

const (
	// AᴴA is asked for no residual under finestGram, which its iterations reach without a struggle.
	finestGram = 1e-14
	// gramMargin leaves room for making U orthonormal, and for the rounding of the products with A.
	gramMargin = 2
)

// byGram asks about AᴴA, for values of which least is a lower bound. It reports whether the triplets are complete and accurate.
func (s Solver[T]) byGram(least float64, ask func(problem.Problem[T]) (answer.Answer[T], error)) (t Triplets[T], served bool, err error) {
	a := s.Matrix
	g := a.gram(s.Context, float64(s.Options.Memory)-s.reserved())
	if _, implicit := g.(gramProduct[T]); implicit && (s.Options.Certify || s.Options.Solver == problem.Direct) {
		return t, false, nil
	} else if implicit {
		s.Log.Explain("The singular values come from the Gram matrix of order %d, applied as two products.", a.n)
	} else {
		s.Log.Explain("The singular values come from the Gram matrix of order %d, which is stored.", a.n)
	}
	p, err := s.pose(g)
	if err != nil {
		return t, false, err
	}
	// With u = Av/σ, the residual Aᴴu − σv is that of AᴴA over σ.
	enough := s.Options.Tolerance * a.norm * least / (gramMargin * (p.ToCaller(p.Scale()) + least*least))
	found, err := ask(s.afresh(p, max(min(enough, s.Options.Tolerance), finestGram)))
	if _, refused := errors.AsType[*problem.MemoryError](err); err != nil && !refused {
		return t, false, err
	}
	if err == nil && found.Shortfall == nil && (len(found.Values) == 0 || found.Values[0] > 0) {
		if t, err = s.fromGram(found); err != nil || t.Source.Shortfall == nil {
			return t, err == nil, err
		}
	}
	s.Log.Explain("The Gram matrix does not give every triplet to the tolerance within the memory, so the plan changes.")
	return Triplets[T]{}, false, s.Context.Err()
}

// fromGram turns eigenpairs of AᴴA with positive values into judged triplets.
func (s Solver[T]) fromGram(found answer.Answer[T]) (Triplets[T], error) {
	a, count := s.Matrix, len(found.Values)
	if count > 0 {
		if err := s.fits(s.vectorBytes(count) * (1 + float64(a.n)/float64(a.m+a.n))); err != nil {
			return Triplets[T]{}, err
		}
		x := kernel.NewMat[T](a.m+a.n, count)
		u, v := a.halves(x)
		tall.Copy(s.Context, v, found.Vectors)
		a.mul(s.Context, u, v)
		found.Vectors = x
	}
	for k, square := range found.Values {
		found.Values[k] = math.Sqrt(square)
	}
	return s.judged(s.split(found)), nil
}

// lowerBound returns about the least that the count-th largest singular value can be: for any X of count columns,
// it is at least σmin(A·X)/‖X‖₂, and the norm of a random X is known closely. It only steers the plan.
func (s Solver[T]) lowerBound(count int) (float64, error) {
	a, env := s.Matrix, work.From(s.Context)
	x, y := work.Mat[T](env.Arena, a.n, count), work.Mat[T](env.Arena, a.n, count)
	defer work.Put(env.Arena, x.Data, y.Data)
	tall.RandomizeRows(s.Context, x, rand.NewPCG(s.Options.Seed, 2), nil)
	gramProduct[T]{s.Context, a}.Apply(y.Data, x.Data, count)
	squares, _, err := eigh.Select(s.Context, env.Pool, tall.Hermitian(s.Context, x, y), func([]float64) []int { return []int{0} })
	if err != nil {
		return 0, err
	}
	parts := float64(kernel.Size[T]() / 8)
	return math.Sqrt(max(squares[0], 0)/parts) / (math.Sqrt(float64(a.n)) + math.Sqrt(float64(count))), nil
}
