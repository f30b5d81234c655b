package singular

import (
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
)

const (
	// AᴴA tells a value over clearOfZero times the norm from its own rounding, which is about √ε.
	clearOfZero = 1e-6
	// A count of the rank can delay m pivots into one dense front. Up to cheapFront, its proof is worth that.
	cheapFront = 300
)

// Find returns the lowest or the highest triplets. The lowest need a stored matrix.
func (s Solver[T]) Find(wanted answer.Selection) (t Triplets[T], err error) {
	switch {
	case !math.IsInf(wanted.Target, 0) || wanted.Side != 0:
		return t, fmt.Errorf("%w: singular values are selected as the lowest or the highest; for any others, give an interval", problem.ErrOption)
	case wanted.Count < 1 || wanted.Count > s.Matrix.n:
		return t, fmt.Errorf("%w: cannot select %d singular values of a matrix that has %d; ask for between 1 and that", problem.ErrOption, wanted.Count, s.Matrix.n)
	case s.Matrix.free != nil && (s.Options.Certify || s.Options.Solver == problem.Direct):
		return t, fmt.Errorf("%w: a certificate or the direct solver needs a stored matrix, not an operator", problem.ErrOption)
	}
	if err := s.makeRoom(s.vectorBytes(wanted.Count)); err != nil {
		return t, err
	}
	if wanted.Target > 0 {
		t, err = s.highest(wanted)
	} else {
		t, err = s.lowest(wanted)
	}
	return s.finished(t, wanted.Count), err
}

// lowestByGram selects by the accurate values, from a few more of AᴴA than are wanted: forming it can part the copies of a multiple one.
func (s Solver[T]) lowestByGram(wanted answer.Selection) (t Triplets[T], served bool, err error) {
	more := answer.Selection{Count: min(wanted.Count+leastGuard, s.Matrix.n), Target: wanted.Target, Exactly: true}
	t, served, err = s.byGram(gramQuestion[T]{fromBottom: true, ask: func(g problem.Problem[T], rounding float64) (answer.Answer[T], error) {
		found, err := s.Select(g, more)
		if err != nil || found.Shortfall != nil || wanted.Exactly || more.Count == s.Matrix.n ||
			found.Values[more.Count-1]-found.Values[wanted.Count-1] > rounding {
			return found, err
		}
		more.Exactly = false // the copies of the last may go on
		return s.Select(s.afresh(g, g.Tolerance), more)
	}})
	if !served {
		return t, false, err
	}
	count, all := wanted.Count, len(t.Values)
	last, top := t.Values[count-1], t.Values[all-1]
	if wanted.Exactly {
		// One that was not computed could be lower than the last, by the rounding of the squares over their sum.
		inOrder := all == s.Matrix.n || last == 0 || top*top-last*last > t.gramRounding || t.gramRounding <= 2*last*s.Options.Tolerance*s.Matrix.norm
		return t.window(0, count), inOrder, nil
	}
	for count < all && t.Values[count]-t.Values[count-1] <= sameValue*s.Matrix.norm {
		count++
	}
	return t.window(0, count), true, nil
}

func (s Solver[T]) lowest(wanted answer.Selection) (Triplets[T], error) {
	if t, served, err := s.lowestByGram(wanted); served || err != nil {
		return t, err
	}
	h, err := s.poseAugmented()
	if err != nil {
		return Triplets[T]{}, err
	}
	h.Certify = true
	nextFloor, err := s.floors(h)
	if err != nil {
		return Triplets[T]{}, err
	}
	return s.byAugmented(h, 0, func(h problem.Problem[T]) (Triplets[T], error) {
		floor := nextFloor()
		above := answer.Selection{Count: wanted.Count, Target: floor, Side: 1, Exactly: wanted.Exactly}
		found, err := s.Select(h, above)
		if err != nil || found.Shortfall != nil {
			return s.split(found), err
		}
		zeros, err := s.nullity(h, found.Values, floor, 0)
		if err != nil {
			return Triplets[T]{}, err
		}
		if above.Count -= zeros; above.Count > 0 {
			found = found.Select(above)
		} else if found.Pairs = answer.None[T]().Pairs; wanted.Exactly {
			zeros = wanted.Count
		}
		return s.withZeros(h, s.split(found), zeros, floor)
	})
}

