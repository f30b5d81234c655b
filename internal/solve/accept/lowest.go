package accept

import "math"

const (
	// Values within clusterFloors of each other cannot be told apart, so an end never falls between them.
	clusterFloors = 100
	// endShare is how far the end lies towards the next Ritz value, which is only an upper bound on its eigenvalue.
	endShare = 0.1
	// MissChance bounds the probability that a search of the complement misses an eigenvalue.
	MissChance = 1e-6
	// shareDensity bounds the density of the component of a random vector, with independent uniform entries of
	// variance 1, along any unit vector, times two: no central section of the unit cube is larger than √2.
	shareDensity = 0.82
)

// Lowest returns the rule for the count lowest of the ascending Ritz values, and any more that rounding links to
// them, and how many those are. floor returns value k's. If no value lies beyond them, the rule has no upper end.
func (r Rule) Lowest(values []float64, count int, floor func(k int) float64) (_ Rule, inside int) {
	r.Low, r.High, r.Ties = math.Inf(-1), math.Inf(1), true
	for inside = min(count, len(values)); inside < len(values); inside++ {
		if gap := values[inside] - values[inside-1]; gap > clusterFloors*floor(inside-1) {
			r.High = values[inside-1] + endShare*gap
			break
		}
	}
	return r, inside
}

// Unseen returns the residual under which so many probes show that no eigenvector is missing.
//
// A probe is a random vector with entries of variance 1, and the right-hand side of conjugate gradients on
// A − High·B, in the complement of the pairs found. While every pivot is positive, no step shrinks the residual's
// component along a direction of negative curvature. That component is under the returned size in all
// the probes with a probability of at most MissChance.
func Unseen(probes int) float64 { return math.Pow(MissChance, 1/float64(probes)) / shareDensity }
