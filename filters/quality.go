package filters

import (
	"math"
	"math/cmplx"
	"slices"
)

// MinImag returns the distance from the real axis to the nearest pole.
func (f Filter) MinImag() float64 {
	least := math.Inf(1)
	for _, pole := range f.Poles {
		least = min(least, imag(pole))
	}
	return least
}

// Extrema returns the points between low and high, ascending, at which f has
// a local maximum or minimum. The bounds may be infinite.
func (f Filter) Extrema(low, high float64) []float64 {
	reach := 0.0
	for _, pole := range f.Poles {
		reach = max(reach, min(1e4*cmplx.Abs(pole), 1e300))
	}
	low, high = max(low, -reach), min(high, reach)
	var points []float64
	rising := f.Slope(low) > 0
	for t := low; t < high; {
		// f varies on the scale of the distance to the nearest pole.
		distance := math.Inf(1)
		for _, pole := range f.Poles {
			distance = min(distance, cmplx.Abs(complex(t, 0)-pole))
		}
		next := min(high, max(t+distance/float64(16+2*len(f.Poles)), math.Nextafter(t, high)))
		if (f.Slope(next) > 0) != rising {
			points = append(points, f.turningPoint(t, next, rising))
			rising = !rising
		}
		t = next
	}
	return points
}

// turningPoint bisects for the zero of the slope between low and high.
func (f Filter) turningPoint(low, high float64, rising bool) float64 {
	for range 24 {
		if mid := (low + high) / 2; (f.Slope(mid) > 0) == rising {
			low = mid
		} else {
			high = mid
		}
	}
	return (low + high) / 2
}

// Range returns the least and the greatest |f| on [low, high]. The bounds may
// be infinite.
func (f Filter) Range(low, high float64) (least, greatest float64) {
	bottom, top := f.At(low), f.At(low)
	for _, t := range append(f.Extrema(low, high), high) {
		v := f.At(t)
		bottom, top = min(bottom, v), max(top, v)
	}
	return max(bottom, -top, 0), max(top, -bottom)
}

// WorstRate returns the greatest |f| on |t| ≥ 1/gap over the least on
// |t| ≤ gap: the convergence rate of subspace iteration at worst, if the
// wanted eigenvalues lie within ±gap and the subspace has room for all within
// ±1/gap. Lower is better.
func (f Filter) WorstRate(gap float64) float64 {
	return f.contrast(gap, 1/gap)
}

func (f Filter) contrast(inner, outer float64) float64 {
	inside, _ := f.Range(-inner, inner)
	_, left := f.Range(math.Inf(-1), -outer)
	_, right := f.Range(outer, math.Inf(1))
	return max(left, right) / inside
}

// checkSelects refuses a function that does not single out its interval even
// from points ten radii away.
func (f Filter) checkSelects() error {
	if !(f.contrast(f.edge(), 10*f.edge()) < 1) {
		return invalid("somewhere on [%g, %g] |f| is no larger than far outside, so eigenvalues there would be lost; check the signs of the coefficients and the gap", -f.edge(), f.edge())
	}
	return nil
}

// Rate returns the factor by which a step of subspace iteration shrinks the
// error of the slowest eigenvector in [a, b], given the whole spectrum and the
// size of the subspace: the largest |f(λ)| that the subspace has no room for,
// over the least inside. It is 0 if nothing is wanted or nothing is left out.
func (f Filter) Rate(spectrum []float64, a, b float64, subspace int) float64 {
	if subspace >= len(spectrum) {
		return 0
	}
	g := f.OnInterval(a, b)
	gains := make([]float64, len(spectrum))
	weakest := math.Inf(1)
	for i, lambda := range spectrum {
		gains[i] = math.Abs(g.At(lambda))
		if a <= lambda && lambda <= b {
			weakest = min(weakest, gains[i])
		}
	}
	slices.Sort(gains)
	return gains[len(gains)-1-max(subspace, 0)] / weakest
}

// Condition returns the largest 2-norm condition number among the shifted
// matrices A − zI that f needs on [a, b], given the whole spectrum of A.
func (f Filter) Condition(spectrum []float64, a, b float64) float64 {
	worst := 0.0
	for _, z := range f.OnInterval(a, b).Poles {
		near, far := math.Inf(1), 0.0
		for _, lambda := range spectrum {
			d := math.Abs(lambda - real(z))
			near, far = min(near, d), max(far, d)
		}
		worst = max(worst, math.Hypot(far, imag(z))/math.Hypot(near, imag(z)))
	}
	return worst
}
