package report

import (
	"encoding/xml"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
)

// sample has evenly spaced eigenvalues, in slices of at most 1,000.
func sample(count int, first, step float64) Report {
	r := Report{Tolerance: 1e-12, Stats: eigen.Stats{Seconds: map[string]float64{"total": 3, "filter": 2, "count": 1, "join": 0}}}
	for i := range count {
		r.Values, r.Residuals = append(r.Values, first+step*float64(i)), append(r.Residuals, 1e-15*float64(i%7))
		r.ErrorBounds = append(r.ErrorBounds, 1e-13)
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

var (
	figures = regexp.MustCompile(`(?s)<svg.*?</svg>`)
	outside = regexp.MustCompile(`<script|<\?xml|<image|https?:|href|src=|url\(|@import`)
)

// checkPage requires four well-formed charts with labelled axes, on a page that needs nothing else.
func checkPage(t *testing.T, name string, r Report, mostBytes int) {
	t.Helper()
	page := render(t, r)
	drawn := figures.FindAllString(page, -1)
	if len(drawn) != 4 || len(page) > mostBytes || strings.Contains(page, "%!") || outside.MatchString(page) {
		t.Errorf("%s: %d figures in %d bytes, with %q", name, len(drawn), len(page), outside.FindString(page))
	}
	for _, svg := range drawn {
		err := xml.Unmarshal([]byte(svg), new(struct{}))
		if err != nil || strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") || strings.Count(svg, "<text") < 6 {
			t.Errorf("%s: %v in %.2000s", name, err, svg)
		}
	}
}

func TestAnySpectrumIsDrawn(t *testing.T) {
	for name, r := range map[string]Report{
		"zero": sample(1, 0, 0), "equal": sample(5, -3, 0), "equal to rounding": sample(9, 1, 1e-16),
		"tiny": sample(9, 1e-300, 1e-300), "subnormal": sample(9, 5e-324, 5e-324),
		"huge": sample(3, -8e307, 8e307), "largest": sample(2, math.MaxFloat64, 0), "overflowing": sample(3, -math.MaxFloat64, math.MaxFloat64),
	} {
		checkPage(t, name, r, 50e3)
	}
	if page := render(t, sample(0, 0, 0)); strings.Contains(page, "<svg") || !strings.Contains(page, "width:50.0%") {
		t.Error(page)
	}
}

func TestOneNumberEverywhere(t *testing.T) {
	for name, v := range map[string]float64{"NaN": math.NaN(), "+Inf": math.Inf(1), "-Inf": math.Inf(-1), "0": 0, "-1": -1, "largest": math.MaxFloat64} {
		r, all := sample(2, 0, 1), []float64{v, v}
		s := &r.Stats.BySlice[0]
		r.Values, r.Residuals, r.Tolerance, s.History, s.Gain, s.Low, s.High = all, all, v, all, all, v, v
		checkPage(t, name, r, 50e3)
		r.Residuals, s.History, s.Gain = nil, nil, nil
		checkPage(t, name+", with no samples", r, 50e3)
	}
}

// crowd has 100,000 eigenvalues in 1,000 slices, with residuals all over their chart.
func crowd() Report {
	r, random := sample(100_000, 0, 1), rand.New(rand.NewPCG(1, 2))
	for i := range r.Residuals {
		r.Residuals[i] = math.Pow(10, -12-5*random.Float64())
	}
	r.Stats.BySlice = make([]eigen.SliceStats, 1000)
	for k := range r.Stats.BySlice {
		s := &r.Stats.BySlice[k]
		s.Slice = eigen.Slice{Low: float64(100 * k), High: float64(100*k + 100), Count: 100}
		for i := range 200 {
			s.Gain = append(s.Gain, 1/(1e-3+math.Abs(float64(i)/50-2)))
		}
		for i := range 30 {
			s.History = append(s.History, math.Pow(0.3+0.1*random.Float64(), float64(i)))
		}
	}
	return r
}

func TestLargeSolvesMakeSmallPages(t *testing.T) {
	checkPage(t, "100,000 eigenvalues", sample(100_000, 0, 1), 100e3)
	checkPage(t, "1,000 slices", crowd(), 600e3)
}

func TestFilterIsNamed(t *testing.T) {
	r := sample(3, 0, 1)
	r.Stats.Filter, r.Stats.BySlice[0].Filter = "gauss:12", "zeta"
	if page := render(t, r); !strings.Contains(page, "filter gauss:12") || !strings.Contains(page, "<td>zeta") {
		t.Error(page)
	}
}
