package inertia_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	tp "github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
)

// known is a Counter whose inertia is read off a sorted spectrum.
type known struct {
	inertia.Counter
	spectrum []float64
	rounding float64
	counts   atomic.Int64
}

// newKnown encloses the spectrum, or else guesses an extent that is too small.
func newKnown(spectrum []float64, enclosed bool) *known {
	k := &known{spectrum: slices.Sorted(slices.Values(spectrum))}
	size := max(-slices.Min(spectrum), slices.Max(spectrum), 1e-3)
	k.rounding = 4e-15 * size
	k.Counter = inertia.Counter{Inertia: k.at, Order: len(spectrum), Scale: size, Definite: true, Enclosed: enclosed, Lowest: -1.1 * size, Highest: 1.1 * size}
	if !enclosed {
		k.Lowest, k.Highest = -0.013*size, 0.013*size
	}
	return k
}

func (k *known) below(x float64) int {
	count, _ := slices.BinarySearch(k.spectrum, x)
	return count
}

func (k *known) distance(x float64) float64 {
	i := k.below(x)
	return min(math.Abs(x-k.spectrum[max(i-1, 0)]), math.Abs(x-k.spectrum[min(i, len(k.spectrum)-1)]))
}

// at fails very near an eigenvalue, as a factorization does.
func (k *known) at(_ context.Context, sigma float64) (linsolve.Inertia, error) {
	if k.counts.Add(1); k.distance(sigma) < k.rounding/4 {
		return linsolve.Inertia{}, linsolve.ErrSingular
	}
	return linsolve.Inertia{Negative: k.below(sigma), Distance: k.distance(sigma), Rounding: k.rounding}, nil
}

// mustBeTrue checks the counts that a range claims.
func (k *known) mustBeTrue(t *testing.T, r inertia.Range, err error) {
	t.Helper()
	if err != nil || r.Low.Negative != k.below(r.Low.At) || r.High.Negative != k.below(r.High.At) {
		t.Fatalf("got %+v, %v; the counts there are %d and %d", r, err, k.below(r.Low.At), k.below(r.High.At))
	}
}

func eachAwkward(t *testing.T, check func(t *testing.T, r *rand.Rand, k *known)) {
	r := rand.New(rand.NewPCG(1, 2))
	for i := range 300 {
		spectrum, kind := tp.AwkwardSpectrum(r, 1+r.IntN(300))
		t.Run(kind, func(t *testing.T) { check(t, r, newKnown(spectrum, i%2 == 0)) })
	}
}

// steps returns 1, 2, … n.
func steps(n int) []float64 {
	return tp.Tabulate(1, n, func(_, j int) float64 { return float64(j + 1) }).Data
}

func TestBracketHoldsTheEigenvaluesOnItsEnds(t *testing.T) {
	eachAwkward(t, func(t *testing.T, r *rand.Rand, k *known) {
		a, b := k.spectrum[r.IntN(k.Order)], k.spectrum[r.IntN(k.Order)]
		low, high := min(a, b), max(a, b)
		got, err := k.Bracket(t.Context(), low, high)
		k.mustBeTrue(t, got, err)
		if got.Low.Negative > k.below(low) || got.High.Negative < k.below(math.Nextafter(high, math.Inf(1))) {
			t.Errorf("%+v misses some of [%v, %v]", got, low, high)
		}
		if got.Low.Negative < k.below(low-1e-8*k.Scale) || got.High.Negative > k.below(high+1e-8*k.Scale) {
			t.Errorf("%+v reaches far past [%v, %v]", got, low, high)
		}
	})
}

func TestOutwardMovesOnlyAsFarAsItMust(t *testing.T) {
	const rounding = 4e-15 // of a spectrum of size 1
	chain := []float64{1}
	for i := range 20 {
		chain = append(chain, 0.5+3*rounding*float64(i))
	}
	for _, c := range []struct {
		name         string
		spectrum     []float64
		x, direction float64
		negative     int
		most         float64
		displaced    bool
	}{
		{"in a gap", []float64{0.5, 1}, 0.7, 1, 1, 0, false},
		{"up past an eigenvalue within rounding", []float64{0.5, 1}, 0.5 - rounding, 1, 1, 8 * rounding, false},
		{"down past an eigenvalue within rounding", []float64{0.5, 1}, 0.5 + rounding, -1, 0, 8 * rounding, false},
		{"off a singular shift", []float64{0.25, 1}, 0.25, 1, 1, 8 * rounding, false},
		{"out of a chain", chain, 0.5 - rounding, 1, 20, 1000 * rounding, true},
	} {
		k := newKnown(c.spectrum, true)
		p, err := k.Outward(t.Context(), c.x, c.direction)
		if moved := (p.At - c.x) * c.direction; err != nil || moved < 0 || moved > c.most || p.Negative != c.negative || p.Displaced != c.displaced || k.distance(p.At) <= rounding {
			t.Errorf("%s: got %+v, %v", c.name, p, err)
		}
	}
}

func TestFloorWidensWhatCountsAsOnAnEnd(t *testing.T) {
	k := newKnown(steps(3), true)
	k.Floor = 1e-6
	if p, err := k.Outward(t.Context(), 2-1e-6, 1); err != nil || p.Negative != 2 || p.Rounding != k.Floor || !p.Displaced {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestEnclosedSpectrumNeedsNoCount(t *testing.T) {
	k := newKnown(steps(9), true)
	r, err := k.Bracket(t.Context(), math.Inf(-1), 1e30)
	if k.mustBeTrue(t, r, err); r.Count() != 9 || k.counts.Load() != 0 {
		t.Errorf("got %+v after %d counts", r, k.counts.Load())
	}
}

// With a singular B, some eigenvalues are infinite and counts fail far out.
func TestInfiniteEndStopsWhereCountsAreSound(t *testing.T) {
	k := newKnown(steps(9), false)
	k.Definite, k.Order = false, 12
	k.Inertia = func(ctx context.Context, sigma float64) (linsolve.Inertia, error) {
		if math.Abs(sigma) > 1e4 {
			return linsolve.Inertia{}, linsolve.ErrSingular
		}
		return k.at(ctx, sigma)
	}
	r, err := k.Bracket(t.Context(), math.Inf(-1), math.Inf(1))
	if k.mustBeTrue(t, r, err); r.Count() != 9 || r.High.At > 16*9 {
		t.Errorf("got %+v", r)
	}
}

func TestFailuresReachTheCaller(t *testing.T) {
	for _, failure := range []error{context.Canceled, linsolve.ErrSingular} {
		k := newKnown(steps(50), false)
		whole, _ := k.Extent(t.Context())
		k.Inertia = func(context.Context, float64) (linsolve.Inertia, error) { return linsolve.Inertia{}, failure }
		_, bracket := k.Bracket(t.Context(), 0, 9)
		_, extent := k.Extent(t.Context())
		_, _, around := k.Around(t.Context(), 20, 3)
		if !errors.Is(bracket, failure) || !errors.Is(extent, failure) || !errors.Is(around, failure) {
			t.Errorf("%v gives %v, %v and %v", failure, bracket, extent, around)
		}
		// A cut is optional, so singular shifts only leave the range whole.
		cut, err := k.Cut(t.Context(), whole, 4)
		if singular := failure == linsolve.ErrSingular; singular && (err != nil || len(cut) != 1) || !singular && !errors.Is(err, failure) {
			t.Errorf("%v gives the slices %+v, %v", failure, cut, err)
		}
	}
}
