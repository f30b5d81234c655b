package verify

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
)

const order = 30

// spoiledModes returns a chain, and its three lowest modes, each turned by the angle towards a higher one.
func spoiledModes(angle float64) (testproblem.Problem[float64], Task[float64], solve.Pairs[float64]) {
	p := testproblem.Laplacian(order)
	mode := func(i, k int) float64 {
		return math.Sqrt(2.0/(order+1)) * math.Sin(math.Pi*float64((i+1)*(k+1))/(order+1))
	}
	sine, cosine := math.Sincos(angle)
	pairs := solve.Pairs[float64]{Vectors: testproblem.Tabulate(order, 3, func(i, k int) float64 { return cosine*mode(i, k) + sine*mode(i, k+10) })}
	pairs.Low, pairs.High = p.Interval(0, 3)
	for k := range 3 {
		gap := p.Spectrum[k+10] - p.Spectrum[k]
		pairs.Values, pairs.Residuals = append(pairs.Values, p.Spectrum[k]+sine*sine*gap), append(pairs.Residuals, sine*gap/4)
	}
	return p, Task[float64]{Pencil: operator.Pencil[float64]{A: p.A, NormA: 4, NormB: 1}, LeastMass: 1, Tolerance: 1e-12, Complete: true}, pairs
}

func TestBoundsHoldAndAreOfSecondOrder(t *testing.T) {
	for _, angle := range []float64{1e-3, 1e-5, 1e-7} {
		for _, complete := range []bool{true, false} {
			p, task, pairs := spoiledModes(angle)
			task.Complete = complete
			got, err := Pairs(testproblem.Workers(t, 2), task, pairs)
			if err == nil {
				err = p.Oracle().CheckBounds(rand.New(rand.NewPCG(1, 1)), got.Values, got.Bounds, pairs.Low, pairs.High)
			}
			if worst := slices.Max(got.Bounds); err != nil || complete != (worst < 300*angle*angle) || worst > 2*angle {
				t.Errorf("angle %g, complete %v: bounds %v, %v", angle, complete, got.Bounds, err)
			}
		}
	}
}

func TestSpoiledPairsAreRefinedOrDoubted(t *testing.T) {
	ctx := testproblem.Workers(t, 2)
	p, task, pairs := spoiledModes(0.05)
	if got, err := Pairs(ctx, task, pairs); err != nil || !got.Doubt.Unproved || got.Doubt.Error == 0 {
		t.Errorf("without a solver: %+v, %v", got.Doubt, err)
	}
	var err error
	if task.Solver, err = linsolve.NewDirect[float64](ctx, p.A, nil, nil); err != nil {
		t.Fatal(err)
	}
	got, err := Pairs(ctx, task, pairs)
	if err != nil || got.Doubt != (solve.Doubt{}) {
		t.Fatalf("%+v, %v", got.Doubt, err)
	}
	testproblem.Near(t, "values", kernel.Shape(got.Values, 1, 3), kernel.Shape(p.Spectrum[:3], 1, 3), 1e-11)
	testproblem.Near(t, "overlaps", testproblem.Inner(got.Vectors, got.Vectors), kernel.Identity[float64](3), 1e-12)
}

func TestInOrderWidensNeighbours(t *testing.T) {
	bounds := []float64{0, 0, 3, 0}
	if InOrder([]float64{0, 4, 5, 7}, bounds); !slices.Equal(bounds, []float64{0, 2, 3, 1}) {
		t.Errorf("got %v", bounds)
	}
}
