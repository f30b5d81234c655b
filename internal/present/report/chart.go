package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// The frame of a chart, in the units of its SVG.
const (
	top, bottom = 10.0, 250.0
	left        = 64.0
	height      = 296.0
	narrow      = 470.0
	wide        = 2*narrow + 24
)

// palette is that of Okabe and Ito, which colour-blind readers can tell apart.
var palette = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"}

func colour(slice int) string { return palette[slice%len(palette)] }

// axis maps values to [0, 1]. A logarithmic one spans whole decades, and low and high are their exponents.
type axis struct {
	title        string
	low, high    float64
	log, integer bool
}

func linear(title string, low, high float64) axis {
	if !(high/2-low/2 > 1e-14*math.Abs(low)) { // a single point, to rounding
		pad := math.Abs(low) / 1000
		if pad == 0 {
			pad = 1
		}
		low, high = low-pad, high+pad
	}
	return axis{title: title, low: low, high: high}
}

func counting(title string, high int) axis {
	return axis{title: title, high: float64(max(high, 1)), integer: true}
}

func logarithmic(title string, low, high float64) axis {
	first := math.Floor(math.Log10(low))
	return axis{title: title, low: first, high: max(math.Ceil(math.Log10(high)), first+1), log: true}
}

// place pins a value that is off the axis to its end.
func (a axis) place(v float64) float64 {
	if a.log {
		v = math.Log10(v)
	}
	if t := (v/2 - a.low/2) / (a.high/2 - a.low/2); t > 0 {
		return min(t, 1)
	}
	return 0
}

// ticks yields a few round values with their labels.
func (a axis) ticks(yield func(value float64, label string) bool) {
	const most = 7
	least := a.high/most - a.low/most
	if a.log || a.integer {
		least = max(least, 1)
	}
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < least {
			step *= factor
		}
	}
	digits := int(min(max(math.Log10(max(-a.low, a.high)/step)+2, 6), 16))
	for i := range most + 1 {
		v := (math.Ceil(a.low/step) + float64(i)) * step
		value, label := v, strconv.FormatFloat(v, 'g', digits, 64)
		if a.log {
			value, label = math.Pow(10, v), "1e"+label
		}
		if !(v <= a.high) || !yield(value, label) {
			return
		}
	}
}

type point struct{ x, y float64 }

// chart is an SVG figure under construction. Its titles are trusted markup.
type chart struct {
	strings.Builder
	x, y  axis
	right float64
}

func newChart(width float64, x, y axis) *chart {
	c := &chart{x: x, y: y, right: width - 24}
	fmt.Fprintf(c, `<svg viewBox="0 0 %g %g" role="img" aria-label="%s against %s">`, width, height, y.title, x.title)
	for v, label := range x.ticks {
		fmt.Fprintf(c, `<path class="grid" d="M%.1f %gV%g"/><text x="%.1[1]f" y="%[4]g" text-anchor="middle">%s</text>`, c.across(v), top, bottom, bottom+17, label)
	}
	for v, label := range y.ticks {
		fmt.Fprintf(c, `<path class="grid" d="M%g %.1fH%g"/><text x="%g" y="%.1[2]f" dy="4" text-anchor="end">%[5]s</text>`, left, c.down(v), c.right, left-6, label)
	}
	fmt.Fprintf(c, `<text x="%g" y="%g" text-anchor="middle">%s</text>`, (left+c.right)/2, height-6, x.title)
	fmt.Fprintf(c, `<text transform="translate(12 %g) rotate(-90)" text-anchor="middle">%s</text>`, (top+bottom)/2, y.title)
	return c
}

func (c *chart) across(x float64) float64 { return left + (c.right-left)*c.x.place(x) }
func (c *chart) down(y float64) float64   { return bottom - (bottom-top)*c.y.place(y) }

func (c *chart) band(from, to float64, colour string) {
	fmt.Fprintf(c, `<path d="M%.1f %gV%gH%.1fV%[2]gZ" fill="%[5]s" opacity=".14"/>`, c.across(from), top, bottom, c.across(to), colour)
}

func (c *chart) line(points []point, colour string) {
	fmt.Fprintf(c, `<polyline fill="none" stroke="%s" stroke-width="1.5" points="`, colour)
	for _, p := range points {
		fmt.Fprintf(c, "%.1f,%.1f ", c.across(p.x), c.down(p.y))
	}
	c.WriteString(`"/>`)
}

// dots draws no dot on top of another, which bounds the size of the page.
func (c *chart) dots(points []point, colour string) {
	fmt.Fprintf(c, `<path stroke="%s" stroke-width="4" stroke-linecap="round" d="`, colour)
	drawn := map[point]bool{}
	for _, p := range points {
		x, y := c.across(p.x), c.down(p.y)
		if cell := (point{math.Round(x / 2), math.Round(y / 2)}); !drawn[cell] {
			drawn[cell] = true
			fmt.Fprintf(c, "M%.1f %.1fh0", x, y)
		}
	}
	c.WriteString(`"/>`)
}

// level draws a labelled horizontal line.
func (c *chart) level(y float64, label string) {
	fmt.Fprintf(c, `<path class="level" d="M%g %.1fH%g"/><text x="%[1]g" y="%.1[2]f" dx="4" dy="-4">%[4]s</text>`, left, c.down(y), c.right, label)
}

func (c *chart) svg() string { return c.String() + "</svg>" }
