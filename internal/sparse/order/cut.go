package order

import (
	"math"
	"math/bits"
)

// The sides of a cut are 0 and 1; between is its separator.
const between = 2

// cut is a vertex separator: no edge joins side 0 to side 1.
type cut struct {
	side      []uint8
	separator []int32
	weight    [3]int
}

const excessPenalty, crumbShare = 8, 0.1

// balance is the share of the two sides' weight that the heavier may have without penalty.
type balance float64

// cost ranks cuts by their weights; lower is better. It is the separator's
// weight, raised gently with imbalance and steeply beyond the limit.
func (limit balance) cost(weight [3]int) float64 {
	a, b := float64(weight[0]), float64(weight[1])
	if weight[0] == 0 || weight[1] == 0 {
		return math.Inf(1)
	}
	total := a + b + float64(weight[between])
	excess := max(0, float64(max(weight[0], weight[1]))-float64(limit)*(a+b))
	cost := (float64(weight[between]) + 0.5) * total * (total + excessPenalty*excess) / (4 * a * b)
	// Where no cut is small, chipping off crumbs would otherwise look best.
	if lighter := float64(min(weight[0], weight[1])); lighter < crumbShare*total {
		cost *= crumbShare * total / lighter
	}
	return cost
}

// refiner improves cuts by Fiduccia-Mattheyses passes. A pass moves separator
// vertices to one side only, each drawing in its neighbours on the other.
// Gains then only rise, so a vertex is simply queued again and its old entries go stale.
type refiner struct {
	gain    []int32 // of a separator vertex: its weight less that of its neighbours on the other side
	buckets [2 * gainRange]int32
	entries []entry
	top     int32 // no bucket above it is occupied
	shift   int   // scales gains to buckets
	drawn   []int32
	moved   []int32
}

const (
	gainRange = 128 // bounds the scaled gains that are told apart
	maxPasses = 6
	leastGain = 0.001 // of a pass that counts as a success
	// A pass ends after maxPatience moves without a better cut, or after
	// minPatience if the cost has risen by the factor hopeless.
	minPatience, maxPatience, hopeless = 20, 300, 1.2
)

type entry struct{ vertex, next int32 }

func (r *refiner) push(v, gain int32) {
	b := min(max(gain>>(r.shift&31)+gainRange, 0), 2*gainRange-1)
	r.entries = append(r.entries, entry{v, r.buckets[b]})
	r.buckets[b] = int32(len(r.entries) - 1)
	r.top = max(r.top, b)
}

// pop returns the separator vertex of highest gain, or none.
func (r *refiner) pop(side []uint8) int32 {
	for ; r.top >= 0; r.top-- {
		for head := &r.buckets[r.top]; *head != 0; {
			e := r.entries[*head]
			*head = e.next
			if side[e.vertex] == between {
				return e.vertex
			}
		}
	}
	return none
}

// refine runs passes to alternate sides until neither helps, and returns the cost.
func (r *refiner) refine(g *graph, c *cut, limit balance) float64 {
	r.gain = resize(r.gain, g.size())
	r.shift = max(0, bits.Len(uint((c.weight[0]+c.weight[1]+c.weight[between])/g.size()))-3)
	to := uint8(0)
	if c.weight[1] < c.weight[0] {
		to = 1
	}
	cost := limit.cost(c.weight)
	for pass, failures := 0, 0; pass < maxPasses && failures < 2; pass++ {
		before := cost
		cost = r.pass(g, c, to, limit)
		if failures++; cost < before*(1-leastGain) {
			failures = 0
		}
		to ^= 1
	}
	return cost
}

// pass moves vertices to one side, through worse cuts too, and keeps the best cut it met.
func (r *refiner) pass(g *graph, c *cut, to uint8, limit balance) float64 {
	side, gain, weights, other := c.side, r.gain, g.weight, to^1
	clear(r.buckets[:])
	r.entries, r.top = append(r.entries[:0], entry{}), 0 // entry 0 ends a bucket
	for _, v := range c.separator {
		sum := weights[v]
		for _, u := range g.neighbours(v) {
			sum -= weights[u] & -isOn(side[u], other)
		}
		gain[v] = sum
		r.push(v, sum)
	}
	patience := min(2*len(c.separator)+4, maxPatience)
	weight, best := c.weight, limit.cost(c.weight)
	moved, drawn := r.moved[:0], r.drawn[:0]
	keepMoved, keepDrawn := 0, 0
	for len(moved)-keepMoved < patience && weight[other] > 0 {
		v := r.pop(side)
		if v == none {
			break
		}
		side[v] = to
		moved = append(moved, v)
		weight[to] += int(weights[v])
		weight[between] -= int(weights[v])
		if gain[v] != weights[v] {
			for _, u := range g.neighbours(v) {
				if side[u] == other {
					r.draw(g, side, u)
					drawn = append(drawn, u)
					weight[other] -= int(weights[u])
					weight[between] += int(weights[u])
				}
			}
		}
		cost := limit.cost(weight)
		if cost < best {
			best, c.weight, keepMoved, keepDrawn = cost, weight, len(moved), len(drawn)
		} else if cost > best*hopeless && len(moved)-keepMoved > minPatience {
			break
		}
	}
	for _, v := range moved[keepMoved:] {
		side[v] = between
	}
	for _, v := range drawn[keepDrawn:] {
		side[v] = other
	}
	separator := c.separator[:0]
	for _, list := range [][]int32{c.separator, drawn[:keepDrawn]} {
		for _, v := range list {
			if side[v] == between {
				separator = append(separator, v)
			}
		}
	}
	c.separator, r.moved, r.drawn = separator, moved, drawn
	return best
}

// draw brings v from its side into the separator.
func (r *refiner) draw(g *graph, side []uint8, v int32) {
	gain, weights := r.gain, g.weight
	other, sum := side[v], weights[v]
	for _, u := range g.neighbours(v) {
		sum -= weights[u] & -isOn(side[u], other)
		if side[u] == between {
			gain[u] += weights[v]
			r.push(u, gain[u])
		}
	}
	side[v], gain[v] = between, sum
	r.push(v, sum)
}

// isOn is 1 if the sides are equal and otherwise 0. It spares a branch that is hard to predict.
func isOn(side, wanted uint8) int32 { return int32((uint32(side^wanted) - 1) >> 31) }
