package compare

import (
	"context"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/matrix/market"
	"github.com/slicesolve/slicesolve/optimize"
)

func check[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func TestSi2ReferenceShares(t *testing.T) {
	const path = "../../../../shared/matrices/Si2.mtx.gz"
	if _, err := os.Stat(path); err != nil {
		t.Skip("the public matrices are absent:", err)
	}
	spectrum := check(Spectrum(t.Context(), check(market.ReadFile(path))(t)))(t)
	elliptic := check(filters.Elliptic(16))(t)
	bare := elliptic
	bare.Constant = 0
	for _, row := range []struct {
		degree, intervals int
		gamma             float64
		overBare, overAll [3]float64
	}{
		{45, 314, 87, [3]float64{54, 82, 86}, [3]float64{38, 13, 14}},
		{60, 861, 75, [3]float64{44, 76, 76}, [3]float64{31, 23, 25}},
	} {
		b := check(NewBenchmark(spectrum, row.degree))(t)
		if len(b.Intervals) != row.intervals {
			t.Errorf("degree %d: %d intervals, want %d", row.degree, len(b.Intervals), row.intervals)
		}
		share := func(s Summary, other int, want float64) {
			if got := 100 * s.Wins[other]; math.Abs(got-want) > 1 {
				t.Errorf("degree %d: %s beats contender %d on %.1f%%, want %g%%", row.degree, s.Name, other, got, want)
			}
		}
		contenders := []Contender{{"gauss", check(filters.Gauss(16))(t)}, {"gamma", filters.Gamma()}}
		if row.degree == 45 {
			contenders = append(contenders, Contender{"runtime", optimize.Runtime{}})
		}
		roomy := check(b.Round(context.Background(), contenders, 1.5))(t).Summaries
		share(roomy[1], 0, row.gamma)
		if len(roomy) > 2 && !(roomy[2].MeanSolves < 0.6*roomy[1].MeanSolves) {
			t.Errorf("runtime needs %g solves, gamma %g", roomy[2].MeanSolves, roomy[1].MeanSolves)
		}
		tight := check(b.Round(context.Background(), []Contender{
			{"eta", filters.Eta()}, {"zeta", filters.Zeta()}, {"kappa", filters.Kappa()}, {"bare", bare}, {"elliptic", elliptic},
		}, 1))(t).Summaries
		for i := range 3 {
			share(tight[i], 3, row.overBare[i])
			share(tight[i], 4, row.overAll[i])
		}
	}
}

func TestComplexSpectrum(t *testing.T) {
	path := t.TempDir() + "/a.mtx"
	text := "%%MatrixMarket matrix coordinate complex hermitian\n2 2 3\n1 1 1 0\n2 1 3 4\n2 2 1 0\n"
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	got := check(Spectrum(t.Context(), check(market.ReadFile(path))(t)))(t)
	if len(got) != 2 || math.Abs(got[0]+4) > 1e-14 || math.Abs(got[1]-6) > 1e-14 {
		t.Errorf("got %g, want −4 and 6", got)
	}
}

func TestZerosOfChebyshevSlope(t *testing.T) {
	zeros := chebyshev{0, 0, 0, 0, 0, 0, 0, 1}.derivative().zeros()
	if len(zeros) != 6 {
		t.Fatalf("got %g", zeros)
	}
	for i, x := range zeros {
		if want := -math.Cos(math.Pi * float64(i+1) / 7); math.Abs(x-want) > 1e-12 {
			t.Errorf("zero %d is %g, want %g", i, x, want)
		}
	}
}

func evenSpectrum() []float64 {
	spectrum := make([]float64, 500)
	for i := range spectrum {
		spectrum[i] = float64(i)
	}
	return spectrum
}

func TestBelowCountsAnEvenSpectrum(t *testing.T) {
	d, previous := newDensity(evenSpectrum(), 45), 0.0
	for lambda := -20.0; lambda < 520; lambda++ {
		got := d.below(lambda)
		if want := min(max(lambda+0.5, 0), 500); math.Abs(got-want) > 1.5 || got < previous-1e-9 {
			t.Errorf("below(%g) = %g after %g, want %g", lambda, got, previous, want)
		}
		previous = got
	}
}

func TestProfiles(t *testing.T) {
	got := Profiles([][]float64{{1, 6, 0}, {2, 2, 0}})
	if want := [][]float64{{1, 1, 3}, {1, 1, 2}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestTrialAveragesAndChecksCounts(t *testing.T) {
	b := Benchmark{Intervals: []Interval{{0, 1, 2}, {0, 2, 3}, {0, 3, 4}}}
	solve := func(_ context.Context, in Interval, _ filters.Provider) (Work, error) {
		return Work{in.Count &^ 1, in.Count, 8, 10 * in.Count}, nil
	}
	got := check(b.Trial(context.Background(), Contender{Name: "x"}, solve, 2))(t)
	if want := (Trial{"x", 2, map[int]int{2: 1, 4: 1}, 3, 8, 30}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	if _, err := b.Trial(context.Background(), Contender{}, solve, 1); err == nil || !strings.Contains(err.Error(), "found 2") {
		t.Errorf("a wrong count gives %v", err)
	}
}

func TestSpectraWithoutIntervals(t *testing.T) {
	for _, spectrum := range [][]float64{nil, {1}, {2, 2, 2}, {0, 1}} {
		if _, err := NewBenchmark(spectrum, 45); err == nil {
			t.Errorf("%v is accepted", spectrum)
		}
	}
}
