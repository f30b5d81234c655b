package plots

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// Axis is a titled range. Its constructors take any numbers, and give a finite range that is not a point.
type Axis struct {
	title     string
	low, high float64
	scale     pinned
	ticks     plot.Ticker
}

// Linear returns an axis from low to high, or around low if they are equal to rounding.
func Linear(title string, low, high float64) Axis {
	low, high = clamp(low, -math.MaxFloat64, math.MaxFloat64), clamp(high, -math.MaxFloat64, math.MaxFloat64)
	const tiny = 1e-305 // a tenth of it is still a normal number
	if high/2-low/2 <= max(1e-14*math.Abs(low), tiny) {
		pad := math.Abs(low) / 1000
		if pad < tiny {
			pad = 1
		}
		low, high = max(low-pad, -math.MaxFloat64), min(low+pad, math.MaxFloat64)
	}
	return Axis{title: title, low: low, high: high, ticks: plot.TickerFunc(roundTicks)}
}

// Counting returns an axis from 0 to high, with ticks at whole numbers.
func Counting(title string, high int) Axis {
	a := Axis{title: title, high: float64(max(high, 1))}
	var ticks plot.ConstantTicks
	for _, tick := range roundTicks(0, max(a.high, 5)) { // over 5 or more, the step is whole
		if tick.Value <= a.high {
			ticks = append(ticks, plot.Tick{Value: tick.Value, Label: strconv.Itoa(int(tick.Value))})
		}
	}
	a.ticks = ticks
	return a
}

// Logarithmic returns an axis from low to high, widened to whole decades.
func Logarithmic(title string, low, high float64) Axis {
	first := int(math.Floor(math.Log10(clamp(low, 1e-307, 1e307))))
	last := max(int(math.Ceil(math.Log10(clamp(high, 1e-307, 1e307)))), first+1)
	var ticks plot.ConstantTicks
	for e := first; e <= last; e++ {
		tick := plot.Tick{Value: math.Pow10(e)}
		if e%(1+(last-first)/9) == 0 {
			tick.Label = "1e" + strconv.Itoa(e)
			if -2 <= e && e <= 3 {
				tick.Label = strconv.FormatFloat(tick.Value, 'f', -1, 64)
			}
		}
		ticks = append(ticks, tick)
	}
	return Axis{title, math.Pow10(first), math.Pow10(last), pinned{log: true}, ticks}
}

func (a Axis) apply(to *plot.Axis) {
	to.Label.Text, to.Min, to.Max, to.Scale, to.Tick.Marker = a.title, a.low, a.high, a.scale, a.ticks
}

// logAxis makes an axis logarithmic, from low to high.
func logAxis(axis *plot.Axis, low, high float64) { Logarithmic(axis.Label.Text, low, high).apply(axis) }

// pinned is a scale that puts a value off the axis at its end. Those of package plot
// overflow on a wide range, and panic on the logarithm of 0.
type pinned struct{ log bool }

func (s pinned) Normalize(low, high, v float64) float64 {
	if s.log {
		low, high, v = math.Log(low), math.Log(high), math.Log(v)
	}
	return clamp((v/2-low/2)/(high/2-low/2), 0, 1)
}

// clamp takes NaN to low.
func clamp(v, low, high float64) float64 {
	if v > low {
		return min(v, high)
	}
	return low
}

// roundTicks marks about six multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	least := high/8 - low/8
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < least {
			step *= factor
		}
	}
	digits := int(clamp(math.Log10(max(-low, high)/step)+2, 5, 17))
	for i := range 9 {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', digits, 64)})
		}
	}
	return ticks
}
