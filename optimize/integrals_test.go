package optimize

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

// integrate returns ∫₀^∞ G·g by Gauss rules on panels short beside the poles.
func integrate(w Weights, poles []complex128, g func(t float64) float64) (sum float64) {
	for t := 0.0; t < min(w[len(w)-1].Edge, 1e17); {
		next := w[slices.IndexFunc(w, func(p Piece) bool { return p.Edge > t })].Edge
		if t < 1 {
			next = min(next, 1)
		}
		for _, z := range poles {
			next = min(next, t+math.Hypot(t-math.Abs(real(z)), imag(z))/2)
		}
		sum += w.at(t) * quad.Fixed(g, t, next, 12, quad.Legendre{}, 0)
		t = next
	}
	return sum
}

func randomPole(random *rand.Rand) complex128 {
	return complex(1.3*random.Float64(), math.Pow(1e-3, random.Float64()))
}

func TestProductsAgainstQuadrature(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for trial := range 120 {
		w := weights(t, []string{gammaWeights, etaWeights, "0.5:2,inf:1"}[trial%3])
		a, b := randomPole(random), randomPole(random)
		switch trial % 5 {
		case 0:
			b = a
		case 1, 2: // near-equal, on both sides of the switch to the series
			b = a + cmplx.Rect(imag(a)*math.Pow(1e-9, math.Pow(random.Float64(), 3))/2, 7*random.Float64())
		case 3:
			b = cmplx.Conj(b)
		}
		l := newTransform(w)
		got := l.products(l.at(a), l.at(b))
		for i := range 2 {
			for j := range 2 {
				term := func(t float64) complex128 {
					z := complex(t, 0)
					return cmplx.Pow(z-a, complex(float64(-1-i), 0)) * cmplx.Pow(z-b, complex(float64(-1-j), 0))
				}
				part := func(of func(complex128) float64) float64 {
					return integrate(w, []complex128{a, b}, func(t float64) float64 { return of(term(t)) + of(term(-t)) })
				}
				// Rounding scales with the largest weight, 2000 times the least.
				if want := complex(part(realPart), part(imagPart)); !(cmplx.Abs(got[i][j]-want) < 1e-8*part(cmplx.Abs)) {
					t.Errorf("a = %g, b = %g, [%d][%d] = %g, want %g", a, b, i, j, got[i][j], want)
				}
			}
		}
	}
}

func TestRateGradientAgainstDifferences(t *testing.T) {
	o := rateObjective{pass: []float64{0, 0.4, 0.8}, stop: []float64{1.3, 2, 9}, power: 8}
	x := point{-0.1, -0.2, 0.7, 0.5, -0.02, -0.01, 0.95, 0.1, 0.01}
	for i, got := range o.at(x).gradient {
		up, down := slices.Clone(x), slices.Clone(x)
		up[i], down[i] = x[i]+1e-7, x[i]-1e-7
		near(t, "gradient", got, (o.at(up).value-o.at(down).value)/2e-7, 1e-6*(1+math.Abs(got)))
	}
}

func realPart(z complex128) float64 { return real(z) }
func imagPart(z complex128) float64 { return imag(z) }

func TestObjectiveAgainstQuadratureAndDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for trial := range 6 {
		w := weights(t, []string{gammaWeights, etaWeights, "0.5:2,inf:1"}[trial%3])
		var x point
		for range 2 {
			pole := randomPole(random)
			x = append(x, imag(pole)*random.NormFloat64(), imag(pole)*random.NormFloat64(), real(pole), imag(pole))
		}
		free := make([]bool, len(x))
		f, o := x.filter(free), newObjective(w, -1e-3)
		s := o.at(x)
		want := integrate(w, f.Poles, func(t float64) float64 {
			if t < 1 {
				return math.Pow(1-f.At(t), 2)
			}
			return math.Pow(f.At(t), 2)
		})
		near(t, "residual", s.residual, want, 1e-11*want)
		near(t, "penalty", s.value-s.residual, -1e-3*f.Slope(1), 1e-12*want)

		partials := make([]func(float64) float64, len(x))
		for i := range x {
			h := 1e-5 * x[i-i%perPole+imPole]
			up, down := slices.Clone(x), slices.Clone(x)
			up[i], down[i] = x[i]+h, x[i]-h
			near(t, "gradient", s.gradient[i], (o.at(up).value-o.at(down).value)/(2*h), 1e-6*math.Abs(s.gradient[i])+1e-13*want/h)
			above, below := up.filter(free), down.filter(free)
			partials[i] = func(t float64) float64 { return (above.At(t) - below.At(t)) / (2 * h) }
		}
		n := len(x)
		for i := range n {
			for j := range i + 1 {
				want := 2 * integrate(w, f.Poles, func(t float64) float64 { return partials[i](t) * partials[j](t) })
				near(t, "Gauss–Newton", s.gaussNewton[i*n+j], want, 1e-6*math.Sqrt(s.gaussNewton[i*n+i]*s.gaussNewton[j*n+j]))
			}
		}
	}
}
