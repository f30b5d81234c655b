// Package testproblem makes eigenproblems whose spectra are known independently of this project's
// solvers, for tests and benchmarks.
package testproblem

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

// Problem is a pencil with its finite eigenvalues, ascending. B is nil for a standard problem.
type Problem[T matrix.Scalar] struct {
	Name     string
	A, B     *matrix.Sparse[T]
	Spectrum []float64

	size float64 // of the entries, in units of the eigenvalues, if that exceeds them
}

// Size returns the size that the eigenvalues' rounding errors are relative to.
func (p Problem[T]) Size() float64 { return max(p.size, kernel.MaxPart(p.Spectrum)) }

// Operators returns A and B, with a nil B as a nil interface.
func (p Problem[T]) Operators() (a, b matrix.Operator[T]) {
	if p.B == nil {
		return p.A, nil
	}
	return p.A, p.B
}

// Interval returns the ends, each halfway to the next eigenvalue, that hold count eigenvalues from index first on.
func (p Problem[T]) Interval(first, count int) (low, high float64) {
	edge := func(i int) float64 {
		switch s := p.Spectrum; i {
		case 0:
			return s[0] - 0.5*math.Abs(s[0]) - 1e-3*(s[min(1, len(s)-1)]-s[0])
		case len(s):
			return s[i-1] + 0.5*math.Abs(s[i-1]) + 1e-3*(s[i-1]-s[max(0, i-2)])
		default:
			return (s[i-1] + s[i]) / 2
		}
	}
	return edge(first), edge(first + count)
}

// Build returns the matrix with the given entries in one triangle. It panics if they are invalid.
func Build[T matrix.Scalar](n int, entries []matrix.Entry[T]) *matrix.Sparse[T] {
	m, err := matrix.FromEntries(n, matrix.Triangle, entries)
	if err != nil {
		panic(err)
	}
	return m
}

// axis is a one-dimensional problem: the entries of its stiffness and mass at offsets −1, 0 and 1.
type axis[T matrix.Scalar] struct {
	size            int
	stiffness, mass [3]T
	periodic        bool
	eigenvalue      func(k int) float64
}

// product returns the problem on the tensor grid of the axes, whose eigenvalues are the sums of theirs.
func product[T matrix.Scalar](name string, dims []int, withMass bool, axisOf func(index, size int) axis[T]) Problem[T] {
	p, n := Problem[T]{Name: fmt.Sprint(name, dims), Spectrum: []float64{0}}, 1
	var axes []axis[T]
	for index, size := range dims {
		x := axisOf(index, size)
		axes, n = append(axes, x), n*size
		sums := make([]float64, 0, n)
		for k := range size {
			value := x.eigenvalue(k)
			for _, sum := range p.Spectrum {
				sums = append(sums, sum+value)
			}
		}
		p.Spectrum = sums
	}
	slices.Sort(p.Spectrum)
	var a, b []matrix.Entry[T]
	var visit func(row, column, depth, stride int, stiffness, mass T)
	visit = func(row, column, depth, stride int, stiffness, mass T) {
		if depth == len(axes) {
			if column <= row {
				a = append(a, matrix.Entry[T]{Row: row, Column: column, Value: stiffness})
				b = append(b, matrix.Entry[T]{Row: row, Column: column, Value: mass})
			}
			return
		}
		x := &axes[depth]
		for k := range 3 {
			at := row/stride%x.size + k - 1
			if x.periodic {
				at = (at + x.size) % x.size
			}
			if s, m := stiffness*x.mass[k]+mass*x.stiffness[k], mass*x.mass[k]; at >= 0 && at < x.size && (s != 0 || m != 0) {
				visit(row, column+at*stride, depth+1, stride*x.size, s, m)
			}
		}
	}
	for row := range n {
		visit(row, 0, 0, 1, 0, 1)
	}
	if p.A = Build(n, a); withMass {
		p.B = Build(n, b)
	}
	return p
}

func cosine(k, size int) float64 { return math.Cos(math.Pi * float64(k+1) / float64(size+1)) }

// Laplacian is the second-difference operator on a box with fixed walls.
func Laplacian(dims ...int) Problem[float64] {
	return product("laplacian", dims, false, func(_, size int) axis[float64] {
		return axis[float64]{size, [3]float64{-1, 2, -1}, [3]float64{0, 1, 0}, false, func(k int) float64 { return 2 - 2*cosine(k, size) }}
	})
}

// Elements is the stiffness and consistent mass of multilinear elements on a box with fixed walls.
func Elements(dims ...int) Problem[float64] {
	return product("elements", dims, true, func(_, size int) axis[float64] {
		return axis[float64]{size, [3]float64{-1, 2, -1}, [3]float64{1. / 6, 4. / 6, 1. / 6}, false, func(k int) float64 {
			return 6 * (1 - cosine(k, size)) / (2 + cosine(k, size))
		}}
	})
}

// Torus is a tight-binding torus threaded by flux. Each size is at least 3.
func Torus(dims ...int) Problem[complex128] {
	return product("torus", dims, false, func(index, size int) axis[complex128] {
		flux := 0.4 + 0.55*float64(index)
		hop := -cmplx.Rect(1, flux/float64(size))
		return axis[complex128]{size, [3]complex128{cmplx.Conj(hop), 0, hop}, [3]complex128{0, 1, 0}, true, func(k int) float64 {
			return -2 * math.Cos((2*math.Pi*float64(k)+flux)/float64(size))
		}}
	})
}

// Hypercube is the graph Laplacian of the cube, whose eigenvalues have binomial multiplicities.
func Hypercube(dimension int) Problem[float64] {
	return product("hypercube", slices.Repeat([]int{2}, dimension), false, func(_, _ int) axis[float64] {
		return axis[float64]{2, [3]float64{-1, 1, -1}, [3]float64{0, 1, 0}, false, func(k int) float64 { return 2 * float64(k) }}
	})
}

// Star is the adjacency matrix of a hub joined to n − 1 leaves.
func Star(n int) Problem[float64] {
	var edges []matrix.Entry[float64]
	for leaf := 1; leaf < n; leaf++ {
		edges = append(edges, matrix.Entry[float64]{Row: leaf, Value: 1})
	}
	spectrum := make([]float64, n)
	spectrum[0], spectrum[n-1] = -math.Sqrt(float64(n-1)), math.Sqrt(float64(n-1))
	return Problem[float64]{Name: fmt.Sprint("star", n), A: Build(n, edges), Spectrum: spectrum}
}

// Perturbed returns the matrix with random numbers of at most the given size added to its diagonal.
func Perturbed[T matrix.Scalar](m *matrix.Sparse[T], size float64, r *rand.Rand) *matrix.Sparse[T] {
	entries := Entries(m)
	n, _ := m.Dims()
	for i := range n {
		entries = append(entries, matrix.Entry[T]{Row: i, Column: i, Value: kernel.Make[T](size*(2*r.Float64()-1), 0)})
	}
	return Build(n, entries)
}

// Entries lists the lower triangle, row by row.
func Entries[T matrix.Scalar](m *matrix.Sparse[T]) (entries []matrix.Entry[T]) {
	start, columns, values := m.Raw()
	for i := range len(start) - 1 {
		for k := start[i]; k < start[i+1] && int(columns[k]) <= i; k++ {
			entries = append(entries, matrix.Entry[T]{Row: i, Column: int(columns[k]), Value: values[k]})
		}
	}
	return entries
}
