package testproblem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

// These give a pencil the flaws of real models. Each keeps the Spectrum, which may then be only a guide.

// grown returns the problem with more rows and more entries. Entries in the same place add up.
func (p Problem[T]) grown(name string, rows int, a, b []matrix.Entry[T]) Problem[T] {
	n, _ := p.A.Dims()
	if p.B == nil {
		for i := range n {
			b = append(b, entry[T](i, i, 1))
		}
	} else {
		b = append(Entries(p.B), b...)
	}
	p.Name, p.A, p.B = name+", "+p.Name, Build(n+rows, append(Entries(p.A), a...)), Build(n+rows, b)
	return p
}

func entry[T matrix.Scalar](row, column int, value float64) matrix.Entry[T] {
	return matrix.Entry[T]{Row: row, Column: column, Value: kernel.Make[T](value, 0)}
}

// Held appends rows that have only these diagonal entries, as the held nodes of a model do. With zeros they are empty.
func (p Problem[T]) Held(rows int, stiffness, mass float64) Problem[T] {
	n, _ := p.A.Dims()
	var a, b []matrix.Entry[T]
	for i := n; i < n+rows; i++ {
		a, b = append(a, entry[T](i, i, stiffness)), append(b, entry[T](i, i, mass))
	}
	return p.grown(fmt.Sprintf("%d rows held by %.0e/%.0e", rows, stiffness, mass), rows, a, b)
}

// Redundant appends an unknown that does just what unknown i does, so that their difference is a null vector of both matrices.
func (p Problem[T]) Redundant(i int) Problem[T] {
	p = p.grown("", 0, nil, nil)
	n, _ := p.A.Dims()
	copied := func(m *matrix.Sparse[T]) (row []matrix.Entry[T]) {
		for j := range n {
			if value := m.At(i, j); value != 0 {
				row = append(row, matrix.Entry[T]{Row: n, Column: j, Value: value})
			}
		}
		return append(row, matrix.Entry[T]{Row: n, Column: n, Value: m.At(i, i)})
	}
	return p.grown(fmt.Sprint("copy of ", i), 1, copied(p.A), copied(p.B))
}

// Tied joins unknowns i and j < i by a spring. A very stiff one rounds away the entries that it is added to.
func (p Problem[T]) Tied(i, j int, stiffness float64) Problem[T] {
	spring := []matrix.Entry[T]{entry[T](i, i, stiffness), entry[T](j, j, stiffness), entry[T](i, j, -stiffness)}
	return p.grown(fmt.Sprintf("spring of %.0e", stiffness), 0, spring, nil)
}

// Printed rounds B to so many digits.
func (p Problem[T]) Printed(digits int) Problem[T] {
	round := func(x float64) float64 {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
		return x
	}
	entries := Entries(p.B)
	for k, e := range entries {
		entries[k].Value = kernel.Make[T](round(kernel.Re(e.Value)), round(kernel.Im(e.Value)))
	}
	n, _ := p.B.Dims()
	p.Name, p.B = fmt.Sprintf("B in %d digits, %s", digits, p.Name), Build(n, entries)
	return p
}

// Buckling returns a pencil whose B has the given eigenvalues μ relative to the definite A − shift·B.
// Its own are shift + 1/μ, of either sign.
func Buckling[T matrix.Scalar](r *rand.Rand, mu []float64, shift float64, d Disguise) Problem[T] {
	d.Pencil, d.Massless = true, 0
	inverse := Prescribed[T](r, mu, d)
	a := Entries(inverse.B)
	for _, e := range Entries(inverse.A) {
		e.Value *= kernel.Make[T](shift, 0)
		a = append(a, e)
	}
	p := Problem[T]{Name: fmt.Sprintf("buckling about %g, %s", shift, inverse.Name), A: Build(len(mu), a), B: inverse.A}
	for _, x := range mu {
		if x != 0 {
			p.Spectrum = append(p.Spectrum, shift+1/x)
		}
	}
	slices.Sort(p.Spectrum)
	return p
}

// Cantilever returns a steel beam of cubic elements with these lengths, with lumped masses and no rotary inertia.
func Cantilever(lengths []float64) Problem[float64] {
	const rigidity, density = 2e7, 100
	unit := [4][4]float64{{12}, {6, 4}, {-12, -6, 12}, {6, 2, -6, 4}}
	var a, b []matrix.Entry[float64]
	for e, h := range lengths {
		for i := range 4 {
			row := 2*e - 2 + i
			for j := 0; j <= i; j++ {
				if column := 2*e - 2 + j; column >= 0 {
					a = append(a, entry[float64](row, column, rigidity*unit[i][j]*math.Pow(h, float64(i%2+j%2-3))))
				}
			}
			if i%2 == 0 && row >= 0 {
				b = append(b, entry[float64](row, row, density*h/2))
			}
		}
	}
	return Problem[float64]{Name: "cantilever", A: Build(2*len(lengths), a), B: Build(2*len(lengths), b), size: rigidity / density}
}
