package eigh

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

// The weights that make the computed roots exact must be near the given ones,
// over the whole range of weights and gaps that deflation lets through.
func TestSecularRootsAreBackwardStable(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 20000 {
		k, scale := 1+r.IntN(12), []float64{1, tinyNorm}[trial%2]
		s := secular{make([]float64, k), make([]float64, k)}
		pole, total := -r.Float64(), 0.0
		for i := range k {
			pole += math.Ldexp(1+r.Float64(), -r.IntN(50))
			s.poles[i], s.weights[i] = scale*pole, scale*math.Ldexp(1+r.Float64(), -r.IntN([]int{3, 105}[r.IntN(2)]))
			total += s.weights[i]
		}
		roots, exact := make([]kernel.Point, k), make([]float64, k)
		if err := s.solve(t.Context(), nil, roots); err != nil {
			t.Fatal(err)
		}
		s.weightsFor(roots, exact)
		for i, weight := range s.weights {
			if change := math.Abs(math.Sqrt(exact[i]) - math.Sqrt(weight)); !(change <= 64*roundoff*math.Sqrt(total)) {
				t.Fatalf("%v: roots %v are those of weights %v", s, roots, exact)
			}
		}
	}
}

func TestBisectionEndsWithin64Steps(t *testing.T) {
	for _, want := range []float64{2 * leastOffset, 1e-80, 0.3} {
		for _, sign := range []float64{1, -1} {
			low, high := min(sign*leastOffset, sign), max(sign*leastOffset, sign)
			for range 64 {
				if next := between(low, high, true); next <= sign*want {
					low = next
				} else {
					high = next
				}
			}
			if low != sign*want || high != math.Nextafter(low, 1) {
				t.Errorf("bracket of %g is [%g, %g]", sign*want, low, high)
			}
		}
	}
}
