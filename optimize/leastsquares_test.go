package optimize

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/filters"
)

// The paper's weights.
const (
	gammaWeights = "0.95:1,1.05:0.01,1.4:10,5:20"
	etaWeights   = "0.95:1,0.995:4,1.005:0.5,1.05:4,1.1:0.6,1.3:1,1.8:0.3,3:0.1"
	boxWeights   = "0.95:1,0.995:4,1.005:2,1.05:4,1.1:0.6,1.3:1,1.8:0.3,3:0.1"
	g1Weights    = "0.95:1,0.995:4,1.005:2,1.05:4,1.2:1"
	g2Weights    = g1Weights + ",2:0.05,5:0.001"
	g3Weights    = "0.95:1,0.995:4,1.05:0,1.2:1,5:0.2"
)

func weights(t testing.TB, text string) Weights {
	t.Helper()
	w, err := ParseWeights(text)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func named(t testing.TB, name string) filters.Filter {
	t.Helper()
	f, err := filters.Named(name)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func design(t testing.TB, text string, o Options) Result {
	t.Helper()
	o.Weights = weights(t, text)
	r, err := LeastSquares(context.Background(), o)
	if err != nil || !r.Converged {
		t.Fatalf("%s: %v after %d iterations", text, err, r.Iterations)
	}
	return r
}

func TestUniformWeightsReachReferenceResiduals(t *testing.T) {
	for poles, want := range map[string]float64{
		"4": 4.760555e-2, "8": 5.846127e-3, "12": 1.053878e-3, "16": 2.379277e-4, "24": 1.844143e-5, "32": 2.048904e-6,
	} {
		for _, start := range []string{"gauss", "elliptic"} {
			r := design(t, "1000:1", Options{Start: named(t, start+":"+poles)})
			near(t, start+":"+poles, r.Residual, want, 5e-7*want)
		}
	}
	near(t, "trapezoid", design(t, "1000:1", Options{Start: named(t, "trapezoid")}).Residual, 2.379277e-4, 1e-10)
	near(t, "f′(1)", design(t, "1000:1", Options{}).Filter.Slope(1), -831.157, 0.01)
}

func TestBothMethodsReachTheFirstTable(t *testing.T) {
	for _, method := range []Method{LevenbergMarquardt, GradientDescent} {
		r := design(t, "1000:1", Options{Start: named(t, "gauss:8"), Method: method})
		near(t, "F", r.Residual, 5.846127e-3, 1e-9)
		for _, want := range []complex128{0.99736 + 0.04454i, 0.7218 + 0.5506i} {
			if !slices.ContainsFunc(r.Filter.Poles, func(w complex128) bool { return cmplx.Abs(w-want) < 2e-4 }) {
				t.Errorf("method %d: no pole %g in %g", method, want, r.Filter.Poles)
			}
		}
	}
}

func TestPaperWeights(t *testing.T) {
	near(t, "γ", design(t, gammaWeights, Options{}).Residual, 1.341484e-5, 1e-11)
	shipped, err := Residual(filters.Gamma(), weights(t, gammaWeights))
	if err != nil {
		t.Fatal(err)
	}
	near(t, "shipped γ", shipped, 1.539993e-5, 1e-11)

	eta := design(t, etaWeights, Options{})
	near(t, "η", eta.Residual, 1.616032e-4, 1e-10)
	near(t, "η's lowest pole", eta.Filter.MinImag(), 0.002024, 1e-6)
	near(t, "with the penalty", design(t, etaWeights, Options{Penalty: -1.3e-6}).Filter.MinImag(), 0.005093, 1e-6)

	box := design(t, boxWeights, Options{})
	near(t, "Box", box.Residual, 3.796579e-4, 1e-10)
	near(t, "Box's lowest pole", box.Filter.MinImag(), 0.001079, 1e-6)
	near(t, "with the bound", design(t, boxWeights, Options{MinImag: 0.0022}).Filter.MinImag(), 0.0022, 0)

	g1 := design(t, g1Weights, Options{})
	near(t, "G₁", g1.Residual, 1.945733e-4, 1e-10)
	near(t, "G₁ at 1.8", g1.Filter.At(1.8), -0.541, 1e-3)
	near(t, "G₃ at 1", design(t, g3Weights, Options{}).Filter.At(1), 0.99, 0.01)
}

func TestPenaltyTradesResidualForSteepness(t *testing.T) {
	plain := design(t, "1000:1", Options{})
	for _, penalty := range []float64{-2e-8, 2e-8} {
		r := design(t, "1000:1", Options{Penalty: penalty})
		if !(r.Residual > plain.Residual && penalty*(r.Filter.Slope(1)-plain.Filter.Slope(1)) < 0) {
			t.Errorf("penalty %g: F = %g, f′(1) = %g", penalty, r.Residual, r.Filter.Slope(1))
		}
	}
	_, err := LeastSquares(context.Background(), Options{Weights: weights(t, "1000:1"), Penalty: 1e-4})
	if !errors.Is(err, ErrRealPole) {
		t.Errorf("a large penalty gives %v", err)
	}
}

func TestMethodsAgreeOnTheBound(t *testing.T) {
	o := Options{Poles: 6, MinImag: 0.2}
	want := design(t, "3:1", o)
	o.Method = GradientDescent
	got := design(t, "3:1", o)
	near(t, "F", got.Residual, want.Residual, 1e-8)
	near(t, "lowest pole", got.Filter.MinImag(), 0.2, 0)
}

func TestEverySizeBeatsTheOneBefore(t *testing.T) {
	previous := math.Inf(1)
	for poles := 2; poles <= 22; poles += 2 {
		r := design(t, "inf:1", Options{Poles: poles})
		if 2*len(r.Filter.Poles) != poles || !(r.Residual < previous) {
			t.Errorf("%d poles: %d systems, F = %g after %g", poles, len(r.Filter.Poles), r.Residual, previous)
		}
		previous = r.Residual
	}
}

func kept(f filters.Filter) [3]bool {
	g := CheckGuidelines(f)
	return [3]bool{g.Outside.Kept, g.Endpoints.Kept, g.Inside.Kept}
}

func TestGuidelinesOnNamedFilters(t *testing.T) {
	for name, want := range map[string][3]bool{
		"gamma": {true, true, true}, "gauss": {true, true, true}, "trapezoid": {true, true, true},
		"elliptic": {true, true, true}, "zeta": {false, false, false}, "kappa": {false, true, true},
	} {
		if f := named(t, name); kept(f) != want {
			t.Errorf("%s: %+v", name, CheckGuidelines(f))
		}
	}
}

func TestRepair(t *testing.T) {
	for text, broken := range map[string]int{g1Weights: 0, g2Weights: 0, g3Weights: 1, "0.9:1e-7,1.1:1,5:1": 2} {
		if f := design(t, text, Options{}).Filter; kept(f)[broken] {
			t.Errorf("%s keeps guideline %d: %+v", text, broken+1, CheckGuidelines(f))
		}
		r := design(t, text, Options{Repair: true})
		if kept(r.Filter) != [3]bool{true, true, true} {
			t.Errorf("%s repaired to %s: %+v", text, r.Weights, CheckGuidelines(r.Filter))
		}
		near(t, "F from the printed weights", design(t, r.Weights.String(), Options{}).Residual, r.Residual, 0)
	}
	near(t, "scaled f(−1)", design(t, gammaWeights, Options{HalfAtEnds: true}).Filter.At(-1), 0.5, 1e-14)
}

func TestBadDesigns(t *testing.T) {
	for text, want := range map[string]string{
		"": "EDGE:LEVEL", "1": "EDGE:LEVEL", "2:1,": "EDGE:LEVEL", "2:1,1:1": "ascend", "nan:1": "ascend",
		"2:-1": "levels", "2:inf": "levels", "1:0,2:1": "pass", "1:1,2:0": "damp",
	} {
		if _, err := ParseWeights(text); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	w := weights(t, "5:1")
	for _, o := range []Options{
		{},
		{Weights: w, Poles: 7},
		{Weights: w, Poles: 100},
		{Weights: w, Poles: 8, Start: filters.Gamma()},
		{Weights: w, Start: filters.Gamma().OnInterval(0, 1)},
		{Weights: w, Method: 5},
		{Weights: w, Penalty: math.NaN()},
		{Weights: w, MinImag: -1},
		{Weights: w, MaxIterations: -1},
	} {
		if _, err := LeastSquares(context.Background(), o); !errors.Is(err, ErrInvalid) && !errors.Is(err, filters.ErrInvalid) {
			t.Errorf("%+v: got %v", o, err)
		}
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := LeastSquares(ctx, Options{Weights: w}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestForGapBeatsWiSe(t *testing.T) {
	for gap, wise := range map[float64]float64{0.95: 1.0e-5, 0.98: 1.6e-4, 0.998: 3.5e-3} {
		f, err := ForGap(context.Background(), 16, gap, 0)
		if err != nil || f.Gap != gap || !(f.WorstRate(gap) < wise/5) {
			t.Errorf("gap %g: rate %g, %v", gap, f.WorstRate(gap), err)
		}
	}
}

func TestForGapKeepsTheBound(t *testing.T) {
	for _, poles := range []int{2, 6, 12} {
		previous := 0.0
		for _, bound := range []float64{0, 0.01, 0.3} {
			f, err := ForGap(context.Background(), poles, 0.95, bound)
			if err != nil {
				t.Fatal(err)
			}
			rate := f.WorstRate(0.95)
			if f.MinImag() < bound || !(rate < 1 && rate >= 0.9*previous) {
				t.Errorf("%d poles, bound %g: lowest pole %g, rate %g after %g", poles, bound, f.MinImag(), rate, previous)
			}
			previous = rate
		}
	}
	gauss := named(t, "gauss")
	if f, err := ForGap(context.Background(), 16, 0.95, gauss.MinImag()); err != nil || !(f.WorstRate(0.95) < gauss.WorstRate(0.95)/10) {
		t.Errorf("with Gauss's bound: rate %g, %v", f.WorstRate(0.95), err)
	}
}

func BenchmarkLeastSquares(b *testing.B) {
	for b.Loop() {
		design(b, gammaWeights, Options{})
	}
}

func BenchmarkForGap(b *testing.B) {
	for b.Loop() {
		if _, err := ForGap(context.Background(), 16, 0.95, 0); err != nil {
			b.Fatal(err)
		}
	}
}
