package inertia

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/linsolve"
)

// Irregular is a fraction that keeps chosen points off the round numbers where eigenvalues like to lie.
const Irregular = 0.6180339887498949

// How far a cut must be from the nearest eigenvalue.
const (
	// gapShare is of the mean spacing: vectors on the two sides overlap by residual over gap,
	// and about one shift in a hundred is nearer than this by chance.
	gapShare = 0.005
	// leastGap is in rounding errors, so that no computed eigenvalue falls on the wrong side.
	leastGap = 1e4
)

// InGap reports whether the point is well enough clear of the eigenvalues to divide the range:
// vectors on the two sides of it must be nearly orthogonal without help.
func (r Range) InGap(p Point) bool {
	room := min(p.At-r.Low.At, r.High.At-p.At)
	return room > 0 && r.Low.Negative <= p.Negative && p.Negative <= r.High.Negative &&
		p.Distance >= max(gapShare*room/float64(r.Count()+1), leastGap*p.Rounding)
}

// nudgeReach is the unit of nudges in mean spacings, small enough that they change a count by about one.
const nudgeReach = 4

// nudges are the offsets that Inside tries: nearly none, then one to each side, unequal in case of symmetry.
var nudges = [...]float64{0.01, -0.13, 0.29}

// Inside returns a point in a gap at about the given fraction of the range, if it finds one.
func (c *Counter) Inside(ctx context.Context, r Range, fraction float64) (_ Point, found bool, _ error) {
	room := min(fraction, 1-fraction, nudgeReach/float64(r.Count()+1))
	for _, nudge := range nudges {
		p := Point{At: r.Low.At + r.Width()*(fraction+nudge*Irregular*room)}
		var err error
		if p.Inertia, err = c.count(ctx, p.At); err != nil && !errors.Is(err, linsolve.ErrSingular) {
			return p, false, err
		}
		if err == nil && r.InGap(p) {
			return p, true, nil
		}
	}
	return Point{}, false, nil
}

// The share of a range that a step of Shrink tries to keep. It is squared after each success.
const (
	cautiousShare = 0.125 // at first, and after a bolder step has passed an eigenvalue
	boldestShare  = 1e-4  // bounds what such a step wastes
)

// In a stiff pencil, trimming goes on down to trimRoundings, since an end needs no such gap as a cut does.
const trimRoundings = 30

// Shrink trims the empty part of a range, given a point near its middle. It goes in growing strides,
// so an end that is a billion times too far costs a few counts.
func (c *Counter) Shrink(ctx context.Context, r Range, middle Point) (Range, error) {
	upwards := middle.Negative == r.Low.Negative
	if !upwards && middle.Negative != r.High.Negative {
		return r, nil
	}
	for stride, found := 0.5, true; found; {
		emptyBelow, emptyAbove := middle.Negative == r.Low.Negative, middle.Negative == r.High.Negative
		if emptyBelow {
			r.Low = middle
		} else if emptyAbove {
			r.High = middle
		}
		switch {
		case upwards && emptyBelow || !upwards && emptyAbove:
			stride = max(min(stride*stride, cautiousShare), boldestShare)
		case stride < cautiousShare:
			stride = cautiousShare
		default:
			return r, nil
		}
		fraction := stride
		if upwards {
			fraction = 1 - stride
		}
		var err error
		if kept := stride * r.Width(); kept >= narrowest*r.Rounding() {
			middle, found, err = c.Inside(ctx, r, fraction)
		} else if found = c.Stiff && kept >= trimRoundings*r.Rounding(); found {
			middle.At = r.Low.At + fraction*r.Width()
			middle.Inertia, err = c.count(ctx, middle.At)
			middle.Displaced, found = false, err == nil && middle.Distance >= trimRoundings/2*middle.Rounding
		} else if found = c.Stiff && stride < cautiousShare; found {
			middle = Point{Inertia: linsolve.Inertia{Negative: -1}} // as if the step had passed an eigenvalue
		}
		if err != nil && !errors.Is(err, linsolve.ErrSingular) {
			return r, err
		}
	}
	return r, nil
}

