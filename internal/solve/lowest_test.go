package solve_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/solve/accept"
	"github.com/slicesolve/slicesolve/internal/solve/lanczos"
	"github.com/slicesolve/slicesolve/internal/solve/lobpcg"
	"github.com/slicesolve/slicesolve/internal/solve/precondition"
	"github.com/slicesolve/slicesolve/internal/solve/restart"
	"github.com/slicesolve/slicesolve/internal/solve/transform"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// lowestIterations is every iteration that finds the lowest eigenpairs, with each way to equip it.
// An equipment returns false for a problem that it cannot serve.
func lowestIterations[T matrix.Scalar]() map[string]equipped[T] {
	standard := func(_ context.Context, p testproblem.Problem[T], _ *solve.Task[T]) bool { return p.B == nil }
	return map[string]equipped[T]{
		"lanczos on a shift": {lanczos.Solve[T], poleBelow[T]},
		"thick restart":      {restart.Solve[T], standard},
		"thick restart on an operator": {restart.Solve[T], func(ctx context.Context, p testproblem.Problem[T], task *solve.Task[T]) bool {
			task.Pencil.A = opaque[T]{p.A}
			return standard(ctx, p, task)
		}},
		"lobpcg": {lobpcg.Solve[T], func(context.Context, testproblem.Problem[T], *solve.Task[T]) bool { return true }},
		"lobpcg on the diagonal": {lobpcg.Solve[T], func(ctx context.Context, _ testproblem.Problem[T], task *solve.Task[T]) bool {
			task.Preconditioner = precondition.NewDiagonal(ctx, task.Pencil)
			return true
		}},
		"lobpcg on multigrid": {lobpcg.Solve[T], func(ctx context.Context, p testproblem.Problem[T], task *solve.Task[T]) bool {
			task.Preconditioner = must(precondition.Multigrid(ctx, task.Pencil, p.Spectrum[0]-0.01))
			return true
		}},
	}
}

type equipped[T matrix.Scalar] struct {
	iterate solve.Iteration[T]
	equip   func(context.Context, testproblem.Problem[T], *solve.Task[T]) bool
}

type opaque[T matrix.Scalar] struct{ matrix.Operator[T] }

func countBelow(spectrum []float64) func(float64) (float64, int, error) {
	return func(high float64) (float64, int, error) {
		count, _ := slices.BinarySearch(spectrum, high)
		return high, count, nil
	}
}

func poleBelow[T matrix.Scalar](ctx context.Context, p testproblem.Problem[T], task *solve.Task[T]) bool {
	task.Rule.Low, task.Rule.Counted, task.CountBelow = p.Spectrum[0]-0.01, true, countBelow(p.Spectrum)
	task.Transform = transform.Inverse(must(must(linsolve.NewDirect(ctx, p.A, p.B, nil)).Factorize(ctx, task.Rule.Low)), task.Rule.Low)
	return true
}

// expectLowest checks that the answer is a run from the lowest eigenvalue, with every copy of the count-th.
func (c trial[T]) expectLowest(count int) solve.Pairs[T] {
	c.Helper()
	pairs, err := c.iterate(c.Context(), c.task)
	if err != nil || len(pairs.Values) < count {
		c.Fatalf("%d pairs, %v", len(pairs.Values), err)
	}
	if err := errors.Join(c.CheckValues(pairs.Values, math.Inf(-1), slices.Max(pairs.Values)+1e-10, 0, false), c.CheckVectors(pairs.Values, pairs.Vectors.Clone().Data, 1e-12)); err != nil {
		c.Fatal(err)
	}
	return pairs
}

func checkLowest[T matrix.Scalar](t *testing.T, p testproblem.Problem[T], count int) {
	situations := map[string]func(c trial[T]){
		"plain":     func(c trial[T]) { c.expectLowest(count) },
		"counted":   func(c trial[T]) { c.task.CountBelow = countBelow(p.Spectrum); c.expectLowest(count) },
		"cancelled": trial[T].expectCancellation,
		"from all but the lowest": func(c trial[T]) {
			x := c.expectLowest(count).Vectors
			c.task.Start = x.ColRange(1, x.Cols).Clone()
			c.expectLowest(count)
		},
		"counted too high": func(c trial[T]) {
			c.task.CountBelow = countBelow(append([]float64{p.Spectrum[0]}, p.Spectrum...))
			if _, err := c.iterate(c.Context(), c.task); !errors.Is(err, solve.ErrNotConverged) {
				c.Errorf("got %v", err)
			}
		},
		"over budget": func(c trial[T]) {
			c.task.Budget = 3
			if _, err := c.iterate(c.Context(), c.task); c.task.Transform == nil && !errors.Is(err, solve.ErrSlow) {
				c.Errorf("got %v", err)
			}
		},
	}
	for name, m := range lowestIterations[T]() {
		for situation, check := range situations {
			task := solve.Task[T]{Pencil: pencilOf(t.Context(), p), Rule: accept.Rule{Low: math.Inf(-1), High: math.Inf(1), Tolerance: 1e-12}, Count: count, Budget: 1e6}
			if m.equip(t.Context(), p, &task) {
				t.Run(p.Name+"/"+name+"/"+situation, func(t *testing.T) { check(trial[T]{t, p, task, m.iterate}) })
			}
		}
	}
}

func TestEveryIterationForTheLowest(t *testing.T) {
	checkLowest(t, testproblem.Laplacian(21, 23), 9)
	checkLowest(t, testproblem.Laplacian(8, 8, 8), 12) // the first of six copies
	checkLowest(t, testproblem.Elements(6, 7, 9), 5)
	checkLowest(t, testproblem.Torus(13, 17), 4)
}

func TestForecastEndsAHopelessIterationEarly(t *testing.T) {
	for rate, want := range map[float64]error{0.7: nil, 0.99: solve.ErrSlow, 1: solve.ErrSlow} {
		f, err := solve.Forecast{Budget: 100}, error(nil)
		for residual := 1.0; residual > 1e-12 && err == nil; residual *= rate {
			f.Spent++
			err = f.Check(residual, 1e-12)
		}
		if !errors.Is(err, want) || want != nil && f.Spent > 30 {
			t.Errorf("rate %v: %v after %v steps", rate, err, f.Spent)
		}
	}
}
