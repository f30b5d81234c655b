package census

import (
	"context"
	"math"
)

// Extent returns a range that holds every finite eigenvalue, with at most a few percent of it empty at each end.
func (c *Census) Extent(ctx context.Context) (Range, error) {
	r, err := c.Bracket(ctx, math.Inf(-1), math.Inf(1))
	if err != nil || r.Count() == 0 {
		return r, err
	}
	// The lowest eigenvalue lies between r.Low and inner[0], and the highest between inner[1] and r.High.
	inner := [2]float64{r.High.At, r.Low.At}
	for step := 0; step < 60 && r.Width() > 1e6*r.Rounding(); step++ {
		end, outer := 0, &r.Low
		if r.High.At-inner[1] > inner[0]-r.Low.At {
			end, outer = 1, &r.High
		}
		if math.Abs(inner[end]-outer.At) < 0.02*r.Width() {
			break
		}
		mark, err := c.Outward(ctx, outer.At+(inner[end]-outer.At)*0.8*Irregular, float64(2*end-1))
		if err != nil {
			return r, err
		}
		if mark.Negative == outer.Negative {
			*outer = mark
		} else {
			inner[end] = mark.At
		}
	}
	return r, nil
}

// Around returns a range centred on target, which may be infinite, that holds at least count eigenvalues
// and not many more. It holds all of them if there are fewer.
func (c *Census) Around(ctx context.Context, target float64, count int) (Range, error) {
	all, err := c.Bracket(ctx, math.Inf(-1), math.Inf(1))
	if err != nil || all.Count() <= count {
		return all, err
	}
	centre := min(max(target, all.Low.At), all.High.At)
	if centre != target && all.Low.At < -0.01*all.Width() && 0.01*all.Width() < all.High.At {
		// Many spectra begin or end at 0, which is a better origin for the search than a loose bound.
		direction, outer := -1.0, &all.Low
		if target > centre {
			direction, outer = 1, &all.High
		}
		zero, err := c.Outward(ctx, direction*1e-11*c.Scale, direction)
		if err != nil {
			return all, err
		}
		if zero.Negative == outer.Negative {
			*outer, centre = zero, zero.At
		}
	}
	// The answer's radius lies between near and far. Counts grow about as a power of it, so guesses are geometric.
	best, near, nearCount, far := all, 0.0, 0, max(centre-all.Low.At, all.High.At-centre)
	goal := 1.15*float64(count) + 3
	for step := 0; step < 60 && float64(best.Count()) > 1.3*goal+4 && far-near > max(1e5*best.Rounding(), 1e-4*far); step++ {
		radius := far * math.Pow(goal/float64(best.Count()), 0.8)
		if near > 0 {
			share := math.Log(goal/(float64(nearCount)+0.5)) / math.Log(float64(best.Count())/(float64(nearCount)+0.5))
			if step%3 == 2 || nearCount == 0 {
				share = 0.5
			}
			radius = near * math.Pow(far/near, min(max(share, 0.05), 0.95))
		}
		window := all
		err := c.Pool.Try(2, func(end int) (err error) {
			if end == 0 && centre-radius > all.Low.At {
				window.Low, err = c.Outward(ctx, centre-radius, -1)
			} else if end == 1 && centre+radius < all.High.At {
				window.High, err = c.Outward(ctx, centre+radius, 1)
			}
			return err
		})
		if err != nil {
			return all, err
		}
		if window.Count() >= count {
			best, far = window, radius
		} else {
			near, nearCount = radius, window.Count()
		}
	}
	return best, nil
}