// Each count is a factorization, so Cut settles for rough balance and few rounds.
const (
	imbalance          = 0.15 // of a slice's share, by which a cut may miss its goal
	cutRounds          = 16   // at most
	interpolatedRounds = 8    // the last round that interpolates; bisection is slower but sure
	fruitlessRounds    = 3    // in a row that part no eigenvalues, which suggests a cluster with no gap
	coarseParts        = 8    // of a range that is due more slices than this, so that a cluster wastes few counts
)

// Cut divides a range into at most the given number of slices with about equal counts, none of them empty.
// It returns fewer where clusters leave no gap to cut in.
func (c *Counter) Cut(ctx context.Context, r Range, parts int) ([]Range, error) {
	if parts = min(parts, r.Count()); parts < 2 {
		return []Range{r}, nil
	}
	points := []Point{r.Low, r.High}
	if r.Low.Negative == 0 || r.High.Negative == c.Order { // the range may reach far past the spectrum
		middle, found, err := c.Inside(ctx, r, 0.5)
		if found {
			r, err = c.Shrink(ctx, r, middle)
		}
		if err != nil {
			return nil, err
		}
		if points = []Point{r.Low, r.High}; r.Low.At < middle.At && middle.At < r.High.At && found {
			points = slices.Insert(points, 1, middle)
		}
	}
	share := float64(r.Count()) / float64(parts)
	goal := func(k int) float64 { return float64(r.Low.Negative) + share*float64(k) }
	for round, fruitless := 0, 0; round < cutRounds && fruitless < fruitlessRounds; round++ {
		var gaps []Range
		var fractions []float64
		for k := 1; k < parts; k++ {
			at, best := nearest(points, goal(k))
			gap := Range{points[at-1], points[at]}
			if math.Abs(float64(points[best].Negative)-goal(k)) <= imbalance*share+0.5 || gap.Width() < narrowest*gap.Rounding() {
				continue
			}
			fraction := (goal(k) - float64(gap.Low.Negative)) / float64(gap.Count())
			if wanted := float64(gap.Count()) / share; fruitless > 0 || round > interpolatedRounds { // interpolation fails beside a cluster
				fraction = 0.5
			} else if wanted > coarseParts {
				fraction = min(max(math.Round(coarseParts*fraction), 1), coarseParts-1) / coarseParts
			}
			if last := len(gaps) - 1; last < 0 || gaps[last] != gap || fractions[last] != fraction {
				gaps, fractions = append(gaps, gap), append(fractions, fraction)
			}
		}
		if len(gaps) == 0 {
			break
		}
		fresh, found := make([]Point, len(gaps)), make([]bool, len(gaps))
		err := c.Pool.Try(len(gaps), func(i int) (err error) {
			fresh[i], found[i], err = c.Inside(ctx, gaps[i], fractions[i])
			return err
		})
		if err != nil {
			return nil, err
		}
		fruitless++
		for i, point := range fresh {
			if !found[i] {
				continue
			}
			if points = append(points, point); gaps[i].Low.Negative < point.Negative && point.Negative < gaps[i].High.Negative {
				fruitless = 0
			}
		}
		slices.SortFunc(points, func(a, b Point) int { return cmp.Compare(a.At, b.At) })
	}
	return choose(points, parts, goal), nil
}

// nearest returns the first point with at least goal eigenvalues below it, and the one whose count is closest.
func nearest(points []Point, goal float64) (first, best int) {
	first = slices.IndexFunc(points, func(p Point) bool { return float64(p.Negative) >= goal })
	if goal-float64(points[first-1].Negative) < float64(points[first].Negative)-goal {
		return first, first - 1
	}
	return first, first
}

// choose cuts at the points nearest to the goals. Each slice ends at the points closest around its eigenvalues.
func choose(points []Point, parts int, goal func(int) float64) (ranges []Range) {
	low := 0
	for k := 1; k <= parts; k++ {
		_, high := nearest(points, min(goal(k), float64(points[len(points)-1].Negative)))
		if points[high].Negative <= points[low].Negative {
			continue
		}
		for points[low+1].Negative == points[low].Negative {
			low++
		}
		for points[high-1].Negative == points[high].Negative {
			high--
		}
		ranges, low = append(ranges, Range{points[low], points[high]}), high
	}
	return ranges
}
