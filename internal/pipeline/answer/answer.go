// Package answer is the last stage of a solve: it joins the slices, and keeps what the caller asked for.
package answer

import (
	"errors"
	"fmt"
	"slices"

	"github.com/slicesolve/slicesolve/internal/pipeline/plan"
	"github.com/slicesolve/slicesolve/internal/pipeline/slice"
	"github.com/slicesolve/slicesolve/internal/pipeline/survey"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/matrix"
)

// ErrJoin is the shortfall of slices that are each complete.
var ErrJoin = fmt.Errorf("%w: joining two slices", solve.ErrNotConverged)

// Answer is eigenpairs in the caller's units. Their vectors, if they are kept, are on the heap.
type Answer[T matrix.Scalar] struct {
	solve.Pairs[T]
	// Repeats says of each pair whether its value is that of the one before, to rounding. It is nil unless it was asked for.
	Repeats []bool
	Records []slice.Record
	Route   plan.Route
	Single  bool // the filter's factors were first tried in single precision
	// Notes are warnings of how the question was answered.
	Notes []string
	// LeftOut says that only its error bound has shown an eigenvalue to be outside.
	LeftOut bool

	// Shortfall says why the answer is incomplete. Expected is then the number wanted, or −1 if that is not known.
	Shortfall error
	Expected  int
	TooFine   bool // as in slice.Piece
}

// Certified reports whether inertia proves that nothing is missing.
func (a Answer[T]) Certified() bool {
	return a.Route.Counted && a.Shortfall == nil && !a.Doubt.Unproved
}

// Warnings returns what the caller should know of the answer, a sentence each.
func (a Answer[T]) Warnings() []string {
	warnings := slices.Clone(a.Notes)
	switch {
	case a.Shortfall != nil:
	case a.Doubt.Error > 0:
		warnings = append(warnings, fmt.Sprintf("Rounding has spoiled some eigenvalues, and they could not be refined: their error bounds reach %.0e of their size. "+
			"Look for very stiff or very small elements, or allow the direct solver and the memory for it.", a.Doubt.Error))
	case a.Doubt.Unproved:
		warnings = append(warnings, "Rounding has spoiled the count, so an eigenvalue near an end may be missing. Widen the interval, or look for very stiff or very small elements.")
	}
	if a.Doubt.Sensitivity > 0 {
		warnings = append(warnings, fmt.Sprintf("The model is ill-conditioned: the rounding of its entries could have moved an eigenvalue by %.0e of its size. "+
			"The values and their bounds are those of the entries as stored.", a.Doubt.Sensitivity))
	}
	if a.LeftOut {
		warnings = append(warnings, "An eigenvalue just outside the interval is left out, though the rounding of the entries could have moved it there.")
	}
	return warnings
}

// Retry returns the survey from which to plan again, if the answer fell short in a way that another division avoids.
func (a Answer[T]) Retry(s survey.Survey[T]) (_ survey.Survey[T], worthwhile bool) {
	switch {
	case a.TooFine: // counts resolve the small eigenvalues of a graded matrix, but the iteration may not
		s.Log.Explain("The eigenvalues could not be told apart as finely as they were counted, so the interval is counted again more coarsely.")
		return s.Coarser(), true
	case errors.Is(a.Shortfall, ErrJoin):
		s.Log.Explain("The slices could not be joined within the tolerance, so the interval is solved whole.")
		s.Slices = 1
		return s, true
	}
	return s, false
}
