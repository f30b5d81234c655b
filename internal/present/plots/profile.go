package plots

import (
	"errors"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// Profile is one panel of performance profiles.
type Profile struct {
	Title string
	// Ratios lists, for each contender, its ratios to the best, ascending.
	// A contender without any is left out of the panel.
	Ratios [][]float64
}

// Profiles plots rows of equally many panels, all of the named contenders, to
// a PNG or SVG file.
func Profiles(path string, names []string, rows [][]Profile) error {
	if len(rows) == 0 || len(rows[0]) == 0 {
		return errors.New("there is no profile to plot")
	}
	f := figure{panels: make([][]*plot.Plot, len(rows)), width: 330, height: 270}
	for i, row := range rows {
		for j, profile := range row {
			p := newPanel(profile.Title, "ratio to the best", "share of intervals")
			reach := 10.0
			for _, ratios := range profile.Ratios {
				if len(ratios) > 0 {
					reach = max(reach, min(ratios[len(ratios)*9/10], 1e16))
				}
			}
			reach = math.Pow(10, math.Ceil(math.Log10(reach)))
			for c, ratios := range profile.Ratios {
				if len(ratios) == 0 {
					continue
				}
				line, err := addLine(p, c, staircase(ratios, reach))
				if err != nil {
					return err
				}
				if j == len(row)-1 {
					p.Legend.Add(names[c], line)
				}
			}
			logAxis(&p.X, 1, reach)
			p.Y.Min, p.Y.Max = 0, 1.02
			f.panels[i] = append(f.panels[i], p)
		}
	}
	return f.save(path)
}

// staircase traces the share of the ratios that are at most x, up to reach.
func staircase(ratios []float64, reach float64) plotter.XYs {
	points := plotter.XYs{{X: 1}}
	share := 0.0
	for i, ratio := range ratios {
		if !(ratio <= reach) {
			break
		}
		next := float64(i+1) / float64(len(ratios))
		if ratio == 1 {
			points[0].Y = next
		} else {
			points = append(points, plotter.XY{X: ratio, Y: share}, plotter.XY{X: ratio, Y: next})
		}
		share = next
	}
	return append(points, plotter.XY{X: reach, Y: share})
}
