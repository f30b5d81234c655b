package linsolve

import (
	"context"
	"fmt"
	"math"
)

const (
	// Rounding delays an iteration that would end in n steps, so it may take orderSteps·n + leastPatience of them
	// to halve its residual, but no more than mostPatience.
	orderSteps, leastPatience, mostPatience = 10, 200, 40_000
	// The whole solve may be forecast to take budgetShare times that.
	budgetShare = 10
	// A residual that has grown by diverged has lost every digit of the solution.
	diverged = 1e16
)

// watch ends an iteration whose residual has stopped halving, or halves too seldom to reach the tolerance.
type watch struct {
	steps, lastGain, patience int
	best, tolerance           float64
	// The rate is measured over each span of patience steps, from the residual at its start.
	atStart float64
}

func newWatch(n int, tolerance float64) watch {
	return watch{patience: min(orderSteps*n+leastPatience, mostPatience), best: math.Inf(1), tolerance: tolerance, atStart: 1}
}

func (w *watch) step(ctx context.Context, residual float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if w.steps++; residual < w.best/2 {
		w.best, w.lastGain = residual, w.steps
	}
	spans := 0.0
	if w.steps%w.patience == 0 && w.best < w.atStart {
		spans, w.atStart = float64(w.steps/w.patience)+math.Log(w.best/w.tolerance)/math.Log(w.atStart/w.best), w.best
	}
	switch {
	case !(residual <= math.MaxFloat64):
		return fmt.Errorf("%w: the residual is not finite at step %d: check what any operator or preconditioner of your own returns", ErrStagnated, w.steps)
	case residual > diverged:
		return fmt.Errorf("%w: the residual has grown by %.0e in %d steps: check that any operator is Hermitian and any preconditioner symmetric, "+
			"or use the direct solver", ErrStagnated, residual, w.steps)
	case w.steps-w.lastGain > w.patience || spans > budgetShare:
		return fmt.Errorf("%w at a relative residual of %.1e after %d steps: use the direct solver, a preconditioner, "+
			"or a filter with poles farther from the real axis, such as gauss", ErrStagnated, w.best, w.steps)
	}
	return nil
}

// brokeDown is the error of a step that moves no column, and so would be repeated for ever.
func (w *watch) brokeDown() error {
	return fmt.Errorf("%w: step %d found no direction, as with a singular preconditioner: use another, or the direct solver", ErrStagnated, w.steps)
}
