package plots

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// Density plots an eigenvalue density, sampled at ascending lambda, to a PNG
// or SVG file.
func Density(path string, lambda, density []float64) error {
	if len(lambda) == 0 || len(lambda) != len(density) {
		return fmt.Errorf("cannot plot %d densities at %d points", len(density), len(lambda))
	}
	points := make(plotter.XYs, len(lambda))
	for i := range points {
		points[i] = plotter.XY{X: lambda[i], Y: density[i]}
	}
	p := newPanel("Eigenvalue density", "λ", "eigenvalues per unit of λ")
	line, err := addLine(p, 0, points)
	if err != nil {
		return err
	}
	line.FillColor = color.NRGBA{0, 114, 178, 50}
	p.Y.Min, p.Y.Max = min(p.Y.Min, 0), max(1.05*p.Y.Max, 0)
	return figure{[][]*plot.Plot{{p}}, 560, 320}.save(path)
}
