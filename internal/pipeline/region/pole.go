package region

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/solve/arnoldi"
	"github.com/slicesolve/slicesolve/internal/sparse/lu"
)

// ErrSingular says that P(z) is singular for every z.
var ErrSingular = errors.New("its determinant vanishes for every λ")

// pole is shift-and-invert at a point σ. With P(σ + ρμ) = Σ μᵏ·Bₖ, its operator is the companion matrix
// of the reversed polynomial, whose eigenvalues are θ = 1/μ = ρ/(λ − σ).
type pole struct {
	p       *Polynomial
	at      complex128
	scale   float64 // ρ
	factors *lu.Factors[complex128]
	adjoint bool // the factors are of the adjoint of p at that point
}

// newPole factorizes for the eigenvalues within the given distance. The caller closes the factors.
func (s *search) newPole(ctx context.Context, at complex128, distance float64) (pole, error) {
	// The parts of an eigenvector are μᵏ·x, so that they fall where it is wanted, unless that would unbalance the Bₖ.
	scale := 2 * distance
	for k := s.p.Degree(); k > 0; k-- {
		if size := s.p.size(at, k); size > 0 {
			scale = min(scale, math.Pow(s.p.size(at, 0)/size, 1/float64(k)))
			break
		}
	}
	factors, err := s.family.factor(ctx, s.p.taylor(at, 0))
	return pole{p: s.p, at: at, scale: scale, factors: factors}, err
}

// transposed returns the pole whose right eigenvectors are this one's left.
func (s *search) transposed(p pole) pole {
	return pole{s.adjoint, cmplx.Conj(p.at), p.scale, p.factors, true}
}

func (p pole) eigenvalue(theta complex128) complex128 { return p.at + complex(p.scale, 0)/theta }

// operator applies w = −B₀⁻¹·Σ Bₖ·vₖ₋₁, to vectors in the polynomial's units.
func (p pole) operator() arnoldi.Operator {
	d := p.p.Degree()
	mix := kernel.NewMat[complex128](d+1, d) // −Σ Bₖ·vₖ₋₁ = Σ Aⱼ·Σ mix[j][k]·vₖ
	for k := range d {
		for j, w := range p.p.taylor(p.at, k+1) {
			mix.Set(j, k, -w*complex(math.Pow(p.scale, float64(k+1)), 0))
		}
	}
	return arnoldi.Operator{Order: p.p.order, Degree: d, Apply: func(ctx context.Context, w, v block) error {
		env := work.From(ctx)
		defer env.Time(work.Filter)()
		b := work.Mat[complex128](env.Arena, w.Rows, w.Cols)
		defer work.Put(env.Arena, b.Data)
		p.p.toUnits(v, false)
		for j := 1; j <= d; j++ {
			tall.Rows(ctx, w.Rows, v.Cols, func(_, lo, hi int) {
				weights := mix.Row(j)[:j]
				for i := lo; i < hi; i++ {
					to, from := w.Row(i), v.Row(i)
					for c := range to {
						sum := complex128(0)
						for k, weight := range weights {
							sum += weight * from[k*len(to)+c]
						}
						to[c] = sum
					}
				}
			})
			p.p.add(ctx, b, w, j, float64(min(j-1, 1)))
		}
		env.Solves.Add(int64(w.Cols))
		err := p.factors.Solve(ctx, w, b, p.adjoint)
		p.p.toUnits(w, true)
		return err
	}}
}

// lostDigits is the error in a solve above which its matrix may be singular. A singular one gives about 1.
const lostDigits = 1e-5

// looksSingular reports whether a solve fails to recover a random vector. The scales of the rows do not matter to that.
func (p pole) looksSingular(ctx context.Context, source *rand.PCG) bool {
	x, b, y := p.p.vector(), p.p.vector(), p.p.vector()
	tall.Randomize(x, source)
	p.p.toUnits(x, false)
	p.p.apply(ctx, b, x, func(int) []complex128 { return p.p.taylor(p.at, 0) })
	if p.factors.Solve(ctx, y, b, false) != nil {
		return true
	}
	p.p.toUnits(x, true)
	p.p.toUnits(y, true)
	for i, v := range y.Data {
		if !(cmplx.Abs(v-x.Data[i]) < lostDigits) {
			return true
		}
	}
	return false
}

func (p *Polynomial) vector() block { return kernel.NewMat[complex128](p.order, 1) }

// checkRegular returns ErrSingular if P is singular at points of no special kind, on several scales.
func (s *search) checkRegular(ctx context.Context) error {
	if s.regular || s.p.standard {
		return nil
	}
	for k, modulus := range []float64{1.7, 1e3 * s.p.largestScale(), 1e-3, 1e-6, 1e6} {
		p, err := s.newPole(ctx, cmplx.Rect(modulus, float64(k+1)), modulus)
		if errors.Is(err, lu.ErrStructurallySingular) {
			return fmt.Errorf("%w, since no order of the rows puts nonzeros on the whole diagonal", ErrSingular)
		} else if errors.Is(err, lu.ErrSingular) {
			continue
		} else if err != nil {
			return err
		}
		s.regular = !p.looksSingular(ctx, rand.NewPCG(s.Seed, uint64(k)))
		if p.factors.Close(); s.regular {
			return nil
		}
	}
	return fmt.Errorf("%w, to working precision, as when the matrices share a null vector", ErrSingular)
}
