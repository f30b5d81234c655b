package testproblem

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/matrix"
)

// fromEdges returns the adjacency matrix of a simple graph, or its Laplacian. Loops and repeated edges are dropped.
func fromEdges(n int, edges [][2]int, laplacian bool) *matrix.Sparse[float64] {
	keys := make([]int, 0, len(edges))
	for _, e := range edges {
		if e[0] != e[1] {
			keys = append(keys, max(e[0], e[1])*n+min(e[0], e[1]))
		}
	}
	slices.Sort(keys)
	entries, degrees, weight := make([]matrix.Entry[float64], 0, len(keys)+n), make([]float64, n), 1.0
	if laplacian {
		weight = -1
	}
	for _, key := range slices.Compact(keys) {
		entries = append(entries, matrix.Entry[float64]{Row: key / n, Column: key % n, Value: weight})
		degrees[key/n]++
		degrees[key%n]++
	}
	for i := 0; laplacian && i < n; i++ {
		entries = append(entries, matrix.Entry[float64]{Row: i, Column: i, Value: degrees[i]})
	}
	return Build(n, entries)
}

// Network is a connected graph with hubs, numbered at random: its adjacency matrix or its Laplacian.
func Network(r *rand.Rand, n, degree int, laplacian bool) *matrix.Sparse[float64] {
	names, edges := r.Perm(n), make([][2]int, 0, n*(1+degree/2))
	popular := func() int { return names[int(float64(n)*math.Pow(r.Float64(), 2.5))] }
	for i := 1; i < n; i++ {
		edges = append(edges, [2]int{names[i], names[r.IntN(i)]})
		for range degree / 2 {
			edges = append(edges, [2]int{popular(), popular()})
		}
	}
	return fromEdges(n, edges, laplacian)
}

// Communities is the normalized Laplacian of a random graph, numbered at random, in which one edge in fifty
// leaves its group. So many eigenvalues as there are groups lie well below the rest.
func Communities(r *rand.Rand, n, groups, degree int) *matrix.Sparse[float64] {
	names, edges := r.Perm(n), make([][2]int, 0, n*degree/2)
	for k := range n * degree / 2 {
		i, j := k%n, r.IntN(n)
		if r.IntN(50) > 0 {
			j = r.IntN(n/groups)*groups + i%groups
		}
		edges = append(edges, [2]int{names[i], names[j]})
	}
	l := fromEdges(n, edges, true)
	entries := Entries(l)
	for k, e := range entries {
		entries[k].Value /= math.Sqrt(l.At(e.Row, e.Row) * l.At(e.Column, e.Column))
	}
	return Build(n, entries)
}

// Spins is so many free spins in the fields z and x: Σ z·σᶻ + x·σˣ. Its levels are equally spaced, with binomial multiplicities.
func Spins(count int, z, x float64) Problem[float64] {
	p := Problem[float64]{Name: fmt.Sprint(count, " spins")}
	var entries []matrix.Entry[float64]
	for state := range 1 << count {
		balance := float64(2*bits.OnesCount(uint(state)) - count)
		p.Spectrum, entries = append(p.Spectrum, balance*math.Hypot(z, x)), append(entries, matrix.Entry[float64]{Row: state, Column: state, Value: z * balance})
		for bit := 1; bit <= state; bit <<= 1 {
			if state&bit != 0 {
				entries = append(entries, matrix.Entry[float64]{Row: state, Column: state ^ bit, Value: x})
			}
		}
	}
	slices.Sort(p.Spectrum)
	p.A = Build(1<<count, entries)
	return p
}

// Union is the problem whose connected components are the given ones, with their rows shuffled together.
// Either all of them have a B, or none.
func Union[T matrix.Scalar](r *rand.Rand, parts ...Problem[T]) Problem[T] {
	p := Problem[T]{Name: fmt.Sprint(len(parts), " parts")}
	for _, part := range parts {
		p.Spectrum = append(p.Spectrum, part.Spectrum...)
	}
	slices.Sort(p.Spectrum)
	names := r.Perm(len(p.Spectrum))
	join := func(pick func(Problem[T]) *matrix.Sparse[T]) *matrix.Sparse[T] {
		var entries []matrix.Entry[T]
		first := 0
		for _, part := range parts {
			for _, e := range Entries(pick(part)) {
				entries = append(entries, matrix.Entry[T]{Row: names[first+e.Row], Column: names[first+e.Column], Value: e.Value})
			}
			first += len(part.Spectrum)
		}
		return Build(first, entries)
	}
	if p.A = join(func(q Problem[T]) *matrix.Sparse[T] { return q.A }); parts[0].B != nil {
		p.B = join(func(q Problem[T]) *matrix.Sparse[T] { return q.B })
	}
	return p
}
