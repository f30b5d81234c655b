package restart

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

// filter is Tₖ((centre − λ)/radius) for an odd degree k. It is within ±1 on centre ± radius and rises steadily
// below. Above it falls, so an eigenvalue beyond the estimated top of the spectrum does no harm.
type filter struct {
	degree         int
	centre, radius float64
}

const (
	// With a gain of cosh(s) at an eigenvalue, Lanczos on the filter keeps √(tanh(s/2)/(s/2)) of its rate for each product.
	// The last wanted one gets s = steepness, which keeps 85%.
	steepness = 2.2
	// The lowest gets at most s = widestRange, which costs the others three digits of their sixteen.
	widestRange = 7
	// A gain under leastGain is too near those of the damped eigenvalues for its pair to converge.
	leastGain = 1.05
	// maxDegree bounds the products between orthogonalizations, which then cost next to nothing.
	maxDegree = 61
)

// fitted returns the filter that damps [cut, top], where the wanted eigenvalues span [lowest, last].
func fitted(lowest, last, cut, top float64) filter {
	f := filter{degree: 1, centre: cut/2 + top/2, radius: top/2 - cut/2}
	exponent := func(lambda float64) float64 { return math.Acosh((f.centre - lambda) / f.radius) }
	if steps := min(steepness/exponent(last), widestRange/exponent(lowest), maxDegree); steps > 1 {
		f.degree = int(steps) | 1
	}
	return f
}

// cut returns the least eigenvalue that the filter does not tell from others.
func (f filter) cut() float64 {
	if f.degree == 1 {
		return math.Inf(1)
	}
	return f.value(leastGain)
}

// at returns the filter's value at a λ below those that it damps, or at any if its degree is 1.
func (f filter) at(lambda float64) float64 {
	t := (f.centre - lambda) / f.radius
	if f.degree == 1 {
		return t
	}
	return math.Cosh(float64(f.degree) * math.Acosh(max(t, 1)))
}

// value inverts at. A gain that damped eigenvalues have too gives the least of those.
func (f filter) value(gain float64) float64 {
	if f.degree > 1 {
		gain = math.Cosh(math.Acosh(max(gain, 1)) / float64(f.degree))
	}
	return f.centre - f.radius*gain
}

// residual bounds ‖Ax − λx‖ for a Ritz pair of the filter with the given gain and residual.
func (f filter) residual(gain, residual float64) float64 {
	if f.degree == 1 || residual == 0 {
		return f.radius * residual
	}
	return 2 * f.radius * residual / max(gain-1, 0)
}

// apply sets y to the filter times x, by the three-term recurrence.
func (l *iteration[T]) apply(y, x []T) {
	defer l.Env.Time(work.Filter)()
	f := l.filter
	l.forecast.Spent += float64(f.degree)
	l.a.Mul(l.Ctx, y, x, y, kernel.Terms{Scale: -1 / f.radius, Shift: f.centre / f.radius})
	terms := kernel.Terms{Scale: -2 / f.radius, Shift: 2 * f.centre / f.radius, Keep: -1}
	for k, even := 1, x; k < f.degree; k, even = k+2, l.spare {
		l.a.Mul(l.Ctx, l.spare, y, even, terms)
		l.a.Mul(l.Ctx, y, l.spare, y, terms)
	}
}
