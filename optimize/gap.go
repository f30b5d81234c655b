package optimize

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/filters"
)

// ForGap designs a filter for a low [filters.Filter.WorstRate] at the gap,
// with no pole nearer the real axis than minImag. The number of poles is even
// and counts the whole plane. The wanted interval maps to [−gap, gap].
//
// If the bound allows, the result is [filters.Equiripple] with 3 dB of ripple,
// whose rate no filter of that size can better by more than half. Otherwise it
// is the best local optimum found under the bound, which takes about a second.
func ForGap(ctx context.Context, poles int, gap, minImag float64) (filters.Filter, error) {
	if err := checkMinImag(minImag); err != nil {
		return filters.Filter{}, err
	}
	f, err := filters.Equiripple(poles, gap, 1)
	if err == nil && f.MinImag() < minImag {
		f, err = boundedForGap(ctx, poles, gap, minImag)
	}
	if err != nil {
		return filters.Filter{}, err
	}
	f.Name, f.Gap = "gap", gap
	return f, nil
}

// boundedForGap minimizes the rate from three starts that meet the bound.
func boundedForGap(ctx context.Context, poles int, gap, minImag float64) (best filters.Filter, err error) {
	if poles > mostFitPoles {
		return best, invalid("with a bound on the imaginary parts a design has at most %d poles", mostFitPoles)
	}
	trapezoid, err := filters.Trapezoid(poles)
	if err != nil {
		return best, err
	}
	radius := max(1, (1+1e-12)*minImag/trapezoid.MinImag())
	least := 0.999
	for _, start := range []filters.Filter{
		widenedEquiripple(poles, gap, minImag),
		widenedEquiripple(poles, gap, 2*minImag),
		trapezoid.OnInterval(-radius, radius),
	} {
		if len(start.Poles) == 0 {
			continue
		}
		polished, err := minimizeRate(ctx, start, gap, minImag)
		if err != nil {
			return best, err
		}
		for _, f := range []filters.Filter{start, polished} {
			if rate := f.WorstRate(gap); rate < least {
				best, least = f, rate
			}
		}
	}
	if len(best.Poles) == 0 {
		return best, invalid("no filter of %d poles was found that separates at gap %g with every imaginary part at least %g; lower the bound or the gap", poles, gap, minImag)
	}
	return best, nil
}

// widenedEquiripple searches over the width of the transition band and the
// ripple. It returns a filter without poles if none meets the bound.
func widenedEquiripple(poles int, gap, minImag float64) (best filters.Filter) {
	least := 1.0
	for width := -math.Log(gap); width < 3; width *= 1.25 {
		// Scaling slides a wider band from its middle at 1 to its end at 1/gap.
		for shift := 0.0; shift <= 1; shift += 0.25 {
			scale := math.Exp(-shift * (width + math.Log(gap)))
			f, ok := mostRipple(poles, math.Exp(-width), minImag/scale)
			if !ok {
				break
			}
			f.Gap = 0
			f = f.OnInterval(-scale, scale)
			if rate := fallingRate(f, gap); rate < least {
				best, least = f, rate
			}
		}
	}
	return best
}

// fallingRate is the worst-case rate of an equiripple filter with ripple at
// most 1, or a bound within a factor of 2. Such a filter falls steadily
// between its bands.
func fallingRate(f filters.Filter, gap float64) float64 {
	level := math.Abs(f.Constant)
	inside := min(f.At(gap), f.At(0))
	if !(inside > 1e-3) {
		return math.Inf(1)
	}
	return max(f.At(1/gap), level) / inside
}

// mostRipple returns the equiripple filter with the most ripple, up to 1,
// whose poles meet the bound.
func mostRipple(poles int, gap, minImag float64) (filters.Filter, bool) {
	feasible := func(logRipple float64) (filters.Filter, bool) {
		f, err := filters.Equiripple(poles, gap, math.Exp(logRipple))
		return f, err == nil && f.MinImag() >= minImag*(1+1e-12)
	}
	// As the ripple falls the poles rise, cross the band and sink again.
	for low := 0.0; low > -40; low-- {
		f, ok := feasible(low)
		if !ok {
			continue
		}
		for high := min(low+1, 0); high-low > 1e-3; {
			mid := (low + high) / 2
			if g, ok := feasible(mid); ok {
				f, low = g, mid
			} else {
				high = mid
			}
		}
		return f, true
	}
	return filters.Filter{}, false
}
