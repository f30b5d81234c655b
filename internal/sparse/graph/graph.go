// Package graph answers cheap questions about the pattern of a matrix: how it falls apart, how fast
// its neighbourhoods grow, and how to number it so that a product finds its operands in cache.
package graph

import (
	"math"
	"slices"
)

// Graph is a symmetric pattern in compressed rows, with ascending columns.
type Graph struct {
	Start   []int
	Columns []int32
}

func (g Graph) size() int { return len(g.Start) - 1 }

func (g Graph) neighbours(v int32) []int32 { return g.Columns[g.Start[v]:g.Start[v+1]] }

func (g Graph) degree(v int32) int { return g.Start[v+1] - g.Start[v] }

// Components returns the vertices of each connected component, ascending, or nil if there is only one.
func (g Graph) Components() [][]int32 {
	parent, sets := make([]int32, g.size()), g.size()
	for v := range parent {
		parent[v] = int32(v)
	}
	root := func(v int32) int32 {
		for parent[v] != v {
			parent[v] = parent[parent[v]]
			v = parent[v]
		}
		return v
	}
	link := func(v, w int32) {
		if v, w = root(v), root(w); v != w {
			parent[max(v, w)], sets = min(v, w), sets-1
		}
	}
	// Two edges of each vertex nearly always make one giant set, whose other edges then need no look.
	for v := range int32(g.size()) {
		if row := g.neighbours(v); len(row) > 0 {
			link(v, row[0])
			link(v, row[len(row)-1])
		}
	}
	sizes := make([]int32, g.size())
	for v := range int32(g.size()) {
		sizes[root(v)]++
	}
	giant := int32(slices.Index(sizes, slices.Max(sizes)))
	for v := int32(0); int(v) < g.size() && sets > 1; v++ {
		if root(v) != root(giant) {
			for _, w := range g.neighbours(v) {
				link(v, w)
			}
		}
	}
	if sets == 1 {
		return nil
	}
	components, place := make([][]int32, 0, sets), sizes
	for v := range int32(g.size()) {
		if root(v) == v { // a root is the least of its set
			place[v], components = int32(len(components)), append(components, nil)
		}
		k := place[root(v)]
		components[k] = append(components[k], v)
	}
	return components
}

// Growth is what a breadth-first search from one vertex meets.
type Growth struct {
	Levels, Widest int
	// Dimension is d where the ball of radius r has about rᵈ vertices: at most 3 for a mesh, and unbounded for an expander.
	Dimension float64
}

// Mesh reports whether the graph is deep and of low dimension, so that it has small separators and coarsens well.
func (g Growth) Mesh() bool {
	const leastLevels, mostDimension = 10, 3.6
	return g.Levels >= leastLevels && g.Dimension < mostDimension
}

// Grow searches until a level is wider than limit, or the component ends. It goes round vertices that
// are joined to much of the graph, as an ordering would.
func (g Graph) Grow(limit int) (growth Growth) {
	dense := int(10*math.Sqrt(float64(g.size()))) + 16
	seen, first := make([]bool, g.size()), int32(0)
	for v := range int32(min(g.size(), 1000)) { // a start that is neither alone nor a hub
		if first = v; g.degree(v) > 1 && g.degree(v) <= dense {
			break
		}
	}
	seen[first] = true
	level, next, balls := []int32{first}, []int32(nil), []int{1}
	for len(level) > 0 && growth.Widest <= limit {
		for _, v := range level {
			if len(next) > limit {
				break
			}
			for _, w := range g.neighbours(v) {
				if !seen[w] && g.degree(v) <= dense {
					seen[w], next = true, append(next, w)
				}
			}
		}
		balls = append(balls, balls[growth.Levels]+len(next))
		level, next, growth.Levels, growth.Widest = next, level[:0], growth.Levels+1, max(growth.Widest, len(next))
	}
	// Doubling the radius shows the dimension, from a radius at which a ball is round.
	for radius := min(4, (growth.Levels+1)/2); radius <= growth.Levels; radius++ {
		wider := min(2*radius, growth.Levels)
		if wider > radius && (wider == 2*radius || growth.Dimension == 0) {
			growth.Dimension = max(growth.Dimension, math.Log(float64(balls[wider])/float64(balls[radius]))/math.Log(float64(wider)/float64(radius)))
		}
	}
	return growth
}
