package eigen_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// mustFind finds the k lowest or highest, and checks them, with every copy of the last, against the known spectrum.
func mustFind[T matrix.Scalar](t testing.TB, p testproblem.Problem[T], k int, highest bool, options ...eigen.Option) outcome[T] {
	t.Helper()
	slack := 1e-13 * p.Size()
	selection, low, high := eigen.Lowest(k), math.Inf(-1), p.Spectrum[k-1]+slack
	if highest {
		selection, low, high = eigen.Highest(k), p.Spectrum[len(p.Spectrum)-k]-slack, math.Inf(1)
	}
	o, err := find(p, selection, options...)
	if err = cmp.Or(err, p.CheckValues(o.values, low, high, 0, false), p.CheckVectors(o.values, o.vectors, 1e-12)); err != nil {
		t.Fatalf("%s: %v\n%q", p.Name, err, o.stats.Reasons)
	}
	return o
}

func said(stats eigen.Stats, words string) bool {
	return slices.ContainsFunc(stats.Reasons, func(reason string) bool { return strings.Contains(reason, words) })
}

func TestOnePoleAndOneCount(t *testing.T) {
	for _, highest := range []bool{false, true} {
		for _, p := range []testproblem.Problem[float64]{testproblem.Laplacian(50, 57), testproblem.Laplacian(5000), testproblem.Elements(40, 43)} {
			most := 2
			if highest && p.B != nil { // that end is known only from an estimate, and the pole may move
				most = 3
			}
			if o := mustFind(t, p, 30, highest); !o.certified || o.stats.Factorizations > most || o.stats.Filter != "shift" {
				t.Errorf("%s, highest %v: %d factorizations, %q", p.Name, highest, o.stats.Factorizations, o.stats.Reasons)
			}
		}
	}
}

// The end of this chain's spectrum is 1e-7 of its width from Gershgorin's bound or any estimate by products.
func TestFarPoleMovesNearer(t *testing.T) {
	p := testproblem.Elements(6000)
	if o := mustFind(t, p, 3, true); o.stats.Factorizations > 6 || said(o.stats, "fell short") {
		t.Errorf("%d factorizations, %q", o.stats.Factorizations, o.stats.Reasons)
	}
}

func TestFreeAndSlenderSolids(t *testing.T) {
	for _, clamped := range []bool{false, true} {
		p := testproblem.Problem[float64]{Name: "bar"}
		p.A, p.B = testproblem.Elasticity(0.3, clamped, 40, 1, 1)
		p.Spectrum = testproblem.DenseSpectrum(p.A, p.B)
		if o := mustFind(t, p, 10, false); o.stats.Factorizations > 3 {
			t.Errorf("%d factorizations, %q", o.stats.Factorizations, o.stats.Reasons)
		}
		if o := mustFind(t, p, 10, false, eigen.WithMethod(eigen.LOBPCG)); o.stats.Preconditioner != "multigrid" {
			t.Errorf("%q", o.stats.Reasons)
		}
	}
}

func TestPlannerLeavesFactorsThatAreOutOfReach(t *testing.T) {
	long(t)
	two := eigen.WithWorkers(2)
	if o := mustFind(t, testproblem.Spins(16, 0.6, 0.8), 1, true, two); o.certified || o.stats.Method != eigen.ThickRestart || o.stats.Factorizations > 0 {
		t.Errorf("%+v", o.stats)
	}
	// Sixteen copies are more than rounds of one vector should find.
	if o := mustFind(t, testproblem.Spins(16, 0.6, 0.8), 2, false, two); len(o.values) != 17 || o.stats.Method != eigen.LOBPCG || !said(o.stats, "the plan changes") {
		t.Errorf("%d values, %+v", len(o.values), o.stats)
	}
	hubs := testproblem.Problem[float64]{A: testproblem.Network(rand.New(rand.NewPCG(1, 1)), 40000, 10, true)}
	o, err := find(hubs, eigen.Lowest(4), two)
	if err = cmp.Or(err, hubs.CheckVectors(o.values, o.vectors, 1e-12)); err != nil || math.Abs(o.values[0]) > 1e-13 || o.stats.Preconditioner != "diagonal" {
		t.Errorf("%v, %v, %+v", o.values, err, o.stats)
	}
}

