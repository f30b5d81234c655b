package eigen

import (
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/model"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/matrix"
)

// These ask each question of an inverted pencil, on each side of its shift.

func (c call[T]) invertedInterval(v model.Inversion[T], a, b float64) (answer.Answer[T], error) {
	var parts []answer.Answer[T]
	for _, branch := range v.Branches(a, b) {
		part, err := c.aside(v.Problem).interval(branch[0], branch[1])
		if err != nil {
			return part, err
		}
		parts = append(parts, part)
	}
	return v.Join(c.ctx, parts), nil
}

func (c call[T]) invertedSelection(v model.Inversion[T], s answer.Selection) (found answer.Answer[T], err error) {
	var below, above []answer.Answer[T]
	if s.Side <= 0 {
		below, err = c.walk(v, v.Branches(math.Inf(-1), s.Target), s, -1)
	}
	if s.Side >= 0 && err == nil {
		above, err = c.walk(v, v.Branches(s.Target, math.Inf(1)), s, 1)
	}
	if err != nil {
		return found, err
	}
	found = v.Join(c.ctx, append(below, above...))
	if due := min(s.Count, max(pairsIn(below), pairsIn(above))); found.Shortfall == nil && len(found.Values) < due {
		found.Shortfall = solve.Short("ask for those above or below a finite target", "rounding cannot tell the farthest eigenvalues from infinite ones")
		found.Expected = due
	}
	return found.Select(s), nil
}

func pairsIn[T matrix.Scalar](parts []answer.Answer[T]) (pairs int) {
	for _, part := range parts {
		pairs += len(part.Values)
	}
	return pairs
}

// walk takes the first eigenvalues of some branches as λ goes in the direction ±1, and returns them in the order of λ.
func (c call[T]) walk(v model.Inversion[T], branches [][2]float64, s answer.Selection, direction int) (parts []answer.Answer[T], err error) {
	if direction < 0 {
		slices.Reverse(branches)
	}
	for _, branch := range branches {
		if s.Count <= 0 {
			break
		}
		// The count keeps the search out of the infinite eigenvalues, which may be many.
		tally, err := c.aside(v.Problem).exactCount(branch[0], branch[1])
		if err != nil {
			return nil, err
		}
		if tally.Count == 0 {
			continue
		}
		part, err := c.aside(v.Problem).selected(answer.Selection{Count: min(s.Count, tally.Count), Target: branch[(direction+1)/2], Side: -direction, Exactly: s.Exactly})
		if err != nil {
			return nil, err
		}
		parts, s.Count = append(parts, part), s.Count-len(part.Values)
	}
	if direction < 0 {
		slices.Reverse(parts)
	}
	return parts, nil
}

func (c call[T]) invertedCount(v model.Inversion[T], a, b float64) (Tally, error) {
	sum := Tally{Exact: true}
	for _, branch := range v.Branches(a, b) {
		tally, err := c.aside(v.Problem).exactCount(branch[0], branch[1])
		if sum.Count += tally.Count; err != nil {
			return sum, err
		}
	}
	return sum, nil
}

func (c call[T]) invertedPartition(v model.Inversion[T], a, b float64, most int) (parts []Part, _ error) {
	branches := v.Branches(a, b)
	for _, branch := range branches {
		more, err := c.aside(v.Problem).cut(branch[0], branch[1], max(most/len(branches), 1))
		if err != nil {
			return nil, err
		}
		for _, part := range slices.Backward(more) {
			part.Low, part.High = max(v.Value(min(part.High, branch[1])), a), min(v.Value(max(part.Low, branch[0])), b)
			parts = append(parts, part)
		}
	}
	if len(parts) > most { // one slice, with both signs
		first, second := parts[0], parts[1]
		return []Part{{Slice{first.Low, second.High, first.Count + second.Count}, first.Bytes + second.Bytes, first.Seconds + second.Seconds}}, nil
	}
	return parts, nil
}
