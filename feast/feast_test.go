package feast_test

import (
	"context"
	"errors"
	"testing"

	"github.com/slicesolve/slicesolve/feast"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
)

type method func(context.Context, feast.Problem[float64], *feast.Filter[float64]) (feast.Pairs[float64], error)

var methods = map[string]method{"subspace": feast.Subspace[float64], "lanczos": feast.Lanczos[float64]}

// setUp poses 20 eigenvalues of a grid, with a filter that holds the given number of systems.
func setUp(t *testing.T, resident int) (testproblem.Problem[float64], feast.Problem[float64], *feast.Filter[float64]) {
	p := testproblem.Laplacian(15, 18)
	low, high := p.Interval(40, 20)
	solver := must(linsolve.NewDirect(t.Context(), p.A, nil, nil))
	filter := must(feast.Rational[float64](filters.Gamma().OnInterval(low, high), solver, resident))
	t.Cleanup(filter.Close)
	return p, feast.Problem[float64]{A: p.A, NormA: 8, Low: low, High: high, Count: 20, Tolerance: 1e-12}, filter
}

func check(p testproblem.Problem[float64], problem feast.Problem[float64], pairs feast.Pairs[float64]) error {
	vectors := kernel.Mat[float64]{Rows: len(p.Spectrum), Cols: len(pairs.Values), Stride: pairs.Stride, Data: pairs.Vectors}
	return errors.Join(p.CheckValues(pairs.Values, problem.Low, problem.High, 0, false), p.CheckVectors(pairs.Values, vectors.Clone().Data, 1e-12))
}

func TestWrongEstimatesAndFewSystems(t *testing.T) {
	for name, iterate := range methods {
		for _, guess := range []int{0, 100} {
			p, problem, filter := setUp(t, 3)
			problem.Count, problem.Estimated = guess, true
			pairs, err := iterate(t.Context(), problem, filter)
			if err = errors.Join(err, check(p, problem, pairs)); err != nil {
				t.Errorf("%s from a guess of %d: %v", name, guess, err)
			}
		}
	}
}

func TestCountTooHighIsAShortfall(t *testing.T) {
	for name, iterate := range methods {
		p, problem, filter := setUp(t, 0)
		problem.Count, problem.MaxVectors = 21, 200
		if pairs, err := iterate(t.Context(), problem, filter); !errors.Is(err, feast.ErrNotConverged) || check(p, problem, pairs) != nil {
			t.Errorf("%s: %d pairs, %v", name, len(pairs.Values), err)
		}
	}
}

func TestInvalidProblems(t *testing.T) {
	for i, spoil := range []func(*feast.Problem[float64]){
		func(p *feast.Problem[float64]) { p.A = nil },
		func(p *feast.Problem[float64]) { p.B = testproblem.Laplacian(3).A },
		func(p *feast.Problem[float64]) { p.High = p.Low },
		func(p *feast.Problem[float64]) { p.Tolerance = 0 },
		func(p *feast.Problem[float64]) { p.Start = []float64{1} },
		func(p *feast.Problem[float64]) { p.Room = []float64{1} },
	} {
		_, problem, filter := setUp(t, 0)
		spoil(&problem)
		if _, err := feast.Lanczos(t.Context(), problem, filter); !errors.Is(err, feast.ErrInvalid) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}
