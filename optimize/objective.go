package optimize

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/slicesolve/slicesolve/filters"
)

// point is the even filter Σ 2·Re[γ/(t − w) − γ/(t + w)] as real unknowns,
// perPole to a term. A term may be pinned to the imaginary axis, with
// Re w = Re γ = 0; its pole and the mirror image are then one. One more
// unknown after the terms, if present, is a constant.
type point []float64

const (
	reGamma = iota
	imGamma
	rePole
	imPole
	perPole
)

func (x point) terms() int { return len(x) / perPole }

func (x point) term(k int) (w, gamma complex128) {
	t := x[perPole*k:]
	return complex(t[rePole], t[imPole]), complex(t[reGamma], t[imGamma])
}

// newPoint folds an even filter, dropping its constant. It returns the
// unknowns that are pinned.
func newPoint(f filters.Filter) (x point, pinned []bool, err error) {
	if err := f.Validate(); err != nil {
		return nil, nil, err
	}
	f = f.OnInterval(-1, 1)
	same := func(a, b complex128) bool { return cmplx.Abs(a-b) <= 1e-9*cmplx.Abs(a) }
	for k, w := range f.Poles {
		gamma := f.Coefficients[k]
		mirror := slices.IndexFunc(f.Poles, func(z complex128) bool { return same(z, -cmplx.Conj(w)) })
		switch {
		case mirror < 0 || !same(f.Coefficients[mirror], -cmplx.Conj(gamma)):
			return nil, nil, invalid("the filter is not even: pole %g has no mirror image −conj(pole) with coefficient −conj(coefficient)", w)
		case same(w, -cmplx.Conj(w)):
			x = append(x, 0, imag(gamma)/2, 0, imag(w))
			pinned = append(pinned, true, false, true, false)
		case real(w) > 0:
			x = append(x, real(gamma), imag(gamma), real(w), imag(w))
			pinned = append(pinned, false, false, false, false)
		}
	}
	return x, pinned, nil
}

func (x point) filter(pinned []bool) filters.Filter {
	f := filters.Filter{Name: "slise"}
	if len(x)%perPole == 1 {
		f.Constant = x[len(x)-1]
	}
	for k := range x.terms() {
		w, gamma := x.term(k)
		if pinned[perPole*k+rePole] {
			f.Poles, f.Coefficients = append(f.Poles, w), append(f.Coefficients, 2*gamma)
			continue
		}
		f.Poles = append(f.Poles, w, -cmplx.Conj(w))
		f.Coefficients = append(f.Coefficients, gamma, -cmplx.Conj(gamma))
	}
	return f
}

// objective is F + penalty·f′(1), with F = ∫₀^∞ G·(h − f)² dt and h the
// indicator function of [−1, 1].
type objective struct {
	whole, inside transform // of G and of G·h
	insideMass    float64
	penalty       float64
}

func newObjective(w Weights, penalty float64) objective {
	inside := w.inside()
	return objective{newTransform(w), newTransform(inside), inside.mass(), penalty}
}

// state is the objective's local model at x.
type state struct {
	x               point
	residual, value float64 // F, and F with the penalty
	gradient        []float64
	gaussNewton     []float64 // of F, by rows
}

func (o objective) at(x point) state {
	n := len(x)
	s := state{x: x, residual: o.insideMass, gradient: make([]float64, n), gaussNewton: o.gaussNewton(x)}
	steepness := 0.0
	for k := range x.terms() {
		w, gamma := x.term(k)
		target := o.inside.at(w)
		minus, plus := 1/(1-w), 1/(1+w)
		overlaps := [2]complex128{target.value, target.slope}
		slopes := [2]complex128{plus*plus - minus*minus, -2 * (minus*minus*minus + plus*plus*plus)}
		for u, factor := range partialFactors(gamma) {
			i := perPole*k + u
			// Products of ∂f/∂xᵢ with h and with f, which is linear in γ.
			withH, withF := 2*real(factor*overlaps[u/2]), 0.0
			for j := 0; j < n; j += perPole {
				row := s.gaussNewton[i*n+j:]
				withF += (row[reGamma]*x[j+reGamma] + row[imGamma]*x[j+imGamma]) / 2
			}
			slope := 2 * real(factor*slopes[u/2])
			s.gradient[i] = 2*(withF-withH) + o.penalty*slope
			if u < rePole {
				s.residual += x[i] * (withF - 2*withH)
				steepness += x[i] * slope
			}
		}
	}
	s.value = s.residual + o.penalty*steepness
	return s
}

// partialFactors returns the α with ∂f/∂x = 2·Re(α·φ) for the two parts of γ,
// and ∂f/∂x = 2·Re(α·∂φ/∂w) for the two parts of w.
func partialFactors(gamma complex128) [perPole]complex128 {
	return [perPole]complex128{1, 1i, gamma, 1i * gamma}
}

// gaussNewton returns the matrix 2∫₀^∞ G·(∂f/∂xᵢ)(∂f/∂xⱼ) dt.
func (o objective) gaussNewton(x point) []float64 {
	n := len(x)
	h := make([]float64, n*n)
	nodes := make([]node, x.terms())
	for k := range nodes {
		w, gammaK := x.term(k)
		nodes[k] = o.whole.at(w)
		for l := range k + 1 {
			_, gammaL := x.term(l)
			plain := o.whole.evenProducts(nodes[k], nodes[l])
			conjugated := o.whole.evenProducts(nodes[k], nodes[l].conjugate())
			for u, alpha := range partialFactors(gammaK) {
				for v, beta := range partialFactors(gammaL) {
					entry := 4 * real(alpha*(beta*plain[u/2][v/2]+cmplx.Conj(beta)*conjugated[u/2][v/2]))
					i, j := perPole*k+u, perPole*l+v
					h[i*n+j], h[j*n+i] = entry, entry
				}
			}
		}
	}
	return h
}

// Residual returns F = ∫₀^∞ G(t)·(h(t) − f(t))² dt, where G is the weight and
// h the indicator function of the interval, for an even filter without its
// constant. The error is about 1e-16 times the largest weight.
func Residual(f filters.Filter, w Weights) (float64, error) {
	if err := w.validate(); err != nil {
		return 0, err
	}
	x, _, err := newPoint(f)
	if err != nil {
		return 0, err
	}
	return math.Max(newObjective(w, 0).at(x).residual, 0), nil
}
