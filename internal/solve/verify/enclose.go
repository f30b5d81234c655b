package verify

import (
	"math"
	"slices"
)

// evidence is what one measurement shows of pairs with ascending values and B-orthonormal vectors.
type evidence struct {
	pairs []witness
	// coupling bounds how far the Ritz values on vectors [lo, hi) lie from their Rayleigh quotients. It is nil if that was not measured.
	coupling func(lo, hi int) float64
}

// witness is what it shows of one pair.
type witness struct {
	value float64
	// radius is ‖r‖ in the norm of B⁻¹ or, through a pole z, |value − z|·‖(A − zB)⁻¹r‖ in that of B.
	radius float64
	// nearness is 1/|value − z|, and 0 without a pole.
	nearness float64
	// offset bounds the error that no gap lessens: the rounding of the Rayleigh quotient and, through a pole, |rᴴ(A − zB)⁻¹r|.
	offset float64
	// energy is |x|ᵀ(|A| + |value|·|B|)|x|, or a bound on it.
	energy float64
}

// cluster is pairs [lo, hi), as many eigenvalues as which lie within reach of them, one for each.
type cluster struct {
	lo, hi            int
	squares, nearness float64
}

// nearlyUnit allows for vectors that are B-orthonormal only nearly.
const nearlyUnit = 1.01

func (c cluster) reach() float64 {
	radius := nearlyUnit * math.Sqrt(c.squares)
	if !(radius*c.nearness < 0.5) {
		return math.Inf(1)
	}
	return radius / (1 - radius*c.nearness)
}

// clusters joins neighbours until the gaps are link times their reaches.
func (e evidence) clusters(link float64) (all []cluster) {
	for k, w := range e.pairs {
		c := cluster{k, k + 1, w.radius * w.radius, w.nearness}
		for len(all) > 0 {
			last := all[len(all)-1]
			if e.pairs[c.lo].value-e.pairs[c.lo-1].value > link*(c.reach()+last.reach()) {
				break
			}
			c, all = cluster{last.lo, c.hi, last.squares + c.squares, max(last.nearness, c.nearness)}, all[:len(all)-1]
		}
		all = append(all, c)
	}
	return all
}

// Values a few reaches apart gain little from their gap, so they are also bounded together, up to wideLink reaches apart.
const wideLink = 1e5

// enclose returns a bound for each value. The first-order one, a cluster's reach, needs nothing more.
// If exactly these eigenvalues lie in (low, high), and so do the reaches, then each cluster has its own and the gaps
// around it are known. That gives the bound of Kato and Temple, radius²/gap, and separated is true.
func (e evidence) enclose(low, high float64, complete bool) (bounds []float64, separated bool) {
	bounds = slices.Repeat([]float64{math.Inf(1)}, len(e.pairs))
	for _, link := range []float64{1, wideLink} {
		clusters := e.clusters(link)
		edges := []float64{low} // of each cluster, between the two ends
		for _, c := range clusters {
			edges = append(edges, e.pairs[c.lo].value-c.reach(), e.pairs[c.hi-1].value+c.reach())
		}
		edges = append(edges, high)
		apart := complete && slices.IsSorted(edges) && !slices.ContainsFunc(clusters, func(c cluster) bool { return math.IsInf(c.reach(), 1) })
		for k, c := range clusters {
			bound := c.reach()
			if gap := min(e.pairs[c.lo].value-edges[2*k], edges[2*k+3]-e.pairs[c.hi-1].value); apart {
				bound = min(bound, e.secondOrder(c, gap))
			}
			for i := c.lo; i < c.hi; i++ {
				bounds[i] = min(bounds[i], bound)
			}
		}
		if separated = separated || apart; e.coupling == nil {
			break
		}
	}
	return bounds, separated
}

func (e evidence) secondOrder(c cluster, gap float64) float64 {
	bound, offset := 0.0, 0.0
	for _, w := range e.pairs[c.lo:c.hi] {
		offset = max(offset, w.offset)
	}
	if c.squares > 0 {
		bound = nearlyUnit * c.squares * (1/gap + c.nearness)
	}
	switch {
	case c.hi-c.lo == 1:
		return bound + offset
	case e.coupling == nil || bound > c.reach():
		return math.Inf(1)
	}
	return bound + offset + nearlyUnit*e.coupling(c.lo, c.hi)
}

// InOrder widens bounds, each of which holds an eigenvalue of its own, so that the kth holds the kth of them.
func InOrder(values, bounds []float64) {
	for k := range values { // only where a wide one overlaps its neighbours
		for i := k - 1; i >= 0 && bounds[k]-(values[k]-values[i]) > bounds[i]; i-- {
			bounds[i] = bounds[k] - (values[k] - values[i])
		}
		for i := k + 1; i < len(values) && bounds[k]-(values[i]-values[k]) > bounds[i]; i++ {
			bounds[i] = bounds[k] - (values[i] - values[k])
		}
	}
}
