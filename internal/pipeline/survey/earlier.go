package survey

import (
	"context"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Earlier is what a certified solve leaves for the next problem of a sequence.
type Earlier[T matrix.Scalar] struct {
	Pencil operator.Pencil[T]
	// LeastMass is a lower bound on B, or 0.
	LeastMass float64
	Known     inertia.Known
}

// Leave returns what the next problem may use, given all the eigenvalues of a counted range.
func (s Survey[T]) Leave(ctx context.Context, r inertia.Range, values, bounds []float64) *Earlier[T] {
	e := &Earlier[T]{Pencil: operator.Pencil[T]{A: s.Pencil.A, B: s.Pencil.B}, LeastMass: s.Mass.Least, Known: s.Earlier.Next(r, values, bounds)}
	if s.Pencil.B != nil {
		e.LeastMass *= slices.Min(operator.Diagonal(ctx, s.Pencil.B))
	}
	return e
}

// After returns the survey of a stored problem that follows another. It is to be called before any count.
func (s Survey[T]) After(ctx context.Context, e *Earlier[T]) Survey[T] {
	if e == nil || !s.Stored() || e.Pencil.Order() != s.Order() || (e.Pencil.B == nil) != (s.Pencil.B == nil) || !(e.LeastMass > 0) {
		return s
	}
	// A − σB has changed by no more than this for any σ in the range, and so by no more than Change times B.
	change := operator.Norm(ctx, operator.Difference(ctx, s.Pencil.A, e.Pencil.A, 1, 1))
	if s.Pencil.B != nil {
		change += max(-e.Known.Low, e.Known.High) * operator.Norm(ctx, operator.Difference(ctx, s.Pencil.B, e.Pencil.B, 1, 1))
	}
	const normError = 1 + 1e-6
	s.Earlier = e.Known
	s.Earlier.Change = normError * change / e.LeastMass
	return s
}

const (
	// A window of a sequence reaches guardShare of its width past each end, so that the next knows what may cross them.
	guardShare = 0.02
	// That is given up if it takes in more than guardExcess eigenvalues, and guardExcess in a hundred, beyond the last count.
	guardExcess = 20
)

// Guarded is Bracket by inertia for a problem of a sequence. Where it can, it takes the counts from the last problem.
func (s Survey[T]) Guarded(ctx context.Context, low, high float64) (_ Survey[T], w Window, err error) {
	if s, err = s.WithCounter(ctx); err != nil {
		return s, w, err
	}
	known := s.Earlier
	guard := guardShare * (min(high, known.High) - max(low, known.Low))
	if !(guard > 0 && known.Change < guard/guardShare) {
		return s.Bracket(ctx, low, high, true)
	}
	ends := [2]float64{low - guard, high + guard}
	if p, ok := known.Farthest(low, low-2*guard); ok && !math.IsInf(low, 0) {
		ends[0] = p.At
	}
	if p, ok := known.Farthest(high, high+2*guard); ok && !math.IsInf(high, 0) {
		ends[1] = p.At
	}
	w = Window{Low: low, High: high}
	if w.Range, err = s.Counter.Bracket(ctx, ends[0], ends[1]); err != nil || w.Range.Count() > guardExcess+len(known.Values)*(100+guardExcess)/100 {
		return s.Bracket(ctx, low, high, true)
	}
	w.Range.Low.Displaced, w.Range.High.Displaced = true, true
	s.Log.Explain("No eigenvalue has moved by more than %.1e since the last problem, whose counts hold in any wider gap.", s.ToCaller(known.Change))
	return s, w, nil
}
