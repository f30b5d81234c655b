package eigen_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// bond joins site from of a cell to site to of the cell dx and dy further on.
type bond struct{ from, to, dx, dy int }

// lattice is a torus of side × side cells with three sites each. A complex one is threaded by flux.
// bands returns the eigenvalues at the Bloch factors u and v.
func lattice[T matrix.Scalar](name string, side int, bonds []bond, bands func(u, v complex128) [3]float64) testproblem.Problem[T] {
	p, twist := testproblem.Problem[T]{Name: fmt.Sprint(name, side)}, [2]float64{}
	if kernel.IsComplex[T]() {
		twist = [2]float64{0.4 / float64(side), 0.9 / float64(side)}
	}
	var entries []matrix.Entry[T]
	for cell := range side * side {
		x, y := cell%side, cell/side
		for _, b := range bonds {
			other := (x+b.dx+side)%side + (y+b.dy+side)%side*side
			hop := cmplx.Rect(1, twist[0]*float64(b.dx)+twist[1]*float64(b.dy))
			entries = append(entries, matrix.Entry[T]{Row: 3*cell + b.from, Column: 3*other + b.to, Value: kernel.FromComplex[T](hop)})
		}
		step := 2 * math.Pi / float64(side)
		values := bands(cmplx.Rect(1, step*float64(x)+twist[0]), cmplx.Rect(1, step*float64(y)+twist[1]))
		p.Spectrum = append(p.Spectrum, values[:]...)
	}
	slices.Sort(p.Spectrum)
	p.A = testproblem.Build(len(p.Spectrum), entries)
	return p
}

// lieb has a flat band at 0, between two cones.
func lieb[T matrix.Scalar](side int) testproblem.Problem[T] {
	return lattice[T]("lieb", side, []bond{{1, 0, 0, 0}, {1, 0, 1, 0}, {2, 0, 0, 0}, {2, 0, 0, 1}}, func(u, v complex128) [3]float64 {
		energy := math.Hypot(cmplx.Abs(1+u), cmplx.Abs(1+v))
		return [3]float64{-energy, 0, energy}
	})
}

// dice has one too.
func dice[T matrix.Scalar](side int) testproblem.Problem[T] {
	bonds := []bond{{1, 0, 0, 0}, {1, 0, 1, 0}, {1, 0, 0, 1}, {2, 0, 0, 0}, {2, 0, -1, 0}, {2, 0, 0, -1}}
	return lattice[T]("dice", side, bonds, func(u, v complex128) [3]float64 {
		energy := math.Sqrt2 * cmplx.Abs(1+u+v)
		return [3]float64{-energy, 0, energy}
	})
}

// kagome has a flat band at −2, the end of its spectrum, which a dispersive band touches.
func kagome[T matrix.Scalar](side int) testproblem.Problem[T] {
	bonds := []bond{{1, 0, 0, 0}, {2, 0, 0, 0}, {2, 1, 0, 0}, {1, 0, 1, 0}, {2, 0, 0, 1}, {2, 1, -1, 1}}
	return lattice[T]("kagome", side, bonds, func(u, v complex128) [3]float64 {
		return [3]float64{-2, 1 - cmplx.Abs(1+u+v), 1 + cmplx.Abs(1+u+v)}
	})
}

// overlapping gives a lattice the mass I + overlap·A, which takes each eigenvalue λ to λ/(1 + overlap·λ).
func overlapping[T matrix.Scalar](p testproblem.Problem[T], overlap float64) testproblem.Problem[T] {
	entries := testproblem.Entries(p.A)
	for k := range entries {
		entries[k].Value *= kernel.Make[T](overlap, 0)
	}
	p.Name, p.Spectrum = p.Name+" with overlap", slices.Clone(p.Spectrum)
	for i, lambda := range p.Spectrum {
		p.Spectrum[i], entries = lambda/(1+overlap*lambda), append(entries, matrix.Entry[T]{Row: i, Column: i, Value: 1})
	}
	p.B = testproblem.Build(len(p.Spectrum), entries)
	return p
}

// starLaplacian is that of a hub joined to n − 1 leaves.
func starLaplacian(n int) testproblem.Problem[float64] {
	entries := []matrix.Entry[float64]{{Value: float64(n - 1)}}
	for leaf := 1; leaf < n; leaf++ {
		entries = append(entries, matrix.Entry[float64]{Row: leaf, Value: -1}, matrix.Entry[float64]{Row: leaf, Column: leaf, Value: 1})
	}
	spectrum := slices.Repeat([]float64{1}, n)
	spectrum[0], spectrum[n-1] = 0, float64(n)
	return testproblem.Problem[float64]{Name: fmt.Sprint("star Laplacian", n), A: testproblem.Build(n, entries), Spectrum: spectrum}
}

// dimerized is a chain of 2·cells + 1 sites whose hops are weak and 1 by turns. It has a zero mode in the middle of a gap.
func dimerized(cells int, weak float64) testproblem.Problem[float64] {
	p := testproblem.Problem[float64]{Name: fmt.Sprint("dimerized", cells), Spectrum: []float64{0}}
	var entries []matrix.Entry[float64]
	for k := range cells {
		entries = append(entries, matrix.Entry[float64]{Row: 2*k + 1, Column: 2 * k, Value: weak}, matrix.Entry[float64]{Row: 2*k + 2, Column: 2*k + 1, Value: 1})
		energy := cmplx.Abs(1 + cmplx.Rect(weak, math.Pi*float64(k+1)/float64(cells+1)))
		p.Spectrum = append(p.Spectrum, -energy, energy)
	}
	slices.Sort(p.Spectrum)
	p.A = testproblem.Build(2*cells+1, entries)
	return p
}
