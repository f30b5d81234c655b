package inertia

import (
	"slices"

	"github.com/slicesolve/slicesolve/linsolve"
)

// Known is every eigenvalue between Low and High of an earlier pencil, from which the present one differs a little.
// By Weyl's inequality none has moved by more than Change, so the count in any wider gap needs no factorization.
type Known struct {
	Low, High      float64
	Below          int // the count at Low
	Values, Bounds []float64
	// Rounding is that of the counts at the ends.
	Rounding, Change float64
}

// gap returns where no eigenvalue can lie now, between the kth and the one before. It may be empty.
func (k Known) gap(index int) (from, to float64) {
	from, to = k.Low, k.High
	if index > 0 {
		from = k.Values[index-1] + k.Bounds[index-1]
	}
	if index < len(k.Values) {
		to = k.Values[index] - k.Bounds[index]
	}
	return from + k.Change, to - k.Change
}

// knownRoundings is the clearance of a count that is recalled. It is more than a cut needs.
const knownRoundings = 2 * leastGap

// Recall returns the inertia at a point, if it is known. The distance is then a lower bound.
func (k Known) Recall(at float64) (_ linsolve.Inertia, known bool) {
	index, _ := slices.BinarySearch(k.Values, at)
	from, to := k.gap(index)
	distance := min(at-from, to-at)
	return linsolve.Inertia{Negative: k.Below + index, Distance: distance, Rounding: k.Rounding}, distance > knownRoundings*k.Rounding
}

// Farthest returns a point with a known count, as far from x towards limit as there is one.
func (k Known) Farthest(x, limit float64) (p Point, known bool) {
	for index := range len(k.Values) + 1 {
		if limit > x {
			index = len(k.Values) - index
		}
		from, to := k.gap(index)
		from, to = max(from, min(x, limit)), min(to, max(x, limit))
		p.At = from/2 + to/2
		if p.Inertia, known = k.Recall(p.At); known && from < to {
			return p, true
		}
	}
	return Point{}, false
}

// Next returns what is known once every eigenvalue of a range has been found. An end that was recalled keeps its clearance.
func (k Known) Next(r Range, values, bounds []float64) Known {
	next := Known{Low: r.Low.At, High: r.High.At, Below: r.Low.Negative, Values: values, Bounds: bounds, Rounding: r.Rounding()}
	if end, known := k.Recall(next.Low); known {
		next.Low -= end.Distance
	}
	if end, known := k.Recall(next.High); known {
		next.High += end.Distance
	}
	return next
}
