package plots

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/slicesolve/slicesolve/filters"
)

// Filters plots one or more filters to a PNG or SVG file: f, log |f| and the
// poles, in units where each filter's interval is [−1, 1].
func Filters(path string, all ...filters.Filter) error {
	f, err := filterFigure(all)
	if err != nil {
		return err
	}
	return f.save(path)
}

func filterFigure(all []filters.Filter) (figure, error) {
	if len(all) == 0 {
		return figure{}, errors.New("there is no filter to plot")
	}
	linear := newPanel("Filter", "t", "f(t)")
	log := newPanel("Magnitude", "t", "|f(t)|")
	poles := newPanel("Poles in the upper half plane", "real part", "imaginary part")
	floor := 1e-2
	for _, f := range all {
		if err := f.Validate(); err != nil {
			return figure{}, err
		}
		_, far := f.OnInterval(-1, 1).Range(2.5, 3)
		floor = min(floor, max(far/30, 1e-16))
	}
	floor = math.Pow(10, math.Floor(math.Log10(floor)))
	for i, f := range all {
		f = f.OnInterval(-1, 1)
		line, err := addLine(linear, i, curve(f, 2, f.At))
		if err != nil {
			return figure{}, err
		}
		linear.Legend.Add(f.Name, line)
		if _, err := addLine(log, i, curve(f, 3, func(t float64) float64 { return max(math.Abs(f.At(t)), floor) })); err != nil {
			return figure{}, err
		}
		marks := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: 3, Shape: glyphs[i%len(glyphs)]}}
		for _, pole := range f.Poles {
			marks.XYs = append(marks.XYs, plotter.XY{X: real(pole), Y: imag(pole)})
		}
		poles.Add(marks)
	}
	// The legend sits under the plateau.
	linear.Legend.XOffs, linear.Legend.YOffs = -98, 35
	linear.Y.Min, linear.Y.Max = min(linear.Y.Min, 0)-0.05, 1.05*linear.Y.Max
	top := log.Y.Max
	logAxis(&log.Y, floor, max(top/3, 1))
	log.Y.Max = max(log.Y.Max, 3*top)
	logAxis(&poles.Y, poles.Y.Min, poles.Y.Max)
	poles.Y.Max *= 1.5
	poles.X.Min, poles.X.Max = min(poles.X.Min, -1)-0.1, max(poles.X.Max, 1)+0.1
	return figure{[][]*plot.Plot{{linear, log, poles}}, 320, 270}, nil
}

var glyphs = []draw.GlyphDrawer{draw.RingGlyph{}, draw.CrossGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{}, draw.SquareGlyph{}}

// curve samples y on [−reach, reach], more finely near the poles of f.
func curve(f filters.Filter, reach float64, y func(t float64) float64) (points plotter.XYs) {
	for t := -reach; t < reach; {
		points = append(points, plotter.XY{X: t, Y: y(t)})
		step := reach / 300
		for _, pole := range f.Poles {
			step = min(step, cmplx.Abs(complex(t, 0)-pole)/16)
		}
		t += max(step, 1e-9)
	}
	return append(points, plotter.XY{X: reach, Y: y(reach)})
}
