package eigen

import (
	"slices"
	"sync"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/plan"
	"github.com/slicesolve/slicesolve/internal/pipeline/survey"
	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/matrix"
)

// Sequence carries from one solve to the next what a nearby problem can use: the ordering and the analysis,
// the eigenvectors, and the counts, which still certify wherever the matrices have changed by less than a gap.
// Its zero value is ready. It holds the last matrices, and room for twice their eigenvectors.
//
// Any problems may follow each other, and each answer keeps every promise. Calls that share a Sequence take turns.
type Sequence struct {
	turn  sync.Mutex
	cache Cache
	last  any // a *carried of either type
}

// WithSequence solves the next problem of a sequence, such as a step of a self-consistent field loop.
// WithStart and WithCache, if they are given too, take the place of its vectors and its analysis.
func WithSequence(sequence *Sequence) Option { return func(s *settings) { s.sequence = sequence } }

// carried is what a Sequence holds.
type carried[T matrix.Scalar] struct {
	earlier *survey.Earlier[T] // nil unless the last solve was certified, on an interval
	vectors kernel.Mat[T]
	spare   []T
	fresh   bool // the call in progress has replaced the vectors
}

// carriedBy returns what a sequence has for a problem of the given order.
func carriedBy[T matrix.Scalar](s *Sequence, order int) *carried[T] {
	last, ok := s.last.(*carried[T])
	if !ok || last.vectors.Rows != order {
		last = &carried[T]{vectors: kernel.Mat[T]{Rows: order}}
	}
	s.last, last.fresh = last, false
	return last
}

// room returns memory for the next vectors, which is not that of the last.
func (c *carried[T]) room(columns int) kernel.Mat[T] {
	if size := c.vectors.Rows * columns; cap(c.spare) < size {
		c.spare = hugepage.Uncleared[T](size + size/16)
	}
	return kernel.Shape(c.spare[:c.vectors.Rows*columns], c.vectors.Rows, columns)
}

func (c *carried[T]) replace(vectors kernel.Mat[T], earlier *survey.Earlier[T]) {
	c.vectors, c.spare, c.earlier, c.fresh = vectors, c.vectors.Data, earlier, true
}

// carry keeps the vectors of an outcome, unless those of its whole window have been kept.
func (c call[T]) carry(o *outcome[T]) {
	if !c.carried.fresh && o.Vectors.Cols > 0 {
		vectors := c.carried.room(o.Vectors.Cols)
		tall.Copy(c.ctx, vectors, o.Vectors)
		c.carried.replace(vectors, nil)
	}
}

// solveNext solves a counted interval of a sequence, and keeps every pair of its window, those past the caller's ends too.
func (c call[T]) solveNext(s survey.Survey[T], route plan.Route, low, high float64, delivery answer.Delivery[T]) (_ survey.Survey[T], found answer.Answer[T], err error) {
	s, w, err := s.Guarded(c.ctx, low, high)
	if err != nil {
		return s, found, err
	}
	var values, bounds []float64
	var vectors kernel.Mat[T]
	delivery.Keep = func(pairs solve.Pairs[T]) {
		if vectors.Cols == 0 { // only now is the window known to fit the memory
			vectors = c.carried.room(w.Range.Count())
		}
		if end := len(values) + len(pairs.Values); len(pairs.Values) > 0 && end <= vectors.Cols {
			tall.Copy(c.ctx, vectors.ColRange(len(values), end), pairs.Vectors)
		}
		values, bounds = append(values, pairs.Values...), append(bounds, pairs.Bounds...)
	}
	found, err = c.solveWindow(s, route, w, delivery)
	if err == nil && c.ctx.Err() == nil && found.Certified() && len(values) == w.Range.Count() && len(values) > 0 && slices.IsSorted(values) {
		c.carried.replace(vectors, s.Leave(c.ctx, w.Range, values, bounds))
	}
	return s, found, err
}
