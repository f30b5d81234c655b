package testproblem

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

// AwkwardSpectrum returns n eigenvalues of one of the kinds on which solvers go wrong, and the kind's name.
func AwkwardSpectrum(r *rand.Rand, n int) ([]float64, string) {
	centres, spread := 1+r.IntN(6), math.Pow(10, -3-12*r.Float64())
	offset, decades := math.Pow(10, 3+6*r.Float64()), 2+12*r.Float64()
	kinds := []struct {
		name  string
		value func() float64
	}{
		{"uniform", func() float64 { return 2*r.Float64() - 1 }},
		{"multiple", func() float64 { return float64(r.IntN(centres) - 1) }},
		{"integers", func() float64 { return float64(r.IntN(n/3+1) - n/6) }},
		{"clustered", func() float64 { return float64(r.IntN(centres)) + spread*r.NormFloat64() }},
		{"graded", func() float64 { return math.Pow(10, -decades*r.Float64()) }},
		{"graded both ways", func() float64 { return math.Copysign(math.Pow(10, -decades*r.Float64()), r.NormFloat64()) }},
		{"offset", func() float64 { return offset + r.Float64() }},
		{"null space", func() float64 { return max(0, r.Float64()-0.3) }},
		{"outliers", func() float64 { return r.Float64() * []float64{1, 1, 1, 1, 1, offset}[r.IntN(6)] }},
	}
	kind, spectrum := kinds[r.IntN(len(kinds))], make([]float64, n)
	for i := range spectrum {
		spectrum[i] = kind.value()
	}
	return spectrum, kind.name
}

// Disguise says how Prescribed hides a diagonal problem.
type Disguise struct {
	Layers   int  // of random plane rotations; each about doubles the entries in a row
	Pencil   bool // a mild congruence makes B differ from the identity
	Massless int  // more unknowns, with stiffness and no mass; needs Pencil
	Units    int  // each unknown is scaled by up to 2^±Units; needs Pencil
}

// Prescribed returns a problem with the given finite eigenvalues, up to the rounding of its entries.
func Prescribed[T matrix.Scalar](r *rand.Rand, spectrum []float64, d Disguise) Problem[T] {
	n := len(spectrum) + d.Massless
	a, b, typical := newWide[T](n), newWide[T](n), cmp.Or(kernel.MaxPart(spectrum), 1)
	for i := range n {
		if i >= len(spectrum) {
			a.high.Set(i, i, kernel.Make[T](math.Copysign(typical*(0.5+r.Float64()), r.NormFloat64()+1), 0))
			continue
		}
		a.high.Set(i, i, kernel.Make[T](spectrum[i], 0))
		b.high.Set(i, i, 1)
	}
	for range d.Layers {
		order := r.Perm(n)
		for k := 1; k < n; k += 2 {
			sine, cosine := math.Sincos(2 * math.Pi * r.Float64())
			s, c := kernel.Make[T](sine, 0), kernel.Make[T](cosine, 0)
			if kernel.IsComplex[T]() {
				s *= kernel.FromComplex[T](cmplx.Rect(1, 2*math.Pi*r.Float64()))
			}
			plane := [2][2]T{{c, s}, {-kernel.Conj(s), c}}
			if d.Pencil {
				stretch := kernel.Make[T](0.8+0.4*r.Float64(), 0)
				plane[0][0], plane[1][0] = stretch*plane[0][0], stretch*plane[1][0]
				b.congruence(order[k-1], order[k], plane)
			}
			a.congruence(order[k-1], order[k], plane)
		}
	}
	units := make([]T, n)
	for i := range units {
		units[i] = kernel.Make[T](math.Ldexp(1, r.IntN(2*d.Units+1)-d.Units), 0)
	}
	p := Problem[T]{Name: fmt.Sprintf("%T %d %+v", T(0), n, d), A: fromDense(a.high, units), Spectrum: slices.Sorted(slices.Values(spectrum)), size: typical}
	if d.Pencil {
		p.B = fromDense(b.high, units)
	}
	return p
}

func fromDense[T matrix.Scalar](m kernel.Mat[T], units []T) *matrix.Sparse[T] {
	var entries []matrix.Entry[T]
	for i := range m.Rows {
		m.Set(i, i, kernel.Make[T](kernel.Re(m.At(i, i)), 0))
		for j, v := range m.Row(i)[:i+1] {
			if v != 0 {
				entries = append(entries, matrix.Entry[T]{Row: i, Column: j, Value: units[i] * v * units[j]})
			}
		}
	}
	return Build(m.Rows, entries)
}

// Scaled returns the problem with A and B multiplied by the given powers of two. B's must be 0 if B is nil.
func (p Problem[T]) Scaled(aPower, bPower int) Problem[T] {
	scale := func(m *matrix.Sparse[T], power int) *matrix.Sparse[T] {
		entries := Entries(m)
		for k := range entries {
			entries[k].Value *= kernel.Make[T](math.Ldexp(1, power), 0)
		}
		n, _ := m.Dims()
		return Build(n, entries)
	}
	p.Name, p.A, p.Spectrum = fmt.Sprintf("%s ×2^%d/2^%d", p.Name, aPower, bPower), scale(p.A, aPower), slices.Clone(p.Spectrum)
	p.size = math.Ldexp(p.size, aPower-bPower)
	if kernel.Scale(p.Spectrum, math.Ldexp(1, aPower-bPower), p.Spectrum); p.B != nil {
		p.B = scale(p.B, bPower)
	}
	return p
}
