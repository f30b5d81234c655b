package eigen_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
	"github.com/slicesolve/slicesolve/optimize"
)

func TestAcceptedMatrixTypes(t *testing.T) {
	const n = 30
	p := testproblem.Laplacian(n)
	band, dok := mat.NewSymBandDense(n, 1, nil), sparse.NewDOK(n, n)
	for _, e := range testproblem.Entries(p.A) {
		band.SetSymBand(e.Column, e.Row, e.Value)
		dok.Set(e.Row, e.Column, e.Value)
		dok.Set(e.Column, e.Row, e.Value)
	}
	low, high := p.Interval(3, 7)
	for _, a := range []mat.Matrix{band, mat.DenseCopyOf(band), dok, dok.ToCSR(), dok.ToCSC(), dok.ToCOO()} {
		r, err := eigen.Solve(a, low, high)
		if err != nil || !r.Certified || p.CheckValues(r.Values, low, high, 0, false) != nil {
			t.Errorf("%T: %+v, %v", a, r, err)
		}
	}
}

// route is a set of options and what the stats must then say.
type route struct {
	name      string
	options   []eigen.Option
	filter    string
	method    eigen.Method
	certified bool
}

func routes() []route {
	with := func(options ...eigen.Option) []eigen.Option { return options }
	subspace, lanczos, single := eigen.WithMethod(eigen.Subspace), eigen.WithMethod(eigen.Lanczos), eigen.WithPrecision(eigen.Single)
	onePole, _ := filters.Gauss(2)
	all := []route{
		{"default", nil, "shift", eigen.Lanczos, true},
		{"slices", with(eigen.WithSlices(5)), "shift", eigen.Lanczos, true},
		{"single", with(single), "shift", eigen.Lanczos, true},
		{"subspace", with(subspace), "runtime", eigen.Subspace, true},
		{"subspace in single and slices", with(subspace, single, eigen.WithSlices(3)), "runtime", eigen.Subspace, true},
		{"lanczos on a complex pole", with(lanczos, eigen.WithFilter(onePole)), "gauss", eigen.Lanczos, true},
		{"lanczos on a fitted filter", with(lanczos, eigen.WithFilter(optimize.Runtime{})), "runtime", eigen.Lanczos, true},
		{"krylov", with(eigen.WithSolver(eigen.Krylov)), "runtime", eigen.Subspace, false},
		{"krylov certified", with(eigen.WithSolver(eigen.Krylov), eigen.WithCertificate()), "runtime", eigen.Subspace, true},
		{"chebyshev", with(eigen.WithChebyshev()), "chebyshev", eigen.Lanczos, false},
		{"chebyshev in slices", with(eigen.WithChebyshev(), eigen.WithSlices(3)), "chebyshev", eigen.Lanczos, false},
		{"chebyshev subspace", with(eigen.WithChebyshev(), subspace), "chebyshev", eigen.Subspace, false},
	}
	for _, name := range filters.Names() {
		filter, _ := filters.Named(name)
		all = append(all, route{name, with(eigen.WithFilter(filter)), name, eigen.Subspace, true})
	}
	return all
}

func checkRoutes[T matrix.Scalar](t *testing.T, p testproblem.Problem[T], first, count int) {
	low, high := p.Interval(first, count)
	for i, r := range routes() {
		if r.filter == "chebyshev" && p.B != nil || testing.Short() && i%4 != 1 {
			continue
		}
		t.Run(p.Name+"/"+r.name, func(t *testing.T) {
			o := mustSolve(t, p, low, high, r.options...)
			if s := o.stats; len(s.Filter) < len(r.filter) || s.Filter[:len(r.filter)] != r.filter || s.Method != r.method || o.certified != r.certified {
				t.Errorf("filter %s, method %s, certified %v; %q", s.Filter, s.Method, o.certified, s.Reasons)
			}
			if !r.certified && o.stats.Factorizations > 0 {
				t.Errorf("%d factorizations, want none", o.stats.Factorizations)
			}
		})
	}
}

func TestEveryRoute(t *testing.T) {
	checkRoutes(t, testproblem.Laplacian(19, 22), 60, 30)
	checkRoutes(t, testproblem.Elements(5, 6, 8), 0, 24)
	checkRoutes(t, testproblem.Torus(13, 16), 30, 20)
}

