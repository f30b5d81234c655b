package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/slicesolve/slicesolve/eigen"
)

// display shows the planner's reasons if verbose, and a progress bar if it writes to a terminal.
type display struct {
	w       io.Writer
	verbose bool
	width   int // of the terminal, or 0 if there is none
	drawn   int // characters of the bar on the screen
	stage   string
	last    time.Time
}

func newDisplay(w io.Writer, verbose bool) *display {
	d := &display{w: w, verbose: verbose}
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		if d.width, _, _ = term.GetSize(int(file.Fd())); d.width <= 0 {
			d.width = 80
		}
	}
	d.update(eigen.Progress{Stage: "reading"})
	return d
}

func (d *display) update(p eigen.Progress) {
	if p.Reason != "" && d.verbose {
		d.clear()
		fmt.Fprintln(d.w, p.Reason)
	}
	if d.width == 0 || p.Stage == d.stage && d.drawn > 0 && time.Since(d.last) < 80*time.Millisecond {
		return
	}
	line := p.Stage + "..."
	if p.Expected > 0 {
		const cells = 30
		filled := min(cells, max(0, cells*p.Found/p.Expected))
		line = fmt.Sprintf("[%s%s] %d/%d", strings.Repeat("#", filled), strings.Repeat(".", cells-filled), p.Found, p.Expected)
		if p.Residual > 0 {
			line += fmt.Sprintf("  residual %.0e", p.Residual)
		}
	}
	line = line[:min(len(line), d.width-1)]
	fmt.Fprintf(d.w, "\r%-*s", d.drawn, line)
	d.drawn, d.stage, d.last = max(d.drawn, len(line)), p.Stage, time.Now()
}

func (d *display) clear() {
	if d.drawn > 0 {
		fmt.Fprintf(d.w, "\r%*s\r", d.width-1, "") // the whole line, for the terminal may have echoed ^C
		d.drawn = 0
	}
}
