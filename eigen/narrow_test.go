package eigen_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// A whole subspace would take over 30 solves for each eigenpair of a real problem, with a 16-pole filter.
func checkNarrowStart[T matrix.Scalar](t *testing.T, p testproblem.Problem[T], first, solvesEach int) {
	const count = 90
	low, high := p.Interval(first, count)
	for _, filter := range []eigen.Option{nil, eigen.WithFilter(filters.Gamma()), eigen.WithFilter(filters.Kappa())} {
		for _, precision := range []eigen.Precision{eigen.Single, eigen.Double} {
			o := mustSolve(t, p, low, high, eigen.WithMethod(eigen.Subspace), filter, eigen.WithPrecision(precision), eigen.WithSlices(1))
			if !o.certified || o.stats.Solves > solvesEach*count {
				t.Errorf("%s, %s in %s precision: %d solves, certified %v", p.Name, o.stats.Filter, precision, o.stats.Solves, o.certified)
			}
		}
	}
}

func TestNarrowStartTakesFewSolves(t *testing.T) {
	long(t)
	checkNarrowStart(t, testproblem.Laplacian(37, 41), 400, 14)
	checkNarrowStart(t, testproblem.Elements(10, 11, 13), 0, 14)
	checkNarrowStart(t, testproblem.Torus(29, 31), 200, 28)
}

// The cube's eigenvalues 4 and 6 have 45 and 120 copies, more than a narrow block can hold.
func TestNarrowStartLosesNoCopy(t *testing.T) {
	long(t)
	mustSolve(t, testproblem.Hypercube(10), 1, 5, eigen.WithMethod(eigen.Subspace), eigen.WithSlices(1))
	mustSolve(t, testproblem.Laplacian(11, 11, 11), 5, 5.5, eigen.WithFilter(filters.Gamma()), eigen.WithSlices(1))
}

// The density is even up to the ends of the interval, and fifty times as high from just beyond them.
func TestFilterIsDesignedAgainForAMisjudgedDensity(t *testing.T) {
	long(t)
	var spectrum []float64
	for k := range 60 {
		spectrum = append(spectrum, float64(k)+0.5)
	}
	for k := range 300 {
		spectrum = append(spectrum, -1.5-0.02*float64(k), 61.5+0.02*float64(k))
	}
	p := testproblem.Prescribed[float64](rand.New(rand.NewPCG(1, 1)), spectrum, testproblem.Disguise{Layers: 2})
	o := mustSolve(t, p, 0, 60, eigen.WithMethod(eigen.Subspace), eigen.WithSlices(1))
	if !strings.Contains(strings.Join(o.stats.Reasons, " "), "designed again") || o.stats.Solves > 30*60 {
		t.Errorf("%d solves, after %q", o.stats.Solves, o.stats.Reasons)
	}
}
