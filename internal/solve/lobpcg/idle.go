package lobpcg

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/solve"
)

const (
	// leastIdle stalls in a row, and half of all that there have been, end the iteration if they gain nothing.
	// The residual of a slow iteration can rise for a good share of its steps.
	leastIdle = 4
	// A residual has gained if it is under recordShare of the least before.
	recordShare = 0.9
	// One step of steepest descent lowers a value by ‖r‖²/‖A − θB‖ or more. The steps between two stalls must gain descentShare of that.
	descentShare = 0.01
	// A preconditioner is indefinite if rᴴTr has each sign for one in mixedSigns of the residuals. Rounding flips fewer.
	mixedSigns = 4
	// A projection whose errors exceed the values themselves is spoiled. A fresh one is tried, up to maxSpoiled times.
	maxSpoiled = 1
)

// idleness tells a slow iteration from one that has stopped. In a slow one either the residual falls, or the Ritz
// values do: by more than they differ from their vectors' Rayleigh quotients, and about as fast as by steepest descent.
type idleness struct {
	stalls, idle int
	least, sum   float64 // the least residual so far, and the sum of the wanted values at the last stall
}

// giveUp records a stall, with the least residual since the last one. It returns the cause if going on is of no use.
func (l *iteration[T]) giveUp(residual float64) error {
	w, norms, discrepancies := &l.idleness, tall.Norms(l.Ctx, l.R), l.discrepancies()
	var sum, noise, descent, size float64
	for k, value := range l.values[:min(l.wanted+1, l.X.Cols)] { // the next one gives a size to a null space
		size = max(size, math.Abs(value+discrepancies[k]))
	}
	for k, value := range l.values[:l.wanted] {
		sum, noise = sum+value, noise+math.Abs(discrepancies[k])
		descent += descentShare * norms[k] * norms[k] / l.Pencil.Scale(value)
	}
	if w.idle++; w.stalls == 0 || residual < recordShare*w.least {
		w.idle, w.least = 0, residual
	} else if w.sum-sum > noise+descent {
		w.idle = 0
	}
	w.stalls, w.sum = w.stalls+1, sum
	if noise > size && residual >= drift {
		l.spoiled++
	}
	switch idle := w.idle >= max(leastIdle, w.stalls/2); {
	case l.spoiled > maxSpoiled:
		return solve.Short(solve.Factorize+", or look for very stiff or very small elements", "rounding in the products is larger than the wanted eigenvalues")
	case idle && descent > noise:
		return solve.Short(otherPreconditioner, "the corrections gain nothing, and the residual stays at %.1e", w.least)
	case idle:
		return solve.Floor(w.least, l.Rule.Aim)
	case w.stalls > 1 && residual >= drift && l.CountBelow == nil && l.indefinite(norms): // the search of the complement would fail
		return solve.Short(otherPreconditioner, "the preconditioner is not positive definite")
	}
	return nil
}

// discrepancies returns how far the Rayleigh quotients are from the values of the projection.
func (l *iteration[T]) discrepancies() []float64 {
	if !l.judging {
		return tall.Dots(l.Ctx, l.X, l.R)
	}
	differences := make([]float64, len(l.values))
	kernel.Combine(differences, 1, l.Measured.Values, -1, l.values)
	return differences
}

// indefinite tests the preconditioner on the residuals, at the second stall and then ever more seldom.
func (l *iteration[T]) indefinite(norms []float64) bool {
	if stalls := l.idleness.stalls; stalls&(stalls-1) != 0 {
		return false
	}
	w := l.NewBlock(l.X.Cols)
	defer l.Free(w)
	l.Preconditioner.Fit(l.Ctx, l.X, l.values, l.wanted)(l.Ctx, w, l.R, l.values, norms)
	negative := 0
	for _, pairing := range tall.Dots(l.Ctx, w, l.R) {
		if pairing < 0 {
			negative++
		}
	}
	return mixedSigns*min(negative, w.Cols-negative) >= w.Cols
}
