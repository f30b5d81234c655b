package accept

import (
	"math"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// one returns the measure of a pair of a matrix of norm 1.
func one(value, residual float64) operator.Measure {
	r := []float64{residual}
	return operator.Measure{Values: []float64{value}, Residuals: r, Strict: r, Errors: r, Floors: []float64{4e-15}}
}

func TestJudge(t *testing.T) {
	wide, narrow := Rule{Low: 0, High: 1, Tolerance: 1e-12, Aim: 1e-13}, Rule{Low: 0, High: 1e-12, Tolerance: 1e-12, Aim: 1e-12}
	mixedUnits := one(0.5, 1e-14)
	mixedUnits.Strict = []float64{1e-3}
	stall, mixture := one(0.5, 5e-13), one(5e-13, 8e-13)
	for _, c := range []struct {
		name               string
		rule               Rule
		m                  operator.Measure
		h                  History
		converged, doubted bool
	}{
		{"sharp", wide, one(0.5, 1e-14), History{}, true, false},
		{"outside", wide, one(1.5, 1e-14), History{}, false, false},
		{"not a number", wide, one(0.5, math.NaN()), History{}, false, false},
		{"wrong in its small units", wide, mixedUnits, History{Previous: mixedUnits, Widened: true}, false, false},
		{"short of the aim", wide, stall, History{}, false, false},
		{"improving", wide, stall, History{Previous: one(0.5, 1e-10)}, false, false},
		{"improving at the last step", wide, stall, History{Previous: one(0.5, 1e-10), Final: true}, true, false},
		{"still moving", wide, stall, History{Previous: one(0.5+1e-9, 5e-13)}, false, false},
		{"stalled within the tolerance", wide, stall, History{Previous: stall}, true, false},
		{"stalled above the tolerance", wide, one(0.5, 2e-12), History{Previous: one(0.5, 2e-12), Widened: true}, false, false},
		{"mixture in a narrow interval", narrow, mixture, History{}, false, false},
		{"stalled mixture", narrow, mixture, History{Previous: mixture}, false, true},
		{"stalled in a wider basis too", narrow, mixture, History{Previous: mixture, Widened: true}, true, false},
		{"damped by the filter", narrow, mixture, History{Previous: mixture, Widened: true, Gains: []float64{0.01}}, false, false},
	} {
		if v := c.rule.Judge(c.m, c.h); v.Has(0) != c.converged || (v.Doubted > 0) != c.doubted {
			t.Errorf("%s: %+v", c.name, v)
		}
	}
}

func TestRoundingLinksValues(t *testing.T) {
	values := []float64{1 - 1e-9, 1 - 1e-16, 1, 1.5, 2 + 4e-16, 2 + 1e-9}
	var entries []matrix.Entry[float64]
	for i, value := range values {
		entries = append(entries, matrix.Entry[float64]{Row: i, Column: i, Value: value})
	}
	p := operator.Pencil[float64]{A: testproblem.Build(6, entries), NormA: 2, NormB: 1}
	f := Found[float64]{p, func() operator.Pencil[float64] { return p }, values, make([]float64, 6), make([]float64, 6), kernel.Identity[float64](6), 1e-6}
	if lo, hi, _ := f.Within(t.Context(), 1, 2, [2]bool{}); lo != 1 || hi != 5 {
		t.Errorf("pairs [%d, %d) are within [1, 2]", lo, hi)
	}
	if got := f.Repeats(t.Context()); !slices.Equal(got, []bool{false, false, true, false, false, false}) {
		t.Errorf("repeats: %v", got)
	}
}
