package multigrid

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

type (
	sparse = *matrix.Sparse[float64]
	entry  = matrix.Entry[float64]
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(11, 12)) }

func raw(m sparse) (a kernel.Sparse[float64]) {
	a.Start, a.Columns, a.Values = m.Raw()
	return a
}

// graph collects the Laplacian of weighted edges. Repeated entries add up.
type graph []entry

func (g *graph) link(i, j int, weight float64) {
	*g = append(*g, entry{Row: i, Column: i, Value: weight}, entry{Row: j, Column: j, Value: weight}, entry{Row: max(i, j), Column: min(i, j), Value: -weight})
}

// diffusion is the singular 7-point operator on a cube with no walls.
func diffusion(side int, weight func(at [3]int, axis int) float64) sparse {
	var g graph
	for i := range side * side * side {
		at := [3]int{i % side, i / side % side, i / side / side}
		for axis, stride := range []int{1, side, side * side} {
			if at[axis]+1 < side {
				g.link(i, i+stride, weight(at, axis))
			}
		}
	}
	return testproblem.Build(side*side*side, g)
}

// cotangent is the Laplacian of a jittered mesh of triangles, some of them obtuse.
func cotangent(side int) sparse {
	r, points := seeded(), make([]complex128, side*side)
	for i := range points {
		points[i] = complex(float64(i%side)+0.48*r.Float64(), float64(i/side)+0.48*r.Float64())
	}
	var g graph
	for i := range side * (side - 1) {
		if i%side+1 == side {
			continue
		}
		for _, t := range [][3]int{{i, i + 1, i + side}, {i + 1, i + side + 1, i + side}} {
			for k, apex := range t {
				left, right := t[(k+1)%3], t[(k+2)%3]
				turn := (points[right] - points[apex]) / (points[left] - points[apex])
				g.link(left, right, real(turn)/math.Abs(imag(turn))/2)
			}
		}
	}
	return testproblem.Build(len(points), g)
}

// neighbours is the Laplacian of the k-nearest-neighbour graph of a cloud in the plane.
func neighbours(n, k int) sparse {
	r, points, order := seeded(), make([]complex128, n), make([]int, n)
	for i := range points {
		points[i] = complex(r.NormFloat64(), r.NormFloat64())
	}
	var g graph
	for i, p := range points {
		order = order[:0]
		distance := func(j int) float64 { return kernel.Abs2(points[j] - p) }
		for j := range points {
			if j != i && (len(order) < k || distance(j) < distance(order[k-1])) {
				order = append(order[:min(len(order), k-1)], j)
				slices.SortFunc(order, func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })
			}
		}
		for _, j := range order {
			g.link(i, j, 1)
		}
	}
	return testproblem.Build(n, g)
}

// randomGraph links each vertex to so many earlier ones. A skew above 1 makes hubs of the first.
func randomGraph(n, links int, skew float64) sparse {
	var g graph
	for i, r := 1, seeded(); i < n; i++ {
		for range links {
			g.link(i, int(float64(i)*math.Pow(r.Float64(), skew)), 1)
		}
	}
	return testproblem.Build(n, g)
}

// magnetic is the real form of a square lattice with the given flux through each cell, in a random gauge.
func magnetic(side int, flux float64) sparse {
	r, gauge := seeded(), make([]float64, side*side)
	var entries []entry
	for i := range gauge {
		gauge[i] = 2 * math.Pi * r.Float64()
		add := func(j int, z complex128) {
			entries = append(entries, entry{Row: 2 * i, Column: 2 * j, Value: real(z)}, entry{Row: 2*i + 1, Column: 2*j + 1, Value: real(z)})
			if j < i {
				entries = append(entries, entry{Row: 2 * i, Column: 2*j + 1, Value: -imag(z)}, entry{Row: 2*i + 1, Column: 2 * j, Value: imag(z)})
			}
		}
		add(i, 4)
		if i%side > 0 {
			add(i-1, -cmplx.Rect(1, gauge[i]-gauge[i-1]+flux*float64(i/side)))
		}
		if i >= side {
			add(i-side, -cmplx.Rect(1, gauge[i]-gauge[i-side]))
		}
	}
	return testproblem.Build(2*side*side, entries)
}

func solid(clamped bool, bricks ...int) sparse {
	stiffness, _ := testproblem.Elasticity(0.3, clamped, bricks...)
	return stiffness
}

func mapped(m sparse, change func(e entry) entry) sparse {
	entries := testproblem.Entries(m)
	for k, e := range entries {
		e = change(e)
		entries[k] = entry{Row: max(e.Row, e.Column), Column: min(e.Row, e.Column), Value: e.Value}
	}
	n, _ := m.Dims()
	return testproblem.Build(n, entries)
}

func renumbered(m sparse, name func(i, n int) int) sparse {
	n, _ := m.Dims()
	return mapped(m, func(e entry) entry { return entry{Row: name(e.Row, n), Column: name(e.Column, n), Value: e.Value} })
}

func shuffled(m sparse) sparse {
	n, _ := m.Dims()
	names := seeded().Perm(n)
	return renumbered(m, func(i, _ int) int { return names[i] })
}

// rescaled multiplies each row and column by what unit makes of its diagonal entry.
func rescaled(m sparse, unit func(diagonal float64) float64) sparse {
	units := diagonal(raw(m))
	for i, d := range units {
		units[i] = unit(d)
	}
	return mapped(m, func(e entry) entry { e.Value *= units[e.Row] * units[e.Column]; return e })
}

func mixedUnits(m sparse) sparse {
	r := seeded()
	return rescaled(m, func(float64) float64 { return math.Pow(10, 24*r.Float64()-12) })
}

func shifted(m sparse, shift float64) sparse {
	return mapped(m, func(e entry) entry {
		if e.Row == e.Column {
			e.Value -= shift
		}
		return e
	})
}

// paths is the Laplacian of many separate paths.
func paths(count, length int) sparse {
	var g graph
	for i := range count * length {
		if i%length > 0 {
			g.link(i-1, i, 1)
		}
	}
	return testproblem.Build(count*length, g)
}

func diagonalMatrix(n int) sparse {
	entries := make([]entry, n)
	for i := range entries {
		entries[i] = entry{Row: i, Column: i, Value: float64(1 + i)}
	}
	return testproblem.Build(n, entries)
}
