package transform

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// On a diagonal pencil a transform multiplies entry i by f(aᵢ/bᵢ), whichever form its input has.
func checkTransforms[T matrix.Scalar](t *testing.T) {
	const n, columns = 30, 37
	var a, b []matrix.Entry[T]
	for i := range n {
		a = append(a, matrix.Entry[T]{Row: i, Column: i, Value: kernel.Make[T](float64(i+1), 0)})
		b = append(b, matrix.Entry[T]{Row: i, Column: i, Value: 2})
	}
	ctx, stiffness, mass := t.Context(), testproblem.Build(n, a), testproblem.Build(n, b)
	direct, _ := linsolve.NewDirect(ctx, stiffness, mass, nil)
	factors, _ := direct.Factorize(ctx, 4.2)
	krylov, _ := linsolve.NewKrylov[T](stiffness, mass, nil)
	gamma, series := filters.Gamma().OnInterval(3.1, 5.1), polynomial.Series{Low: 0, High: 31, Coefficients: []float64{1, -2, 0, 0.5}}
	x := kernel.NewMat[T](n, columns)
	tall.Randomize(x, rand.NewPCG(1, 1))
	for name, f := range map[string]*Transform[T]{
		"inverse": Inverse(factors, 4.2), "direct": Rational[T](gamma, direct, 3), "krylov": Rational[T](gamma, krylov, 0), "chebyshev": Chebyshev[T](stiffness, series),
	} {
		defer f.Close()
		for _, theta := range []float64{math.NaN(), 3.7} {
			in, y := Input[T]{X: x, RHS: kernel.NewMat[T](n, columns), Values: slices.Repeat([]float64{theta}, columns)}, kernel.NewMat[T](n, columns)
			if operator.Shifted[T, T](ctx, stiffness, mass, complex(theta, 0), in.RHS, x); math.IsNaN(theta) {
				operator.Apply(ctx, mass, in.RHS, x, operator.Plain)
			}
			if err := f.Apply(ctx, y, in); err != nil {
				t.Fatal(name, err)
			}
			for i := range n {
				gain := f.At(float64(i+1) / 2)
				if name == "chebyshev" {
					gain = f.At(float64(i + 1))
				}
				if kernel.Combine(y.Row(i), 1, y.Row(i), -gain, x.Row(i)); !(kernel.MaxPart(y.Row(i)) < 1e-10) {
					t.Fatalf("%s with θ = %v: row %d is off by %.1e", name, theta, i, kernel.MaxPart(y.Row(i)))
				}
			}
		}
		if least := f.Least(3.1, 5.1); !(least > 0 && least <= 1.001*min(math.Abs(f.At(3.1)), math.Abs(f.At(5.1)))) {
			t.Errorf("%s: the least gain is %v", name, least)
		}
	}
}

func TestTransforms(t *testing.T) {
	checkTransforms[float64](t)
	checkTransforms[complex128](t)
}
