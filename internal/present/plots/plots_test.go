package plots

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/slicesolve/slicesolve/filters"
)

func checkSVG(t *testing.T, svg []byte, text string) {
	t.Helper()
	if err := xml.Unmarshal(svg, new(struct{})); err != nil || !bytes.Contains(svg, []byte(text)) {
		t.Errorf("the SVG lacks %q or is malformed: %v", text, err)
	}
}

func TestFigures(t *testing.T) {
	for text, draw := range map[string]func(path string) error{
		"gamma":   func(path string) error { return Filters(path, filters.Gamma(), filters.Eta()) },
		"density": func(path string) error { return Density(path, []float64{1e9, 1e9 + 1, 1e9 + 2}, []float64{0, 3e-7, 0}) },
		"unit":    func(path string) error { return Density(path, []float64{2}, []float64{0}) },
		"slow": func(path string) error {
			return Profiles(path, []string{"fast", "slow"}, [][]Profile{{{"cost", [][]float64{{1, 1}, {3, math.Inf(1)}}}}})
		},
	} {
		for _, name := range []string{"a.PNG", "a.svg"} {
			path := filepath.Join(t.TempDir(), name)
			if err := draw(path); err != nil {
				t.Fatal(err)
			}
			data, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			if name == "a.svg" {
				checkSVG(t, data, text)
			} else if _, err := png.Decode(bytes.NewReader(data)); err != nil {
				t.Error(err)
			}
		}
		if draw(filepath.Join(t.TempDir(), "a.pdf")) == nil {
			t.Error("a .pdf name is accepted")
		}
	}
}

func TestNameIsEscaped(t *testing.T) {
	f := filters.Kappa()
	f.Name = "a<b"
	path := filepath.Join(t.TempDir(), "a.svg")
	if err := Filters(path, f); err != nil {
		t.Fatal(err)
	}
	svg, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	checkSVG(t, svg, "a&lt;b")
}

func TestBadData(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.svg")
	for i, err := range []error{
		Filters(path), Filters(path, filters.Filter{}), Profiles(path, nil, nil),
		Density(path, nil, nil), Density(path, []float64{1}, nil), Density(path, []float64{1}, []float64{math.NaN()}),
	} {
		if err == nil {
			t.Errorf("case %d is accepted", i)
		}
	}
}

func TestStaircase(t *testing.T) {
	want := plotter.XYs{{X: 1, Y: 0.5}, {X: 2, Y: 0.5}, {X: 2, Y: 0.75}, {X: 10, Y: 0.75}}
	if got := staircase([]float64{1, 1, 2, 50}, 10); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestRoundTicks(t *testing.T) {
	var labels []string
	for _, tick := range roundTicks(-0.3, 1.1) {
		labels = append(labels, tick.Label)
	}
	if want := []string{"-0.2", "0", "0.2", "0.4", "0.6", "0.8", "1"}; !slices.Equal(labels, want) {
		t.Errorf("got %q", labels)
	}
}
