package report

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/slicesolve/slicesolve/eigen"
)

// Direction is the part that each mode takes in one column r of the influence matrix.
type Direction struct {
	// Factors holds xᴴBr for each mode, and Complex says that their imaginary parts are to be shown.
	Factors []complex128
	Complex bool
	// Masses are the effective masses, and Total is rᴴBr.
	Masses []float64
	Total  float64
}

// table has a row for each eigenvalue, after one of headings and before any of totals.
type table struct {
	title, note string
	rows        [][]string
}

func (r Report) tables() []table {
	values := table{title: "Eigenvalues", note: "Each has only the digits that its error bound leaves right.", rows: [][]string{{"#", "eigenvalue", "residual", "error bound"}}}
	if r.Hertz {
		values.rows[0] = append(values.rows[0], "frequency (Hz)")
	}
	for k, lambda := range r.Values {
		row := []string{fmt.Sprint(k + 1), meaningful(lambda, r.ErrorBounds[k]), fmt.Sprintf("%.1e", r.Residuals[k]), upward(r.ErrorBounds[k])}
		if r.Hertz {
			row = append(row, r.frequency(k))
		}
		values.rows = append(values.rows, row)
	}
	all := []table{values}
	for j, d := range r.Directions {
		all = append(all, d.table(j))
	}
	return all
}

func (r Report) frequency(k int) string {
	const rounding = 0x1p-52
	lambda, bound, f := r.Values[k], r.ErrorBounds[k], eigen.Hertz(r.Values[k])
	return meaningful(f, max(f-eigen.Hertz(lambda-bound), eigen.Hertz(lambda+bound)-f, rounding*f))
}

func (d Direction) table(index int) table {
	t := table{
		title: fmt.Sprintf("Direction %d, of total mass %.7g", index+1, d.Total),
		note:  "A mode's factor is xᴴBr, and its effective mass the square of that. Shares are of the total mass rᴴBr.",
		rows:  [][]string{{"#", "participation factor", "effective mass", "share", "cumulative"}},
	}
	share := func(mass float64) string {
		if d.Total == 0 {
			return "-"
		}
		return fmt.Sprintf("%.2f%%", 100*mass/d.Total)
	}
	sum := 0.0
	for k, mass := range d.Masses {
		factor := fmt.Sprintf("%.5e", real(d.Factors[k]))
		if sum += mass; d.Complex {
			factor += fmt.Sprintf("%+.5ei", imag(d.Factors[k]))
		}
		t.rows = append(t.rows, []string{fmt.Sprint(k + 1), factor, fmt.Sprintf("%.5e", mass), share(mass), share(sum)})
	}
	t.rows = append(t.rows, []string{"total", "", fmt.Sprintf("%.5e", sum), share(sum), ""})
	return t
}

// WriteText writes the eigenvalues, and then each direction under its title, in aligned columns.
func (r Report) WriteText(w io.Writer) {
	for k, t := range r.tables() {
		if k > 0 {
			fmt.Fprintf(w, "\n%s\n", t.title)
		}
		t.writeText(w)
	}
}

func (t table) writeText(w io.Writer) {
	widths := make([]int, len(t.rows[0]))
	widths[0] = 6
	for _, row := range t.rows {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range t.rows {
		var line strings.Builder
		for j, cell := range row {
			fmt.Fprintf(&line, "%*s  ", widths[j], cell)
		}
		fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
	}
}

// table shows the first rows of a long table and its last, so that the page stays small.
func (p *page) table(t table) {
	const most = 200
	p.add(`<div class="figures"><table>`)
	for k, row := range t.rows {
		if k > most && k < len(t.rows)-1 {
			if k == most+1 {
				p.add(`<tr><td colspan="%d">… %d more, which the command prints`, len(row), len(t.rows)-most-2)
			}
			continue
		}
		p.WriteString("<tr>")
		for _, cell := range row {
			if k == 0 {
				p.add("<th>%s", cell)
			} else {
				p.add("<td>%s", cell)
			}
		}
	}
	p.add("</table></div>")
}
