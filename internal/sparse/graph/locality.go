package graph

import (
	"math"
	"slices"
)

const (
	// Columns within reach of each other share a cache line, or the next one.
	reach = 8
	// samples is how many places are looked at.
	samples = 512
	// window is how many consecutive rows are sorted by length, which costs little locality.
	window = 2048
	// Rows are uneven if giving each group of them the length of its longest would add more than padding.
	group, padding = 8, 0.4
)

// sample returns the share of entries that are far from every column of the row before, and the share
// that padding groups of rows would add.
func (g Graph) sample() (scattered, padded float64) {
	var entries, far, slots float64
	for k := range min(samples, g.size()/group) {
		first, longest := int32(k*(g.size()/group)/min(samples, g.size()/group)*group), 0
		for v := first; v < first+group; v++ {
			before := g.neighbours(max(v-1, 0))
			for _, column := range g.neighbours(v) {
				if at, _ := slices.BinarySearch(before, column-reach); at == len(before) || before[at] > column+reach {
					far++
				}
			}
			entries, longest = entries+float64(g.degree(v)), max(longest, g.degree(v))
		}
		slots += float64(group * longest)
	}
	return far / max(entries, 1), slots/max(entries, 1) - 1
}

// Scattered reports whether most entries of a row meet cache lines that the row before has not.
func (g Graph) Scattered() bool {
	scattered, _ := g.sample()
	return scattered > 0.5
}

// Local returns the vertices in an order that suits products, or nil if theirs does. A scattered graph is
// numbered breadth first from its largest hub. Nearby rows are then sorted by length, so that the loop
// over a row ends where the processor expects.
func (g Graph) Local() []int32 {
	scattered := g.Scattered()
	if _, padded := g.sample(); !scattered && padded <= padding {
		return nil
	}
	order, seen := make([]int32, 0, g.size()), make([]bool, g.size())
	visit := func(v int32) {
		if !seen[v] {
			seen[v], order = true, append(order, v)
		}
	}
	hub := int32(0)
	for v := int32(0); int(v) < g.size() && scattered; v++ {
		if g.degree(v) > g.degree(hub) {
			hub = v
		}
	}
	visit(hub)
	for next, unseen := 0, int32(0); len(order) < g.size(); next++ {
		for ; next == len(order); unseen++ {
			visit(unseen)
		}
		if scattered {
			for _, w := range g.neighbours(order[next]) {
				visit(w)
			}
		}
	}
	keys := make([]uint64, window)
	for rows := range slices.Chunk(order, window) {
		for k, v := range rows {
			keys[k] = uint64(max(0, math.MaxUint16-g.degree(v)))<<48 | uint64(k)<<32 | uint64(v)
		}
		slices.Sort(keys[:len(rows)])
		for k := range rows {
			rows[k] = int32(keys[k])
		}
	}
	return order
}