func TestBudgetTooSmallForFactorsTurnsToMultigrid(t *testing.T) {
	long(t)
	if o := mustFind(t, testproblem.Elements(30, 31, 32), 5, false, eigen.WithMemory(200e6)); o.stats.Preconditioner != "multigrid" || o.certified {
		t.Errorf("%+v", o.stats)
	}
	if _, err := find(testproblem.Elements(30, 31, 32), eigen.Lowest(5), eigen.WithMemory(40e6)); !errors.Is(err, eigen.ErrMemory) {
		t.Errorf("got %v", err)
	}
}

func TestDiagonalMassIsAScaling(t *testing.T) {
	r, p := rand.New(rand.NewPCG(1, 1)), testproblem.Laplacian(17, 19)
	roots, entries := make([]float64, len(p.Spectrum)), testproblem.Entries(p.A)
	var masses []matrix.Entry[float64]
	for i := range roots {
		roots[i] = math.Ldexp(1, r.IntN(4))
		masses = append(masses, matrix.Entry[float64]{Row: i, Column: i, Value: roots[i] * roots[i]})
	}
	for k, e := range entries {
		entries[k].Value *= roots[e.Row] * roots[e.Column]
	}
	p.A, p.B = testproblem.Build(len(roots), entries), testproblem.Build(len(roots), masses)
	p = testproblem.Union(r, p)
	cold := mustFind(t, p, 7, true, eigen.WithMethod(eigen.ThickRestart))
	warm := mustFind(t, p, 7, true, eigen.WithMethod(eigen.ThickRestart), eigen.WithStart(mat.NewDense(len(roots), 7, cold.vectors)))
	if warm.stats.Products >= cold.stats.Products {
		t.Errorf("%d products from the answer, and %d from nothing", warm.stats.Products, cold.stats.Products)
	}
}

func checkComponents[T matrix.Scalar](t *testing.T, r *rand.Rand, part func() testproblem.Problem[T]) {
	var parts []testproblem.Problem[T]
	for rows := 0; rows < 100 || len(parts) < 2; {
		for next, copies := part().Scaled(r.IntN(3), 0), 1+r.IntN(3); copies > 0; copies-- {
			parts, rows = append(parts, next), rows+len(next.Spectrum)
		}
	}
	p := testproblem.Union(r, parts...).Scaled(300*r.IntN(2), 0)
	if o := mustFind(t, p, 1+r.IntN(25), r.IntN(2) == 0); !o.certified || !said(o.stats, "components") {
		t.Errorf("%q", o.stats.Reasons)
	}
}

func TestComponentsAreSolvedApart(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	size := func() int { return 3 + r.IntN([]int{3, 20}[r.IntN(2)]) }
	for range 12 {
		checkComponents(t, r, func() testproblem.Problem[float64] { return testproblem.Laplacian(size()-2, size()-2) })
		checkComponents(t, r, func() testproblem.Problem[float64] { return testproblem.Elements(size(), size()) })
		checkComponents(t, r, func() testproblem.Problem[complex128] { return testproblem.Torus(size(), size()) })
	}
}

// exactInverse is a caller's own preconditioner.
type exactInverse struct {
	matrix.Operator[float64]
	factors *linsolve.Factors[float64]
}

func (e exactInverse) Apply(dst, src []float64, columns int) {
	_ = e.factors.Solve(context.Background(), dst, src, linsolve.Request{Columns: columns})
}

func TestOwnPreconditionerOnOperators(t *testing.T) {
	p := testproblem.Elements(30, 33)
	direct, _ := linsolve.NewDirect(t.Context(), p.A, p.B, nil)
	factors, _ := direct.Factorize(t.Context(), 0)
	inverse := eigen.WithApproximateInverse(exactInverse{p.A, factors})
	o, err := fromReal[float64](eigen.Find(matrix.RealOperator{Operator: opaque[float64]{p.A}}, eigen.Lowest(6), eigen.WithMass(matrix.RealOperator{Operator: opaque[float64]{p.B}}), inverse))
	err = cmp.Or(err, p.CheckValues(o.values, 0, p.Spectrum[5]+1e-9, 0, false), p.CheckVectors(o.values, o.vectors, 1e-12))
	if err != nil || o.stats.Preconditioner != "custom" || o.stats.Iterations > 20 {
		t.Errorf("%v, %+v", err, o.stats)
	}
	complex := testproblem.Problem[complex128]{A: matrix.Real{Sparse: p.A}.Complex().Sparse, B: matrix.Real{Sparse: p.B}.Complex().Sparse, Spectrum: p.Spectrum}
	mustFind(t, complex, 6, false, inverse)
}

