package kernel

// Point is the number Origin + Offset, kept in two parts so that its distance
// δ = (pole − Origin) − Offset from a pole at or near Origin has full relative accuracy.
type Point struct{ Origin, Offset float64 }

// From returns δ for one pole.
func (p Point) From(pole float64) float64 { return (pole - p.Origin) - p.Offset }

// PoleSums returns Σ weight/δ and its derivative Σ weight/δ².
func PoleSums(poles, weights []float64, at Point) (sum, slope float64) {
	weights = weights[:len(poles)]
	if active != portable {
		return poleSumsVector(poles, weights, at)
	}
	for i, pole := range poles {
		inverse := 1 / at.From(pole)
		term := weights[i] * inverse
		sum += term
		slope += term * inverse
	}
	return sum, slope
}

// PoleQuotients sets dst = weight/δ and returns the sum of its squares.
func PoleQuotients(dst, poles, weights []float64, at Point) (squares float64) {
	dst, weights = dst[:len(poles)], weights[:len(poles)]
	if active != portable {
		return poleQuotientsVector(dst, poles, weights, at)
	}
	for i, pole := range poles {
		dst[i] = weights[i] / at.From(pole)
		squares += dst[i] * dst[i]
	}
	return squares
}

// MulPoleRatios multiplies dst by δ/(pole − other).
func MulPoleRatios(dst, poles []float64, at Point, other float64) {
	dst = dst[:len(poles)]
	if active != portable {
		mulPoleRatiosVector(dst, poles, at, other)
		return
	}
	for i, pole := range poles {
		dst[i] *= at.From(pole) / (pole - other)
	}
}
