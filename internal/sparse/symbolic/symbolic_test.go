package symbolic

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

// rowSets is a pattern under construction.
type rowSets [][]int32

func (r rowSets) join(u, v int) {
	r[u], r[v] = append(r[u], int32(v)), append(r[v], int32(u))
}

func (r rowSets) compress() (start []int, columns []int32) {
	start = []int{0}
	for _, row := range r {
		slices.Sort(row)
		columns = append(columns, slices.Compact(slices.Clone(row))...)
		start = append(start, len(columns))
	}
	return start, columns
}

func (r rowSets) shuffled(rng *rand.Rand) rowSets {
	to, out := rng.Perm(len(r)), make(rowSets, len(r))
	for v, row := range r {
		for _, u := range row {
			out[to[v]] = append(out[to[v]], int32(to[u]))
		}
	}
	return out
}

// blocks gives each vertex between 1 and most identical rows.
func (r rowSets) blocks(rng *rand.Rand, most int) rowSets {
	first := make([]int, len(r)+1)
	for v := range r {
		first[v+1] = first[v] + 1 + rng.IntN(most)
	}
	out := make(rowSets, first[len(r)])
	for v, row := range r {
		for _, u := range append(slices.Clone(row), int32(v)) {
			for i := first[v]; i < first[v+1]; i++ {
				for j := first[u]; j < first[u+1]; j++ {
					out[i] = append(out[i], int32(j))
				}
			}
		}
	}
	return out
}

// mesh joins the points of a box that differ by one in at most reach coordinates.
func mesh(nx, ny, nz, reach int) rowSets {
	r := make(rowSets, nx*ny*nz)
	for v := range r {
		for d := range 27 {
			dx, dy, dz := d%3-1, d/3%3-1, d/9-1
			x, y, z := v%nx+dx, v/nx%ny+dy, v/nx/ny+dz
			if dx*dx+dy*dy+dz*dz <= reach && min(x, y, z) >= 0 && x < nx && y < ny && z < nz {
				r[v] = append(r[v], int32(x+nx*(y+ny*z)))
			}
		}
	}
	return r
}

func randomEdges(rng *rand.Rand, n, edges int) rowSets {
	r := make(rowSets, n)
	for range edges {
		r.join(rng.IntN(n), rng.IntN(n))
	}
	return r
}

func randomTree(rng *rand.Rand, n int) rowSets {
	r := make(rowSets, n)
	for v := 1; v < n; v++ {
		r.join(v, rng.IntN(v))
	}
	return r
}

// withHubs joins the first rows to every step-th other.
func (r rowSets) withHubs(hubs, step int) rowSets {
	for h := range min(hubs, len(r)) {
		for v := h; v < len(r); v += step {
			r.join(h, v)
		}
	}
	return r
}

func (r rowSets) beside(other rowSets) rowSets {
	offset := int32(len(r))
	for _, row := range other {
		moved := slices.Clone(row)
		for i := range moved {
			moved[i] += offset
		}
		r = append(r, moved)
	}
	return r
}

func randomPattern(rng *rand.Rand, kinds int) rowSets {
	n := 1 + rng.IntN(1<<rng.IntN(10))
	switch rng.IntN(kinds) {
	case 0:
		return randomEdges(rng, n, rng.IntN(4*n))
	case 1:
		return randomTree(rng, n)
	case 2:
		return mesh(1+rng.IntN(40), 1+rng.IntN(40), 1, 1+rng.IntN(2))
	case 3:
		return mesh(1+rng.IntN(12), 1+rng.IntN(12), 1+rng.IntN(12), 1+rng.IntN(3))
	case 4:
		return randomPattern(rng, 4).withHubs(1+rng.IntN(4), 1+rng.IntN(5))
	case 5:
		return randomPattern(rng, 3).blocks(rng, 3)
	case 6:
		return randomPattern(rng, 6).beside(randomPattern(rng, 6))
	}
	return randomPattern(rng, 7).shuffled(rng)
}

// naiveFactor returns the rows below the diagonal of each column of L.
func naiveFactor(r rowSets, order []int32) [][]int32 {
	position := make([]int32, len(r))
	for k, v := range order {
		position[v] = int32(k)
	}
	below := make([][]int32, len(r))
	for k, v := range order {
		for _, u := range r[v] {
			if int(position[u]) > k {
				below[k] = append(below[k], position[u])
			}
		}
		slices.Sort(below[k])
		if below[k] = slices.Compact(below[k]); len(below[k]) > 0 {
			below[below[k][0]] = append(below[below[k][0]], below[k][1:]...)
		}
	}
	return below
}

