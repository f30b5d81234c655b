package multigrid

import "math"

const (
	// smoothedRange is the ratio of the ends of the part of the spectrum that the smoother damps.
	// Regular grids do best with 4, and graphs and solids with 10.
	smoothedRange = 6
	// floorMargin widens the spectrum that Floor allows for beyond the estimate. The smoother converges that far.
	floorMargin = 1.05
	// floorSlack covers the rounding of the cycle, and the gaps between the samples of the smoother's polynomial.
	floorSlack   = 0.9
	floorSamples = 256
)

// chebyshev returns the step lengths α of x ← x + α·D⁻¹·(r − A·x) whose error polynomial q(λ) = Π(1 − α·λ)
// is least on the upper part of [0, top]. A third step costs more than it saves.
func chebyshev(top float64) [2]float64 {
	bottom := top / smoothedRange
	centre, offset := (top+bottom)/2, (top-bottom)/2/math.Sqrt2
	return [2]float64{1 / (centre + offset), 1 / (centre - offset)}
}

// smootherFloor bounds (1 − q(λ)²)/λ from below on the spectrum. That is the cycle with no coarse correction,
// which only adds a semidefinite term.
func smootherFloor(o *operator, steps [2]float64) float64 {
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
