package optimize

import (
	"math"
	"slices"
	"sort"

	"github.com/slicesolve/slicesolve/filters"
)

const (
	// A stop band begins between 1 + nearest and farthest radii from the centre.
	nearest  = 1e-4
	farthest = 16.0
	// flankPoints is the number of samples of the spectrum on each side.
	flankPoints = 80
	// typicalCount stands in for an unknown number of eigenvalues.
	typicalCount = 100
)

// flankGrid runs from 1 + nearest to farthest, geometrically in the distance to 1.
var flankGrid = func() (grid [flankPoints]float64) {
	for i := range grid {
		grid[i] = 1 + nearest*math.Pow((farthest-1)/nearest, float64(i)/(flankPoints-1))
	}
	return grid
}()

// flank counts the eigenvalues between an end of the interval and each point
// of flankGrid, going outward. It never decreases.
type flank [flankPoints]float64

// flanks is the estimated spectrum on both sides of the interval.
type flanks struct{ left, right flank }

// wantedCount returns the best guess, at least 1, of the eigenvalues inside.
func wantedCount(p filters.Problem) float64 {
	count := float64(p.Count)
	if count <= 0 && p.Below != nil {
		count = p.Below(1) - p.Below(-1)
	}
	if !(count > 0) || math.IsInf(count, 0) {
		count = 0
		for _, theta := range p.Ritz {
			if math.Abs(theta) <= 1 {
				count++
			}
		}
	}
	switch {
	case count > 0:
		return max(count, 1)
	case p.Subspace > 0:
		return max(float64(p.Subspace)/1.5, 1)
	}
	return typicalCount
}

func newFlanks(p filters.Problem, count float64) flanks {
	return flanks{newFlank(p, count, -1), newFlank(p, count, 1)}
}

// newFlank samples the side beyond the given end, −1 or 1.
func newFlank(p filters.Problem, count, end float64) (f flank) {
	within := ritzCounter(p.Ritz, count/2, end)
	if p.Below != nil {
		atEnd := p.Below(end)
		within = func(t float64) float64 { return end * (p.Below(end*t) - atEnd) }
	}
	sofar := 0.0
	for i, t := range flankGrid {
		n := within(t)
		if math.IsNaN(n) || math.IsInf(n, 0) {
			n = (t - 1) * count / 2
		}
		sofar = max(sofar, n)
		f[i] = sofar
	}
	return f
}

// ritzCounter counts the Ritz values from an end out to t. They say nothing
// of what lies past the last one, where the given density takes over.
func ritzCounter(ritz []float64, density, end float64) func(t float64) float64 {
	outside := []float64{1}
	for _, theta := range ritz {
		if end*theta > 1 {
			outside = append(outside, end*theta)
		}
	}
	slices.Sort(outside)
	last := outside[len(outside)-1]
	return func(t float64) float64 {
		return float64(sort.SearchFloat64s(outside[1:], t)) + density*max(t-last, 0)
	}
}

// within returns the number of eigenvalues out to t.
func (f *flank) within(t float64) float64 { return interpolate(flankGrid[:], f[:], t) }

// reach returns the farthest t with at most n eigenvalues out to it.
func (f *flank) reach(n float64) float64 { return interpolate(f[:], flankGrid[:], n) }

// interpolate joins points whose xs do not decrease, and is constant beyond
// them. Where xs repeat it takes the last.
func interpolate(xs, ys []float64, x float64) float64 {
	i := sort.Search(len(xs), func(i int) bool { return xs[i] > x })
	switch i {
	case 0:
		return ys[0]
	case len(xs):
		return ys[i-1]
	}
	return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1])
}

// band places the stop bands at |s| ≥ 1/selectivity, in the skewed
// coordinate s = (t − skew)/(1 − skew·t).
type band struct{ selectivity, skew float64 }

// widestBand shares the room for so many eigenvalues between the two sides
// so that the selectivity, which alone sets the rate, is least. In the
// coordinate atanh(1/t) the skew is a translation.
func (f *flanks) widestBand(room float64) band {
	const shares = 32
	best := band{selectivity: 1}
	for i := range shares + 1 {
		share := room * float64(i) / shares
		left := math.Atanh(1 / f.left.reach(share))
		right := math.Atanh(1 / f.right.reach(room-share))
		if k := math.Tanh((right + left) / 2); k < best.selectivity {
			best = band{k, math.Tanh((right - left) / 2)}
		}
	}
	return best
}

// edge returns the largest |s| within which lie at most so many eigenvalues
// outside the interval.
func (f *flanks) edge(skew, room float64) float64 {
	side := func(flank *flank, u, skew float64) float64 {
		inverse := (u + skew) / (1 + skew*u) // 1/t at s = 1/u
		return flank.within(1 / max(inverse, 1/farthest))
	}
	low, high := 1/farthest, 1.0
	for range 20 {
		if u := (low + high) / 2; side(&f.right, u, skew)+side(&f.left, u, -skew) > room {
			low = u
		} else {
			high = u
		}
	}
	return 1 / high
}
