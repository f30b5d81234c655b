package multigrid

import "math"

const (
	// smoothedRange is the ratio of the ends of the part of the spectrum that the smoother damps.
	// Regular grids do best with 4, and graphs and solids with 10.
	smoothedRange = 6
)

// chebyshev returns the step lengths α of x ← x + α·D⁻¹·(r − A·x) whose error polynomial q(λ) = Π(1 − α·λ)
// is least on the upper part of [0, top]. A third step costs more than it saves.
func chebyshev(top float64) [2]float64 {
	bottom := top / smoothedRange
	centre, offset := (top+bottom)/2, (top-bottom)/2/math.Sqrt2
	return [2]float64{1 / (centre + offset), 1 / (centre - offset)}
}
