package multigrid

import "math"

var (
	// smoothedRange is the ratio of the ends of the spectrum that a smoother of degree 2 damps.
	smoothedRange = 6.0
)

const (
	// floorMargin widens the spectrum that Floor allows for beyond the estimate. The smoother converges that far.
	floorMargin = 1.05
	// floorSlack covers the rounding of the cycle, and the gaps between the samples of the smoother's polynomial.
	floorSlack   = 0.9
	floorSamples = 256
)

// chebyshev returns the step lengths α of x ← x + α·D⁻¹·(r − A·x) whose error polynomial q(λ) = Π(1 − α·λ)
// is least on the upper part of [0, top].
func chebyshev(top float64, degree int) []float64 {
	bottom := top / (smoothedRange * float64(degree) / 2)
	steps := make([]float64, degree)
	for k := range steps {
		steps[k] = 2 / (top + bottom + (top-bottom)*math.Cos(math.Pi*(float64(k)+0.5)/float64(degree)))
	}
	return steps
}

// smootherFloor bounds (1 − q(λ)²)/λ from below on the spectrum. That is the cycle with no coarse correction,
// which only adds a semidefinite term.
func smootherFloor(o *operator, steps []float64) float64 {
	least := math.Inf(1)
	for k := range floorSamples {
		lambda, q := min(o.discs, floorMargin*o.top)*float64(k+1)/floorSamples, 1.0
		for _, step := range steps {
			q *= 1 - step*lambda
		}
		least = min(least, (1-q*q)/lambda)
	}
	return floorSlack * least
}
