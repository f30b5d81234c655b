// Package inertia counts eigenvalues by inertia, at points that are clear of them,
// and uses the counts to bound an interval and to cut it into slices.
package inertia

import (
	"context"
	"errors"
	"math"

	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/linsolve"
)

// Point is a point with no eigenvalue within rounding error of it.
type Point struct {
	At float64
	linsolve.Inertia
	// Displaced means that the point had to be put more than a rounding error beyond the point asked for.
	Displaced bool
}

// Range is the interval between two points.
type Range struct{ Low, High Point }

// Count returns the number of eigenvalues in the range.
func (r Range) Count() int { return r.High.Negative - r.Low.Negative }

// Width returns the length of the range.
func (r Range) Width() float64 { return r.High.At - r.Low.At }

// Rounding returns how far rounding moves the eigenvalues near the ends.
func (r Range) Rounding() float64 { return max(r.Low.Rounding, r.High.Rounding) }

// Counter counts the eigenvalues of one pencil. It keeps no state and is safe for concurrent use.
type Counter struct {
	Inertia func(ctx context.Context, sigma float64) (linsolve.Inertia, error)
	Pool    *par.Pool // runs independent counts side by side; nil runs one at a time
	Order   int
	// Scale is ‖A‖/‖B‖, or 1 if A is zero.
	Scale float64
	// Lowest and Highest enclose the spectrum if Enclosed is set, and are a guess at its extent otherwise.
	Lowest, Highest float64
	Enclosed        bool
	// Definite means that B is known to be positive definite, so that every eigenvalue is finite.
	Definite bool
	// Floor is the least rounding error to assume of any eigenvalue.
	Floor float64
}

// Floored raises the rounding error of a count to the floor.
func (c *Counter) Floored(inertia linsolve.Inertia) linsolve.Inertia {
	inertia.Rounding = max(inertia.Rounding, c.Floor)
	return inertia
}

func (c *Counter) count(ctx context.Context, at float64) (linsolve.Inertia, error) {
	inertia, err := c.Inertia(ctx, at)
	return c.Floored(inertia), err
}

// Outward returns the first point at x or beyond it in the given direction, ±1. x may be infinite.
// It returns linsolve.ErrSingular if there is none nearby, which means that the pencil is singular.
func (c *Counter) Outward(ctx context.Context, x, direction float64) (Point, error) {
	switch {
	case x > c.Highest:
		return c.beyond(ctx, c.Highest, x, direction, c.Order)
	case x < c.Lowest:
		return c.beyond(ctx, c.Lowest, x, direction, 0)
	}
	return c.clear(ctx, x, direction)
}

// farthest is how many times past its guessed extent a finite eigenvalue can lie, when B may be singular.
// Beyond that, rounding cannot tell an eigenvalue from an infinite one.
const farthest = 1e9

// beyond returns the point for a point x past a bound: the first of bound, 16·bound, … that has the same count.
func (c *Counter) beyond(ctx context.Context, bound, x, direction float64, whole int) (Point, error) {
	if c.Enclosed {
		return Point{At: bound, Inertia: linsolve.Inertia{Negative: whole}}, nil
	}
	first, err := c.clear(ctx, bound, direction)
	if err != nil || first.Negative == whole {
		first.Displaced = false
		return first, err
	}
	last := Point{At: x, Inertia: linsolve.Inertia{Negative: whole}}
	if c.Definite && math.Abs(x) > 1e15*math.Abs(bound) {
		last.At = 1e15 * bound
	} else {
		for _, limit := range []float64{farthest, 1e6, 1e3, 1} { // as far as rounding in a singular B leaves the count sound
			if c.Definite {
				limit = math.Inf(1)
			}
			if last, err = c.clear(ctx, math.Copysign(min(math.Abs(x), limit*math.Abs(bound)), x), direction); !errors.Is(err, linsolve.ErrSingular) {
				break
			}
		}
		if err != nil {
			return last, err
		}
	}
	for point := first; err == nil && math.Abs(point.At) < math.Abs(last.At); point, err = c.clear(ctx, 16*point.At, direction) {
		if point.Negative == last.Negative {
			point.Displaced = false
			return point, nil
		}
	}
	return last, err
}

func (c *Counter) clear(ctx context.Context, x, direction float64) (Point, error) {
	const patience = 5 // after which a chain of close eigenvalues is cut wherever the count is sound
	offset, displaced, failures := 0.0, false, 0
	for try := 0; ; try++ {
		at := x + direction*offset
		inertia, err := c.count(ctx, at)
		switch {
		case err == nil && (inertia.Distance > 2*inertia.Rounding || try >= patience && c.Definite):
			displaced = displaced && offset > 8*inertia.Rounding || offset > 0 && c.Floor > 0
			if failures > 1 { // no factorization is sound much nearer to x, whatever the eigenvalue's own rounding
				inertia.Rounding = max(inertia.Rounding, min(offset/30, 1e-8*c.Scale))
			}
			return Point{at, inertia, displaced}, nil
		case err != nil && !errors.Is(err, linsolve.ErrSingular):
			return Point{}, err
		case try == 12:
			return Point{}, linsolve.ErrSingular
		case err == nil:
			offset, displaced = max(8*offset, 6*inertia.Rounding), try > 0
		default:
			failures++
			step := 96 * operator.Epsilon * (c.Scale + math.Abs(x))
			if x != 0 && failures < 3 { // x may be a small eigenvalue of a graded matrix
				step = min(step, 1e-7*math.Abs(x))
			}
			offset, displaced = max(30*offset, step), true
		}
	}
}

// Bracket returns the range that holds the eigenvalues of [low, high], and those within rounding error of it.
func (c *Counter) Bracket(ctx context.Context, low, high float64) (r Range, err error) {
	err = c.Pool.Try(2, func(end int) (err error) {
		if end == 0 {
			r.Low, err = c.Outward(ctx, low, -1)
		} else {
			r.High, err = c.Outward(ctx, high, 1)
		}
		return err
	})
	if err == nil && (r.Count() < 0 || r.Count() > 0 && !(r.Width() > 0)) {
		err = linsolve.ErrSingular
	}
	return r, err
}
