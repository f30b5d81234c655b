package eigen

import (
	"github.com/slicesolve/slicesolve/internal/pipeline/plan"
	"github.com/slicesolve/slicesolve/internal/pipeline/survey"
	"github.com/slicesolve/slicesolve/internal/slicing/cost"
)

// Part is a slice with estimates of what solving it alone takes, with the options that Partition was given.
type Part struct {
	Slice
	Bytes   int64   `json:"bytes"`
	Seconds float64 `json:"seconds"`
}

func (c call[T]) cut(a, b float64, slices int) ([]Part, error) {
	low, high, err := c.problem.Interval(a, b)
	if err != nil {
		return nil, err
	}
	route := plan.GivenRoute(c.problem)
	route.Counted = true
	whole, err := c.countExactly(survey.Begin(c.problem.Between(a, b)), low, high)
	if err != nil || whole.count() == 0 {
		return nil, err
	}
	s := whole.Survey
	ranges, err := s.Counter.Cut(c.ctx, whole.Range, slices)
	if err == nil && route.Filter == cost.Polynomial {
		s, err = s.WithDensity(c.ctx, survey.PlanVectors)
	}
	if err != nil {
		return nil, err
	}
	var parts []Part
	for _, piece := range ranges {
		bytes, seconds := plan.Alone(s, route, piece)
		part := Part{Slice{s.ToCaller(piece.Low.At), s.ToCaller(piece.High.At), piece.Count()}, int64(bytes), seconds}
		// The caller's own ends decide what belongs at the outside, exactly as they do in Solve.
		if piece.Low.At <= low {
			part.Low, part.Count = a, part.Count-whole.outside[0]
		}
		if piece.High.At >= high {
			part.High, part.Count = b, part.Count-whole.outside[1]
		}
		if part.Count > 0 {
			parts = append(parts, part)
		}
	}
	return parts, nil
}
