package report

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
)

// sample has evenly spaced eigenvalues, in slices of at most 1,000.
func sample(count int, first, step float64) Report {
	r := Report{Tolerance: 1e-12, Stats: eigen.Stats{Seconds: map[string]float64{"total": 3, "filter": 2, "count": 1, "join": 0}}}
	for i := range count {
		r.Values, r.Residuals = append(r.Values, first+step*float64(i)), append(r.Residuals, 1e-15*float64(i%7))
		if i%1000 == 0 {
			r.Stats.BySlice = append(r.Stats.BySlice, eigen.SliceStats{
				Slice:   eigen.Slice{Low: r.Values[i], High: math.Inf(1), Count: min(1000, count-i)},
				History: []float64{math.Inf(1), math.NaN(), 1e-3, 1e-13, 0}, Gain: []float64{0, 1, 1e100, 1, 1e-30},
			})
		}
	}
	return r
}

func render(t *testing.T, r Report) string {
	var page strings.Builder
	if err := r.Write(&page); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestNamesStayText(t *testing.T) {
	const name = `<script>"%s&`
	r := sample(3, 0, 1)
	r.Matrix, r.Mass, r.Request, r.Summary, r.Version = name, name, name, name, name
	r.Stats.Filter, r.Stats.Method, r.Stats.Reasons, r.Stats.Seconds[name] = name, name, []string{name}, 1
	r.Stats.BySlice[0].Filter, r.Stats.BySlice[0].Method = name, name
	if page := render(t, r); strings.Contains(page, "<script") || strings.Count(page, "&lt;script&gt;&#34;%s&amp;") != 12 {
		t.Error(page)
	}
}

func TestAnySpectrumIsDrawn(t *testing.T) {
	figures := regexp.MustCompile(`(?s)<svg.*?</svg>`)
	for _, r := range []Report{
		sample(1, 0, 0), sample(5, -3, 0), sample(9, 1, 1e-16), sample(9, 1e-300, 1e-300), sample(3, -8e307, 8e307), sample(100_000, 0, 1),
	} {
		page := render(t, r)
		drawn := figures.FindAllString(page, -1)
		if len(drawn) != 4 || len(page) > 300e3 || strings.Contains(page, "%!") || strings.Contains(page, "http:") {
			t.Errorf("from %v: %d figures in %d bytes", r.Values[0], len(drawn), len(page))
		}
		for _, svg := range drawn {
			if strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") || strings.Count(svg, `class="grid"`) < 4 {
				t.Errorf("from %v: %s", r.Values[0], svg)
			}
		}
	}
	if page := render(t, sample(0, 0, 0)); strings.Contains(page, "<svg") || !strings.Contains(page, "width:50.0%") {
		t.Error(page)
	}
}

func TestTicks(t *testing.T) {
	for want, a := range map[string]axis{
		"-1 -0.5 0 0.5 1 1.5": linear("", -1.2, 1.7), "0 1 2": counting("", 2), "1e-15 1e-10 1e-5 1e0": logarithmic("", 3e-17, 0.4),
		"1000.00001 1000.00002 1000.00003 1000.00004": linear("", 1000.000005, 1000.000045),
	} {
		var labels []string
		for value, label := range a.ticks {
			if labels = append(labels, label); a.place(value) < 0 || a.place(value) > 1 {
				t.Errorf("%v is off the axis", value)
			}
		}
		if !slices.Equal(labels, strings.Fields(want)) {
			t.Errorf("%v, want %s", labels, want)
		}
	}
}