func TestHardSpectra(t *testing.T) {
	long(t)
	grid, inf := testproblem.Laplacian(24, 24), math.Inf(1)
	free := testproblem.Problem[float64]{Name: "free chains"}
	var springs []matrix.Entry[float64]
	for i := range 240 {
		if free.Spectrum = append(free.Spectrum, 2-2*math.Cos(math.Pi*float64(i/6)/40)); i%40 > 0 {
			springs = append(springs, []matrix.Entry[float64]{{Row: i, Column: i, Value: 1}, {Row: i - 1, Column: i - 1, Value: 1}, {Row: i, Column: i - 1, Value: -1}}...)
		}
	}
	free.A = testproblem.Build(240, springs)
	for _, c := range []struct {
		p         testproblem.Problem[float64]
		low, high float64
	}{
		{testproblem.Hypercube(8), 7, 9}, {testproblem.Hypercube(7), 4, 6},
		{grid, 4, 4}, {grid, 4, 4.1}, {grid, 4 - 1e-9, 4 + 1e-9}, {grid, 4.0001, 4.0002}, {grid, 100, 200}, {grid, -1e9, 0.3}, {grid, 7.8, inf},
		{free, 0, 0.05}, {free, -inf, 0},
		{testproblem.Star(2000), 1e-9, inf}, {testproblem.Star(90), 0, 0},
		{testproblem.Laplacian(1), -inf, inf}, {testproblem.Elements(60), -inf, inf},
		{testproblem.Elements(200).Scaled(500, -300), 0, math.Ldexp(0.01, 800)},
	} {
		for _, method := range []eigen.Method{"", eigen.Subspace} {
			if o := mustSolve(t, c.p, c.low, c.high, eigen.WithMethod(method)); !o.certified {
				t.Errorf("%s is not certified", c.p.Name)
			}
		}
	}
}

// Without a count, only the check from fresh vectors can reveal the copies that one block cannot reach.
func TestMultiplicityWithoutACount(t *testing.T) {
	long(t)
	for _, option := range []eigen.Option{eigen.WithChebyshev(), eigen.WithSolver(eigen.Krylov)} {
		if o := mustSolve(t, testproblem.Hypercube(8), 3, 7, option); o.certified || len(o.values) != 28+56 {
			t.Errorf("%d eigenvalues, certified %v", len(o.values), o.certified)
		}
	}
}

// Huge springs fix the ends of the chain, so its norm says nothing of the eigenvalues wanted.
func TestLowModesOfAStiffMatrix(t *testing.T) {
	const n = 200
	inner := testproblem.Laplacian(n - 2)
	p := testproblem.Problem[float64]{A: testproblem.Build(n, append(testproblem.Entries(testproblem.Laplacian(n).A),
		matrix.Entry[float64]{Value: 1e20}, matrix.Entry[float64]{Row: n - 1, Column: n - 1, Value: 1e20}))}
	low, high := inner.Interval(0, 12)
	for _, method := range []eigen.Method{"", eigen.Subspace} {
		o, err := solve(p, low, high, eigen.WithMethod(method))
		if err != nil || inner.CheckValues(o.values, low, high, 0, false) != nil {
			t.Errorf("method %q: %v, %v", method, o.values, err)
		}
		o, err = find(p, eigen.Lowest(12), eigen.WithMethod(method))
		if err != nil || inner.CheckValues(o.values, low, high, 0, false) != nil || o.stats.BySlice[0].Count > 30 {
			t.Errorf("the lowest by method %q: %v of %+v, %v", method, o.values, o.stats.BySlice, err)
		}
	}
}

// A hub's row sums thousands of equal terms, whose rounding errors all have one sign.
func TestEigenvalueOnAnEndWithAHub(t *testing.T) {
	long(t)
	const n = 5000
	entries, degrees := []matrix.Entry[float64]{{Value: n - 1}}, []matrix.Entry[float64]{{Value: n - 1}}
	for leaf := 1; leaf < n; leaf++ {
		degrees = append(degrees, matrix.Entry[float64]{Row: leaf, Column: leaf, Value: 1})
		entries = append(entries, degrees[leaf], matrix.Entry[float64]{Row: leaf, Value: -1})
	}
	plain := testproblem.Problem[float64]{A: testproblem.Build(n, entries)}
	normalized := testproblem.Problem[float64]{A: plain.A, B: testproblem.Build(n, degrees)}
	for _, c := range []struct {
		p               testproblem.Problem[float64]
		low, high, want float64
		option          eigen.Option
	}{
		{plain, 2, n, n, nil}, {plain, n, n, n, nil}, {plain, 0, 0.5, 0, nil}, {plain, 2, n, n, eigen.WithChebyshev()},
		{normalized, 0, 0.5, 0, nil}, {normalized, 1.5, 2, 2, nil}, {normalized, 2, 3, 2, eigen.WithMethod(eigen.Subspace)},
	} {
		o, err := solve(c.p, c.low, c.high, c.option)
		tally, _ := count(c.p, c.low, c.high)
		if err != nil || len(o.values) != 1 || math.Abs(o.values[0]-c.want) > 1e-11*(1+c.want) || tally.Count != 1 {
			t.Errorf("[%v, %v]: %v, count %d, %v", c.low, c.high, o.values, tally.Count, err)
		}
	}
}

