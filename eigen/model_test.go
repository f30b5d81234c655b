package eigen_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// mustGive fails unless an answer is certified and has the wanted values to a relative accuracy, with good vectors and the given warning.
func mustGive[T matrix.Scalar](t *testing.T, p testproblem.Problem[T], o outcome[T], err error, want []float64, accuracy float64, warning string) {
	t.Helper()
	if err = cmp.Or(err, p.CheckVectors(o.values, o.vectors, 1e-12)); err != nil || !o.certified || len(o.values) != len(want) || len(want) == 0 {
		t.Fatalf("%s: got %v, want %v; certified %v, %v, %q", p.Name, o.values, want, o.certified, err, o.warnings)
	}
	for k, lambda := range want {
		if !(math.Abs(o.values[k]-lambda) <= accuracy*max(math.Abs(lambda), 1e-3*kernel.MaxPart(want))) {
			t.Errorf("%s: eigenvalue %d is %v, want %v", p.Name, k, o.values[k], lambda)
		}
	}
	if warning == "" && len(o.warnings) > 0 || warning != "" && !o.warns(warning) {
		t.Errorf("%s: the warnings are %q, want %q", p.Name, o.warnings, warning)
	}
}

func mustBeBounded[T matrix.Scalar](t *testing.T, o outcome[T], truth []float64, widest float64) {
	t.Helper()
	for k, lambda := range truth {
		if !(math.Abs(o.values[k]-lambda) <= o.bounds[k]+4e-16*math.Abs(lambda) && o.bounds[k] <= widest*kernel.MaxPart(truth)) {
			t.Errorf("%v ± %.1e stands for %v", o.values[k], o.bounds[k], lambda)
		}
	}
}

var bothMethods = []eigen.Option{nil, eigen.WithMethod(eigen.Subspace)}

func TestBoundsAreTightOnAMembrane(t *testing.T) {
	long(t)
	for _, p := range []testproblem.Problem[float64]{testproblem.Laplacian(7, 8), testproblem.Elements(7, 8)} {
		low, high := p.Interval(0, 9)
		truth := p.Oracle().Values(low, high)
		for _, option := range append(bothMethods, eigen.WithSolver(eigen.Krylov)) {
			mustBeBounded(t, mustSolve(t, p, low, high, option), truth, 1e-10)
		}
		o, err := find(p, eigen.Lowest(9), eigen.WithMethod(eigen.LOBPCG))
		if err != nil {
			t.Fatal(err)
		}
		mustBeBounded(t, o, truth, 1e-10)
	}
}

func TestShortElementKeepsEveryDigit(t *testing.T) {
	long(t)
	for _, short := range []float64{1e-2, 1e-3, 2e-4, 1e-4} {
		p := testproblem.Cantilever(slices.Concat(slices.Repeat([]float64{0.5}, 15), []float64{short}, slices.Repeat([]float64{0.5}, 5)))
		truth, warning := p.Oracle().Values(0, 1e5), ""
		if short < 5e-3 {
			warning = "ill-conditioned"
		}
		for _, option := range bothMethods {
			o, err := find(p, eigen.Lowest(3), option)
			mustGive(t, p, o, err, truth, 1e-9, warning)
			mustBeBounded(t, o, truth, 1e-9)
			if o, err = solve(p, 400, 2e4, option); err != nil || len(o.values) != 1 { // the first mode, near 247, is outside
				t.Fatalf("got %v, %v", o.values, err)
			}
			mustBeBounded(t, o, truth[1:2], 1e-9)
		}
	}
}

// A sliver triangle joins its corners by huge weights of both signs.
func TestSliversKeepEveryDigit(t *testing.T) {
	long(t)
	p := testproblem.Laplacian(8, 9)
	for _, i := range []int{11, 30, 52} {
		p = p.Tied(i+1, i, 2e12/3).Tied(i+2, i+1, 2e12/3).Tied(i+2, i, -1e12/3)
	}
	truth := p.Oracle().Values(0, 1.5)
	for _, option := range bothMethods {
		o, err := solve(p, 0, 1.5, option)
		if err != nil {
			t.Fatal(err)
		}
		mustBeBounded(t, o, truth, 1e-9)
		if o, err = find(p, eigen.Lowest(len(truth)), option); err != nil || !o.certified {
			t.Fatal(err, o.warnings)
		}
		mustBeBounded(t, o, truth, 1e-9)
	}
}

