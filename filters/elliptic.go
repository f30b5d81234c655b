package filters

import (
	"math"
	"math/cmplx"
)

// zolotarevGap is the gap G at which ((1+G)/(1−G))² = 10⁶.
const zolotarevGap = 999.0 / 1001

// Elliptic returns Zolotarev's best uniform approximation of the interval's
// indicator function, with the ratio R = 10⁶, that is, outside the band
// 0.998 < |t| < 1.002. Poles count as in [Gauss].
func Elliptic(poles int) (Filter, error) {
	if err := checkPoles(poles); err != nil {
		return Filter{}, err
	}
	r := newEllipticRational(poles/2, zolotarevGap)
	// This ripple puts the poles on the unit circle, and makes the dips
	// inside as deep as the peaks outside are high.
	f, level := r.lowPass(r.discrimination)
	scale := 1 / (1 - level)
	f.Name, f.Gap, f.Constant = "elliptic", 0, scale*f.Constant
	for k := range f.Coefficients {
		f.Coefficients[k] *= complex(scale, 0)
	}
	return f, nil
}

// Equiripple returns the filter with the least ratio of its largest |f| on
// |t| ≥ 1/gap to its smallest on |t| ≤ gap, among those whose largest value
// is about 1 + ripple times that smallest. It is the squared gain of an
// elliptic low-pass, less half its stop-band level; a ripple of 1 is 3 dB.
// More ripple lowers the ratio, by at most half from there, and moves the
// poles toward the real axis. Poles count as in [Gauss].
func Equiripple(poles int, gap, ripple float64) (Filter, error) {
	if err := checkPoles(poles); err != nil {
		return Filter{}, err
	}
	if !(gap > 0 && gap < 1) {
		return Filter{}, invalid("the gap is %g; give a number strictly between 0 and 1, such as 0.95", gap)
	}
	if !(ripple > 0) || math.IsInf(ripple, 0) {
		return Filter{}, invalid("the ripple is %g; give a positive number, such as 1", ripple)
	}
	f, _ := newEllipticRational(poles/2, gap).lowPass(ripple)
	if f.Validate() != nil {
		return Filter{}, invalid("%d poles at gap %g and ripple %g are beyond double precision; use fewer poles or a gap nearer 1", poles, gap, ripple)
	}
	return f, nil
}

// ellipticRational is the rational function R of a given degree with |R| ≤ 1
// on |x| ≤ 1 and |R| ≥ 1/discrimination on |x| ≥ 1/k, where x = t/gap and
// k = gap². With x = cd(uK, k) it is R = cd(degree·uK₁, discrimination).
type ellipticRational struct {
	gap, discrimination float64
	moduli              landen
	zeros               []float64
}

func newEllipticRational(degree int, gap float64) ellipticRational {
	k := gap * gap
	r := ellipticRational{gap: gap, moduli: newLanden(k), zeros: make([]float64, degree)}
	r.discrimination = math.Pow(k, float64(degree))
	for i := range degree / 2 {
		u := float64(2*i+1) / float64(degree)
		zero := real(r.moduli.cd(complex(u, 0)))
		r.zeros[i], r.zeros[degree-1-i] = zero, -zero
		sn := real(r.moduli.cd(complex(1-u, 0)))
		r.discrimination *= sn * sn * sn * sn
	}
	return r
}

// lowPass returns 1/(1 + ripple·R²) − level/2 in partial fractions, and the
// level, which is the first term's largest value on the stop band.
func (r ellipticRational) lowPass(ripple float64) (f Filter, level float64) {
	n, k, d := len(r.zeros), r.gap*r.gap, r.discrimination
	level = d * d / (d*d + ripple)
	f = Filter{
		Name: "equiripple", Gap: r.gap, Constant: level / 2,
		Poles: make([]complex128, n), Coefficients: make([]complex128, n),
	}
	if n%2 == 1 { // R has a pole at infinity
		f.Constant = -level / 2
	}
	v := newLanden(d).arcsnImaginary(1/math.Sqrt(ripple)) / float64(n)
	for i := range (n + 1) / 2 {
		x := r.moduli.cd(complex(float64(2*i+1)/float64(n), -v))
		if 2*i+1 == n {
			x = complex(0, imag(x))
		}
		var logSlope complex128 // R′/R; the poles of R are 1/(k·zero)
		for _, zero := range r.zeros {
			kz := complex(k*zero, 0)
			logSlope += 1/(x-complex(zero, 0)) + kz/(1-kz*x)
		}
		pole, residue := complex(r.gap, 0)*x, complex(-r.gap/2, 0)/logSlope
		f.Poles[n-1-i], f.Coefficients[n-1-i] = -cmplx.Conj(pole), -cmplx.Conj(residue)
		f.Poles[i], f.Coefficients[i] = pole, residue
	}
	return f, level
}

// landen is a modulus followed by its descending Landen transforms, down to
// one at which the Jacobi functions are circular to rounding.
type landen []float64

func newLanden(k float64) landen {
	moduli := append(make(landen, 0, 12), k)
	// The complement has its own recurrence, which keeps its digits near k = 1.
	complement := math.Sqrt((1 - k) * (1 + k))
	for k > 1e-150 && complement > 0 {
		k = k * k / ((1 + complement) * (1 + complement))
		complement = 2 * math.Sqrt(complement) / (1 + complement)
		moduli = append(moduli, k)
	}
	return moduli
}

// cd returns the Jacobi function cd(uK).
func (l landen) cd(u complex128) complex128 {
	w := cmplx.Cos(u * (math.Pi / 2))
	for i := len(l) - 1; i > 0; i-- {
		k := complex(l[i], 0)
		w = (1 + k) * w / (1 + k*w*w)
	}
	return w
}

// arcsnImaginary returns the v with sn(ivK) = iy.
func (l landen) arcsnImaginary(y float64) float64 {
	for i := 1; i < len(l); i++ {
		y = 2 * y / ((1 + l[i]) * (1 + math.Hypot(1, l[i-1]*y)))
	}
	return math.Asinh(y) * (2 / math.Pi)
}
