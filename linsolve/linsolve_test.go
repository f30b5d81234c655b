package linsolve_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

func withWorkers(t testing.TB, workers int) context.Context {
	env := work.NewEnv(workers)
	t.Cleanup(env.Arena.Close)
	return work.With(t.Context(), env)
}

func randomPanel[V matrix.Scalar](r *rand.Rand, size int) []V {
	panel := make([]V, size)
	for i := range panel {
		panel[i] = kernel.Make[V](r.NormFloat64(), r.NormFloat64())
	}
	return panel
}

// residual returns the largest entry of b − (A − zB)·x, computed entry by entry, and the largest of x.
func residual[T, V matrix.Scalar](p testproblem.Problem[T], z complex128, x, b []V) (largest, size float64) {
	n, _ := p.A.Dims()
	columns, r := len(x)/n, make([]complex128, len(x))
	subtract := func(m *matrix.Sparse[T], factor complex128) {
		start, index, values := m.Raw()
		for at := range r {
			for k := start[at/columns]; k < start[at/columns+1]; k++ {
				r[at] -= factor * kernel.Complex(values[k]) * kernel.Complex(x[int(index[k])*columns+at%columns])
			}
		}
	}
	if subtract(p.A, 1); p.B != nil {
		subtract(p.B, -z)
	}
	for at := range r {
		if p.B == nil {
			r[at] += z * kernel.Complex(x[at])
		}
		largest, size = max(largest, cmplx.Abs(r[at]+kernel.Complex(b[at]))), max(size, kernel.Abs(x[at]))
	}
	return largest, size
}

func checkDirect[T matrix.Scalar](t *testing.T, r *rand.Rand, p testproblem.Problem[T], sigma float64) {
	t.Helper()
	checkDirectWith(withWorkers(t, 1+r.IntN(4)), t, r, p, sigma)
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
	columns, limit := 1+r.IntN(20), 5e-12*(1+math.Abs(sigma)+max(-p.Spectrum[0], p.Spectrum[n-1]))
	want, _ := slices.BinarySearch(p.Spectrum, sigma)
	if inertia, err := direct.Inertia(ctx, sigma); err != nil || inertia.Negative != want {
		t.Fatalf("%s: inertia at %v is %+v, %v; want %d", p.Name, sigma, inertia, err, want)
	}
	factors, err := direct.Factorize(ctx, sigma)
	if err != nil {
		t.Fatal(p.Name, err)
	}
	defer factors.Close()
	x, b := make([]T, n*columns), randomPanel[T](r, n*columns)
	err = factors.Solve(ctx, x, b, linsolve.Request{Columns: columns})
	if e, size := residual(p, complex(sigma, 0), x, b); err != nil || !(e <= limit*size) {
		t.Fatalf("%s: real shift %v leaves %.1e, %v", p.Name, sigma, e/size, err)
	}
	checkSystem(ctx, t, r, p, direct, complex(sigma, math.Pow(10, -4*r.Float64())), limit)
}

func checkSystem[T matrix.Scalar](ctx context.Context, t *testing.T, r *rand.Rand, p testproblem.Problem[T], solver linsolve.Solver, z complex128, limit float64) {
	t.Helper()
	system, err := solver.Prepare(ctx, z)
	if err != nil {
		t.Fatal(p.Name, err)
	}
	defer system.Close()
	columns := 1 + r.IntN(20)
	x, b := make([]complex128, len(p.Spectrum)*columns), randomPanel[complex128](r, len(p.Spectrum)*columns)
	for i, shift := range []complex128{z, cmplx.Conj(z)} {
		err = system.Solve(ctx, x, b, linsolve.Request{Columns: columns, Adjoint: i == 1})
		if e, size := residual(p, shift, x, b); err != nil || !(e <= limit*size) {
			t.Fatalf("%s: shift %v leaves %.1e, %v", p.Name, shift, e/size, err)
		}
	}
}

func testRandomDirect[T matrix.Scalar](t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 60 {
		p := testproblem.Random[T](r, 1+r.IntN(130))
		checkDirect(t, r, p, []float64{1e-3, r.NormFloat64()}[r.IntN(2)])
	}
}

func TestDirectOnRandomPencils(t *testing.T) {
	t.Run("real", testRandomDirect[float64])
	t.Run("complex", testRandomDirect[complex128])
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
		ctx := withWorkers(t, workers)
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

func testKrylov[T matrix.Scalar](t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for range 12 {
		p := testproblem.Random[T](r, 1+r.IntN(60))
		a, b := p.Operators()
		krylov, _ := linsolve.NewKrylov(a, b, nil)
		z := complex(r.NormFloat64(), 0.1)
		if checkSystem(t.Context(), t, r, p, krylov, z, 1e-8); !krylov.SharesSpace() {
			continue
		}
		// 2·Re[w/(t − z)] with w = −i/(2·Im z) is 1/|t − z|², the inverse of (A − z)(A − conj z).
		src, dst := randomPanel[T](r, len(p.Spectrum)), make([]T, len(p.Spectrum))
		f := linsolve.Fractions{Poles: []complex128{z}, Weights: [][]complex128{{complex(0, -0.5/imag(z))}}}
		if err := krylov.Sum(t.Context(), dst, src, f, 1e-12); err != nil {
			t.Fatal(err)
		}
		once, twice := make([]T, len(dst)), make([]T, len(dst))
		a.Apply(once, dst, 1)
		a.Apply(twice, once, 1)
		for i := range dst {
			if e := twice[i] - kernel.Make[T](2*real(z), 0)*once[i] + kernel.Make[T](kernel.Abs2(z), 0)*dst[i] - src[i]; !(kernel.Abs(e) < 1e-7) {
				t.Fatalf("%s: Sum is off by %v", p.Name, e)
			}
		}
	}
}

func TestKrylov(t *testing.T) {
	t.Run("real", testKrylov[float64])
	t.Run("complex", testKrylov[complex128])
}

func TestStagnationNamesTheRemedy(t *testing.T) {
	useless := func(_ complex128, dst, _ []complex128, _ int) { clear(dst) }
	krylov, _ := linsolve.NewKrylov[float64](testproblem.Laplacian(10).A, nil, useless)
	system, _ := krylov.Prepare(t.Context(), 1+1i)
	err := system.Solve(t.Context(), make([]complex128, 10), slices.Repeat([]complex128{1}, 10), linsolve.Request{Columns: 1})
	if !errors.Is(err, linsolve.ErrStagnated) || !strings.Contains(err.Error(), "direct solver") {
		t.Errorf("got %v", err)
	}
}
