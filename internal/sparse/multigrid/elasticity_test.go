package multigrid

import (
	"math"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
)

func TestElasticityHasTheEnergyAndMassOfALinearField(t *testing.T) {
	const poisson, side, volume = 0.25, 3, 8 // both Lamé constants are 0.4
	stiffness, mass := testproblem.Elasticity(poisson, false, side-1, side-1, side-1)
	form := func(m sparse, field func(x, y float64) [3]float64) float64 {
		u, mu := make([]float64, 3*side*side*side), make([]float64, 3*side*side*side)
		for i := range u {
			u[i] = field(float64(i/3/side/side), float64(i/3/side%side))[i%3]
		}
		m.Apply(mu, u, 1)
		return kernel.Dot(u, mu) / volume
	}
	for name, c := range map[string][2]float64{
		"rotation": {form(stiffness, func(x, y float64) [3]float64 { return [3]float64{-y, x, 1} }), 0},
		"stretch":  {form(stiffness, func(x, _ float64) [3]float64 { return [3]float64{x} }), 1.2},
		"shear":    {form(stiffness, func(_, y float64) [3]float64 { return [3]float64{y} }), 0.4},
		"mass":     {form(mass, func(x, _ float64) [3]float64 { return [3]float64{x} }), 4.0 / 3},
	} {
		if math.Abs(c[0]-c[1]) > 1e-13 {
			t.Errorf("%s: got %g, want %g", name, c[0], c[1])
		}
	}
}