func TestMethodsForTheEndsRefuseWhatTheyCannotDo(t *testing.T) {
	p, lobpcg := testproblem.Elements(20), eigen.WithMethod(eigen.LOBPCG)
	_, interval := solve(p, 0, 1, lobpcg)
	_, nearest := find(p, eigen.Nearest(2, 1), lobpcg)
	_, pencil := find(p, eigen.Lowest(2), eigen.WithMethod(eigen.ThickRestart))
	_, filter := find(p, eigen.Lowest(2), lobpcg, eigen.WithFilter(filters.Gamma()))
	_, method := find(p, eigen.Lowest(2), eigen.WithMethod(eigen.Subspace), eigen.WithApproximateInverse(p.B))
	_, scalar := find(p, eigen.Lowest(2), eigen.WithApproximateInverse(testproblem.Torus(20).A))
	for k, err := range []error{interval, nearest, pencil, filter, method, scalar} {
		if !errors.Is(err, eigen.ErrOption) {
			t.Errorf("case %d: %v", k, err)
		}
	}
	if _, err := find(p, eigen.Lowest(2), eigen.WithApproximateInverse(testproblem.Laplacian(3).A)); !errors.Is(err, eigen.ErrSize) {
		t.Errorf("got %v", err)
	}
	if _, err := find(testproblem.Elements(90), eigen.Lowest(2), eigen.WithApproximateInverse(testproblem.Star(90).A)); !errors.Is(err, eigen.ErrIncomplete) {
		t.Errorf("an indefinite preconditioner gives %v", err)
	}
}

// BenchmarkEnds shows how time and memory grow: each is given for an entry and a product, or for an entry.
func BenchmarkEnds(b *testing.B) {
	measure := func(name string, build func() testproblem.Problem[float64], k int, options ...eigen.Option) {
		b.Run(name, func(b *testing.B) {
			p := build()
			var o outcome[float64]
			var err error
			peak := peakGrowth(func() {
				for b.Loop() {
					if o, err = find(p, eigen.Lowest(k), options...); err != nil {
						b.Fatal(err)
					}
				}
			})
			if err := p.CheckVectors(o.values, o.vectors, 1e-12); err != nil {
				b.Fatal(err)
			}
			entries := float64(p.A.NonZeros())
			b.ReportMetric(float64(o.stats.Iterations), "steps")
			b.ReportMetric(float64(o.stats.Products), "products")
			b.ReportMetric(o.stats.Seconds["total"]*1e9/entries/float64(o.stats.Products), "ns/entry/product")
			b.ReportMetric(peak/entries, "B/entry")
		})
	}
	for _, n := range []int{150_000, 500_000, 1_500_000} {
		measure(fmt.Sprint("communities/", n), func() testproblem.Problem[float64] {
			return testproblem.Problem[float64]{A: testproblem.Communities(rand.New(rand.NewPCG(1, 1)), n, 20, 14)}
		}, 20)
	}
	for _, side := range []int{30, 50, 70, 100} {
		measure(fmt.Sprint("multigrid/", side), func() testproblem.Problem[float64] { return testproblem.Laplacian(side-1, side, side+2) }, 10, eigen.WithMethod(eigen.LOBPCG))
	}
}

// peakGrowth returns how far the resident memory rises while work runs, or 0 where the system does not tell.
func peakGrowth(work func()) float64 {
	field := func(name string) (bytes float64) {
		status, _ := os.ReadFile("/proc/self/status")
		if _, rest, found := strings.Cut(string(status), name+":"); found {
			_, _ = fmt.Sscan(rest, &bytes)
		}
		return 1024 * bytes
	}
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // resets the peak
	before := field("VmRSS")
	work()
	return field("VmHWM") - before
}
