package optimize

import (
	"context"
	"errors"
	"math"

	"github.com/slicesolve/slicesolve/filters"
)

// The paper states its guidelines without figures; these are the limits here.
const (
	mostGrowth      = 1.05
	mostEndError    = 0.05
	mostOscillation = 0.2
	// noise is the size below which a peak is rounding error.
	noise = 1e-12
)

// Finding says whether a filter keeps one guideline, and where it comes
// nearest to breaking it or breaks it most.
type Finding struct {
	Kept      bool
	At, Value float64
}

// Guidelines reports on the three guidelines of Winkelmann and Di Napoli, in
// units where the interval is [−1, 1].
type Guidelines struct {
	// Outside: the peaks of |f| do not grow away from the interval. Value is
	// the largest ratio of a peak to one nearer the interval, at most 1.05.
	Outside Finding
	// Endpoints: Value, the one of f(±1) that is farther from 1/2, is within
	// 0.05 of it.
	Endpoints Finding
	// Inside: Value, the highest local extremum of f inside less the lowest,
	// is at most 0.2. At is the lowest.
	Inside Finding
}

// CheckGuidelines reports on any valid filter.
func CheckGuidelines(f filters.Filter) Guidelines {
	f = f.OnInterval(-1, 1)
	var g Guidelines
	for _, end := range []float64{1, -1} {
		if finding := peakGrowth(f, end); finding.Value > g.Outside.Value*(1+1e-6) {
			g.Outside = finding
		}
	}
	g.Outside.Kept = g.Outside.Value <= mostGrowth

	g.Endpoints = Finding{At: 1, Value: f.At(1)}
	if left := f.At(-1); math.Abs(left-0.5) > math.Abs(g.Endpoints.Value-0.5)+1e-9 {
		g.Endpoints = Finding{At: -1, Value: left}
	}
	g.Endpoints.Kept = math.Abs(g.Endpoints.Value-0.5) <= mostEndError

	lowest, highest := f.At(0), f.At(0)
	for _, t := range f.Extrema(-1, 1) {
		v := f.At(t)
		if v < lowest+1e-9 {
			lowest, g.Inside.At = v, t
		}
		highest = max(highest, v)
	}
	g.Inside.Value = max(highest-lowest, 0)
	g.Inside.Kept = g.Inside.Value <= mostOscillation
	return g
}

// peakGrowth walks outward from an end, −1 or 1, over the local maxima of |f|.
func peakGrowth(f filters.Filter, end float64) (worst Finding) {
	far := end * math.Inf(1)
	extrema := f.Extrema(min(end, far), max(end, far))
	previous, least := math.Abs(f.At(end)), math.Inf(1)
	sign := math.Signbit(f.At(end))
	for i := range extrema {
		t := extrema[i]
		if end < 0 {
			t = extrema[len(extrema)-1-i]
		}
		v := f.At(t)
		height := max(math.Abs(v), noise)
		if height > previous || math.Signbit(v) != sign {
			if growth := height / least; growth > worst.Value && height > noise {
				worst = Finding{At: t, Value: growth}
			}
			least = min(least, height)
		}
		previous, sign = height, math.Signbit(v)
	}
	return worst
}

// excess is 0 if every guideline is kept, and grows with each breach.
func (g Guidelines) excess() float64 {
	over := func(value, limit float64) float64 { return math.Log(max(value/limit, 1)) }
	return over(g.Outside.Value, mostGrowth) + over(math.Abs(g.Endpoints.Value-0.5), mostEndError) + over(g.Inside.Value, mostOscillation)
}

// repair designs under ever higher weights where a guideline is broken, and
// returns the first filter that keeps all three, or else the nearest miss.
func (o Options) repair(ctx context.Context, w Weights) (Result, error) {
	const rounds = 40
	var best Result
	least := math.Inf(1)
	// Where the weight is zero, multiplying would not raise it.
	floor := rounded(w.inside().mass()/100, 1)
	for round := range rounds {
		r, err := o.fit(ctx, w)
		switch {
		case errors.Is(err, ErrRealPole) && round == 0:
			w = w.mirrored(0.2).raised(0, 5, 1, floor)
			continue
		case errors.Is(err, ErrRealPole) && !math.IsInf(least, 1):
			return best, nil
		case err != nil:
			return Result{}, err
		}
		g := CheckGuidelines(r.Filter)
		if g.excess() < least {
			best, least = r, g.excess()
		}
		if least == 0 {
			break
		}
		w = w.repaired(g, floor)
	}
	return best, nil
}

// repaired applies the paper's remedy for each broken guideline.
func (w Weights) repaired(g Guidelines, floor float64) Weights {
	// A lobe of f spans a few times its distance from the end, either way.
	if distance := math.Abs(g.Outside.At) - 1; !g.Outside.Kept {
		w = w.raised(1+rounded(distance/2, 1), 1+rounded(4*distance, 1), 2, floor)
	}
	if distance := 1 - math.Abs(g.Inside.At); !g.Inside.Kept {
		w = w.raised(0, rounded(1-rounded(distance/4, 1), 13), 2, floor)
	}
	if !g.Endpoints.Kept {
		w = w.mirrored(0.2).raised(0.8, 1.2, 1, floor)
	}
	return w
}
