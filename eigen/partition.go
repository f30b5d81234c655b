package eigen

import (
	"fmt"
	"math"

	"github.com/slicesolve/slicesolve/internal/slicing/cost"
)

// Part is a slice with estimates of what solving it alone takes, with the options that Partition was given.
type Part struct {
	Slice
	Bytes   int64   `json:"bytes"`
	Seconds float64 `json:"seconds"`
}

func (e *engine[T]) partition(a, b float64, slices int) ([]Part, error) {
	low, high, err := e.interval(a, b)
	switch {
	case err != nil:
		return nil, err
	case slices < 1:
		return nil, fmt.Errorf("%w: %d slices; give at least 1", ErrOption, slices)
	case !e.stored():
		return nil, fmt.Errorf("%w: a partition needs stored matrices, not operators", ErrOption)
	}
	r := e.givenRoute()
	r.counted = true
	whole, err := e.countExactly(low, high)
	if err != nil || whole.count == 0 {
		return nil, err
	}
	ranges, err := e.census.Cut(e.ctx, whole.Range, slices)
	if err == nil && r.filter == cost.Polynomial {
		err = e.startSampler(8)
	}
	if err != nil {
		return nil, err
	}
	var parts []Part
	for _, piece := range ranges {
		// The caller's own ends decide what belongs at the outside, exactly as they do in Solve.
		part := Part{Slice: Slice{e.toCaller(piece.Low.At), e.toCaller(piece.High.At), piece.Count()}}
		if piece.Low.At <= low {
			part.Low, part.Count = a, part.Count-whole.strays[0]
		}
		if piece.High.At >= high {
			part.High, part.Count = b, part.Count-whole.strays[1]
		}
		request := e.request(r, piece.Low.At, piece.High.At, float64(piece.Count()))
		request.Budget, request.KeepsAll = math.Inf(1), true
		best, _ := cost.Choose(request)
		part.Bytes = int64(max(best.Bytes, e.shape.BaseBytes()+float64(min(e.workers, 2))*e.shape.CountBytes()))
		part.Seconds = best.Seconds + (e.shape.Analysis()+2*e.shape.Counting())/float64(min(e.workers, 2))
		if part.Count > 0 {
			parts = append(parts, part)
		}
	}
	return parts, nil
}
