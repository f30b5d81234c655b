package answer

import (
	"fmt"
	"math"
	"slices"
)

// Selection is the Count eigenvalues nearest to Target, which may be infinite.
type Selection struct {
	Count  int
	Target float64
	// Side is 1 for only those at or above the target, −1 for those at or below, and 0 for both.
	Side int
	// Exactly allows a multiple eigenvalue to be split.
	Exactly bool
}

// Select returns the selected pairs, and any more that complete a multiple eigenvalue. It needs Repeats,
// and an answer with nothing on the wrong side of the target.
func (a Answer[T]) Select(s Selection) Answer[T] {
	values, target := a.Values, s.Target
	if s.Side != 0 {
		target = math.Inf(-s.Side)
	}
	lo, _ := slices.BinarySearch(values, target)
	hi := lo
	for hi-lo < min(s.Count, len(values)) {
		if hi == len(values) || lo > 0 && target-values[lo-1] <= values[hi]-target {
			lo--
		} else {
			hi++
		}
	}
	for !s.Exactly && lo < hi && a.Repeats[lo] {
		lo--
	}
	for !s.Exactly && hi < len(values) && a.Repeats[hi] {
		hi++
	}
	if hi-lo > s.Count {
		a.Notes = append(slices.Clip(a.Notes), fmt.Sprintf("%d eigenvalues are returned where %d were asked for, so as not to split a multiple one. "+
			"Ask for exactly that many to split it.", hi-lo, s.Count))
	}
	a.Pairs, a.Repeats = a.Window(lo, hi), a.Repeats[lo:hi]
	return a
}
