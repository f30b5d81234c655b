package inertia

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/linsolve"
)

// onUnitInterval returns the exact counter of an ascending spectrum in (0, 1), and the range that holds it.
func onUnitInterval(spectrum []float64) (*Counter, Range) {
	inertia := func(_ context.Context, at float64) (linsolve.Inertia, error) {
		k, _ := slices.BinarySearch(spectrum, at)
		distance := min(math.Abs(at-spectrum[max(k-1, 0)]), math.Abs(at-spectrum[min(k, len(spectrum)-1)]))
		return linsolve.Inertia{Negative: k, Distance: distance, Rounding: 1e-15}, nil
	}
	return &Counter{Inertia: inertia, Order: len(spectrum), Scale: 1, Highest: 1, Definite: true},
		Range{Point{}, Point{At: 1, Inertia: linsolve.Inertia{Negative: len(spectrum)}}}
}

func TestSeparateGivesEachHugeClusterAPart(t *testing.T) {
	spectrum := slices.Concat([]float64{0.1, 0.2999}, slices.Repeat([]float64{0.3}, 500), []float64{0.31, 0.5, 0.6}, slices.Repeat([]float64{0.9}, 100))
	c, all := onUnitInterval(spectrum)
	parts, err := c.Separate(t.Context(), all, nil)
	var counts []int
	for _, part := range parts {
		moat := min(part.Core.Low.At-part.Moat.Low.At, part.Moat.High.At-part.Core.High.At)
		if counts = append(counts, part.Count()); part.Isolated() != (part.Count() >= Huge) || moat < isolation*part.Core.Width() {
			t.Errorf("%+v", part)
		}
	}
	if err != nil || !slices.Equal(counts, []int{2, 500, 3, 100}) {
		t.Errorf("counts %v, %v", counts, err)
	}
}

func TestSeparateLeavesAnEvenSpectrumWhole(t *testing.T) {
	spectrum := make([]float64, 1000)
	for k := range spectrum {
		spectrum[k] = float64(k+1) / 1001
	}
	c, all := onUnitInterval(spectrum)
	if parts, err := c.Separate(t.Context(), all, nil); err != nil || !slices.Equal(parts, []Part{{Range: all}}) {
		t.Errorf("%+v, %v", parts, err)
	}
}

func TestTightenClosesOnTheEdgeOfABand(t *testing.T) {
	c, all := onUnitInterval([]float64{1 - 9e-6, 1 - 4e-6, 1 - 1e-6})
	if r, err := c.Tighten(t.Context(), all); err != nil || r.Count() != 3 || r.Width() > 2e-5 {
		t.Errorf("%+v, %v", r, err)
	}
}
