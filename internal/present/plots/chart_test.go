package plots

import (
	"math"
	"strings"
	"testing"
)

func TestAxisLabels(t *testing.T) {
	for want, a := range map[string]Axis{
		"-1 -0.5 0 0.5 1 1.5": Linear("", -1.2, 1.7),
		"1000.00001 1000.00002 1000.00003 1000.00004 1000.00005": Linear("", 1000.000005, 1000.000055),
		"-1.5e+308 -1e+308 -5e+307 0 5e+307 1e+308 1.5e+308":     Linear("", math.Inf(-1), math.Inf(1)),
		"-1 -0.5 0 0.5 1":                  Linear("", 0, 0),
		"0 1":                              Counting("", 0),
		"0 1 2":                            Counting("", 2),
		"0 20000 40000 60000 80000 100000": Counting("", 100_000),
		"1e-4 1e-3 0.01 0.1 1":             Logarithmic("", 3e-4, 0.4),
	} {
		var labels []string
		for _, tick := range a.ticks.Ticks(a.low, a.high) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestValuesArePinned(t *testing.T) {
	for v, want := range map[float64]float64{10: 0.5, 1e9: 1, math.Inf(1): 1, 0: 0, -1: 0, math.NaN(): 0} {
		if got := (pinned{log: true}).Normalize(1, 100, v); !(math.Abs(got-want) < 1e-15) {
			t.Errorf("%v is at %v, want %v", v, got, want)
		}
	}
}

func TestChartDrawsEachMark(t *testing.T) {
	const text = `<a href="x">&`
	svg := Chart{
		X: Linear(text, 0, 1), Y: Counting(text, 3),
		Bands:  []Band{{1, 0, 0.5}},
		Levels: []Level{{text, 1}},
		Lines:  []Line{{2, []Point{{0, 0}, {1, 3}}}},
		Dots:   []Dot{{3, Point{0.5, 2}}, {4, Point{0.5, 2}}},
	}.SVG(400, 300)
	checkSVG(t, []byte(svg), "stroke:"+Colour(2))
	if !strings.HasPrefix(svg, "<svg ") || strings.Count(svg, "&lt;a href=&#34;x&#34;&gt;&amp;") != 5 {
		t.Errorf("not an element with its text escaped: %s", svg)
	}
	if !strings.Contains(svg, "fill:"+Colour(3)) || strings.Contains(svg, Colour(4)) || strings.Count(svg, "fill-opacity") != 1 {
		t.Errorf("want one dot and one band: %s", svg)
	}
}
