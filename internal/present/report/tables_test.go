package report

import (
	"math"
	"strings"
	"testing"
)

func TestOnlyMeaningfulDigits(t *testing.T) {
	for _, c := range []struct {
		value, bound float64
		want         string
	}{
		{247.123456, 2.2, "2.5e+02"}, {247.123456, 0.4, "2.47e+02"}, {-247.123456, 3e-4, "-2.47123e+02"}, {247.1, 200, "2e+02"},
		{-3e-14, 5e-14, "0"}, {0, 0, "0"}, {1, 0, "1.000000000000000e+00"}, {5, math.MaxFloat64, "0"},
	} {
		if got := meaningful(c.value, c.bound); got != c.want {
			t.Errorf("%v ± %v is %s, want %s", c.value, c.bound, got, c.want)
		}
	}
}

func TestBoundsRoundUp(t *testing.T) {
	for bound, want := range map[float64]string{0: "0.0e+00", 1.2e-13: "1.2e-13", 1.21e-13: "1.3e-13", 9.91: "1.0e+01", 9.96: "1.0e+01", math.MaxFloat64: "1.8e+308"} {
		if got := upward(bound); got != want {
			t.Errorf("%v is %s, want %s", bound, got, want)
		}
	}
}

func TestLongTablesKeepTheirTotals(t *testing.T) {
	r, d := sample(1000, 1, 1), Direction{Factors: make([]complex128, 1000), Total: 4000}
	for range r.Values {
		d.Masses = append(d.Masses, 1)
	}
	r.Directions, r.Warnings = []Direction{d}, []string{"a < b"}
	page := render(t, r)
	for _, want := range []string{"799 more", "800 more", "<td>total\n<td>\n<td>1.00000e+03\n<td>25.00%", "a &lt; b"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}
