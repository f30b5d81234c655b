package report

import (
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"slices"

	"github.com/slicesolve/slicesolve/internal/present/plots"
)

// Plane is a solve in a region of the complex plane. Of its Report, the real values and what goes with them are unused.
type Plane struct {
	Report
	Eigenvalues []complex128
	// Conditions has one for each eigenvalue, or none.
	Conditions []float64
	// Outline is the region's border, as a closed polygon whose corners may be infinite. A single point is a target.
	Outline []complex128
}

// Circle returns the outline of a disc.
func Circle(centre complex128, radius float64) (outline []complex128) {
	const corners = 120
	for k := 0; k <= corners && !math.IsInf(radius, 1); k++ {
		outline = append(outline, centre+cmplx.Rect(radius, 2*math.Pi*float64(k)/corners))
	}
	return outline
}

func (r Plane) table() table {
	t := table{title: "Eigenvalues", rows: [][]string{{"#", "real part", "imaginary part", "residual"}}}
	if len(r.Conditions) > 0 {
		t.rows[0] = append(t.rows[0], "condition")
		t.note = "To first order, a value's error is at most its residual times its condition number."
	}
	for k, z := range r.Eigenvalues {
		row := []string{fmt.Sprint(k + 1), fmt.Sprintf("%.15e", real(z)), fmt.Sprintf("%.15e", imag(z)), fmt.Sprintf("%.1e", r.Residuals[k])}
		if len(r.Conditions) > 0 {
			row = append(row, fmt.Sprintf("%.1e", r.Conditions[k]))
		}
		t.rows = append(t.rows, row)
	}
	return t
}

// WriteText writes the eigenvalues in aligned columns.
func (r Plane) WriteText(w io.Writer) { r.table().writeText(w) }

// plane draws the region and the eigenvalues on axes of equal length.
func (r Plane) plane() plots.Chart {
	var re, im []float64
	for _, z := range slices.Concat(r.Eigenvalues, r.Outline) {
		re, im = append(re, real(z)), append(im, imag(z))
	}
	span := func(samples []float64) (middle, half float64) {
		if samples = slices.DeleteFunc(samples, func(v float64) bool { return math.IsInf(v, 0) }); len(samples) == 0 {
			return 0, 0
		}
		low, high := slices.Min(samples), slices.Max(samples)
		return low/2 + high/2, high/2 - low/2
	}
	x, halfWidth := span(re)
	y, halfHeight := span(im)
	half := 1.05 * max(halfWidth, halfHeight)
	c := plots.Chart{X: plots.Linear("Re λ", x-half, x+half), Y: plots.Linear("Im λ", y-half, y+half)}
	border := plots.Line{Series: plots.Neutral}
	for _, z := range r.Outline {
		border.Points = append(border.Points, plots.Point{X: real(z), Y: imag(z)})
	}
	if len(r.Outline) == 1 {
		c.Dots = append(c.Dots, plots.Dot{Series: 1, Point: border.Points[0]})
	} else if len(r.Outline) > 1 {
		c.Lines = append(c.Lines, border)
	}
	for _, z := range r.Eigenvalues {
		c.Dots = append(c.Dots, plots.Dot{Point: plots.Point{X: real(z), Y: imag(z)}})
	}
	return c
}

// Write writes the page.
func (r Plane) Write(w io.Writer) error {
	p := r.begin()
	p.add(`<div class="panels">`)
	p.section("The complex plane", "The eigenvalues, with the region's border or the target.", func() { p.WriteString(r.plane().SVG(narrow, narrow)) })
	if len(r.Eigenvalues) > 0 {
		p.section("Residuals", "‖P(λ)x‖₂ / (Σ|λ|ᵏ‖Aₖ‖₁·‖x‖₂) of each pair.", func() { p.WriteString(r.residuals().SVG(narrow, narrow)) })
	}
	p.section("Time by phase", "Summed over concurrent tasks.", func() { r.phases(p) })
	p.add("</div>")
	if t := r.table(); len(r.Eigenvalues) > 0 {
		p.section(t.title, t.note, func() { p.table(t) })
	}
	return r.end(p, w)
}
