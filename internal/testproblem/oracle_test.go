package testproblem

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/matrix"
)

func agreesWithOracle[T matrix.Scalar](t *testing.T, p Problem[T], o Oracle) {
	t.Helper()
	values := o.Values(-3*p.Size()-1, 2*p.Size()+1)
	if !slices.EqualFunc(values, p.Spectrum, func(x, y float64) bool { return math.Abs(x-y) <= 1e-13*p.Size() }) {
		t.Errorf("%s: got %v, want %v", p.Name, values, p.Spectrum)
	}
}

func TestOracleAgreesWithKnownSpectra(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 15 {
		p, q := Random[float64](r, 1+r.IntN(9)), Random[complex128](r, 1+r.IntN(6))
		agreesWithOracle(t, p, p.Oracle())
		agreesWithOracle(t, q, q.Oracle())
	}
	flawed := Elements(3, 3).Redundant(4).Held(2, 0, 0).Held(1, 1, 1e-300)
	agreesWithOracle(t, flawed, flawed.Oracle(9))
	buckling := Buckling[complex128](r, []float64{-2, -1, 0.5, 1}, 3, Disguise{Layers: 2, Units: 9})
	oracle := buckling.Oracle()
	oracle.Definite = 3
	agreesWithOracle(t, buckling, oracle)
}

// The chain of two has the eigenvalues 1 and 3, and that of three has 2 ± √2 and 2.
func TestOracleRefusesWrongBounds(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	if o := Laplacian(2).Oracle(); o.Below(1, -1e-25) != 0 || o.Below(1, 1e-25) != 1 {
		t.Error("the oracle does not resolve 25 digits")
	}
	o, first := Laplacian(3).Oracle(), 2-math.Sqrt2
	for _, c := range []struct {
		values, bounds []float64
		right          bool
	}{
		{[]float64{first, 2}, []float64{1e-16, 0}, true},
		{[]float64{first, 2}, []float64{1e-20, 0}, false},
		{[]float64{first}, []float64{1e-16}, false},
		{[]float64{2, 2}, []float64{1e-3, 1e-3}, false},
	} {
		if err := o.CheckBounds(r, c.values, c.bounds, 0, 3); (err == nil) != c.right {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