func (s Solver[T]) highest(wanted answer.Selection) (t Triplets[T], err error) {
	least, err := s.lowerBound(wanted.Count)
	if err != nil {
		return t, err
	}
	ask := func(p problem.Problem[T]) (answer.Answer[T], error) { return s.Select(p, wanted) }
	positive := least > clearOfZero*s.Matrix.norm
	if positive {
		q := gramQuestion[T]{least: least, highest: true}
		q.ask = func(g problem.Problem[T], _ float64) (answer.Answer[T], error) { return ask(g) }
		if t, served, err := s.byGram(q); served || err != nil {
			return t, err
		}
	}
	if !positive && !s.Options.Certify && (s.Matrix.free != nil || s.Matrix.m > cheapFront) {
		if t, served, err := s.ofLowRank(wanted.Count); served || err != nil {
			return t, err
		}
	}
	if s.Matrix.free == nil && s.Options.Method == "" && 2*wanted.Count >= s.Matrix.n {
		if t, served, err := s.highestOfAll(wanted); served || err != nil {
			return t, err
		}
	}
	h, err := s.poseAugmented()
	if err != nil {
		return t, err
	}
	if !positive {
		least = 0
		if ask, err = s.askAboveZero(h, wanted); err != nil {
			return t, err
		}
	}
	return s.byAugmented(h, least, func(h problem.Problem[T]) (Triplets[T], error) {
		found, err := ask(h)
		if err != nil {
			return Triplets[T]{}, err
		}
		if first, _ := slices.BinarySearch(found.Values, s.zero()); first > 0 {
			found.Pairs = found.Window(first, len(found.Values))
		}
		t := s.split(found)
		if t.Source.Shortfall != nil {
			return t, nil
		}
		return s.withZeros(h, t, max(wanted.Count-len(t.Values), 0), s.zero())
	})
}

// highestOfAll selects from all the triplets, which AᴴA can give because they begin at the bottom.
func (s Solver[T]) highestOfAll(wanted answer.Selection) (t Triplets[T], served bool, err error) {
	if t, served, err = s.betweenByGram(0, math.Inf(1), true); !served || len(t.Values) < s.Matrix.n {
		return t, false, err
	}
	first := s.Matrix.n - wanted.Count
	for !wanted.Exactly && first > t.zeros && t.Values[first]-t.Values[first-1] <= sameValue*s.Matrix.norm {
		first--
	}
	return t.window(first, s.Matrix.n), true, nil
}

// askAboveZero returns how to ask h for the highest values where the rank may be less than their number.
// Completing a multiple value would then mean computing all the zeros of h.
func (s Solver[T]) askAboveZero(h problem.Problem[T], wanted answer.Selection) (func(problem.Problem[T]) (answer.Answer[T], error), error) {
	counted, rank := false, 0
	var err error
	if s.Matrix.free == nil && s.Options.Method == "" {
		if counted, err = s.CanCount(h); counted && err == nil {
			rank, err = s.Count(h, s.zero(), math.Inf(1))
		}
	}
	return func(h problem.Problem[T]) (answer.Answer[T], error) {
		if h.Certify = h.Certify || counted; counted && rank <= wanted.Count {
			found, err := s.Interval(h, s.zero(), math.Inf(1))
			if extra := len(found.Values) - wanted.Count; extra > 0 { // within rounding of the zero level
				found.Pairs = found.Window(extra, len(found.Values))
			}
			return found, err
		}
		if !counted {
			found, err := s.Select(h, answer.Selection{Count: wanted.Count, Target: wanted.Target, Exactly: true})
			if err != nil || wanted.Exactly || found.Shortfall != nil || found.Values[0] < s.zero() {
				return found, err
			}
		}
		return s.Select(h, wanted)
	}, err
}
