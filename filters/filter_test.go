package filters

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func must(f Filter, err error) Filter {
	if err != nil {
		panic(err)
	}
	return f
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g ± %.1g", what, got, want, tolerance)
	}
}

func TestReferenceValues(t *testing.T) {
	points := []float64{0, 0.9, 1, 1.01, 1.25, 2}
	for name, values := range map[string][]float64{
		"gamma":    {0.99909, 1.00134, 0.49748, -0.06735, 0.00111, 0.00007},
		"eta":      {0.99502, 0.99851, 0.49833, 0.02424, -0.00631, 0.00209},
		"zeta":     {0.99085, 1.00630, 0.24017, 0.00579, 0.00472, 0.00133},
		"kappa":    {0.99472, 1.00730, 0.50056, 0.00471, 0.00513, 0.00124},
		"gauss":    {1.00000, 1.02107, 0.50000, 0.35704, 0.00003, -0.00002},
		"elliptic": {0.98890, 1.01055, 0.50000, 0.00329, 0.00625, -0.00976},
	} {
		f := must(Named(name))
		for i, x := range points {
			near(t, name, f.At(x), values[i], 5.1e-6)
			near(t, name, f.At(-x), values[i], 5.1e-6)
		}
	}
	f := must(Elliptic(16))
	near(t, "constant", f.Constant, 0.0110991, 5e-8)
	near(t, "nearest pole", cmplx.Abs(f.Poles[0]-(0.999997582+0.002199301i)), 0, 1e-9)
}

func TestReferenceWorstRates(t *testing.T) {
	for i, gap := range []float64{0.95, 0.98, 0.998} {
		r := newEllipticRational(8, gap)
		zolotarev, _ := r.lowPass(r.discrimination)
		for _, row := range []struct {
			f     Filter
			rates [3]float64
		}{
			{must(Gauss(16)), [3]float64{2.4e-2, 3.0e-1, 8.9e-1}},
			{Gamma(), [3]float64{1.3e-3, 7.3e-2, 4.6e-1}},
			{zolotarev, [3]float64{2.3e-4, 1.1e-3, 1.1e-2}},
			{must(Equiripple(16, gap, 1)), [3]float64{2.2e-7, 5.3e-6, 4.9e-4}},
		} {
			want := row.rates[i]
			near(t, row.f.Name, row.f.WorstRate(gap), want, 0.06*math.Pow(10, math.Floor(math.Log10(want))))
		}
	}
}

func TestFamiliesAtAnyOrder(t *testing.T) {
	for _, poles := range []int{2, 4, 6, 10, 16, 30, 64, 200, maxPoles} {
		trapezoid := must(Trapezoid(poles))
		for _, x := range []float64{0, 0.5, -0.99, 1, 1.3} {
			near(t, "trapezoid", trapezoid.At(x), 1/(1+math.Pow(x, float64(poles))), 1e-12)
		}
		near(t, "gauss(0)", must(Gauss(poles)).At(0), 1, 1e-12)
		elliptic := must(Elliptic(poles))
		near(t, "elliptic(1)", elliptic.At(1), 0.5, 1e-9)
		near(t, "f(t) + f(1/t)", elliptic.At(0.7)+elliptic.At(1/0.7), 1, 1e-9)
		for _, pole := range elliptic.Poles {
			near(t, "|pole|", cmplx.Abs(pole), 1, 1e-10)
		}
	}
}

// Equioscillation at the full number of points proves optimality.
func TestEquirippleEquioscillates(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 40 {
		n, gap, ripple := 1+random.IntN(7), 1-0.2*math.Pow(1e-3, random.Float64()), 5*math.Pow(1e-2, random.Float64())
		f := must(Equiripple(2*n, gap, ripple))
		level := math.Abs(f.Constant)
		inside := f.Extrema(-gap, gap)
		if len(inside) != 2*n-1 {
			t.Fatalf("n = %d, gap %g: %d extrema inside", n, gap, len(inside))
		}
		for i, x := range append(inside, gap) {
			near(t, "inside", f.At(x)+level, 1/(1+ripple*float64(i%2)), 1e-8)
		}
		for _, x := range append(f.Extrema(1/gap, 1e3), 1/gap) {
			near(t, "outside", math.Abs(f.At(x)), level, 1e-6*level+1e-14)
		}
	}
}