func analyze(t testing.TB, r rowSets, pool *par.Pool) *Tree {
	t.Helper()
	start, columns := r.compress()
	tree, err := Analyze(context.Background(), start, columns, pool)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

// checkTree verifies every promise of Tree against a naive elimination.
func checkTree(t *testing.T, r rowSets, tree *Tree) {
	t.Helper()
	if len(tree.Order) != len(r) {
		t.Fatalf("%d pivots for %d rows", len(tree.Order), len(r))
	}
	for k, v := range slices.Sorted(slices.Values(tree.Order)) {
		if int(v) != k {
			t.Fatalf("the order lacks row %d", k)
		}
	}
	below := naiveFactor(r, tree.Order)
	holds := func(node Node, row int32) bool {
		_, found := slices.BinarySearch(node.Rows, row)
		return found || node.First <= row && row < node.First+node.Size
	}
	var next int32
	var entries int64
	var flops float64
	var open []int // nodes whose parent is yet to come
	for i, node := range tree.Nodes {
		if node.First != next || node.Size < 1 {
			t.Fatalf("node %d has pivots %d+%d, want them from %d", i, node.First, node.Size, next)
		}
		next += node.Size
		var want []int32
		for ; len(open) > 0 && int(tree.Nodes[open[len(open)-1]].Parent) == i; open = open[:len(open)-1] {
			want = append(want, tree.Nodes[open[len(open)-1]].Rows...)
		}
		if node.Parent != none {
			open = append(open, i)
		} else if len(open) > 0 || len(node.Rows) > 0 {
			t.Fatalf("root %d has rows %v and leaves nodes %v out of postorder", i, node.Rows, open)
		}
		for k := node.First; k < next; k++ {
			want = append(want, below[k]...)
			rows := int64(next-1-k) + int64(len(node.Rows))
			entries += rows + 1
			flops += float64(rows * (rows + 2))
		}
		slices.Sort(want)
		want = slices.Compact(want)
		if len(want) > 0 && !holds(node, want[0]) {
			t.Fatalf("node %d lacks row %d", i, want[0])
		}
		if want = slices.DeleteFunc(want, func(row int32) bool { return row < next }); !slices.Equal(node.Rows, want) {
			t.Fatalf("node %d has rows %v, want %v", i, node.Rows, want)
		}
	}
	if int(next) != len(r) || len(open) > 0 || entries != tree.Entries || flops != tree.Flops {
		t.Fatalf("%d of %d pivots, orphans %v, %d entries (want %d), %g flops (want %g)",
			next, len(r), open, tree.Entries, entries, tree.Flops, flops)
	}
}

func TestTreeMatchesNaiveElimination(t *testing.T) {
	for seed := range uint64(200) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := randomPattern(rand.New(rand.NewPCG(seed, 1)), 9)
			checkTree(t, r, analyze(t, r, nil))
		})
	}
}

func TestColumnCountsOfAnyOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		n := 1 + rng.IntN(120)
		r := randomEdges(rng, n, rng.IntN(3*n))
		order := make([]int32, n)
		for k, v := range rng.Perm(n) {
			order[k] = int32(v)
		}
		start, columns := r.compress()
		e := (&pattern{context.Background(), start, columns}).eliminate(order)
		for k, rows := range naiveFactor(r, e.order) {
			if parent := append(rows, none)[0]; int(e.count[k]) != len(rows)+1 || e.parent[k] != parent {
				t.Fatalf("column %d has count %d and parent %d, but rows %v", k, e.count[k], e.parent[k], rows)
			}
		}
	}
}

func TestExtremeShapes(t *testing.T) {
	const n = 50_000
	rng := rand.New(rand.NewPCG(3, 3))
	for name, c := range map[string]struct {
		rows rowSets
		most int64 // entries
	}{
		"empty":     {nil, 0},
		"diagonal":  {make(rowSets, n), 8 * n},
		"star":      {make(rowSets, n).withHubs(1, 1), 9 * n},
		"path":      {mesh(n, 1, 1, 1), 9 * n},
		"tree":      {randomTree(rng, n), 10 * n},
		"wide band": {mesh(12, 1, 1, 1).blocks(rng, 300).shuffled(rng), 12 * 300 * 300},
		"dense":     {make(rowSets, 300).withHubs(300, 1), 300 * 301 / 2},
	} {
		t.Run(name, func(t *testing.T) {
			tree := analyze(t, c.rows, par.New(2))
			checkTree(t, c.rows, tree)
			if tree.Entries > c.most || len(tree.Nodes) > len(c.rows)/3 {
				t.Errorf("%d entries (want at most %d) in %d nodes", tree.Entries, c.most, len(tree.Nodes))
			}
		})
	}
}

func TestSameTreeForAnyPool(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, r := range []rowSets{mesh(150, 160, 1, 1), mesh(20, 21, 22, 3).shuffled(rng), randomEdges(rng, 3000, 6000)} {
		want := analyze(t, r, nil)
		for _, workers := range []int{2, 7} {
			if !reflect.DeepEqual(analyze(t, r, par.New(workers)), want) {
				t.Errorf("%d workers give another tree for %d rows", workers, len(r))
			}
		}
	}
}

