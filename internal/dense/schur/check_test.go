package schur

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

// build returns a matrix with NaN in the gaps between its rows.
func build(n int, entry func(i, j int) complex128) mat {
	a := kernel.Shape(slices.Repeat([]complex128{cmplx.NaN()}, n*(n+3)), n, n+3).ColRange(0, n)
	for i := range n {
		for j := range n {
			a.Set(i, j, entry(i, j))
		}
	}
	return a
}

func when(condition bool, z complex128) complex128 {
	if condition {
		return z
	}
	return 0
}

func normal(r *rand.Rand) complex128 { return complex(r.NormFloat64(), r.NormFloat64()) }

func random(n int, seed uint64) mat {
	r := rand.New(rand.NewPCG(seed, uint64(n)))
	return build(n, func(_, _ int) complex128 { return normal(r) })
}

func product(a, b mat) mat {
	c := kernel.NewMat[complex128](a.Rows, b.Cols)
	for i := range a.Rows {
		row := c.Row(i)
		for k, x := range a.Row(i) {
			for j, y := range b.Row(k) {
				row[j] += x * y
			}
		}
	}
	return c
}

func adjoint(a mat) mat {
	return build(a.Rows, func(i, j int) complex128 { return cmplx.Conj(a.At(j, i)) })
}

// disguise returns a dense matrix that is unitarily similar to a.
func disguise(a mat) mat {
	for seed := range uint64(3) {
		v, square := random(a.Rows, seed).Row(0), 0.0
		for _, x := range v {
			square += abs2(x)
		}
		p := build(a.Rows, func(i, j int) complex128 { return when(i == j, 1) - times(2/square, v[i]*cmplx.Conj(v[j])) })
		a = product(p, product(a, p))
	}
	return a
}

func distance(a, b mat) (norm float64) {
	for i := range a.Rows {
		for j, x := range a.Row(i) {
			norm = math.Hypot(norm, cmplx.Abs(x-b.At(i, j)))
		}
	}
	return norm
}

func frobenius(a mat) float64 { return distance(a, kernel.NewMat[complex128](a.Rows, a.Cols)) }

// rounding is the relative error in the Frobenius norm that is allowed at order n.
func rounding(n int) float64 { return 10 * epsilon * math.Sqrt(float64(n+4)) }

func checkForm(t *testing.T, a mat, f Form) {
	t.Helper()
	n := a.Rows
	for i := range n {
		if slices.ContainsFunc(f.T.Row(i)[:i], func(x complex128) bool { return x != 0 }) {
			t.Fatalf("order %d: row %d of T is not triangular", n, i)
		}
	}
	if e := distance(a, product(f.Q, product(f.T, adjoint(f.Q)))); !(e <= rounding(n)*frobenius(a)) {
		t.Errorf("order %d: ‖A − QTQᴴ‖ = %g with ‖A‖ = %g", n, e, frobenius(a))
	}
	if e := distance(kernel.Identity[complex128](n), product(adjoint(f.Q), f.Q)); !(e <= rounding(n)*math.Sqrt(float64(n))) {
		t.Errorf("order %d: ‖QᴴQ − I‖ = %g", n, e)
	}
}

// decompose returns a form that has been checked.
func decompose(t *testing.T, a mat) Form {
	t.Helper()
	before := a.Clone()
	f, err := Decompose(t.Context(), a)
	if err != nil {
		t.Fatalf("order %d: %v", a.Rows, err)
	}
	if distance(a, before) != 0 {
		t.Fatal("the matrix was modified")
	}
	checkForm(t, a, f)
	return f
}

// checkValues pairs each wanted value with the nearest that is left.
func checkValues(t *testing.T, got, want []complex128, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d values, want %d", len(got), len(want))
	}
	got = slices.Clone(got)
	for _, w := range want {
		best := 0
		for i, g := range got {
			if cmplx.Abs(g-w) < cmplx.Abs(got[best]-w) {
				best = i
			}
		}
		if !(cmplx.Abs(got[best]-w) <= tolerance) {
			t.Fatalf("order %d: the nearest to %v is %v", len(want), w, got[best])
		}
		got = slices.Delete(got, best, best+1)
	}
}

// checkVectors checks both kinds of eigenvector of the leading block, and returns them.
func checkVectors(t *testing.T, f Form, count int, noise float64) (right, left mat) {
	t.Helper()
	block := f.T.Sub(0, count, 0, count)
	right, left = f.RightVectors(t.Context(), count, noise), f.LeftVectors(t.Context(), count, noise)
	values := build(count, func(i, j int) complex128 { return when(i == j, block.At(i, i)) })
	allowed := rounding(count)*frobenius(block) + float64(count)*noise
	if e := distance(product(block, right), product(right, values)); !(e <= allowed) {
		t.Errorf("order %d: ‖TX − XΛ‖ = %g", count, e)
	}
	if e := distance(product(adjoint(left), block), product(values, adjoint(left))); !(e <= allowed) {
		t.Errorf("order %d: ‖YᴴT − ΛYᴴ‖ = %g", count, e)
	}
	for j := range count {
		for _, x := range []mat{right.Sub(0, j+1, j, j+1), left.Sub(j, count, j, j+1)} {
			if norm := frobenius(x); !(math.Abs(norm-1) <= rounding(count)) {
				t.Fatalf("order %d: vector %d has norm %g", count, j, norm)
			}
		}
	}
	return right, left
}
