package eigen

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/model"
)

// These check each question, and ask it of the pencil as it comes.

func (c call[T]) solve(a, b float64) (*outcome[T], error) {
	if _, _, err := c.problem.Interval(a, b); err != nil {
		return nil, err
	}
	return question[T, *outcome[T]]{
		reach:   model.Reach{Low: a, High: b},
		plainly: func(c call[T]) (*outcome[T], error) { return c.outcome(c.interval(a, b)) },
		inverted: func(c call[T], v model.Inversion[T]) (*outcome[T], error) {
			return c.inOnePiece(c.invertedInterval(v, a, b))
		},
	}.ask(c)
}

func (c call[T]) find(selection Selection) (*outcome[T], error) {
	s := selection.wanted
	if s.Count < 1 || s.Count > c.problem.Order() || math.IsNaN(s.Target) {
		return nil, fmt.Errorf("%w: cannot select %d eigenvalues nearest to %v of a matrix with %d rows", ErrOption, s.Count, s.Target, c.problem.Order())
	}
	reach := model.Reach{Low: s.Target, High: s.Target, Count: s.Count}
	if math.IsInf(s.Target, 0) {
		reach.Low, reach.High = min(s.Target, 0), max(s.Target, 0)
	}
	// The handler must see only what is selected, so it gets that in one piece.
	c.problem.ValuesOnly = c.problem.ValuesOnly && c.onSlice == nil
	return question[T, *outcome[T]]{
		reach: reach,
		plainly: func(c call[T]) (*outcome[T], error) {
			s.Count = min(s.Count, c.problem.Order())
			return c.inOnePiece(c.selected(s))
		},
		inverted: func(c call[T], v model.Inversion[T]) (*outcome[T], error) {
			return c.inOnePiece(c.invertedSelection(v, s))
		},
	}.ask(c)
}

func (c call[T]) count(a, b float64) (Tally, error) {
	if _, _, err := c.problem.Interval(a, b); err != nil {
		return Tally{}, err
	}
	return question[T, Tally]{
		reach:    model.Reach{Low: a, High: b},
		plainly:  func(c call[T]) (Tally, error) { return c.tally(a, b) },
		inverted: func(c call[T], v model.Inversion[T]) (Tally, error) { return c.invertedCount(v, a, b) },
	}.ask(c)
}

func (c call[T]) partition(a, b float64, slices int) ([]Part, error) {
	_, _, err := c.problem.Interval(a, b)
	switch err = cmp.Or(err, c.checkForInterval()); {
	case err != nil:
		return nil, err
	case slices < 1:
		return nil, fmt.Errorf("%w: %d slices; give at least 1", ErrOption, slices)
	case !c.problem.Stored():
		return nil, fmt.Errorf("%w: a partition needs stored matrices, not operators", ErrOption)
	}
	return question[T, []Part]{
		reach:    model.Reach{Low: a, High: b},
		plainly:  func(c call[T]) ([]Part, error) { return c.cut(a, b, slices) },
		inverted: func(c call[T], v model.Inversion[T]) ([]Part, error) { return c.invertedPartition(v, a, b, slices) },
	}.ask(c)
}

func (c call[T]) histogram(a, b float64, bins int) (Histogram, error) {
	return question[T, Histogram]{
		reach:   model.Reach{Low: a, High: b},
		plainly: func(c call[T]) (Histogram, error) { return c.binned(a, b, bins) },
	}.ask(c)
}

// restored returns an answer as the caller gets it, vectors included.
func (c call[T]) restored(a answer.Answer[T]) *outcome[T] {
	a = c.model.Restore(c.ctx, a)
	answer.Orient(c.ctx, a.Vectors)
	return &outcome[T]{Pairs: a.Pairs, certified: a.Certified(), warnings: append([]string{}, a.Warnings()...), stats: Stats{BySlice: sliceStats(a.Records)}}
}

func (c call[T]) outcome(a answer.Answer[T], err error) (*outcome[T], error) {
	if err != nil {
		return nil, err
	}
	o := c.restored(a)
	o.stats = c.stats(a)
	return o, shortfall(a)
}

// inOnePiece is outcome for an answer whose slices the handler has not seen.
func (c call[T]) inOnePiece(a answer.Answer[T], err error) (*outcome[T], error) {
	o, err := c.outcome(a, err)
	if c.onSlice == nil || o == nil || len(o.Values) == 0 {
		return o, err
	}
	own := *o
	own.Values, own.Residuals, own.Bounds, own.Vectors = slices.Clone(o.Values), slices.Clone(o.Residuals), slices.Clone(o.Bounds), o.Vectors.Clone()
	if err := c.hand(&own); err != nil {
		return nil, err
	}
	return o, err
}

func (c call[T]) hand(o *outcome[T]) error {
	*c.handed = true
	return c.onSlice(o)
}
