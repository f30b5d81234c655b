package filters

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"
)

// maxPoles bounds the families; far fewer already reach rounding error.
const maxPoles = 512

// Gauss returns the Gauss–Legendre rule for the contour integral around the
// unit circle, applied to each half circle. The number of poles is even and
// counts the whole plane: 16 poles are 8 shifted systems.
func Gauss(poles int) (Filter, error) {
	if err := checkPoles(poles); err != nil {
		return Filter{}, err
	}
	angles, weights := make([]float64, poles/2), make([]float64, poles/2)
	quad.Legendre{}.FixedLocations(angles, weights, 0, math.Pi)
	return onCircle("gauss", angles, weights), nil
}

// Trapezoid returns the trapezoid rule for the contour integral around the
// unit circle, which is f(t) = 1/(1 + t^poles). Poles count as in [Gauss].
func Trapezoid(poles int) (Filter, error) {
	if err := checkPoles(poles); err != nil {
		return Filter{}, err
	}
	angles, weights := make([]float64, poles/2), make([]float64, poles/2)
	for k := range angles {
		weights[k] = 2 * math.Pi / float64(poles)
		angles[k] = (float64(k) + 0.5) * weights[k]
	}
	return onCircle("trapezoid", angles, weights), nil
}

// onCircle discretizes ∮ dz/(2πi(z − t)) by a rule for angles in (0, π).
func onCircle(name string, angles, weights []float64) Filter {
	f := Filter{Name: name}
	for k, angle := range angles {
		f.Poles = append(f.Poles, cmplx.Rect(1, angle))
		f.Coefficients = append(f.Coefficients, cmplx.Rect(-weights[k]/(2*math.Pi), angle))
	}
	return f
}

func checkPoles(poles int) error {
	if poles < 2 || poles > maxPoles || poles%2 != 0 {
		return invalid("%d poles; give an even number from 2 to %d, as poles come in conjugate pairs", poles, maxPoles)
	}
	return nil
}
