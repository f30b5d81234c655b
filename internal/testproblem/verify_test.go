package testproblem

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

func TestCheckValuesCatchesWrongAnswers(t *testing.T) {
	p := Problem[float64]{Spectrum: []float64{1, 2, 2, 3, 3 + 1e-12, 5}}
	for _, c := range []struct {
		name             string
		values           []float64
		low, high, doubt float64
		doubtInside, ok  bool
	}{
		{"right", []float64{1, 2, 2}, 0, 2.5, 0, false, true},
		{"right to rounding", []float64{1 + 1e-11, 2, 2}, 0, 2.5, 0, false, true},
		{"rightly empty", nil, 3.5, 4.5, 0, false, true},
		{"infinite ends", p.Spectrum, math.Inf(-1), math.Inf(1), 0, false, true},
		{"wrongly empty", nil, 0, 2.5, 0, false, false},
		{"a copy missing", []float64{1, 2}, 0, 2.5, 0, false, false},
		{"a copy too many", []float64{1, 2, 2, 2}, 0, 2.5, 0, false, false},
		{"a copy in place of another value", []float64{1, 1, 2}, 0, 2.5, 0, false, false},
		{"one from outside", []float64{1, 2, 2, 3}, 0, 2.5, 0, false, false},
		{"more than there are", make([]float64, 7), -9, 9, 0, false, false},
		{"inaccurate", []float64{1 + 1e-9, 2, 2}, 0, 2.5, 0, false, false},
		{"not a number", []float64{1, math.NaN(), 2}, 0, 2.5, 0, false, false},
		{"infinite", []float64{1, 2, math.Inf(1)}, 0, 2.5, 0, false, false},
		{"descending within the accuracy", []float64{3 + 1e-12, 3}, 2.5, 4, 0, false, false},
		{"just outside, within the doubt", []float64{5}, 4, 5 - 1e-9, 1e-8, false, true},
		{"just outside, past the doubt", []float64{5}, 4, 5 - 1e-7, 1e-8, false, false},
		{"missing on an end", nil, 4, 5, 1e-8, false, false},
		{"missing on a doubtful end", nil, 4, 5, 1e-8, true, true},
		{"missing past the doubt", nil, 4, 5 + 1e-7, 1e-8, true, false},
	} {
		if err := p.CheckValues(c.values, c.low, c.high, c.doubt, c.doubtInside); (err == nil) != c.ok {
			t.Errorf("%s: got %v", c.name, err)
		}
	}
}

// The pencil ([2 u; ū 2], 4I) with |u| = 1 has the eigenvalues 1/4 and 3/4, with the vectors (u, ∓1)/√8.
func testCheckVectors[T matrix.Scalar](t *testing.T) {
	u, s := T(-1), kernel.Make[T](1/math.Sqrt(8), 0)
	if kernel.IsComplex[T]() {
		u = kernel.FromComplex[T](cmplx.Rect(1, 0.7))
	}
	p := Problem[T]{
		A: Build(2, []matrix.Entry[T]{{Value: 2}, {Row: 1, Value: kernel.Conj(u)}, {Row: 1, Column: 1, Value: 2}}),
		B: Build(2, []matrix.Entry[T]{{Value: 4}, {Row: 1, Column: 1, Value: 4}}),
	}
	values, vectors := []float64{0.25, 0.75}, []T{u * s, u * s, -s, s}
	if err := p.CheckVectors(values, vectors, 1e-14); err != nil {
		t.Fatal(err)
	}
	huge := []float64{math.Ldexp(0.25, 900), math.Ldexp(0.75, 900)}
	if err := p.Scaled(900, 0).CheckVectors(huge, vectors, 1e-14); err != nil {
		t.Errorf("where squares overflow: %v", err)
	}
	for _, c := range []struct {
		name, want string
		spoil      func(values []float64, x []T)
	}{
		{"wrong value", "residual", func(v []float64, _ []T) { v[1] += 1e-10 }},
		{"values exchanged", "residual", func(v []float64, _ []T) { slices.Reverse(v) }},
		{"value not a number", "residual", func(v []float64, _ []T) { v[0] = math.NaN() }},
		{"value infinite", "residual", func(v []float64, _ []T) { v[0] = math.Inf(1) }},
		{"wrong entry", "residual", func(_ []float64, x []T) { x[3] += 1e-10 }},
		{"entry not a number", "residual", func(_ []float64, x []T) { x[0] = kernel.Make[T](math.NaN(), 0) }},
		{"zero vector", "residual", func(_ []float64, x []T) { x[0], x[2] = 0, 0 }},
		{"unit length in the wrong norm", "orthonormality", func(_ []float64, x []T) { x[0], x[2] = 2*x[0], 2*x[2] }},
		{"one pair twice", "orthonormality", func(v []float64, x []T) { v[1], x[3] = v[0], x[2] }},
	} {
		v, x := slices.Clone(values), slices.Clone(vectors)
		c.spoil(v, x)
		if err := p.CheckVectors(v, x, 1e-12); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v", c.name, err)
		}
	}
	if p.CheckVectors(values, vectors[:2], 1e-12) == nil {
		t.Error("a missing vector passes")
	}
}

func TestCheckVectorsCatchesWrongAnswers(t *testing.T) {
	Both(t, testCheckVectors[float64], testCheckVectors[complex128])
}

func TestDistanceCatchesWrongAnswers(t *testing.T) {
	x := kernel.Shape([]float64{1, 2, 3, 4}, 2, 2)
	for want, y := range map[float64]kernel.Mat[float64]{
		0: x.Clone(), 0.5: kernel.Shape([]float64{1, 2, 3.5, 4}, 2, 2), math.Inf(1): kernel.Shape([]float64{1, math.NaN(), 3, 4}, 2, 2),
	} {
		if got := Distance(x, y); got != want {
			t.Errorf("%v is %v from %v, want %v", y.Data, got, x.Data, want)
		}
	}
	if got := Distance(x.ColRange(0, 1), x); !math.IsInf(got, 1) {
		t.Errorf("unlike shapes are %v apart", got)
	}
}
