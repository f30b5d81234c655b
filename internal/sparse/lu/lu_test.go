package lu

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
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

func TestSymmetricTermsTakeOneTriangle(t *testing.T) {
	ctx, r := tp.Workers(t, 2), rand.New(rand.NewPCG(5, 6))
	a := kinds["symmetric"](r, 150)
	symmetric := mustFamily(ctx, t, stored[complex128](a, identity(150)), 1, 9)
	for j := range a[0] {
		a[0][j] *= 2
	}
	general := mustFamily(ctx, t, stored[complex128](a, identity(150)), 1, 9)
	half, _, halfFlops := symmetric.Cost()
	if whole, _, flops := general.Cost(); whole != 2*half || flops != 2*halfFlops {
		t.Errorf("%v entries and %v flops, against %v and %v", half, halfFlops, whole, flops)
	}
	compareWithDense[complex128](ctx, t, symmetric, 1, 0.01i)
	env := work.From(ctx)
	_, factoring := env.Spent(work.Factor)
	_, solving := env.Spent(work.Filter)
	if env.Factorizations.Load() != 1 || factoring != 4*halfFlops || solving == 0 {
		t.Errorf("%d factorizations of %v flops, and %v in solves", env.Factorizations.Load(), factoring, solving)
	}
}

func TestMatchingIsUsedWhereItHelps(t *testing.T) {
	ctx, r := tp.Workers(t, 2), rand.New(rand.NewPCG(7, 8))
	a, _ := drifting(41, 43)
	terms := stored[float64](a, identity(len(a)))
	_, _, planned := mustFamily(ctx, t, terms, 1, 9).Cost()
	for shift, allowed := range map[complex128]float64{0.3i: 1, 1e-3i: delayCost} {
		family := mustFamily(ctx, t, terms, 1, shift)
		if _, _, flops := family.Cost(); flops > allowed*planned {
			t.Errorf("the shift %v takes %v flops, and a dominant one %v", shift, flops, planned)
		}
		mustFactor[complex128](ctx, t, family, 1, shift)
	}
	shuffled := summed(terms, []complex128{1, 9}, false)
	r.Shuffle(len(a), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	family := mustFamily(ctx, t, stored[float64](shuffled), 1)
	if _, _, flops := family.Cost(); flops != planned {
		t.Errorf("shuffled rows take %v flops, want %v", flops, planned)
	}
	mustFactor[float64](ctx, t, family, 1)
}

// A block with an explicit inverse is not backward stable near an eigenvalue, so these solves need correction.
func TestShiftsApproachAnEigenvalue(t *testing.T) {
	ctx := tp.Workers(t, 2)
	a, spectrum := drifting(19, 23)
	family := mustFamily(ctx, t, stored[float64](a, identity(len(a))), 1, -spectrum[50])
	for _, distance := range []complex128{1e-2, 1e-6, 1e-10} {
		f := mustFactor[complex128](ctx, t, family, 1, distance-spectrum[50])
		if real(distance) > 1e-3 && f.checked || real(distance) < 1e-9 && !f.checked {
			t.Errorf("at a distance of %v, checked is %v", real(distance), f.checked)
		}
	}
}

func TestSingularMatrices(t *testing.T) {
	ctx, r := tp.Workers(t, 2), rand.New(rand.NewPCG(9, 10))
	check := func(name string, d draft, shift complex128, structural bool) {
		terms, weights := stored[float64](d), []complex128{1}
		if !structural {
			terms, weights = stored[float64](d, identity(len(d))), []complex128{1, shift}
		}
		_, err := Factor[float64](ctx, mustFamily(ctx, t, terms, weights...), weights)
		if !errors.Is(err, ErrSingular) || errors.Is(err, ErrStructurallySingular) != structural {
			t.Errorf("%s: got %v", name, err)
		}
	}
	check("no entries", newDraft(3), 0, true)
	check("explicit zero", draft{{0: 1, 1: 2}, {1: 0}}, 0, true)
	check("two rows in one column", draft{{0: 1}, {0: 2}, {0: 1, 1: 1, 2: 1}}, 0, true)
	check("symmetric star", draft{{1: 1, 2: 1}, {0: 1}, {0: 1}}, 0, true)
	check("cancelled", identity(5), -1, false)
	check("Jordan block", draft{{0: 2, 1: 1}, {1: 2, 2: 1}, {2: 2}}, -2, false)
	for range 20 {
		d := identity(10+r.IntN(200)).sprinkle(r, 5, nil)
		for i, row := range d {
			row[i] = 0
			sum := 0.0
			for j := range row {
				row[j] = complex(math.Round(8*real(row[j])), 0)
				sum += real(row[j])
			}
			row[i] = complex(-sum, 0)
		}
		check("rows that sum to zero", d, 0, false)
	}
}

func TestConcurrentFactorsAndSolvesAgree(t *testing.T) {
	ctx := tp.Workers(t, 4)
	a, spectrum := drifting(19, 23)
	weights := []complex128{1, 1e-9 - spectrum[50]}
	family := mustFamily(ctx, t, stored[float64](a, identity(len(a))), weights...)
	b := tp.Gaussian[complex128](rand.New(rand.NewPCG(11, 12)), len(a), 3)
	shared, err := Factor[complex128](ctx, family, weights)
	if err != nil {
		t.Fatal(err)
	}
	defer shared.Close()
	solutions := make([]kernel.Mat[complex128], 6)
	if err := work.From(ctx).Pool.Try(len(solutions), func(i int) (err error) {
		f := shared
		if i%2 == 0 {
			if f, err = Factor[complex128](ctx, family, weights); err != nil {
				return err
			}
			defer f.Close()
		}
		solutions[i] = b.Clone()
		return f.Solve(ctx, solutions[i], b, true)
	}); err != nil {
		t.Fatal(err)
	}
	for _, x := range solutions[1:] {
		tp.Near(t, "a concurrent solve", x, solutions[0], 0)
	}
}

func TestBadArguments(t *testing.T) {
	ctx, terms := tp.Workers(t, 1), stored[float64](identity(2), identity(3))
	for _, list := range [][]kernel.Sparse[float64]{nil, terms, {{}}} {
		if _, err := NewFamily(ctx, list, make([]complex128, len(list))); err == nil {
			t.Errorf("%v is accepted", list)
		}
	}
	family := mustFamily(ctx, t, terms[:1], 1)
	for _, weights := range [][]complex128{nil, {1i}, {complex(math.NaN(), 0)}, {complex(math.Inf(1), 0)}} {
		if _, err := Factor[float64](ctx, family, weights); err == nil || errors.Is(err, ErrSingular) {
			t.Errorf("the weights %v give %v", weights, err)
		}
	}
	x := kernel.NewMat[float64](3, 1)
	if err := mustFactor[float64](ctx, t, family, 1).Solve(ctx, x, x, false); err == nil {
		t.Error("a vector of the wrong length is accepted")
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(tp.Workers(t, 2))
	defer cancel()
	a, _ := drifting(19, 23)
	terms, weights := stored[float64](a, identity(len(a))), []complex128{1, 9}
	family := mustFamily(ctx, t, terms, weights...)
	f, x := mustFactor[float64](ctx, t, family, weights...), kernel.NewMat[float64](len(a), 2)
	cancel()
	_, analyzing := NewFamily(ctx, terms, weights)
	_, factoring := Factor[float64](ctx, family, weights)
	for _, err := range []error{analyzing, factoring, f.Solve(ctx, x, x, false)} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}
