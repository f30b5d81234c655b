package lu

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	tp "github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

var kinds = map[string]func(r *rand.Rand, n int) draft{
	"random": func(r *rand.Rand, n int) draft { return identity(n).sprinkle(r, 1+r.IntN(6), nil) },
	"dense":  func(r *rand.Rand, n int) draft { return newDraft(n).sprinkle(r, 3*n, nil) },
	"zero diagonal": func(r *rand.Rand, n int) draft {
		return newDraft(n).sprinkle(r, 8, func(i, j int) bool { return i != j })
	},
	"permutation": func(r *rand.Rand, n int) draft {
		d := newDraft(n)
		for i, j := range r.Perm(n) {
			d[i][j] = gaussian(r)
		}
		return d.sprinkle(r, r.IntN(2), nil)
	},
	"triangular": func(r *rand.Rand, n int) draft {
		return identity(n).sprinkle(r, 4, func(i, j int) bool { return i < j })
	},
	"saddle": func(r *rand.Rand, n int) draft {
		return newDraft(n).sprinkle(r, 12, func(i, j int) bool { return min(i, j) < 2*n/3 })
	},
	"signs": func(r *rand.Rand, n int) draft { // which cancel exactly
		d := newDraft(n)
		for range 5 * n {
			d[r.IntN(n)][r.IntN(n)] = complex(float64(r.IntN(3)-1), 0)
		}
		return d
	},
	"symmetric": func(r *rand.Rand, n int) draft {
		d := newDraft(n).sprinkle(r, 8, func(i, j int) bool { return i < j })
		for i, row := range d {
			for j, v := range row {
				d[j][i] = v
			}
		}
		return d
	},
}

func compareWithDense[V, T matrix.Scalar](ctx context.Context, t *testing.T, family *Family[T], weights ...complex128) {
	t.Helper()
	inverse, logDet, condition := denseInverse(summed(family.terms, weights, false))
	if !(condition < 1e11) {
		// Either outcome is right, but factors must be stable.
		if f, err := Factor[V](ctx, family, weights); err == nil {
			f.Close()
			mustFactor[V](ctx, t, family, weights...)
		} else if !errors.Is(err, ErrSingular) {
			t.Error(err)
		}
		return
	}
	f, n := mustFactor[V](ctx, t, family, weights...), inverse.Rows
	x := kernel.Identity[V](n)
	if err := f.Solve(ctx, x, x, false); err != nil {
		t.Fatal(err)
	}
	want := tp.Tabulate(n, n, func(i, j int) V { return kernel.FromComplex[V](inverse.At(i, j)) })
	tp.Near(t, "the inverse", x, want, 1e-13*condition*tp.Largest(want))
	checkLogDet(t, f.LogDet(), logDet, 1e-13*condition)
}

// The typical weights are often far from those used, so the diagonal may be useless and unmatched.
func TestAgainstDenseElimination(t *testing.T) {
	for name, kind := range kinds {
		t.Run(name, func(t *testing.T) {
			ctx, r := tp.Workers(t, 2), rand.New(rand.NewPCG(1, uint64(len(name))))
			for trial := range 24 {
				n, typical := 1+r.IntN(4+4*trial), complex(float64(3*r.IntN(2)), 0)
				a := kind(r, n)
				onReal := mustFamily(ctx, t, stored[float64](a, identity(n)), 1, typical)
				compareWithDense[float64](ctx, t, onReal, 1, 0)
				compareWithDense[float64](ctx, t, onReal, -2, complex(r.NormFloat64(), 0))
				compareWithDense[complex128](ctx, t, onReal, 1, gaussian(r))
				quadratic := mustFamily(ctx, t, stored[complex128](a, identity(n), kind(r, n)), 1, typical, 0)
				compareWithDense[complex128](ctx, t, quadratic, 1, 0, 0)
				compareWithDense[complex128](ctx, t, quadratic, gaussian(r), gaussian(r), gaussian(r))
			}
		})
	}
}

// Inside these spectra the inverse of a subdomain grows exponentially with its width, so pivots must leave the diagonal.
func TestDriftKeepsItsFill(t *testing.T) {
	for _, dims := range [][]int{{5001}, {71, 80}, {13, 14, 15}} {
		a, spectrum := drifting(dims...)
		for _, workers := range []int{1, 5} {
			ctx, z := tp.Workers(t, workers), 0.9+0.4i
			family := mustFamily(ctx, t, stored[float64](a, identity(len(a))), 1, -z)
			f, want := mustFactor[complex128](ctx, t, family, 1, -z), 0i
			for _, lambda := range spectrum {
				want += cmplx.Log(lambda - z)
			}
			checkLogDet(t, f.LogDet(), want, 1e-8)
			if entries, _, _ := family.Cost(); float64(f.numeric.Entries()) > 2*entries {
				t.Errorf("%v: %d entries, where %v were planned", dims, f.numeric.Entries(), entries)
			}
			mustFactor[float64](ctx, t, family, 1, -0.7)
		}
	}
}

func TestMixedUnits(t *testing.T) {
	ctx, r := tp.Workers(t, 2), rand.New(rand.NewPCG(3, 4))
	for range 40 {
		n := 2 + r.IntN(60)
		a := kinds["permutation"](r, n).sprinkle(r, 3, nil)
		inverse, logDet, condition := denseInverse(a)
		units := tp.Tabulate(2, n, func(_, _ int) complex128 { return complex(math.Pow(10, 60*r.Float64()-30), 0) })
		for i, row := range a {
			logDet += cmplx.Log(units.At(0, i) * units.At(1, i))
			for j := range row {
				row[j] *= units.At(0, i) * units.At(1, j)
			}
		}
		f := mustFactor[complex128](ctx, t, mustFamily(ctx, t, stored[complex128](a), 1), 1)
		checkLogDet(t, f.LogDet(), logDet, 1e-11*condition)
		b := tp.Gaussian[complex128](r, n, 2)
		x := tp.Tabulate(n, 2, func(i, j int) complex128 { return b.At(i, j) * units.At(0, i) })
		if err := f.Solve(ctx, x, x, false); err != nil {
			t.Fatal(err)
		}
		want := tp.Product(inverse, b)
		got := tp.Tabulate(n, 2, func(i, j int) complex128 { return x.At(i, j) * units.At(1, i) })
		tp.Near(t, "x in its own units", got, want, 1e-11*condition*tp.Largest(want))
	}
}
