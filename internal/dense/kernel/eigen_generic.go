//go:build !(amd64 || arm64) || purego

package kernel

// These are never reached, as the portable kernel is always the active one.

func vecMulVector[T Scalar](side, []T, []T, *Mat[T])              {}
func poleSumsVector(_, _ []float64, _ Point) (sum, slope float64) { return 0, 0 }
func poleQuotientsVector(_, _, _ []float64, _ Point) float64      { return 0 }
func mulPoleRatiosVector(_, _ []float64, _ Point, _ float64)      {}
func dotVector(_, _ []float64) float64                            { return 0 }
func rotateVector(_, _ []float64, _, _ float64)                   {}
