package report

import (
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/eigen"
)

// curved yields the slices whose curves are drawn: all, or an even sample of many.
func (r Report) curved(yield func(int, eigen.SliceStats) bool) {
	const most = 25
	all := r.Stats.BySlice
	for k := 0; k < len(all) && yield(k, all[k]); {
		k += (len(all) + most - 1) / most
	}
}

// scatter draws a dot for each eigenpair, in the colour of its slice.
func (r Report) scatter(c *chart, at func(index int) point) {
	next := 0
	for k, s := range r.Stats.BySlice {
		var points []point
		for end := min(next+s.Count, len(r.Values)); next < end; next++ {
			points = append(points, at(next))
		}
		c.dots(points, colour(k))
	}
}

func (r Report) spectrum() string {
	low, high := r.Values[0], r.Values[len(r.Values)-1]
	pad := high/50 - low/50
	c := newChart(wide, linear("eigenvalue λ", low-pad, high+pad), counting("eigenvalues up to λ", len(r.Values)))
	for k, s := range r.Stats.BySlice {
		c.band(s.Low, s.High, colour(k))
	}
	r.scatter(c, func(i int) point { return point{r.Values[i], float64(i + 1)} })
	return c.svg()
}

// extent returns the least and the greatest of the samples that a logarithmic axis can show.
func extent(samples ...[]float64) (low, high float64) {
	low, high = math.MaxFloat64, math.SmallestNonzeroFloat64
	for _, v := range slices.Concat(samples...) {
		if v > 0 && v <= math.MaxFloat64 {
			low, high = min(low, v), max(high, v)
		}
	}
	return low, high
}

// curve spreads the positive samples from first on, a step apart.
func curve(samples []float64, first, step float64) (points []point) {
	for i, v := range samples {
		if v > 0 {
			points = append(points, point{first + step*float64(i), v})
		}
	}
	return points
}

func (r Report) filter() string {
	gains := [][]float64{{0.5, 2}}
	for _, s := range r.curved {
		gains = append(gains, s.Gain)
	}
	low, high := extent(gains...)
	c := newChart(narrow, linear("position, with the slice on [−1, 1]", -2, 2), logarithmic("gain", max(low, 1e-12), min(high, 1e4)))
	c.band(-1, 1, "#888")
	for k, s := range r.curved {
		c.line(curve(s.Gain, -2, 4/float64(max(len(s.Gain)-1, 1))), colour(k))
	}
	return c.svg()
}

// residualAxis leaves room above the tolerance for its label.
func (r Report) residualAxis(title string, samples ...[]float64) axis {
	low, high := extent(append(samples, []float64{r.Tolerance / 2, 5 * r.Tolerance})...)
	return logarithmic(title, max(low, 1e-18), min(high, 100))
}

func (r Report) convergence() string {
	var histories [][]float64
	longest := 0
	for _, s := range r.curved {
		histories, longest = append(histories, s.History), max(longest, len(s.History))
	}
	c := newChart(narrow, counting("iteration", longest), r.residualAxis("largest residual", histories...))
	c.level(r.Tolerance, "tolerance")
	for k, s := range r.curved {
		points := curve(s.History, 1, 1)
		c.line(points, colour(k))
		c.dots(points, colour(k))
	}
	return c.svg()
}

func (r Report) residuals() string {
	c := newChart(narrow, counting("eigenpair", len(r.Values)), r.residualAxis("residual", r.Residuals))
	c.level(r.Tolerance, "tolerance")
	r.scatter(c, func(i int) point { return point{float64(i + 1), r.Residuals[i]} })
	return c.svg()
}
