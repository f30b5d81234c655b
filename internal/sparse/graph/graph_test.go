package graph

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

func of(a *matrix.Sparse[float64]) Graph {
	start, columns, _ := a.Raw()
	return Graph{start, columns}
}

func TestComponentsAgainstAFlood(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		n := 1 + r.IntN(60)
		var entries []matrix.Entry[float64]
		for range r.IntN(2 * n) {
			i, j := r.IntN(n), r.IntN(n)
			entries = append(entries, matrix.Entry[float64]{Row: max(i, j), Column: min(i, j), Value: 1})
		}
		g, seen := of(testproblem.Build(n, entries)), make([]bool, n)
		var want [][]int32
		for v := range int32(n) {
			if seen[v] {
				continue
			}
			part := []int32{v}
			seen[v] = true
			for k := 0; k < len(part); k++ {
				for _, w := range g.neighbours(part[k]) {
					if !seen[w] {
						seen[w], part = true, append(part, w)
					}
				}
			}
			slices.Sort(part)
			want = append(want, part)
		}
		if len(want) == 1 {
			want = nil
		}
		if got := g.Components(); !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestGrowthTellsAMesh(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	solid, _ := testproblem.Elasticity(0.3, true, 14, 12, 11)
	for name, c := range map[string]struct {
		a    *matrix.Sparse[float64]
		mesh bool
	}{
		"chain": {testproblem.Laplacian(500).A, true}, "shuffled grid": {testproblem.Union(r, testproblem.Laplacian(24, 25, 26)).A, true}, "solid": {solid, true},
		"spins": {testproblem.Spins(14, 1, 1).A, false}, "hubs": {testproblem.Network(r, 20000, 10, false), false},
		"dense hubs": {testproblem.Network(r, 5000, 60, false), false}, "one row": {testproblem.Laplacian(1).A, false},
	} {
		if growth := of(c.a).Grow(3000); growth.Mesh() != c.mesh {
			t.Errorf("%s: %+v", name, growth)
		}
	}
}

func TestLocalOrderIsAPermutationThatHelps(t *testing.T) {
	r, grid := rand.New(rand.NewPCG(1, 1)), testproblem.Laplacian(300, 200)
	if of(grid.A).Local() != nil {
		t.Error("a grid in its own order is renumbered")
	}
	g := of(testproblem.Union(r, grid, testproblem.Laplacian(9)).A)
	order, places := g.Local(), make([]int, g.size())
	for k, v := range order {
		places[v] = k
	}
	for k, v := range slices.Sorted(slices.Values(order)) {
		for _, w := range g.neighbours(v) {
			if len(order) != g.size() || int(v) != k || places[w]-places[v] > 2*window {
				t.Fatalf("vertex %d is at %d, and its neighbour at %d", v, places[v], places[w])
			}
		}
	}
}
