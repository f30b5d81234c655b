package report

import (
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/present/plots"
)

// curved yields the slices whose curves are drawn: all, or an even sample of many.
func (r Report) curved(yield func(int, eigen.SliceStats) bool) {
	const most = 25
	all := r.Stats.BySlice
	for k := 0; k < len(all) && yield(k, all[k]); {
		k += (len(all) + most - 1) / most
	}
}

// scatter returns a dot for each eigenpair, in the colour of its slice.
func (r Report) scatter(count int, at func(index int) plots.Point) []plots.Dot {
	dots := make([]plots.Dot, count)
	for i := range dots {
		dots[i] = plots.Dot{Series: plots.Neutral, Point: at(i)}
	}
	next := 0
	for k, s := range r.Stats.BySlice {
		for end := min(next+s.Count, count); next < end; next++ {
			dots[next].Series = k
		}
	}
	return dots
}

func (r Report) spectrum() plots.Chart {
	var low, high float64
	if finite := slices.DeleteFunc(slices.Clone(r.Values), func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }); len(finite) > 0 {
		low, high = slices.Min(finite), slices.Max(finite)
	}
	pad := high/50 - low/50
	c := plots.Chart{X: plots.Linear("eigenvalue λ", low-pad, high+pad), Y: plots.Counting("eigenvalues up to λ", len(r.Values))}
	for k, s := range r.Stats.BySlice {
		c.Bands = append(c.Bands, plots.Band{Series: k, From: s.Low, To: s.High})
	}
	c.Dots = r.scatter(len(r.Values), func(i int) plots.Point { return plots.Point{X: r.Values[i], Y: float64(i + 1)} })
	return c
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
func curve(slice int, samples []float64, first, step float64) plots.Line {
	line := plots.Line{Series: slice}
	for i, v := range samples {
		if v > 0 {
			line.Points = append(line.Points, plots.Point{X: first + step*float64(i), Y: v})
		}
	}
	return line
}

func (r Report) filter() plots.Chart {
	c := plots.Chart{X: plots.Linear("position, with the slice on [−1, 1]", -2, 2), Bands: []plots.Band{{Series: plots.Neutral, From: -1, To: 1}}}
	gains := [][]float64{{0.5, 2}}
	for k, s := range r.curved {
		gains = append(gains, s.Gain)
		c.Lines = append(c.Lines, curve(k, s.Gain, -2, 4/float64(max(len(s.Gain)-1, 1))))
	}
	low, high := extent(gains...)
	c.Y = plots.Logarithmic("gain", max(low, 1e-12), min(high, 1e4))
	return c
}

// residualChart leaves room above the tolerance for its label.
func (r Report) residualChart(x plots.Axis, title string, samples ...[]float64) plots.Chart {
	low, high := extent(append(samples, []float64{r.Tolerance / 2, 5 * r.Tolerance})...)
	y := plots.Logarithmic(title, min(max(low, 1e-18), 1), min(high, 100))
	return plots.Chart{X: x, Y: y, Levels: []plots.Level{{Label: "tolerance", Y: r.Tolerance}}}
}

func (r Report) convergence() plots.Chart {
	var histories [][]float64
	longest := 0
	for _, s := range r.curved {
		histories, longest = append(histories, s.History), max(longest, len(s.History))
	}
	c := r.residualChart(plots.Counting("iteration", longest), "largest residual", histories...)
	for k, s := range r.curved {
		line := curve(k, s.History, 1, 1)
		c.Lines = append(c.Lines, line)
		for _, at := range line.Points {
			c.Dots = append(c.Dots, plots.Dot{Series: k, Point: at})
		}
	}
	return c
}

func (r Report) residuals() plots.Chart {
	c := r.residualChart(plots.Counting("eigenpair", len(r.Values)), "residual", r.Residuals)
	c.Dots = r.scatter(len(r.Residuals), func(i int) plots.Point { return plots.Point{X: float64(i + 1), Y: r.Residuals[i]} })
	return c
}