// fuse is a context that is cancelled after a number of looks.
type fuse struct {
	context.Context
	left atomic.Int64
}

func (f *fuse) Err() error {
	if f.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtAnyPoint(t *testing.T) {
	start, columns := mesh(13, 14, 15, 1).compress()
	for looks := int64(0); ; looks += 1 + looks/16 {
		ctx := &fuse{Context: context.Background()}
		ctx.left.Store(looks)
		tree, err := Analyze(ctx, start, columns, par.New(2))
		if ctx.left.Load() >= 0 {
			if err != nil || looks == 0 {
				t.Fatalf("after %d looks: %v", looks, err)
			}
			return
		}
		if tree != nil || !errors.Is(err, context.Canceled) {
			t.Fatalf("cancelled after %d looks: got error %v", looks, err)
		}
	}
}

func TestFillOnMeshes(t *testing.T) {
	for name, c := range map[string]struct {
		rows       rowSets
		nx, ny, nz int
		slack      float64 // diagonal cuts beat planes where the stencil has no corners
	}{
		"9-point":  {mesh(140, 140, 1, 2), 140, 140, 1, 1.2},
		"5-point":  {mesh(190, 190, 1, 1), 190, 190, 1, 0.7},
		"27-point": {mesh(18, 18, 18, 3), 18, 18, 18, 1.2},
		"7-point":  {mesh(24, 25, 26, 1), 24, 25, 26, 0.6},
	} {
		start, columns := c.rows.compress()
		planes := planeDissection(nil, [3]int{}, [3]int{c.nx, c.ny, c.nz}, [3]int{1, c.nx, c.nx * c.ny})
		want := c.slack * (&pattern{context.Background(), start, columns}).eliminate(planes).flops
		for _, r := range []rowSets{c.rows, c.rows.shuffled(rand.New(rand.NewPCG(5, 5)))} {
			if tree := analyze(t, r, par.New(2)); tree.Flops > want || tree.Ordering != "nested dissection" {
				t.Errorf("%s: %g flops by %s, want at most %g", name, tree.Flops, tree.Ordering, want)
			}
		}
	}
}

// planeDissection appends George's ordering of the box from lo to hi.
func planeDissection(order []int32, lo, hi, stride [3]int) []int32 {
	axis := 0
	for i := range 3 {
		if hi[i] <= lo[i] {
			return order
		}
		if hi[i]-lo[i] > hi[axis]-lo[axis] {
			axis = i
		}
	}
	if hi[axis]-lo[axis] == 1 {
		return append(order, int32(lo[0]*stride[0]+lo[1]*stride[1]+lo[2]*stride[2]))
	}
	middle := (lo[axis] + hi[axis]) / 2
	for _, span := range [][2]int{{lo[axis], middle}, {middle + 1, hi[axis]}, {middle, middle + 1}} {
		lo[axis], hi[axis] = span[0], span[1]
		order = planeDissection(order, lo, hi, stride)
	}
	return order
}

func TestGuessIsNearAnalyze(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for name, r := range map[string]rowSets{
		"one row":  make(rowSets, 1),
		"diagonal": make(rowSets, 5000),
		"dense":    make(rowSets, 200).withHubs(200, 1),
		"star":     make(rowSets, 5000).withHubs(3, 1),
		"tree":     randomTree(rng, 5000),
		"network":  randomEdges(rng, 5000, 4000),
		"expander": randomEdges(rng, 6000, 18000),
		"strip":    mesh(1000, 8, 1, 2),
		"plate":    mesh(90, 100, 1, 1).withHubs(2, 3),
		"solid":    mesh(15, 16, 17, 3).shuffled(rng),
		"blocks":   mesh(12, 12, 12, 1).blocks(rng, 4).beside(mesh(30, 30, 1, 1)),
	} {
		tree := analyze(t, r, nil)
		entries, flops := Guess(r.compress())
		if e, f := entries/float64(tree.Entries), (flops+1)/(tree.Flops+1); !(e > 0.5 && e < 2 && f > 0.25 && f < 4) {
			t.Errorf("%s: the guess is %.2f times the entries and %.2f times the flops", name, e, f)
		}
	}
}

func BenchmarkAnalyze(b *testing.B) {
	for name, r := range map[string]rowSets{
		"5-point": mesh(300, 300, 1, 1), "7-point": mesh(38, 38, 38, 1), "27-point": mesh(30, 31, 32, 3),
	} {
		start, columns := r.compress()
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				tree, err := Analyze(context.Background(), start, columns, par.New(2))
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(tree.Flops, "flops")
			}
		})
	}
}
