package order

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

func never() bool { return false }

func reduceEdges(n int, edges [][2]int) *Problem {
	rows := make([][]int32, n)
	for _, e := range edges {
		rows[e[0]], rows[e[1]] = append(rows[e[0]], int32(e[1])), append(rows[e[1]], int32(e[0]))
	}
	start := []int{0}
	var columns []int32
	for _, row := range rows {
		slices.Sort(row)
		columns = append(columns, slices.Compact(row)...)
		start = append(start, len(columns))
	}
	return Reduce(start, columns, never)
}

// randomProblem has edges of a random reach, so it ranges from crumbs through bands to expanders.
func randomProblem(rng *rand.Rand) (p *Problem, n int) {
	n = 1 + rng.IntN(1<<rng.IntN(12))
	edges, reach := make([][2]int, rng.IntN(5*n)), 1+rng.IntN(1<<rng.IntN(12))
	for i := range edges {
		v := rng.IntN(n)
		edges[i] = [2]int{v, (v + rng.IntN(reach)) % n}
	}
	return reduceEdges(n, edges), n
}

func TestOrderingsArePermutations(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		p, n := randomProblem(rng)
		for _, rows := range [][]int32{p.MinimumDegree(func(Cost) bool { return false }), p.Dissect(par.New(3), never)} {
			slices.Sort(rows)
			if len(rows) != n || rows[0] != 0 || int(rows[n-1]) != n-1 || len(slices.Compact(rows)) != n {
				t.Fatalf("not a permutation of %d rows: %v", n, rows)
			}
		}
		if c := p.Estimate(); !(c.Entries > 0 && c.Flops >= 0) || math.IsInf(c.Flops, 1) {
			t.Fatalf("estimate %v for %d rows", c, n)
		}
	}
}

func checkCut(t *testing.T, g *graph, c *cut) {
	t.Helper()
	var weight [3]int
	var separator []int32
	for v := range int32(g.size()) {
		weight[c.side[v]] += int(g.weight[v])
		if c.side[v] == between {
			separator = append(separator, v)
		}
		for _, u := range g.neighbours(v) {
			if c.side[v] == 0 && c.side[u] == 1 {
				t.Fatalf("edge %d-%d crosses the cut", v, u)
			}
		}
	}
	if weight != c.weight || !slices.Equal(slices.Sorted(slices.Values(c.separator)), separator) {
		t.Fatalf("cut records %v and %v, want %v and %v", c.weight, c.separator, weight, separator)
	}
}

func TestCutsSeparate(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	w := new(workspace)
	for range 300 {
		p, _ := randomProblem(rng)
		if p.size() == 0 {
			continue
		}
		_, root := p.newDissection(nil, never)
		s := levelSearch{workspace: w, g: &p.graph, total: root.total, limit: lowerBalance, stop: never}
		if s.start(); !math.IsInf(s.cost, 1) {
			s.persist(3)
			checkCut(t, &p.graph, &w.best)
		}
		if !math.IsInf(w.multilevelCut(&root, topBalance, 2, never), 1) {
			checkCut(t, &p.graph, &w.best)
		}
	}
}

func TestMultilevelFindsPlantedSeparator(t *testing.T) {
	const half, bridges = 1500, 5
	rng := rand.New(rand.NewPCG(3, 3))
	var edges [][2]int
	for i := range 16 * half {
		offset := i % 2 * half
		edges = append(edges, [2]int{offset + rng.IntN(half), offset + rng.IntN(half)})
	}
	for i := range bridges {
		edges = append(edges, [2]int{i, half + i})
	}
	_, root := reduceEdges(2*half, edges).newDissection(nil, never)
	w := new(workspace)
	w.multilevelCut(&root, topBalance, 1, never)
	if got := w.best.weight[between]; got != bridges {
		t.Errorf("separator of %d, want %d", got, bridges)
	}
}

func TestReduceMergesAndSetsAside(t *testing.T) {
	// Row 0 is a hub, row 1 is empty, and the rest is a path of identical pairs.
	const pairs = 200
	var edges [][2]int
	for v := 2; v < 2+2*pairs; v++ {
		edges = append(edges, [2]int{0, v})
		for u := max(2, v/2*2-2); u < v; u++ {
			edges = append(edges, [2]int{u, v})
		}
	}
	p := reduceEdges(2+2*pairs, edges)
	if !slices.Equal(p.dense, []int32{0}) || !slices.Equal(p.empty, []int32{1}) || p.size() != pairs || p.Edges() != 2*(pairs-1) {
		t.Errorf("dense %v, empty %v, %d vertices, %d edges", p.dense, p.empty, p.size(), p.Edges())
	}
}
