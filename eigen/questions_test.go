package eigen_test

import (
	"math"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

func TestFind(t *testing.T) {
	long(t)
	p, square := testproblem.Elements(14, 17), testproblem.Laplacian(15, 15)
	last := len(p.Spectrum)
	for _, c := range []struct {
		p            testproblem.Problem[float64]
		selection    eigen.Selection
		first, count int
	}{
		{p, eigen.Lowest(7), 0, 7}, {p, eigen.Highest(4), last - 4, 4}, {p, eigen.Nearest(1, p.Spectrum[90]+1e-9), 90, 1},
		{p, eigen.Nearest(3, -50), 0, 3}, {p, eigen.Lowest(last), 0, last},
		{square, eigen.Lowest(2), 0, 3}, // the second is double
		{square, eigen.Nearest(2, 4), 105, 15},
	} {
		for _, solver := range []eigen.Solver{"", eigen.Krylov} {
			o, err := find(c.p, c.selection, eigen.WithSolver(solver))
			low, high := c.p.Interval(c.first, c.count)
			if err != nil || c.p.CheckValues(o.values, low, high, 0, false) != nil || c.p.CheckVectors(o.values, o.vectors, 1e-12) != nil {
				t.Errorf("%s, %v, solver %q: %v, %v", c.p.Name, c.selection, solver, o.values, err)
			}
		}
	}
}

func TestCount(t *testing.T) {
	long(t)
	for _, p := range []testproblem.Problem[float64]{testproblem.Laplacian(40, 43), testproblem.Elements(30, 31)} {
		for _, want := range []int{40, 500} {
			low, high := p.Interval(150, want)
			if got, err := count(p, low, high); err != nil || got != (eigen.Tally{Count: want, Exact: true}) {
				t.Errorf("%s: %+v, %v; want exactly %d", p.Name, got, err, want)
			}
			got, err := count(p, low, high, eigen.WithSolver(eigen.Krylov))
			if miss := math.Abs(float64(got.Count - want)); err != nil || got.Exact || miss > 3*got.StandardError || got.StandardError > 0.1*float64(want) {
				t.Errorf("%s: estimate %+v, %v; want about %d", p.Name, got, err, want)
			}
		}
	}
}

func TestEstimateKeepsAMultipleEigenvalueAStep(t *testing.T) {
	if got, err := count(testproblem.Star(3000), 0.5, 100, eigen.WithSolver(eigen.Krylov)); err != nil || got.Count > 2 {
		t.Errorf("%+v, %v; want about 1", got, err)
	}
}

func TestDensity(t *testing.T) {
	long(t)
	p := testproblem.Elements(20, 23)
	for _, solver := range []eigen.Solver{"", eigen.Krylov} {
		h, err := eigen.Density(matrix.Real{Sparse: p.A}, math.Inf(-1), math.Inf(1), 12, eigen.WithMass(matrix.Real{Sparse: p.B}), eigen.WithSolver(solver))
		if err != nil || h.Exact != (solver == "") || h.Edges[12]-h.Edges[0] > 1.1*slices.Max(p.Spectrum) {
			t.Fatalf("%+v, %v", h, err)
		}
		total := 0.0
		for k, got := range h.Counts {
			lo, _ := slices.BinarySearch(p.Spectrum, h.Edges[k])
			hi, _ := slices.BinarySearch(p.Spectrum, h.Edges[k+1])
			if total += got; math.Abs(got-float64(hi-lo)) > 4*h.StandardErrors[k] {
				t.Errorf("solver %q: bin %d has %v ± %v, want %d", solver, k, got, h.StandardErrors[k], hi-lo)
			}
		}
		if math.Abs(total-460) > 1e-6 {
			t.Errorf("solver %q: the bins hold %v eigenvalues", solver, total)
		}
	}
}

func TestPartitionIsEvenAndSparesClusters(t *testing.T) {
	parts, err := partition(testproblem.Laplacian(30, 33), 0, 3, 6)
	if err != nil || len(parts) != 6 {
		t.Fatal(parts, err)
	}
	for _, part := range parts {
		if ratio := float64(part.Count) / float64(parts[0].Count); ratio < 0.6 || ratio > 1.6 || part.Bytes <= 0 {
			t.Errorf("uneven: %+v", parts)
		}
	}
	parts, err = partition(testproblem.Hypercube(6), 1, 7, 30)
	if err != nil || len(parts) != 3 || parts[0].Count != 6 || parts[1].Count != 15 || parts[2].Count != 20 {
		t.Error(parts, err)
	}
}
