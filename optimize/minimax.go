package optimize

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/slicesolve/slicesolve/filters"
)

// mostCancellation bounds the sum of the partial fractions' heights, relative
// to f(0). Poles that merge would otherwise lose every digit.
const mostCancellation = 1e4

// rateObjective is a smooth form of log(rate · ripple), where the rate is
// max|f| on the stop band over min|f| on the pass band, and the ripple is
// max|f| over min|f| on the pass band. Maxima are p-norms over samples.
// Without a bound its minimizer is the equiripple filter with 3 dB of ripple.
type rateObjective struct {
	pass, stop []float64
	power      float64
}

// minimizeRate lowers the worst-case rate of an even filter, sharpening the
// norms step by step.
func minimizeRate(ctx context.Context, start filters.Filter, gap, minImag float64) (filters.Filter, error) {
	x, pinned, err := newPoint(start)
	if err != nil {
		return filters.Filter{}, err
	}
	x, pinned = append(x, start.Constant), append(pinned, false)
	// The samples are evenly spaced in atanh, as an elliptic filter's ripples are.
	var o rateObjective
	samples := 16 + 10*len(start.Poles)
	for i := range samples {
		t := math.Tanh(math.Atanh(gap) * math.Sin(math.Pi/2*(float64(i)+1e-3)/float64(samples-1)))
		o.pass, o.stop = append(o.pass, t), append(o.stop, 1/t)
	}
	for _, o.power = range []float64{2, 8, 32, 128} {
		p := search{o.at, 1e8, pinned, minImag}
		s, _, _, err := p.run(ctx, x, p.levenbergMarquardt(), 400)
		if err != nil {
			return filters.Filter{}, err
		}
		x = s.x
	}
	// The objective ignores the scale; put the top of the pass band at 1.
	_, top := x.filter(pinned).Range(0, gap)
	for i := range x {
		if i%perPole < rePole {
			x[i] /= top
		}
	}
	return x.filter(pinned), nil
}

func (o rateObjective) at(x point) state {
	n := len(x)
	s := state{x: x, gradient: make([]float64, n), gaussNewton: make([]float64, n*n)}
	pass, stop := x.sample(o.pass), x.sample(o.stop)
	s.addLogNorm(stop, o.power, 1)
	s.addLogNorm(pass, o.power, 1)
	s.addLogNorm(pass, -o.power, 2)
	heights := 0.0
	for k := range x.terms() {
		w, gamma := x.term(k)
		heights += cmplx.Abs(gamma) / imag(w)
	}
	for _, p := range pass {
		if !(heights < mostCancellation*p.value) {
			s.value = math.Inf(1)
		}
	}
	return s
}

// sample is f and its derivatives by the unknowns at one point.
type sample struct {
	value    float64
	partials []float64
}

func (x point) sample(points []float64) []sample {
	n := len(x)
	samples, partials := make([]sample, len(points)), make([]float64, n*len(points))
	for i, t := range points {
		s := sample{x[n-1], partials[i*n : (i+1)*n]}
		s.partials[n-1] = 1
		for k := range x.terms() {
			w, gamma := x.term(k)
			minus, plus := 1/(complex(t, 0)-w), 1/(complex(t, 0)+w)
			phi := [2]complex128{minus - plus, minus*minus + plus*plus}
			s.value += 2 * real(gamma*phi[0])
			for u, factor := range partialFactors(gamma) {
				s.partials[perPole*k+u] = 2 * real(factor*phi[u/2])
			}
		}
		samples[i] = s
	}
	return samples
}

// addLogNorm adds times·log(Σ|f|^p)/|p| to the model. Its matrix is |p| times
// the covariance of ∇log|f| under the weights |f|^p.
func (s *state) addLogNorm(samples []sample, p, times float64) {
	n := len(s.x)
	shares, top, sum := make([]float64, len(samples)), math.Inf(-1), 0.0
	for i, at := range samples {
		shares[i] = p * math.Log(math.Abs(at.value))
		top = max(top, shares[i])
	}
	for i := range shares {
		shares[i] = math.Exp(shares[i] - top)
		sum += shares[i]
	}
	s.value += times * (top + math.Log(sum)) / math.Abs(p)
	mean, deviation := make([]float64, n), make([]float64, n)
	for i, at := range samples {
		if shares[i] /= sum; shares[i] > 0 {
			floats.AddScaled(mean, shares[i]/at.value, at.partials)
		}
	}
	floats.AddScaled(s.gradient, math.Copysign(times, p), mean)
	for i, at := range samples {
		if shares[i] < 1e-12 {
			continue
		}
		floats.Sub(floats.ScaleTo(deviation, 1/at.value, at.partials), mean)
		for j, d := range deviation {
			floats.AddScaled(s.gaussNewton[j*n:(j+1)*n], times*math.Abs(p)*shares[i]*d, deviation)
		}
	}
}
