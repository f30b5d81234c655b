// Package order finds fill-reducing orderings of sparse symmetric patterns:
// nested dissection and approximate minimum degree.
package order

import "math"

// graph is undirected and has no loops. A vertex stands for weight[v] rows.
type graph struct {
	start    []int
	adjacent []int32
	weight   []int32
}

func (g *graph) size() int { return len(g.weight) }

func (g *graph) edges() int { return g.start[g.size()] - g.start[0] }

func (g *graph) neighbours(v int32) []int32 { return g.adjacent[g.start[v]:g.start[v+1]] }

func (g *graph) totalWeight() int {
	total := 0
	for _, w := range g.weight {
		total += int(w)
	}
	return total
}

// none marks the absence of a vertex.
const none = -1

// resize returns a slice of length n with arbitrary contents, reusing s if it can.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/8)
	}
	return s[:n]
}

// filled is resize with every item set to value.
func filled[T any](s []T, n int, value T) []T {
	s = resize(s, n)
	for i := range s {
		s[i] = value
	}
	return s
}

// Problem is a pattern reduced to the part that is worth ordering: empty rows
// go first, dense rows last, and identical rows are one vertex.
// Its methods may run concurrently.
type Problem struct {
	graph
	empty, dense []int32
	leader       []int32 // the first row of each vertex
	twin         []int32 // the next row of the same vertex, or none
}

// denseLimit is the length above which a row of a pattern is eliminated last
// without being looked at. Such rows make minimum degree quadratic and
// shorten every path.
func denseLimit(start []int) int {
	n := len(start) - 1
	if n <= 0 {
		return 0
	}
	mean, root := float64(start[n]-start[0])/float64(n), math.Sqrt(float64(n))
	limit := func(least float64) int { return int(max(16, 3*mean, min(10*root, max(least, 40*mean)))) }
	// Shorter hubs are set aside too if together they are no wider than a plane mesh.
	low, hubs := limit(200), 0.0
	for v := range n {
		if start[v+1]-start[v] > low {
			hubs++
		}
	}
	if hubs <= 2*root {
		return low
	}
	return limit(1000)
}

// Reduce prepares a symmetric pattern: both triangles, columns ascending,
// diagonal optional. It calls stop now and then, and returns nil if that returns true.
func Reduce(start []int, columns []int32, stop func() bool) *Problem {
	n := max(len(start)-1, 0)
	p := &Problem{twin: filled[int32](nil, n, none), leader: make([]int32, 0, n)}
	p.weight = make([]int32, 0, n)
	limit := denseLimit(start)
	row := func(v int32) []int32 { return columns[start[v]:start[v+1]] }

	// Identical rows are adjacent, so each row looks for an earlier one among its columns.
	hash := make([]uint32, n)
	vertex := make([]int32, n) // of a leader; none for other rows
	edges := 0
	for v := range int32(n) {
		if v%pollRows == 0 && stop() {
			return nil
		}
		vertex[v] = none
		sum, degree := scramble(v), 0
		for _, u := range row(v) {
			if u != v {
				sum += scramble(u)
				degree++
			}
		}
		hash[v] = sum
		if degree == 0 {
			p.empty = append(p.empty, v)
			continue
		}
		if degree > limit {
			p.dense = append(p.dense, v)
			continue
		}
		leader := v
		for _, u := range row(v) {
			if u >= v {
				break
			}
			if hash[u] == sum && vertex[u] != none && sameBesides(row(u), row(v), u, v) {
				leader = u
				break
			}
		}
		if leader != v {
			p.twin[v], p.twin[leader] = p.twin[leader], v
			p.weight[vertex[leader]]++
			continue
		}
		vertex[v] = int32(len(p.leader))
		p.leader = append(p.leader, v)
		p.weight = append(p.weight, 1)
		edges += degree
	}

	p.start = make([]int, len(p.leader)+1)
	adjacent := make([]int32, 0, edges)
	for i, v := range p.leader {
		if i%pollRows == 0 && stop() {
			return nil
		}
		for _, u := range row(v) {
			if u != v && vertex[u] != none {
				adjacent = append(adjacent, vertex[u])
			}
		}
		p.start[i+1] = len(adjacent)
	}
	p.adjacent = adjacent
	if p.scattered() && !stop() {
		p.localize()
	}
	return p
}

// scattered reports whether the graph outgrows the caches and a sample of its edges joins distant numbers.
func (p *Problem) scattered() bool {
	const cachedSize, samples = 1 << 15, 256
	n, far := p.size(), 0
	if n < cachedSize {
		return false
	}
	for i := range samples {
		v := int32(i * (n / samples))
		if row := p.neighbours(v); len(row) > 0 && int(max(row[0]-v, v-row[0])) > n/8 {
			far++
		}
	}
	return far > samples/2
}

// localize renumbers the vertices breadth first, which brings neighbours together in memory.
func (p *Problem) localize() {
	var l levels
	l.search(&p.graph, sparsestOfAll(&p.graph))
	n := p.size()
	g := graph{make([]int, n+1), make([]int32, 0, p.edges()), make([]int32, n)}
	leader, index := make([]int32, n), make([]int32, n)
	for i, v := range l.queue {
		index[v] = int32(i)
	}
	for i, v := range l.queue {
		for _, u := range p.neighbours(v) {
			g.adjacent = append(g.adjacent, index[u])
		}
		g.start[i+1], g.weight[i], leader[i] = len(g.adjacent), p.weight[v], p.leader[v]
	}
	p.graph, p.leader = g, leader
}

// pollRows is how many rows a linear pass handles between checks for cancellation.
const pollRows = 1 << 12

func scramble(v int32) uint32 {
	x := uint64(v+1) * 0x9e3779b97f4a7c15
	return uint32(x>>32) ^ uint32(x)
}

// sameBesides reports whether two ascending rows agree outside columns u and v.
func sameBesides(a, b []int32, u, v int32) bool {
	for {
		for len(a) > 0 && (a[0] == u || a[0] == v) {
			a = a[1:]
		}
		for len(b) > 0 && (b[0] == u || b[0] == v) {
			b = b[1:]
		}
		if len(a) == 0 || len(b) == 0 || a[0] != b[0] {
			return len(a) == 0 && len(b) == 0
		}
		a, b = a[1:], b[1:]
	}
}

// MeshLike reports whether the degrees are even and high enough for a mesh in
// two or more dimensions, where nested dissection beats minimum degree.
func (p *Problem) MeshLike() bool {
	n, edges, atHubs := p.size(), p.edges(), 0
	for v := range int32(n) {
		if degree := len(p.neighbours(v)); degree > 8*edges/n {
			atHubs += degree
		}
	}
	return 2*edges >= 7*n && 20*atHubs <= edges
}

// Edges returns twice the number of edges that are left, which the time of an ordering follows.
func (p *Problem) Edges() int { return p.edges() }

// expand turns an order of the vertices into an order of the rows.
func (p *Problem) expand(vertices []int32) []int32 {
	rows := make([]int32, 0, len(p.twin))
	rows = append(rows, p.empty...)
	for _, v := range vertices {
		for r := p.leader[v]; r != none; r = p.twin[r] {
			rows = append(rows, r)
		}
	}
	return append(rows, p.dense...)
}