// Condensing every other node of a chain leaves a chain of half the stiffness.
func TestMasslessFreedoms(t *testing.T) {
	p := testproblem.Laplacian(101)
	var masses []matrix.Entry[float64]
	for i := 1; i < 101; i += 2 {
		masses = append(masses, matrix.Entry[float64]{Row: i, Column: i, Value: 1})
	}
	p.B, p.Spectrum = testproblem.Build(101, masses), testproblem.Laplacian(50).Scaled(-1, 0).Spectrum
	for _, method := range []eigen.Method{"", eigen.Subspace} {
		mustSolve(t, p, math.Inf(-1), math.Inf(1), eigen.WithMethod(method))
	}
}

func TestEmptyIntervalIsASuccess(t *testing.T) {
	r, err := eigen.Solve(matrix.Real{Sparse: testproblem.Laplacian(9).A}, -2, -1)
	if err != nil || len(r.Values) != 0 || r.Vectors != nil || !r.Certified {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestRealMassServesAComplexMatrix(t *testing.T) {
	p := testproblem.Torus(40)
	mass := mat.NewDiagDense(40, slices.Repeat([]float64{2}, 40))
	r, err := eigen.SolveComplex(matrix.Complex{Sparse: p.A}, -0.5, 0.5, eigen.WithMass(mass))
	if err != nil || p.Scaled(-1, 0).CheckValues(r.Values, -0.5, 0.5, 0, false) != nil {
		t.Errorf("%+v, %v", r, err)
	}
}

// opaque hides an operator's storage.
type opaque[T matrix.Scalar] struct{ matrix.Operator[T] }

func TestMatrixFree(t *testing.T) {
	long(t)
	for _, p := range []testproblem.Problem[float64]{testproblem.Laplacian(14, 17), testproblem.Elements(9, 10)} {
		low, high := p.Interval(10, 12)
		var mass eigen.Option
		if p.B != nil {
			mass = eigen.WithMass(matrix.RealOperator{Operator: opaque[float64]{p.B}})
		}
		o, err := fromReal[float64](eigen.Solve(matrix.RealOperator{Operator: opaque[float64]{p.A}}, low, high, mass))
		if err = errors.Join(err, p.CheckValues(o.values, low, high, 0, false), p.CheckVectors(o.values, o.vectors, 1e-12)); err != nil || o.certified {
			t.Errorf("%s: %v, certified %v", p.Name, err, o.certified)
		}
	}
	p := testproblem.Torus(11, 12)
	o, err := fromComplex[complex128](eigen.FindComplex(matrix.ComplexOperator{Operator: opaque[complex128]{p.A}}, eigen.Lowest(5)))
	if err = errors.Join(err, p.CheckValues(o.values, -5, (p.Spectrum[4]+p.Spectrum[5])/2, 0, false)); err != nil {
		t.Error(err)
	}
}

// countingSolver is a caller's own solver.
type countingSolver struct {
	linsolve.Solver
	prepared atomic.Int32
}

func (c *countingSolver) Prepare(ctx context.Context, z complex128) (linsolve.System, error) {
	c.prepared.Add(1)
	return c.Solver.Prepare(ctx, z)
}

func TestOwnSolverAndPreconditioner(t *testing.T) {
	long(t)
	p := testproblem.Elements(12, 13)
	low, high := p.Interval(20, 10)
	direct, _ := linsolve.NewDirect(t.Context(), p.A, p.B, nil)
	own := &countingSolver{Solver: direct}
	if o := mustSolve(t, p, low, high, eigen.WithShiftedSolver(own), eigen.WithFilter(filters.Gamma())); own.prepared.Load() != 8 || o.stats.Solver != "custom" {
		t.Errorf("%d systems prepared by solver %q", own.prepared.Load(), o.stats.Solver)
	}
	exact := func(z complex128, dst, src []complex128, columns int) {
		system, _ := direct.Prepare(t.Context(), z)
		_ = system.Solve(t.Context(), dst, src, linsolve.Request{Columns: columns})
	}
	if s := mustSolve(t, p, low, high, eigen.WithPreconditioner(exact)).stats; s.Products > 2*s.Solves {
		t.Errorf("%d products for %d solves with an exact preconditioner", s.Products, s.Solves)
	}
}

func TestSlicesAsTheyFinish(t *testing.T) {
	p := testproblem.Elements(16, 17)
	low, high := p.Interval(0, 80)
	for _, option := range []eigen.Option{nil, eigen.WithoutVectors()} {
		var values []float64
		var all *mat.Dense
		r, err := eigen.Solve(matrix.Real{Sparse: p.A}, low, high, eigen.WithMass(matrix.Real{Sparse: p.B}), eigen.WithSlices(5), option,
			eigen.WithSliceHandler(func(slice *eigen.Result) error {
				joined := slice.Vectors
				if values = append(values, slice.Values...); all != nil {
					joined = &mat.Dense{}
					joined.Augment(all, slice.Vectors)
				}
				all = joined
				return nil
			}))
		if err != nil || r.Stats.Slices != 5 || !slices.Equal(values, r.Values) || (r.Vectors == nil) != (option != nil) {
			t.Fatalf("%+v, %v", r, err)
		}
		if err := errors.Join(p.CheckValues(values, low, high, 0, false), p.CheckVectors(values, all.RawMatrix().Data, 1e-12)); err != nil {
			t.Error(err)
		}
	}
}

func TestComplexHandlerAndStart(t *testing.T) {
	p, handled := testproblem.Torus(9, 14), 0
	low, high := p.Interval(10, 30)
	cold := mustSolve(t, p, low, high, eigen.WithSlices(3), eigen.WithComplexSliceHandler(func(slice *eigen.ComplexResult) error {
		handled += len(slice.Values)
		return p.CheckVectors(slice.Values, slice.Vectors.RawCMatrix().Data, 1e-12)
	}))
	if warm := mustSolve(t, p, low, high, eigen.WithComplexStart(mat.NewCDense(126, 30, cold.vectors))); handled != 30 || warm.stats.Solves != 0 {
		t.Errorf("%d pairs handled, and %d solves from an exact start", handled, warm.stats.Solves)
	}
}

func TestWarmStartAndCache(t *testing.T) {
	long(t)
	p, cache := testproblem.Laplacian(20, 23), &eigen.Cache{}
	low, high := p.Interval(40, 30)
	moved := testproblem.Problem[float64]{A: testproblem.Perturbed(p.A, 1e-6, rand.New(rand.NewPCG(1, 1)))}
	moved.Spectrum = testproblem.DenseSpectrum(moved.A, nil)
	for _, method := range []eigen.Method{eigen.Lanczos, eigen.Subspace} {
		options := []eigen.Option{eigen.WithMethod(method), eigen.WithCache(cache), eigen.WithSlices(1)}
		cold := mustSolve(t, p, low, high, options...)
		options = append(options, eigen.WithStart(mat.NewDense(460, 30, cold.vectors)))
		if again := mustSolve(t, p, low, high, options...); again.stats.Solves != 0 {
			t.Errorf("%s: %d solves to confirm an exact start", method, again.stats.Solves)
		}
		warm := mustSolve(t, moved, low, high, options...)
		if warm.stats.Solves >= cold.stats.Solves || !slices.ContainsFunc(warm.stats.Reasons, func(s string) bool { return s[:10] == "The cached" }) {
			t.Errorf("%s: %d solves warm and %d cold; %q", method, warm.stats.Solves, cold.stats.Solves, warm.stats.Reasons)
		}
		// A start that lacks some of the answer, or is junk, must not hide anything.
		for _, start := range []*mat.Dense{mat.NewDense(460, 30, cold.vectors).Slice(0, 460, 5, 25).(*mat.Dense), mat.NewDense(460, 9, nil)} {
			mustSolve(t, p, low, high, eigen.WithMethod(method), eigen.WithStart(start))
			mustSolve(t, p, low, high, eigen.WithMethod(method), eigen.WithStart(start), eigen.WithChebyshev())
		}
	}
}

func TestSinglePrecisionGivesWayToDouble(t *testing.T) {
	long(t)
	single := eigen.WithPrecision(eigen.Single)
	easy, stiff := testproblem.Laplacian(9, 10, 11), testproblem.Laplacian(30000)
	low, high := easy.Interval(100, 20)
	if s := mustSolve(t, easy, low, high, single).stats; s.SingleFactorizations != s.Factorizations {
		t.Errorf("only %d of %d factorizations are in single precision", s.SingleFactorizations, s.Factorizations)
	}
	low, high = stiff.Interval(0, 3)
	if s := mustSolve(t, stiff, low, high, single).stats; s.SingleFactorizations == s.Factorizations {
		t.Error("single precision cannot resolve these eigenvalues")
	}
}
