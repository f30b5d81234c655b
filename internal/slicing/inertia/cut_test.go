package inertia_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
)

func (k *known) cutAll(t *testing.T, parts int) []inertia.Range {
	t.Helper()
	whole, err := k.Bracket(t.Context(), math.Inf(-1), math.Inf(1))
	k.mustBeTrue(t, whole, err)
	cut, err := k.Cut(t.Context(), whole, parts)
	if err != nil {
		t.Fatal(err)
	}
	return cut
}

func TestSlicesPartitionTheSpectrumAtGaps(t *testing.T) {
	pool := par.New(3)
	defer pool.Close()
	eachAwkward(t, func(t *testing.T, r *rand.Rand, k *known) {
		parts, next := 1+r.IntN(12), 0
		cut := k.cutAll(t, parts)
		for _, slice := range cut {
			k.mustBeTrue(t, slice, nil)
			if slice.Low.Negative != next || slice.Count() < 1 {
				t.Fatalf("%+v follows %d eigenvalues", slice, next)
			}
			if next > 0 && k.spectrum[next]-k.spectrum[next-1] < 1e4*k.rounding {
				t.Errorf("a cut parts %v from %v", k.spectrum[next-1], k.spectrum[next])
			}
			next = slice.High.Negative
		}
		if next != k.Order || len(cut) > parts {
			t.Errorf("%d slices hold %d eigenvalues, want at most %d with %d", len(cut), next, parts, k.Order)
		}
		if k.Pool = pool; !slices.Equal(k.cutAll(t, parts), cut) {
			t.Error("the slices depend on the workers")
		}
	})
}

func TestSmoothSpectrumIsCutEvenlyInFewCounts(t *testing.T) {
	const n, parts = 1000, 10
	for _, power := range []float64{0.5, 1, 2} {
		spectrum := steps(n)
		for i, x := range spectrum {
			spectrum[i] = math.Pow(x, power)
		}
		k := newKnown(spectrum, true)
		cut := k.cutAll(t, parts)
		uneven := slices.ContainsFunc(cut, func(r inertia.Range) bool { return r.Count() < 65 || r.Count() > 135 })
		if len(cut) != parts || uneven || k.counts.Load() > 4*parts {
			t.Errorf("power %v: %d counts give %+v", power, k.counts.Load(), cut)
		}
	}
}

func TestMultipleEigenvaluesStayWhole(t *testing.T) {
	cut := newKnown(slices.Repeat(steps(2), 50), true).cutAll(t, 8)
	if len(cut) != 2 || cut[0].Count() != 50 || cut[1].Count() != 50 {
		t.Errorf("got %+v", cut)
	}
}

func TestShrinkTrimsAFarEndInFewCounts(t *testing.T) {
	for _, ends := range [][2]float64{{0.5, 1e11}, {-1e11, 100.5}} {
		k := newKnown(steps(100), true)
		k.Lowest, k.Highest = -2e11, 2e11
		r, err := k.Bracket(t.Context(), ends[0], ends[1])
		k.mustBeTrue(t, r, err)
		middle, found, err := k.Inside(t.Context(), r, 0.5)
		if err != nil || !found {
			t.Fatalf("no middle of %+v: %v", r, err)
		}
		r, err = k.Shrink(t.Context(), r, middle)
		if k.mustBeTrue(t, r, err); r.Count() != 100 || r.Width() > 1000 || k.counts.Load() > 15 {
			t.Errorf("%d counts shrink %v to %+v", k.counts.Load(), ends, r)
		}
	}
}
