package compare

import (
	"math"
	"slices"
	"sort"
)

// density is the kernel polynomial method's Chebyshev expansion of an
// eigenvalue density, in x = (λ − centre)/radius.
type density struct {
	centre, radius float64
	series         chebyshev
}

// newDensity takes the moments from the spectrum, so they have no sampling error.
func newDensity(spectrum []float64, degree int) density {
	low, high := spectrum[0], spectrum[len(spectrum)-1]
	d := density{low/2 + high/2, 1.001 * (high/2 - low/2), make(chebyshev, degree+1)}
	d.series[0] = float64(len(spectrum))
	for _, lambda := range spectrum {
		angle := d.angle(lambda)
		for k := 1; k <= degree; k++ {
			d.series[k] += 2 * math.Cos(float64(k)*angle)
		}
	}
	return d
}

func (d density) angle(lambda float64) float64 {
	return math.Acos(min(max((lambda-d.centre)/d.radius, -1), 1))
}

// below estimates the number of eigenvalues below lambda. Jackson's damping
// keeps it from decreasing.
func (d density) below(lambda float64) float64 {
	angle, size := d.angle(lambda), float64(len(d.series)+1)
	step := math.Pi / size
	sum := d.series[0] * (math.Pi - angle)
	for i, c := range d.series[1:] {
		k := float64(i + 1)
		sin, cos := math.Sincos(k * step)
		damping := ((size-k)*cos + sin/math.Tan(step)) / size
		sum -= damping * c * math.Sin(k*angle) / k
	}
	return sum / math.Pi
}

// features returns the stationary and inflection points of the undamped series.
func (d density) features() []float64 {
	slope := d.series.derivative()
	points := append(slope.zeros(), slope.derivative().zeros()...)
	for i, x := range points {
		points[i] = d.centre + d.radius*x
	}
	slices.Sort(points)
	return points
}

// Interval is a benchmark problem.
type Interval struct {
	Low, High float64
	Count     int
}

// intervals returns those between two feature points that hold 5% to 20% of
// the spectrum.
func (d density) intervals(spectrum []float64) (all []Interval) {
	points := d.features()
	for i, low := range points {
		for _, high := range points[i+1:] {
			count := sort.SearchFloat64s(spectrum, math.Nextafter(high, math.Inf(1))) - sort.SearchFloat64s(spectrum, low)
			if 20*count >= len(spectrum) && 5*count <= len(spectrum) {
				all = append(all, Interval{low, high, count})
			}
		}
	}
	return all
}

// chebyshev is the polynomial Σ c[k]·T_k(x).
type chebyshev []float64

func (c chebyshev) at(x float64) float64 {
	var next, afterNext float64
	for _, coefficient := range slices.Backward(c) {
		next, afterNext = coefficient+2*x*next-afterNext, next
	}
	return next - x*afterNext
}

func (c chebyshev) derivative() chebyshev {
	d := make(chebyshev, len(c)+1)
	for k := len(c) - 1; k > 0; k-- {
		d[k-1] = d[k+1] + 2*float64(k)*c[k]
	}
	d[0] /= 2
	return d[:max(len(c)-1, 1)]
}

// zeros returns the points in (−1, 1) where the sign changes.
func (c chebyshev) zeros() (zeros []float64) {
	steps := 256 * len(c)
	left := -1.0
	for i := 1; i <= steps; i++ {
		right := -math.Cos(math.Pi * float64(i) / float64(steps))
		if negative := c.at(left) < 0; negative != (c.at(right) < 0) {
			low, high := left, right
			for range 40 {
				if mid := (low + high) / 2; (c.at(mid) < 0) == negative {
					low = mid
				} else {
					high = mid
				}
			}
			zeros = append(zeros, low)
		}
		left = right
	}
	return zeros
}
