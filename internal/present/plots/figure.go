// Package plots draws every chart, with gonum/plot: filters, performance profiles and
// eigenvalue densities as PNG or SVG files, and a [Chart] as an element of an HTML page.
package plots

import (
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/slicesolve/slicesolve/internal/io/atomicfile"
)

// palette is that of Okabe and Ito, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

const lineWidth = 1.3

// CheckPath returns an error unless the extension names a format.
func CheckPath(path string) error {
	if ext := extension(path); ext != ".png" && ext != ".svg" {
		return fmt.Errorf("cannot plot to %q: the name must end in .png or .svg", path)
	}
	return nil
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// figure is a grid of panels, by rows. A panel may be nil.
type figure struct {
	panels        [][]*plot.Plot
	width, height vg.Length // of a panel
}

func (f figure) save(path string) error {
	if err := CheckPath(path); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return f.write(w, extension(path)) })
}

func (f figure) write(w io.Writer, extension string) error {
	const pad = 10
	tiles := draw.Tiles{
		Rows: len(f.panels), Cols: len(f.panels[0]),
		PadX: 2 * pad, PadY: 2 * pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad,
	}
	width, height := f.width*vg.Length(tiles.Cols), f.height*vg.Length(tiles.Rows)
	var out vg.CanvasWriterTo = vgsvg.New(width, height)
	if extension == ".png" {
		out = vgimg.PngCanvas{Canvas: vgimg.New(width, height)}
	}
	page := draw.New(out)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	for i, row := range plot.Align(f.panels, tiles, page) {
		for j, canvas := range row {
			if panel := f.panels[i][j]; panel != nil {
				panel.Draw(canvas)
			}
		}
	}
	_, err := out.WriteTo(w)
	return err
}

func newPanel(title, x, y string) *plot.Plot {
	p := newBarePanel(color.Gray{225})
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.Padding = 4
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	p.Legend.TextStyle.Font.Size, p.Legend.Padding = 10, 2
	return p
}

func newBarePanel(gridColour color.Color) *plot.Plot {
	p, grid := plot.New(), plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = gridColour, gridColour
	p.Add(grid)
	return p
}

// addLine draws the points in the style of the given series.
func addLine(p *plot.Plot, series int, points plotter.XYs) (*plotter.Line, error) {
	line, err := plotter.NewLine(points)
	if err != nil {
		return nil, fmt.Errorf("cannot plot %q: %w", p.Title.Text, err)
	}
	line.Color, line.Width = palette[series%len(palette)], lineWidth
	if series/len(palette)%2 == 1 {
		line.Dashes = []vg.Length{4, 2}
	}
	p.Add(line)
	return line, nil
}