func TestTinyMassesOnHeldRows(t *testing.T) {
	long(t)
	free := testproblem.Elements(8, 9)
	low, high := free.Interval(0, 6)
	for _, stiffness := range []float64{1, 1e6, 1e30} {
		for _, mass := range []float64{5e-324, 2.3e-308, 1e-200, 1e-100, 1e-30, 1e-17, 1e-12, 1e-6} {
			p, warning := free.Held(10, stiffness, mass), ""
			if mass < 1e-18 {
				warning = "taken as zero"
			}
			for _, option := range bothMethods {
				o, err := solve(p, low, high, option)
				mustGive(t, p, o, err, free.Spectrum[:6], 1e-10, warning)
				o, err = find(p, eigen.Lowest(6), option)
				mustGive(t, p, o, err, free.Spectrum[:6], 1e-10, warning)
			}
		}
	}
}

func TestEmptyRowsAreDropped(t *testing.T) {
	p := testproblem.Torus(4, 5).Held(2, 0, 0)
	o, err := solve(p, -9, 9)
	mustGive(t, p, o, err, p.Spectrum, 1e-10, "empty in 2 rows (21, 22")
	if tally, err := count(p, -9, 9); err != nil || tally.Count != 20 {
		t.Errorf("the count is %+v, %v", tally, err)
	}
}

// Pressures at the n + 1 faces of n cells hold each cell's pair of flows equal, and a constant pressure does nothing.
func TestFreePressureIsDropped(t *testing.T) {
	const n = 12
	var a, b []matrix.Entry[float64]
	var want []float64
	for i := range n {
		for side := range 2 {
			flow, sign := 2*i+side, float64(1-2*side)
			a = append(a, matrix.Entry[float64]{Row: flow, Column: flow, Value: float64(1 + 2*i + 2*side)},
				matrix.Entry[float64]{Row: 2*n + i, Column: flow, Value: sign}, matrix.Entry[float64]{Row: 2*n + i + 1, Column: flow, Value: -sign})
			b = append(b, matrix.Entry[float64]{Row: flow, Column: flow, Value: 1})
		}
		want = append(want, float64(2+2*i))
	}
	p := testproblem.Problem[float64]{Name: "flow", A: testproblem.Build(3*n+1, a), B: testproblem.Build(3*n+1, b)}
	for _, option := range bothMethods {
		o, err := solve(p, 0, 11, option)
		mustGive(t, p, o, err, want[:5], 1e-10, "null space of dimension 1")
		o, err = find(p, eigen.Lowest(3), option)
		mustGive(t, p, o, err, want[:3], 1e-10, "null space of dimension 1")
	}
}

// A harmonic well, in Gaussians so close that their overlap is singular to rounding.
func TestOverlapSingularToRounding(t *testing.T) {
	long(t)
	for _, spacing := range []float64{0.35, 0.25} {
		n := int(22 / spacing)
		var a, b []matrix.Entry[float64]
		for i := range n {
			for j := range i + 1 {
				apart, middle := spacing*float64(i-j), spacing*float64(i+j-n)/2
				overlap := math.Exp(-apart * apart / 2)
				a = append(a, matrix.Entry[float64]{Row: i, Column: j, Value: overlap * (1.25 - apart*apart + middle*middle) / 2})
				b = append(b, matrix.Entry[float64]{Row: i, Column: j, Value: overlap})
			}
		}
		p, want := testproblem.Problem[float64]{Name: "well", A: testproblem.Build(n, a), B: testproblem.Build(n, b)}, []float64{0.5, 1.5, 2.5, 3.5, 4.5}
		o, err := solve(p, 0, 5)
		mustGive(t, p, o, err, want, 1e-6, "under 1e-13")
		o, err = find(p, eigen.Lowest(5))
		mustGive(t, p, o, err, want, 1e-6, "share a null space")
		if o, err = solve(p, 0, 5, eigen.WithNullThreshold(1e-9)); err != nil || len(o.values) != 5 || math.Abs(o.values[4]-4.5) > 1e-4 || !o.warns("under 1e-09") {
			t.Errorf("got %v, %v, %q", o.values, err, o.warnings)
		}
	}
}

func TestPrintedMassesAreTakenAsSemidefinite(t *testing.T) {
	long(t)
	r := rand.New(rand.NewPCG(3, 3))
	p := testproblem.Cantilever(slices.Repeat([]float64{0.5}, 20))
	var masses []matrix.Entry[float64]
	for i := 0; i < 40; i += 2 { // on rigid arms
		arm := 0.1 + 0.4*r.Float64()
		masses = append(masses, matrix.Entry[float64]{Row: i, Column: i, Value: 25},
			matrix.Entry[float64]{Row: i + 1, Column: i, Value: 25 * arm}, matrix.Entry[float64]{Row: i + 1, Column: i + 1, Value: 25 * arm * arm})
	}
	p.B = testproblem.Build(40, masses)
	for _, digits := range []int{6, 9} {
		q := p.Printed(digits)
		truth := q.Oracle().Values(0, 1e6)
		o, err := solve(q, 0, 1e6)
		mustGive(t, q, o, err, truth, 1e-9, "as printing leaves them")
		o, err = find(q, eigen.Lowest(len(truth)))
		mustGive(t, q, o, err, truth, 1e-9, "as printing leaves them")
	}
}

