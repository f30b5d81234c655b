package plots

import (
	"fmt"
	"html"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Chart is a panel with fixed axes, for an HTML page. Any number may be drawn:
// one that is off an axis goes to its end, and NaN to its lower end.
type Chart struct {
	X, Y   Axis
	Bands  []Band
	Levels []Level
	Lines  []Line
	Dots   []Dot
}

// Neutral is the series of a mark that belongs to none. It is grey.
const Neutral = -1

// hues leaves out the palette's black, which a dark page would hide.
var hues = palette[:len(palette)-1]

// Greys that show on a light page and on a dark one.
var (
	grey  = color.NRGBA{128, 128, 128, 255}
	faint = color.NRGBA{128, 128, 128, 160}
)

func hue(series int) color.NRGBA {
	if series < 0 {
		return grey
	}
	return color.NRGBA(hues[series%len(hues)])
}

// Colour returns the colour of a chart's series, as CSS writes it.
func Colour(series int) string {
	c := hue(series)
	return fmt.Sprintf("#%02X%02X%02X", c.R, c.G, c.B)
}

// SVG returns an svg element of the given size in points, which refers to nothing outside itself.
// It has no background and its text has no colour, so that the page's style decides both.
func (c Chart) SVG(width, height float64) string {
	p := newBarePanel(faint)
	p.BackgroundColor = nil
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Color, axis.Tick.Color, axis.Tick.Label.Font.Size = grey, grey, 12
		axis.Label.TextStyle.Font.Size, axis.Label.Padding = 14, 4
	}
	p.Add(bands(c.Bands), levels(c.Levels), lines(c.Lines), dots(c.Dots))

	const pad = 6
	out := vgsvg.New(vg.Length(width), vg.Length(height))
	area := draw.Crop(draw.New(out), pad, -pad, pad, -pad)
	// Package plot would leave a gap above a logarithmic axis for its title, so that is drawn here.
	title := p.Y.Label.TextStyle
	title.Rotation, title.YAlign, p.Y.Label.Text = math.Pi/2, draw.YTop, ""
	panel := draw.Crop(area, title.Height(c.Y.title)+pad, 0, 0, 0)
	p.Draw(panel)
	data := p.DataCanvas(panel)
	area.FillText(title, vg.Point{X: area.Min.X, Y: data.Center().Y}, c.Y.title)
	var document strings.Builder
	_, _ = out.WriteTo(&document) // a Builder cannot fail

	// The XML prologue and the opening tag are those of a file.
	_, body, _ := strings.Cut(document.String(), "<svg")
	_, body, _ = strings.Cut(body, ">")
	label := html.EscapeString(c.Y.title + " against " + c.X.title)
	return fmt.Sprintf(`<svg viewBox="0 0 %g %g" role="img" aria-label="%s">%s`, width, height, label, body)
}
