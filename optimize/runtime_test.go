package optimize

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/slicesolve/slicesolve/filters"
)

func provide(t testing.TB, p filters.Problem) filters.Filter {
	t.Helper()
	f, err := Runtime{}.Filter(context.Background(), p)
	if err == nil {
		err = f.Validate()
	}
	if err != nil {
		t.Fatalf("%+v: %v", p, err)
	}
	return f
}

// densities returns a Below with the given densities left of, in and right of the interval.
func densities(left, inside, right float64) func(float64) float64 {
	return func(t float64) float64 {
		return 1e6 + left*min(t+1, 0) + inside*min(max(t+1, 0), 2) + right*max(t-1, 0)
	}
}

func TestRuntimeAlwaysSeparates(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	power := func(top float64) float64 { return math.Floor(math.Pow(top, random.Float64())) - 1 }
	problems := []filters.Problem{
		{},
		{Count: -1, Subspace: -1, MaxPoles: -1, FactorCost: math.NaN(), Tolerance: math.NaN()},
		{Count: 10, Subspace: 3, FactorCost: math.Inf(1), Tolerance: 5e-324},
		{Below: func(float64) float64 { return math.NaN() }},
		{Below: func(t float64) float64 { return -t }},
		{Ritz: []float64{math.NaN(), math.Inf(1), 0, -1.2}},
	}
	for range 200 {
		count := power(3000)
		problems = append(problems, filters.Problem{
			Count: int(count), Subspace: int(count + power(2*count+10)),
			Below:     densities(power(1e6), count/2, power(1e6)),
			Iterative: random.IntN(3) == 0, FactorCost: power(1e5), MaxPoles: random.IntN(20),
			Tolerance: math.Pow(1e-16, random.Float64()),
		})
	}
	for _, p := range problems {
		f := provide(t, p)
		least, greatest := f.Range(-1, 1)
		_, left := f.Range(math.Inf(-1), -1.01)
		_, right := f.Range(1.01, math.Inf(1))
		if !(greatest < 10*least && max(left, right) < least) || p.MaxPoles > 0 && len(f.Poles) > p.MaxPoles {
			t.Errorf("%+v: %d poles, %g to %g inside, %g and %g outside", p, len(f.Poles), least, greatest, left, right)
		}
	}
}

func TestRuntimeFitsTheProblem(t *testing.T) {
	base := filters.Problem{Count: 200, Subspace: 308, Below: densities(100, 100, 100), MaxPoles: 4}
	even := provide(t, base)
	near(t, "parity", even.At(1.2), even.At(-1.2), 1e-12)

	lowEnd := base
	lowEnd.Below = densities(0, 100, 100)
	if f := provide(t, lowEnd); !(math.Abs(f.At(2.1)) < math.Abs(even.Constant)/10 && f.At(-1.5) > 10*f.At(1.5)) {
		t.Errorf("at the lower end f(−1.5), f(1.5), f(2.1) = %g, %g, %g", f.At(-1.5), f.At(1.5), f.At(2.1))
	}
	dear := base
	dear.FactorCost = 1e4
	if f := provide(t, dear); len(f.Poles) >= len(even.Poles) {
		t.Errorf("dear factorizations leave %d poles", len(f.Poles))
	}
	krylov := base
	krylov.Iterative = true
	if f := provide(t, krylov); f.MinImag() < 2*even.MinImag() {
		t.Errorf("for Krylov solves a pole is at height %g, against %g", f.MinImag(), even.MinImag())
	}
	crowded := filters.Problem{Count: 200, Subspace: 308, MaxPoles: 4}
	for i := range 108 {
		crowded.Ritz = append(crowded.Ritz, 1+float64(i+1)/1080)
	}
	if f := provide(t, crowded); !(math.Abs(f.At(1.1)) < even.At(1.1)/5) {
		t.Errorf("Ritz values crowd (1, 1.1], yet f(1.1) = %g", f.At(1.1))
	}
}

func TestRuntimeIsRepeatableAndCancels(t *testing.T) {
	p := filters.Problem{Count: 50, Subspace: 83, Below: densities(5, 25, 60)}
	want := provide(t, p).At(1.1)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if f, err := (Runtime{}).Filter(context.Background(), p); err != nil || f.At(1.1) != want {
				t.Errorf("got %v, %v", f, err)
			}
		})
	}
	group.Wait()
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := (Runtime{}).Filter(ctx, p); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g ± %.1g", what, got, want, tolerance)
	}
}

func BenchmarkRuntime(b *testing.B) {
	p := filters.Problem{Count: 200, Subspace: 308, Below: densities(80, 100, 120), FactorCost: 50}
	for b.Loop() {
		provide(b, p)
	}
}
