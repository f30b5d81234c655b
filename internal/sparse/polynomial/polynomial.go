// Package polynomial designs Chebyshev series that are large on an interval of a spectrum.
package polynomial

import "math"

// Series is Σ Coefficients[k]·Tₖ(t), where t maps [Low, High] to [−1, 1].
type Series struct {
	Low, High    float64
	Coefficients []float64
}

// Degree returns the number of products with a matrix that the series takes.
func (s Series) Degree() int { return len(s.Coefficients) - 1 }

// Map returns the factors of t = scale·λ + shift.
func (s Series) Map() (scale, shift float64) {
	return 2 / (s.High - s.Low), -(s.High + s.Low) / (s.High - s.Low)
}

// Angle returns arccos t, with t held to [−1, 1].
func (s Series) Angle(lambda float64) float64 {
	scale, shift := s.Map()
	return math.Acos(max(-1, min(1, scale*lambda+shift)))
}

// At evaluates the series by Clenshaw's recurrence.
func (s Series) At(lambda float64) float64 {
	if len(s.Coefficients) == 0 {
		return 0
	}
	scale, shift := s.Map()
	t, next, after := scale*lambda+shift, 0.0, 0.0
	for k := s.Degree(); k > 0; k-- {
		next, after = s.Coefficients[k]+2*t*next-after, next
	}
	return s.Coefficients[0] + t*next - after
}

// Least returns the smallest value on [low, high] of a series with few extrema there.
func (s Series) Least(low, high float64) float64 {
	const samples = 64
	least := math.Inf(1)
	for i := range samples + 1 {
		least = min(least, s.At(low+(high-low)*float64(i)/samples))
	}
	return least
}

// Spectrum is the number of eigenvalues and the interval that holds them.
type Spectrum struct {
	Order           int
	Lowest, Highest float64
	// First and Last estimate the extreme eigenvalues from inside.
	First, Last float64
}

// maxDegree bounds the designs. An interval too narrow for it gets a wider filter, and a larger basis.
func (s Spectrum) maxDegree() float64 { return float64(min(20000, 20+2*s.Order)) }

// Design returns a series for the interval [low, high]. A sharp series suits subspace iteration: its values
// at half the interval's width outside are small. Otherwise it has the lower degree that suffices for the Lanczos method.
func (s Spectrum) Design(low, high float64, sharp bool) Series {
	domain, degree, edge := s.outline(low, high, sharp)
	if math.IsNaN(edge) {
		return peak(domain, degree, max(low, s.Lowest), min(high, s.Highest))
	}
	domain.Coefficients = make([]float64, degree+1)
	domain.Coefficients[degree] = 1
	domain.Coefficients[degree] = 1 / domain.At(edge)
	return domain
}

// Degree returns that of the series that Design would return.
func (s Spectrum) Degree(low, high float64, sharp bool) int {
	_, degree, _ := s.outline(low, high, sharp)
	return max(degree, 1)
}

// outline chooses a series' domain and degree. An interval at an end of the spectrum gets the Chebyshev
// polynomial of a domain that stops a little short of its inner edge, which grows fastest there.
// Any other gets a peak, and its edge is NaN.
func (s Spectrum) outline(low, high float64, sharp bool) (domain Series, degree int, edge float64) {
	lowest, highest := s.Lowest, s.Highest
	low, high = max(low, lowest), min(high, highest)
	// With Lanczos's damping a peak falls to 0.6 at an angle of 2.4/degree, to 0.1 at 4.4/degree, and to 0 at 5.1/degree.
	reach, gap, gain := 2.4, 0.6, 3.0
	if sharp {
		reach, gap, gain = 3.8, 0.35, 30
	}
	// Just how far the spectrum reaches on the near side matters only to the speed.
	width, near, far := high-low, min(s.First, low), highest
	if edge = high; highest-high < low-lowest {
		edge, near, far = low, max(s.Last, high), lowest
	}
	if depth := math.Abs(edge - near); depth < 1.5*width && math.Abs(far-edge) > 2*depth {
		cut := edge + gap*(edge-near)
		steps := math.Ceil(math.Acosh(gain) / math.Acosh(1+2*(edge-cut)/(cut-far)))
		return Series{Low: min(cut, far), High: max(cut, far)}, int(min(steps, s.maxDegree())), edge
	}
	domain = Series{Low: lowest, High: highest}
	half := (domain.Angle(low) - domain.Angle(high)) / 2
	if low == lowest || high == highest { // the peak can sit on the end of the spectrum
		half *= 2
	}
	return domain, int(min(reach/half-1, s.maxDegree())), math.NaN()
}

// peak returns a damped expansion of a delta function, centred to have equal values at both ends of the interval.
func peak(s Series, degree int, low, high float64) Series {
	right, left := s.Angle(high), s.Angle(low)
	if degree < 4 {
		return parabola(s, low, high)
	}
	s.Coefficients = make([]float64, degree+1)
	centre := func(angle float64) {
		s.Coefficients[0] = 1 / float64(degree)
		for k := 1; k <= degree; k++ {
			x := math.Pi * float64(k) / float64(degree+1)
			s.Coefficients[k] = 2 * math.Sin(x) / x * math.Cos(float64(k)*angle) / float64(degree)
		}
	}
	for range 40 {
		middle := (left + right) / 2
		if centre(middle); s.At(low) < s.At(high) {
			right = middle
		} else {
			left = middle
		}
	}
	return s
}

// parabola serves an interval that covers much of the spectrum. It falls steadily away from the interval.
func parabola(s Series, low, high float64) Series {
	centre := (math.Cos(s.Angle(low)) + math.Cos(s.Angle(high))) / 2
	if low == s.Low {
		centre = -1
	} else if high == s.High {
		centre = 1
	}
	height := 1.1 * (1 + math.Abs(centre)) * (1 + math.Abs(centre))
	s.Coefficients = []float64{height - centre*centre - 0.5, 2 * centre, -0.5} // height − (t − centre)²
	return s
}

// InverseRoot interpolates 1/√x on [low, high], 0 < low < high, to about the given relative error.
func InverseRoot(low, high, accuracy float64) Series {
	degree := max(1, int(math.Ceil(math.Log(2/accuracy)/math.Acosh((high+low)/(high-low)))))
	s := Series{Low: low, High: high, Coefficients: make([]float64, degree+1)}
	for node := range degree + 1 {
		angle := math.Pi * (float64(node) + 0.5) / float64(degree+1)
		value := 2 / float64(degree+1) / math.Sqrt((high+low)/2+(high-low)/2*math.Cos(angle))
		for k := range s.Coefficients {
			s.Coefficients[k] += value * math.Cos(float64(k)*angle)
		}
	}
	s.Coefficients[0] /= 2
	return s
}