func TestOnIntervalHonoursGap(t *testing.T) {
	for _, f := range []Filter{Gamma(), must(Equiripple(6, 0.8, 1))} {
		g := f.OnInterval(3, 7)
		for _, x := range []float64{-2, -1, 0.3, 1, 1.1} {
			near(t, f.Name, g.At(5+2*x), f.At(x*f.edge()), 1e-12)
			near(t, "slope", g.Slope(5+2*x), (g.At(5+2*x+1e-7)-g.At(5+2*x-1e-7))/2e-7, 1e-6)
		}
	}
}

func TestRateAndCondition(t *testing.T) {
	f := must(Trapezoid(2)) // 1/(1 + t²), with its pole at i
	spectrum := []float64{-2, 0, 1, 3}
	near(t, "rate", f.Rate(spectrum, -1, 1, 2), 0.2/0.5, 1e-15)
	near(t, "rate", f.Rate(spectrum, -1, 1, 3), 0.1/0.5, 1e-15)
	near(t, "rate", f.Rate(spectrum, -1, 1, 4), 0, 0)
	near(t, "condition", f.Condition(spectrum, -1, 1), math.Sqrt(10), 1e-14)
}

func load(t *testing.T, text string) (Filter, error) {
	path := filepath.Join(t.TempDir(), "mine.json")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestFileRoundTrip(t *testing.T) {
	all := []Filter{must(Equiripple(10, 0.9, 1))}
	for _, name := range Names() {
		all = append(all, must(Named(name)))
	}
	for _, f := range all {
		data, err := json.Marshal(f)
		if err != nil {
			t.Fatal(err)
		}
		if g, err := load(t, "\ufeff"+string(data)); err != nil || !reflect.DeepEqual(f, g) {
			t.Errorf("%s came back as %v, %v", f.Name, g, err)
		}
	}
	f, err := load(t, `{"version":1,"poles":[[0,1]],"coefficients":[[0,-0.5]],"note":[]}`)
	if err != nil || f.Name != "mine" || f.At(1) != 0.5 {
		t.Errorf("got %v, %v", f, err)
	}
}

func TestBadFiles(t *testing.T) {
	const v = `{"version":1,`
	for text, want := range map[string]string{
		"":                          "not JSON",
		"{\n\n]":                    "line 3",
		"[1]":                       "not a JSON object",
		"null":                      "lacks",
		`{"poles":"x","version":2}`: "version 2",
		v + `"poles":"x"}`:          `"poles" holds an unexpected string`,
		v + `"poles":[]}`:           "no poles",
		v + `"poles":[[0,1,2]]}`:    "not a pair",
		v + `"poles":[[null,1]]}`:   "not a pair",
		v + `"poles":[[0,1]]}`:      "0 coefficients",
		v + `"poles":[[1,0]],"coefficients":[[1,1]]}`:         "real axis",
		v + `"poles":[[0,1]],"coefficients":[[0,0]]}`:         "zero",
		v + `"poles":[[0,1]],"coefficients":[[1,0]]}`:         "would be lost",
		v + `"poles":[[0,1]],"coefficients":[[0,1]],"gap":2}`: "gap",
	} {
		if _, err := load(t, text); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestBadRequests(t *testing.T) {
	for _, name := range []string{"", "wise", "gauss:7", "gauss:x", "elliptic:0", "gamma:24", "trapezoid:9999"} {
		if _, err := Named(name); !errors.Is(err, ErrInvalid) {
			t.Errorf("%q: got %v", name, err)
		}
	}
	for _, p := range [][2]float64{{0, 1}, {1, 1}, {math.NaN(), 1}, {0.9, 0}, {0.9, math.Inf(1)}} {
		if _, err := Equiripple(8, p[0], p[1]); !errors.Is(err, ErrInvalid) {
			t.Errorf("gap and ripple %v: got %v", p, err)
		}
	}
	if _, err := (Filter{}).Filter(context.Background(), Problem{}); !errors.Is(err, ErrInvalid) {
		t.Errorf("zero filter: got %v", err)
	}
}
