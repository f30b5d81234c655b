package matrix

import (
	"errors"
	"math"
	"strconv"
	"testing"
)

func TestSymmetricToItsOwnRounding(t *testing.T) {
	single := func(v float64) float64 { return float64(float32(v)) }
	printed := func(digits int) func(float64) float64 {
		return func(v float64) float64 {
			v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
			return v
		}
	}
	for _, c := range []struct {
		name     string
		round    func(float64) float64
		skew     float64
		accepted bool
	}{
		{"single", single, 2e-7, true}, {"single, unsymmetric", single, 1e-5, false},
		{"nine digits", printed(9), 2e-7, true}, {"seven digits", printed(7), 8e-7, true}, {"seven, unsymmetric", printed(7), 1e-5, false},
		{"six digits", printed(6), 8e-6, true}, {"six, unsymmetric", printed(6), 1e-4, false}, {"three digits", printed(3), 8e-3, false},
		{"double", printed(17), 1e-9, false},
	} {
		upper, lower := c.round(math.Sqrt2), c.round(math.Sqrt2*(1+c.skew))
		s, err := FromEntries(2, Full, []Entry[float64]{{0, 0, c.round(math.Pi)}, {1, 1, c.round(math.E)}, {0, 1, upper}, {1, 0, lower}})
		if !c.accepted {
			if !errors.Is(err, ErrNotHermitian) {
				t.Errorf("%s: %v", c.name, err)
			}
			continue
		}
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		checkInvariants(t, s)
		want := (lower - upper) / math.Sqrt(math.Pi*math.E)
		if got := s.Asymmetry(); s.At(0, 1) != (upper+lower)/2 || !(math.Abs(got/want-1) < 1e-4) || (Real{s}).Complex().Asymmetry() != got {
			t.Errorf("%s: the mean is %v and the asymmetry %v, want %v", c.name, s.At(0, 1), got, want)
		}
	}
}

// Whole numbers fit single precision, but nothing has rounded them.
func TestStiffDiagonalExcusesNoWholeNumbers(t *testing.T) {
	if _, err := FromEntries(2, Full, []Entry[float64]{{0, 0, 1e8}, {1, 1, 1e8}, {0, 1, 1}, {1, 0, 3}}); !errors.Is(err, ErrNotHermitian) {
		t.Error(err)
	}
}

func TestDoubleRoundingIsNoAsymmetry(t *testing.T) {
	if s, err := FromEntries(2, Full, []Entry[float64]{{0, 1, 1}, {1, 0, 1 + 1e-15}}); err != nil || s.Asymmetry() != 0 {
		t.Error(s, err)
	}
}
