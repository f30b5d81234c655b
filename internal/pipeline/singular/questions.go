package singular

import (
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
)

const (
	// The augmented matrix gets augmentedShare of the tolerance: its scale is up to twice the norm, and a half of its vector has length 1/√2.
	augmentedShare = 1.0 / 4
	// A residual under mixingShare of σ keeps the vector of σ apart from those of −σ and 0.
	mixingShare = 1e-2
	// AᴴA tells a value over clearOfZero times the norm from its own rounding, which is about √ε.
	clearOfZero = 1e-6
)

// Between returns the triplets with low ≤ σ ≤ high, in the caller's units. The matrix is stored.
func (s Solver[T]) Between(low, high float64) (t Triplets[T], err error) {
	h, err := s.poseAugmented()
	if err == nil {
		_, _, err = h.Interval(low, high)
	}
	if err != nil {
		return t, err
	}
	if high < 0 {
		return s.finished(s.judged(s.split(answer.None[T]())), 0), nil
	}
	withZero := low <= 0
	low, high = math.Ldexp(low, -s.Matrix.power), math.Ldexp(high, -s.Matrix.power)
	if low > s.zero() {
		t, err = s.byAugmented(h, low, func(h problem.Problem[T]) (Triplets[T], error) {
			found, err := s.Interval(h, low, high)
			return s.split(found), err
		})
		return s.finished(t, 0), err
	}
	// AᴴA may stand in only if it would show every value that it cannot resolve.
	reach := max(high, clearOfZero*s.Matrix.norm)
	t, served, err := s.insteadOfCounts(h, func(g problem.Problem[T]) (answer.Answer[T], error) {
		return s.Interval(g, math.Inf(-1), reach*reach)
	})
	if err != nil || served && (len(t.Values) == 0 || t.Values[0] > clearOfZero*s.Matrix.norm) {
		return s.finished(t, 0), err
	}
	h.Certify = true
	t, err = s.byAugmented(h, 0, func(h problem.Problem[T]) (t Triplets[T], err error) {
		found := answer.None[T]()
		if found.Route.Counted = true; high >= s.zero() {
			found, err = s.Interval(h, s.zero(), high)
		}
		if t = s.split(found); err != nil || t.Source.Shortfall != nil {
			return t, err
		}
		zeros, err := s.nullity(h, t.Values, high)
		if err != nil || !withZero {
			t.unsure = zeros
			return t, err
		}
		return s.withZeros(h, t, zeros)
	})
	return s.finished(t, 0), err
}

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
	if err := s.fits(s.vectorBytes(wanted.Count)); err != nil {
		return t, err
	}
	if wanted.Target > 0 {
		t, err = s.highest(wanted)
	} else {
		t, err = s.lowest(wanted)
	}
	return s.finished(t, wanted.Count), err
}

func (s Solver[T]) lowest(wanted answer.Selection) (Triplets[T], error) {
	h, err := s.poseAugmented()
	if err != nil {
		return Triplets[T]{}, err
	}
	t, served, err := s.insteadOfCounts(h, func(g problem.Problem[T]) (answer.Answer[T], error) { return s.Select(g, wanted) })
	if err != nil || served {
		return t, err
	}
	h.Certify = true
	return s.byAugmented(h, 0, func(h problem.Problem[T]) (Triplets[T], error) {
		above := answer.Selection{Count: wanted.Count, Target: s.zero(), Side: 1, Exactly: wanted.Exactly}
		found, err := s.Select(h, above)
		if err != nil || found.Shortfall != nil {
			return s.split(found), err
		}
		zeros, err := s.nullity(h, found.Values, 0)
		if err != nil {
			return Triplets[T]{}, err
		}
		if above.Count -= zeros; above.Count > 0 {
			found = found.Select(above)
		} else if found.Pairs = answer.None[T]().Pairs; wanted.Exactly {
			zeros = wanted.Count
		}
		return s.withZeros(h, s.split(found), zeros)
	})
}

// insteadOfCounts tries AᴴA for the lowest values where the augmented matrix h is too costly to factorize.
// Only counts can part those values from the zeros of h.
func (s Solver[T]) insteadOfCounts(h problem.Problem[T], ask func(problem.Problem[T]) (answer.Answer[T], error)) (t Triplets[T], served bool, err error) {
	if affordable, err := s.CanCount(h); affordable || err != nil {
		return t, false, err
	}
	return s.byGram(0, ask)
}

func (s Solver[T]) highest(wanted answer.Selection) (t Triplets[T], err error) {
	least, err := s.lowerBound(wanted.Count)
	if err != nil {
		return t, err
	}
	ask := func(p problem.Problem[T]) (answer.Answer[T], error) { return s.Select(p, wanted) }
	positive := least > clearOfZero*s.Matrix.norm
	if positive {
		if t, served, err := s.byGram(least, ask); served || err != nil {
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
		return s.withZeros(h, t, max(wanted.Count-len(t.Values), 0))
	})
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

func (s Solver[T]) poseAugmented() (problem.Problem[T], error) {
	if err := s.fits(s.Matrix.bytes()); err != nil {
		return problem.Problem[T]{}, err
	}
	return s.pose(s.Matrix.augmented(s.Context))
}

// byAugmented judges what ask finds of the augmented matrix h, for values of which least is a lower bound.
// If the eigenpairs converge and the triplets miss, it asks once more at the finest tolerance.
func (s Solver[T]) byAugmented(h problem.Problem[T], least float64, ask func(problem.Problem[T]) (Triplets[T], error)) (Triplets[T], error) {
	s.Log.Explain("The singular values come from the augmented matrix [0 A; Aᴴ 0], of order %d.", h.Order())
	h = s.afresh(h, min(augmentedShare*s.Options.Tolerance, max(mixingShare*least, s.zero())/s.Matrix.norm))
	t, err := ask(h)
	if err != nil {
		return Triplets[T]{}, err
	}
	if t = s.judged(t); t.Source.Shortfall != errMissed || h.Tolerance <= finestTolerance || s.Context.Err() != nil {
		return t, nil
	}
	s.Log.Explain("Some triplets miss the tolerance, so the eigenpairs are computed again more finely.")
	finer, err := ask(s.afresh(h, finestTolerance))
	if err == nil {
		if finer = s.judged(finer); finer.Source.Shortfall == nil || len(finer.Values) > len(t.Values) {
			return finer, nil
		}
	}
	return t, s.Context.Err()
}