func testBuckling[T matrix.Scalar](t *testing.T) {
	mu := []float64{-1, -0.5, -0.25, -0.125, 0, 0, 0.1, 0.2, 0.2, 0.5}
	for _, shift := range []float64{0, 30} {
		p := testproblem.Buckling[T](rand.New(rand.NewPCG(1, 2)), mu, shift, testproblem.Disguise{Layers: 3, Units: 3})
		s := p.Spectrum // shift + −8, −4, −2, −1, 2, 5, 5, 10
		o, err := solve(p, shift-5, shift+6)
		mustGive(t, p, o, err, s[1:7], 1e-10, "indefinite")
		x := kernel.Shape(o.vectors, len(mu), 6)
		for k := range x.Cols {
			if mass := kernel.Re(testproblem.Inner(x, testproblem.Times(p.B, x)).At(k, k)); math.Abs(mass-math.Copysign(1, o.values[k]-shift)) > 1e-10 {
				t.Errorf("xᴴBx is %v at %v", mass, o.values[k])
			}
		}
		for _, c := range []struct {
			selection eigen.Selection
			want      []float64
		}{
			{eigen.Above(1, shift), s[4:5]}, {eigen.Above(2, shift), s[4:7]}, {eigen.Above(2, shift).Exactly(), s[4:6]}, {eigen.Above(9, shift-3), s[2:]},
			{eigen.Below(2, shift), s[2:4]}, {eigen.Nearest(3, shift+0.1), s[2:5]}, {eigen.Lowest(2), s[:2]}, {eigen.Highest(1), s[7:]},
		} {
			t.Run(fmt.Sprint(c.selection), func(t *testing.T) {
				o, err := find(p, c.selection)
				mustGive(t, p, o, err, c.want, 1e-10, "indefinite")
			})
		}
		if tally, err := count(p, math.Inf(-1), shift+3); err != nil || !tally.Exact || tally.Count != 5 {
			t.Errorf("the count is %+v, %v", tally, err)
		}
	}
}

func TestBuckling(t *testing.T) { testproblem.Both(t, testBuckling[float64], testBuckling[complex128]) }

func TestSmallNegativeMassInSmallUnitsIsNoNoise(t *testing.T) {
	for _, unit := range []float64{1e-8, 1e-17} {
		diagonal := func(x, y float64) *matrix.Sparse[float64] {
			return testproblem.Build(3, []matrix.Entry[float64]{{Value: x * unit}, {Row: 1, Column: 1, Value: y}, {Row: 2, Column: 2, Value: 1}})
		}
		p := testproblem.Problem[float64]{Name: fmt.Sprint("units of ", unit), A: diagonal(7, 2), B: diagonal(-1, 1)}
		o, err := find(p, eigen.Lowest(2))
		mustGive(t, p, o, err, []float64{-7, 1}, 1e-12, "indefinite")
	}
}

func testSignRule[T matrix.Scalar](t *testing.T, p testproblem.Problem[T]) {
	n, _ := p.A.Dims()
	var first kernel.Mat[T]
	for seed, method := range []eigen.Method{"", eigen.Subspace, eigen.LOBPCG, ""} {
		o, err := find(p, eigen.Lowest(6), eigen.WithSeed(uint64(seed)), eigen.WithWorkers(1+seed), eigen.WithMethod(method))
		if err != nil {
			t.Fatal(err)
		}
		if seed == 0 {
			first = kernel.Shape(o.vectors, n, 6)
		}
		testproblem.Near(t, p.Name, kernel.Shape(o.vectors, n, 6), first, 1e-8)
	}
	for k := range first.Cols {
		column := first.ColRange(k, k+1).Clone().Data
		largest := testproblem.Largest(first.ColRange(k, k+1))
		if lead := column[slices.IndexFunc(column, func(x T) bool { return kernel.Abs(x) > 0.9999*largest })]; kernel.Re(lead) <= 0 || kernel.Im(lead) != 0 {
			t.Errorf("%s: vector %d leads with %v", p.Name, k, lead)
		}
	}
}

// Every mode of a box has several entries of the largest modulus, and every entry of a torus's has it.
func TestSymmetricStructuresGiveTheSameVectors(t *testing.T) {
	long(t)
	testSignRule(t, testproblem.Elements(10, 13))
	testSignRule(t, testproblem.Torus(9, 11))
}
