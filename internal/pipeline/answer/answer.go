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

	// Shortfall says why the answer is incomplete. Expected is then the number wanted, or −1 if that is not known.
	Shortfall error
	Expected  int
	TooFine   bool // as in slice.Piece
}

// Certified reports whether inertia proves that nothing is missing.
func (a Answer[T]) Certified() bool { return a.Route.Counted && a.Shortfall == nil }

// Nearest returns the count pairs nearest to target, and any more that complete a multiple eigenvalue. It needs Repeats.
func (a Answer[T]) Nearest(target float64, count int) Answer[T] {
	values := a.Values
	lo, _ := slices.BinarySearch(values, target)
	hi := lo
	for hi-lo < min(count, len(values)) {
		if hi == len(values) || lo > 0 && target-values[lo-1] <= values[hi]-target {
			lo--
		} else {
			hi++
		}
	}
	for lo < hi && a.Repeats[lo] {
		lo--
	}
	for hi < len(values) && a.Repeats[hi] {
		hi++
	}
	a.Pairs, a.Repeats = a.Window(lo, hi), a.Repeats[lo:hi]
	return a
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
