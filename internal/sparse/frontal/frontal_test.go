package frontal_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/frontal"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/symbolic"
	tp "github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

func permuted[T matrix.Scalar](m *matrix.Sparse[T], order []int32) (rows kernel.Sparse[T]) {
	if m == nil {
		return rows
	}
	place, entries := make([]int, len(order)), tp.Entries(m)
	for k, row := range order {
		place[row] = k
	}
	for k, e := range entries {
		if e.Row, e.Column = place[e.Row], place[e.Column]; e.Row < e.Column {
			e.Row, e.Column, e.Value = e.Column, e.Row, kernel.Conj(e.Value)
		}
		entries[k] = e
	}
	rows, _ = operator.Rows[T](tp.Build(len(order), entries))
	return rows
}

// factor returns factors in the precision F.
func factor[F kernel.Scalar, T matrix.Scalar](ctx context.Context, t *testing.T, p tp.Problem[T], z complex128) (*frontal.Factors[F], error) {
	t.Helper()
	start, columns := operator.Pattern(p.A, p.B)
	tree, err := symbolic.Analyze(t.Context(), start, columns, nil)
	if err != nil {
		t.Fatal(err)
	}
	schedule := frontal.NewSchedule(tree, work.From(ctx).Pool.Workers())
	return frontal.Factor[F](ctx, schedule, frontal.Shifted[T]{A: permuted(p.A, tree.Order), B: permuted(p.B, tree.Order), Z: z})
}

// check tests the inertia, and the backward error of unrefined solves with vectors of type V.
func check[F kernel.Scalar, V, T matrix.Scalar](ctx context.Context, t *testing.T, p tp.Problem[T], z complex128) {
	t.Helper()
	f, err := factor[F](ctx, t, p, z)
	if err != nil {
		t.Fatalf("%s at %v: %v", p.Name, z, err)
	}
	defer f.Release()
	if want, _ := slices.BinarySearch(p.Spectrum, real(z)); imag(z) == 0 && f.Negative != want {
		t.Errorf("%s in %T: %d eigenvalues below %v, want %d", p.Name, F(0), f.Negative, z, want)
	}
	n, limit := len(p.Spectrum), 1e-11
	if kernel.IsSingle[F]() {
		limit = 2e-3
	}
	r := rand.New(rand.NewPCG(uint64(n), 1))
	for k, shift := range []complex128{z, cmplx.Conj(z)} {
		b := tp.Strided[V](r, n, 1+r.IntN(11))
		x := b.Clone()
		source := []kernel.Mat[V]{b, x}[k] // the adjoint solve is in place
		if err := frontal.Solve(ctx, f, x, source, k == 1); err != nil {
			t.Fatal(err)
		}
		tp.Near(t, p.Name, tp.Shifted(p, shift, x), b, limit*(p.Size()+cmplx.Abs(z))*tp.Largest(x))
	}
}

// widestGap returns a shift inside the spectrum at which even single precision must count rightly.
func widestGap(spectrum []float64) float64 {
	shift, widest := spectrum[0]-1, 1e-3
	for k, lambda := range spectrum[1:] {
		if gap := lambda - spectrum[k]; gap > widest {
			shift, widest = lambda-0.4*gap, gap
		}
	}
	return shift
}

// The patterns include zero diagonals and saddle points, which need 2×2 and delayed pivots.
func TestEveryKindOfFactorOnRandomPencils(t *testing.T) {
	ctx, r := tp.Workers(t, 2), rand.New(rand.NewPCG(1, 2))
	for range 30 {
		p, q := tp.Random[float64](r, 1+r.IntN(90)), tp.Random[complex128](r, 1+r.IntN(70))
		z, atP, atQ := complex(r.NormFloat64(), 0.05), complex(widestGap(p.Spectrum), 0), complex(widestGap(q.Spectrum), 0)
		check[float64, float64](ctx, t, p, atP) // LDLᵀ
		check[float32, float64](ctx, t, p, atP)
		check[complex128, complex128](ctx, t, p, z) // complex symmetric LDLᵀ
		check[complex64, complex128](ctx, t, p, z)
		check[complex128, complex128](ctx, t, q, atQ) // LDLᴴ
		check[complex64, complex128](ctx, t, q, atQ)
		check[complex128, complex128](ctx, t, q, z) // LDU
		check[complex64, complex128](ctx, t, q, z)
	}
}

// Near the centre of these spectra the diagonal is useless, and with several workers the top of the tree is shared.
func TestLargeFrontsOnAnyWorkers(t *testing.T) {
	for _, workers := range []int{1, 5} {
		ctx := tp.Workers(t, workers)
		check[float64, float64](ctx, t, tp.Laplacian(15, 16, 14), 6+1e-5)
		check[complex128, complex128](ctx, t, tp.Torus(9, 10, 11), 1e-5)
		check[complex128, complex128](ctx, t, tp.Torus(9, 10, 11), 1e-3i)
	}
}

// Every leaf's pivot is tiny beside its link to the hub, so delaying them all would make one dense front.
func TestHubRaisesTheBoundOnMultipliers(t *testing.T) {
	check[float64, float64](tp.Workers(t, 2), t, tp.Star(3000), 1e-3)
}

// Units of 2^±70 overflow single precision unless they are scaled away.
func testMixedUnits[F kernel.Scalar, T matrix.Scalar](t *testing.T) {
	const n, sigma = 40, 1.03
	ctx, r := tp.Workers(t, 1), rand.New(rand.NewPCG(3, 4))
	p := tp.Prescribed[T](r, tp.Laplacian(n).Spectrum, tp.Disguise{Layers: 3, Pencil: true, Units: 70})
	f, err := factor[F](ctx, t, p, sigma)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Release()
	if want, _ := slices.BinarySearch(p.Spectrum, sigma); f.Negative != want {
		t.Errorf("%d eigenvalues below the shift, want %d", f.Negative, want)
	}
	scale := f.Scale()
	for i := range n {
		largest := 0.0
		for j := range n {
			largest = max(largest, scale[i]*scale[j]*(kernel.Abs(p.A.At(i, j))+sigma*kernel.Abs(p.B.At(i, j))))
		}
		if fraction, _ := math.Frexp(scale[i]); fraction != 0.5 || largest < 1./16 || largest > 16 {
			t.Errorf("the factor %v brings row %d to %v", scale[i], i, largest)
		}
	}
}

func TestMixedUnitsAreEquilibrated(t *testing.T) {
	tp.Both(t, testMixedUnits[float32, float64], testMixedUnits[complex64, complex128])
}

func TestExactEigenvalueIsSingular(t *testing.T) {
	for sigma, p := range map[float64]tp.Problem[float64]{2: tp.Laplacian(1), 1: tp.Laplacian(2), 0: tp.Star(9)} {
		if _, err := factor[float64](tp.Workers(t, 1), t, p, complex(sigma, 0)); !errors.Is(err, frontal.ErrSingular) {
			t.Errorf("%s at %v: got %v", p.Name, sigma, err)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(tp.Workers(t, 2))
	defer cancel()
	p := tp.Laplacian(30, 30)
	f, err := factor[float64](ctx, t, p, -1)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Release()
	cancel()
	x := kernel.NewMat[float64](900, 2)
	if err := frontal.Solve(ctx, f, x, x, false); !errors.Is(err, context.Canceled) {
		t.Errorf("Solve: got %v", err)
	}
	if _, err := factor[float64](ctx, t, p, -1); !errors.Is(err, context.Canceled) {
		t.Errorf("Factor: got %v", err)
	}
}
