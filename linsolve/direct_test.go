package linsolve_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

func checkDirect[T matrix.Scalar](t *testing.T, r *rand.Rand, p testproblem.Problem[T], sigma float64) {
	t.Helper()
	checkDirectWith(testproblem.Workers(t, 1+r.IntN(4)), t, r, p, sigma)
}

func checkDirectWith[T matrix.Scalar](ctx context.Context, t *testing.T, r *rand.Rand, p testproblem.Problem[T], sigma float64) {
	t.Helper()
	direct, err := linsolve.NewDirect(ctx, p.A, p.B, nil)
	if err != nil {
		t.Fatal(err)
	}
	if r.IntN(3) == 0 {
		direct = direct.InSingle()
	}
	n, _ := p.A.Dims()
	columns := 1 + r.IntN(20)
	want, _ := slices.BinarySearch(p.Spectrum, sigma)
	if inertia, err := direct.Inertia(ctx, sigma); err != nil || inertia.Negative != want {
		t.Fatalf("%s: inertia at %v is %+v, %v; want %d", p.Name, sigma, inertia, err, want)
	}
	factors, err := direct.Factorize(ctx, sigma)
	if err != nil {
		t.Fatal(p.Name, err)
	}
	defer factors.Close()
	x, b := kernel.NewMat[T](n, columns), testproblem.Gaussian[T](r, n, columns)
	if err := factors.Solve(ctx, x.Data, b.Data, linsolve.Request{Columns: columns}); err != nil || factors.Inertia().Negative != want {
		t.Fatalf("%s: the factors at %v give %+v, %v; want %d", p.Name, sigma, factors.Inertia(), err, want)
	}
	checkSolution(t, p, complex(sigma, 0), x, b, directLimit)
	z := complex(sigma, math.Pow(10, -4*r.Float64()))
	checkSystem(ctx, t, r, p, mustPrepare(ctx, t, direct, z), z, directLimit)
}

func testRandomDirect[T matrix.Scalar](t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 60 {
		p := testproblem.Random[T](r, 1+r.IntN(130))
		checkDirect(t, r, p, []float64{1e-3, r.NormFloat64()}[r.IntN(2)])
	}
}

func TestDirectOnRandomPencils(t *testing.T) {
	testproblem.Both(t, testRandomDirect[float64], testRandomDirect[complex128])
}

// These have fronts wider than a window, and at the centre of the spectrum no usable diagonal.
func TestDirectOnMeshes(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	checkDirect(t, r, testproblem.Laplacian(18, 18, 19), 6+1e-7)
	checkDirect(t, r, testproblem.Laplacian(70, 73), 1.1)
	checkDirect(t, r, testproblem.Elements(10, 11, 12), 3.3)
	checkDirect(t, r, testproblem.Torus(11, 12, 13), 1e-6)
	checkDirect(t, r, testproblem.Star(5000), 1e-6)
}

// The top of the tree grows with the workers: it forks, and has fronts to share in which pivots were exchanged.
func TestDirectOnManyWorkers(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for _, workers := range []int{2, 3, 24} {
		ctx := testproblem.Workers(t, workers)
		checkDirectWith(ctx, t, r, testproblem.Laplacian(17, 16, 20), 6.01)
		if !testing.Short() {
			checkDirectWith(ctx, t, r, testproblem.Torus(10, 11, 16), 0.3)
			checkDirectWith(ctx, t, r, twice(testproblem.Laplacian(14, 15, 16)), 5.3)
		}
	}
}

// twice returns two copies of a standard problem that share no entry, so that the tree is a forest.
func twice(p testproblem.Problem[float64]) testproblem.Problem[float64] {
	n, entries := len(p.Spectrum), testproblem.Entries(p.A)
	for _, e := range entries {
		entries = append(entries, matrix.Entry[float64]{Row: n + e.Row, Column: n + e.Column, Value: e.Value})
	}
	p.A = testproblem.Build(2*n, entries)
	p.Spectrum = slices.Sorted(slices.Values(slices.Repeat(p.Spectrum, 2)))
	return p
}

func TestEigenvalueAsShiftIsSingularOrUnclear(t *testing.T) {
	direct, _ := linsolve.NewDirect(t.Context(), testproblem.Laplacian(20, 20).A, nil, nil)
	inertia, err := direct.Inertia(t.Context(), 4)
	if !errors.Is(err, linsolve.ErrSingular) && inertia.Distance > inertia.Rounding {
		t.Errorf("got %+v, %v at a 20-fold eigenvalue", inertia, err)
	}
}

func TestAnalysisIsReusedOnlyWhereItFits(t *testing.T) {
	wide, narrow := testproblem.Elements(9, 9), testproblem.Laplacian(9, 9)
	for _, c := range []struct {
		first, second *matrix.Sparse[float64]
		reused        bool
	}{{wide.A, wide.B, true}, {wide.A, narrow.A, true}, {narrow.A, wide.A, false}} {
		analysis, _ := linsolve.Analyze(t.Context(), c.first, nil)
		direct, err := linsolve.NewDirect(t.Context(), c.second, nil, analysis)
		if err != nil || (direct.Analysis() == analysis) != c.reused {
			t.Errorf("reuse should be %v; error %v", c.reused, err)
		}
	}
}
