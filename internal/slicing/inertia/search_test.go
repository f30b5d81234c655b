package inertia_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestExtentIsTight(t *testing.T) {
	eachAwkward(t, func(t *testing.T, _ *rand.Rand, k *known) {
		r, err := k.Extent(t.Context())
		k.mustBeTrue(t, r, err)
		empty := max(k.spectrum[0]-r.Low.At, r.High.At-k.spectrum[k.Order-1])
		if r.Count() != k.Order || empty > max(0.02*r.Width(), 1e6*k.rounding) {
			t.Errorf("got %+v for a spectrum from %v to %v", r, k.spectrum[0], k.spectrum[k.Order-1])
		}
	})
}

func TestAroundHoldsTheNearest(t *testing.T) {
	eachAwkward(t, func(t *testing.T, r *rand.Rand, k *known) {
		for _, target := range []float64{math.Inf(-1), math.Inf(1), k.spectrum[r.IntN(k.Order)], k.Scale * r.NormFloat64()} {
			count := 1 + r.IntN(30)
			got, _, err := k.Around(t.Context(), target, count)
			k.mustBeTrue(t, got, err)
			centre, nearest := min(max(target, k.spectrum[0]), k.spectrum[k.Order-1]), slices.Clone(k.spectrum)
			slices.SortFunc(nearest, func(a, b float64) int { return cmp.Compare(math.Abs(a-centre), math.Abs(b-centre)) })
			nearest = nearest[:min(count, k.Order)]
			if got.Count() < len(nearest) || slices.Min(nearest) < got.Low.At || slices.Max(nearest) > got.High.At {
				t.Errorf("%+v misses some of the %d nearest to %v", got, count, target)
			}
		}
	})
}

// The eigenvalues grow as those of a Laplacian in one, two and three dimensions.
func TestAroundTakesFewExtrasAndFewCounts(t *testing.T) {
	const count = 40
	for _, power := range []float64{2, 1, 2. / 3} {
		spectrum := steps(5000)
		for i, x := range spectrum {
			spectrum[i] = math.Pow(x, power)
		}
		for _, target := range []float64{math.Inf(-1), spectrum[2000], math.Inf(1)} {
			k := newKnown(spectrum, true)
			k.Lowest = 0 // as Gershgorin's discs give
			r, _, err := k.Around(t.Context(), target, count)
			if k.mustBeTrue(t, r, err); r.Count() < count || r.Count() > 2*count || k.counts.Load() > 20 {
				t.Errorf("power %v, target %v: %d counts give %d eigenvalues", power, target, k.counts.Load(), r.Count())
			}
		}
	}
}
