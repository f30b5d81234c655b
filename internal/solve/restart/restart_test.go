package restart

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/solve/accept"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/testproblem"
)

// The suite in package solve checks the answers. These check the filter, and the bounds on memory and rounds.

func TestFilterIsInvertedBelowItsCut(t *testing.T) {
	f := fitted(0, 0.01, 0.02, 8)
	if f.degree < 11 || f.degree%2 == 0 || f.at(0) > math.Cosh(1.1*widestRange) || !(f.cut() > 0.01 && f.cut() < 0.02) {
		t.Fatalf("%+v", f)
	}
	for _, lambda := range []float64{-1, 0, 0.015} {
		if back := f.value(f.at(lambda)); math.Abs(back-lambda) > 1e-13 {
			t.Errorf("%v comes back as %v", lambda, back)
		}
	}
}

func lowest(t *testing.T, p testproblem.Problem[float64], task solve.Task[float64]) (solve.Pairs[float64], error) {
	pairs, _, err := counted(t, p, task)
	return pairs, err
}

// counted is lowest, with the number of products.
func counted(t *testing.T, p testproblem.Problem[float64], task solve.Task[float64]) (solve.Pairs[float64], int64, error) {
	env := work.From(t.Context())
	task.Pencil, task.Budget = operator.Pencil[float64]{A: p.A, NormA: slices.Max(p.Spectrum), NormB: 1}, 1e5
	task.Rule = accept.Rule{High: math.Inf(1), Tolerance: 1e-12}
	pairs, err := Solve(work.With(t.Context(), env), task)
	return pairs, env.Products.Load(), err
}

func TestSmallBasisSuffices(t *testing.T) {
	p := testproblem.Laplacian(60, 67)
	pairs, err := lowest(t, p, solve.Task[float64]{Count: 3, MaxVectors: 9})
	if err = errors.Join(err, p.CheckValues(pairs.Values, 0, p.Spectrum[2]+1e-9, 0, false)); err != nil {
		t.Error(err)
	}
}

func TestTooManyCopiesAreAShortfall(t *testing.T) {
	p := testproblem.Spins(9, 0.6, 0.8)
	if _, err := lowest(t, p, solve.Task[float64]{Count: 2, Copies: 2}); !errors.Is(err, solve.ErrNotConverged) {
		t.Errorf("got %v", err)
	}
	if pairs, err := lowest(t, p, solve.Task[float64]{Count: 2}); err != nil || len(pairs.Values) != 1+9 {
		t.Errorf("%v, %v", pairs.Values, err)
	}
}
