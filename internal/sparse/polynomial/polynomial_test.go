package polynomial

import (
	"math"
	"testing"
)

func TestDesignsSeparateTheInterval(t *testing.T) {
	s := Spectrum{Order: 1e6, Lowest: -1, Highest: 9, First: -1, Last: 9}
	for _, in := range [][2]float64{{-1, -0.9}, {-0.8, -0.75}, {2, 2.1}, {4, 6}, {8.5, 9}} {
		for sharp, most := range map[bool]float64{false: 0.5, true: 0.3} {
			f, width := s.Design(in[0], in[1], sharp), in[1]-in[0]
			least := f.Least(in[0], in[1])
			for x := s.Lowest; x <= s.Highest; x += 1e-3 {
				if (x < in[0]-width || x > in[1]+width) && !(math.Abs(f.At(x)) <= most*least) {
					t.Fatalf("%v, sharp %v: f(%v) = %v beside %v inside", in, sharp, x, f.At(x), least)
				}
			}
		}
	}
}

func TestInverseRoot(t *testing.T) {
	f := InverseRoot(0.01, 3, 1e-5)
	for x := 0.01; x < 3; x *= 1.01 {
		if e := f.At(x)*math.Sqrt(x) - 1; math.Abs(e) > 1e-5 {
			t.Fatalf("off by %v at %v", e, x)
		}
	}
}
