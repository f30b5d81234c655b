package density

import (
	"math"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/testproblem"
)

// The recurrence of the Legendre polynomials has the Gauss–Legendre rule.
func TestGaussRule(t *testing.T) {
	betas := [][]float64{{1}, {1 / math.Sqrt(3)}, {2 / math.Sqrt(15)}, {3 / math.Sqrt(35)}}
	r := gaussRule([][]float64{{0}, {0}, {0}}, betas, 0)
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }
	if !slices.EqualFunc(r.nodes, []float64{-math.Sqrt(0.6), 0, math.Sqrt(0.6)}, near) || !slices.EqualFunc(r.before, []float64{0, 5. / 18, 13. / 18, 1}, near) {
		t.Errorf("%+v", r)
	}
}

func TestBoundsEncloseAPencil(t *testing.T) {
	p := testproblem.Elements(12, 14)
	standard, err := Standard[float64](t.Context(), p.A, p.B)
	if err != nil {
		t.Fatal(err)
	}
	s := NewSampler(t.Context(), standard, 8, 1)
	defer s.Close()
	first, last := p.Spectrum[0], slices.Max(p.Spectrum)
	if err := s.Extend(t.Context(), 80); err != nil || s.Lowest > first || s.Highest < last || math.Abs(s.First/first-1) > 1e-3 || math.Abs(s.Last/last-1) > 1e-3 {
		t.Errorf("[%v, %v] within [%v, %v], %v; want [%v, %v]", s.First, s.Last, s.Lowest, s.Highest, err, first, last)
	}
}
