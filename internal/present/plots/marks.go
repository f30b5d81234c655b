package plots

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The marks of a chart are plotters of their own because those of package plotter refuse
// what is not finite, and write an element for each point, however many coincide.

// Point is a place in the units of a chart's axes.
type Point struct{ X, Y float64 }

// Band shades a range of X.
type Band struct {
	Series   int
	From, To float64
}

// Level is a labelled horizontal line.
type Level struct {
	Label string
	Y     float64
}

// Line joins points.
type Line struct {
	Series int
	Points []Point
}

// Dot marks a point.
type Dot struct {
	Series int
	Point
}

// place returns where a point is drawn, to a tenth of a typographic point, which keeps an SVG short.
func place(c draw.Canvas, p *plot.Plot, at Point) vg.Point {
	round := func(v vg.Length) vg.Length { return vg.Length(math.Round(10*float64(v)) / 10) }
	return vg.Point{X: round(c.X(p.X.Norm(at.X))), Y: round(c.Y(p.Y.Norm(at.Y)))}
}

// layers gathers shapes into one path for each colour, in the order of first use.
type layers []layer

type layer struct {
	colour color.NRGBA
	path   vg.Path
}

func (l *layers) path(series int) *vg.Path {
	colour := hue(series)
	for i := range *l {
		if (*l)[i].colour == colour {
			return &(*l)[i].path
		}
	}
	*l = append(*l, layer{colour: colour})
	return &(*l)[len(*l)-1].path
}

func (l layers) paint(c draw.Canvas, alpha uint8, paint func(vg.Path)) {
	for _, each := range l {
		each.colour.A = alpha
		c.SetColor(each.colour)
		paint(each.path)
	}
}

type bands []Band

// Plot leaves out a band too narrow to see.
func (all bands) Plot(c draw.Canvas, p *plot.Plot) {
	var shapes layers
	for _, b := range all {
		box := vg.Rectangle{Min: place(c, p, Point{b.From, p.Y.Min}), Max: place(c, p, Point{b.To, p.Y.Max})}
		if box.Size().X >= 0.5 {
			path := shapes.path(b.Series)
			*path = append(*path, box.Path()...)
		}
	}
	shapes.paint(c, 36, c.Fill)
}

type levels []Level

func (all levels) Plot(c draw.Canvas, p *plot.Plot) {
	label := p.Y.Tick.Label
	label.XAlign, label.YAlign = draw.XLeft, draw.YBottom
	for _, l := range all {
		from := place(c, p, Point{p.X.Min, l.Y})
		c.StrokeLine2(draw.LineStyle{Color: grey, Width: 1, Dashes: []vg.Length{5, 4}}, from.X, from.Y, c.Max.X, from.Y)
		c.FillText(label, from.Add(vg.Point{X: 4, Y: 2}), l.Label)
	}
}

type lines []Line

func (all lines) Plot(c draw.Canvas, p *plot.Plot) {
	for _, l := range all {
		if len(l.Points) < 2 {
			continue
		}
		points := make([]vg.Point, len(l.Points))
		for i, at := range l.Points {
			points[i] = place(c, p, at)
		}
		c.StrokeLines(draw.LineStyle{Color: hue(l.Series), Width: lineWidth}, points)
	}
}

type dots []Dot

// Plot draws the first dot in each cell of a grid, so that the area bounds the size of an SVG.
// A crowd is drawn as squares that fill their cells, at a fifth of the bytes of discs.
func (all dots) Plot(c draw.Canvas, p *plot.Plot) {
	const radius, side, crowd = 2, 3, 1000
	var shapes layers
	crowded, cell := len(all) > crowd, 1.0
	if crowded {
		cell = side
	}
	snap := func(v vg.Length) vg.Length { return vg.Length(cell * math.Round(float64(v)/cell)) }
	taken := map[vg.Point]bool{}
	for _, d := range all {
		at := place(c, p, d.Point)
		centre := vg.Point{X: snap(at.X), Y: snap(at.Y)}
		if taken[centre] {
			continue
		}
		taken[centre] = true
		if path := shapes.path(d.Series); crowded {
			path.Move(centre.Add(vg.Point{X: -1}))
			path.Line(centre.Add(vg.Point{X: side - 1}))
		} else {
			path.Move(at.Add(vg.Point{X: radius}))
			path.Arc(at, radius, 0, 2*math.Pi)
		}
	}
	if crowded {
		c.SetLineStyle(draw.LineStyle{Color: grey, Width: side})
		shapes.paint(c, 255, c.Stroke)
	} else {
		shapes.paint(c, 255, c.Fill)
	}
}
