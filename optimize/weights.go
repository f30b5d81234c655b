package optimize

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Piece gives a weight its Level from the previous edge, or 0, up to Edge.
type Piece struct{ Edge, Level float64 }

// Weights is an even, piecewise-constant function G(t), listed for t ≥ 0 by
// ascending edges. It is zero beyond the last edge, which may be +Inf.
type Weights []Piece

// ParseWeights reads EDGE:LEVEL pairs: "0.95:1,1.05:0.01" is 1 on [0, 0.95),
// 0.01 on [0.95, 1.05) and 0 beyond.
func ParseWeights(text string) (Weights, error) {
	var w Weights
	for field := range strings.SplitSeq(text, ",") {
		edgeText, levelText, _ := strings.Cut(field, ":")
		edge, edgeErr := strconv.ParseFloat(strings.TrimSpace(edgeText), 64)
		level, levelErr := strconv.ParseFloat(strings.TrimSpace(levelText), 64)
		if edgeErr != nil || levelErr != nil {
			return nil, invalid("the weight %q is not EDGE:LEVEL; write weights as in 0.95:1,1.05:0.01,1.4:10,5:20", field)
		}
		w = append(w, Piece{edge, level})
	}
	if err := w.validate(); err != nil {
		return nil, err
	}
	return w, nil
}

// String returns the form that [ParseWeights] reads.
func (w Weights) String() string {
	fields := make([]string, len(w))
	for i, p := range w {
		fields[i] = strconv.FormatFloat(p.Edge, 'g', -1, 64) + ":" + strconv.FormatFloat(p.Level, 'g', -1, 64)
	}
	return strings.Join(fields, ",")
}

func (w Weights) validate() error {
	left, inside, outside := 0.0, false, false
	for _, p := range w {
		if !(p.Edge > left) {
			return invalid("the weights' edge %g does not lie beyond %g; edges must be positive and ascend", p.Edge, left)
		}
		if !(p.Level >= 0 && p.Level <= 1e100) {
			return invalid("the weight up to %g is %g; levels must lie between 0 and 1e100", p.Edge, p.Level)
		}
		inside = inside || p.Level > 0 && left < 1
		outside = outside || p.Level > 0 && p.Edge > 1
		left = p.Edge
	}
	switch {
	case !inside:
		return invalid("the weights are zero all over [0, 1), so nothing asks the filter to pass the interval")
	case !outside:
		return invalid("the weights are zero beyond 1, so nothing asks the filter to damp; add a piece such as 5:1")
	}
	return nil
}

// at returns G(t) for t ≥ 0.
func (w Weights) at(t float64) float64 {
	for _, p := range w {
		if t < p.Edge {
			return p.Level
		}
	}
	return 0
}

// rebuilt returns the weights that take level(t), which must be constant
// between the edges of w and the extra ones.
func (w Weights) rebuilt(extra []float64, level func(t float64) float64) Weights {
	edges := slices.Clone(extra)
	for _, p := range w {
		edges = append(edges, p.Edge)
	}
	slices.Sort(edges)
	var out Weights
	left := 0.0
	for _, edge := range edges {
		if edge <= left {
			continue
		}
		p := Piece{edge, level(min((left+edge)/2, 2*left+1))}
		if last := len(out) - 1; last >= 0 && out[last].Level == p.Level {
			out = out[:last]
		}
		out, left = append(out, p), edge
	}
	return out
}

// inside returns G on [0, 1) and zero beyond.
func (w Weights) inside() Weights {
	return w.rebuilt([]float64{1}, func(t float64) float64 {
		if t < 1 {
			return w.at(t)
		}
		return 0
	})
}

// mass returns the integral of G over t ≥ 0.
func (w Weights) mass() float64 {
	sum, left := 0.0, 0.0
	for _, p := range w {
		if p.Level > 0 {
			sum += p.Level * (p.Edge - left)
		}
		left = p.Edge
	}
	return sum
}

// raised returns the weights with those on [low, high) multiplied by factor
// and no less than floor.
func (w Weights) raised(low, high, factor, floor float64) Weights {
	return w.rebuilt([]float64{low, high}, func(t float64) float64 {
		if low <= t && t < high {
			return max(factor*w.at(t), floor)
		}
		return w.at(t)
	})
}

// mirrored returns the weights made symmetric about 1 within the given
// distance, by taking the larger of the two sides.
func (w Weights) mirrored(distance float64) Weights {
	edges := []float64{1 - distance, 1 + distance}
	for _, p := range w {
		if math.Abs(p.Edge-1) < distance {
			edges = append(edges, rounded(2-p.Edge, 13))
		}
	}
	return w.rebuilt(edges, func(t float64) float64 {
		if math.Abs(t-1) < distance {
			return max(w.at(t), w.at(2-t))
		}
		return w.at(t)
	})
}

// rounded returns the number nearest x that prints in so many digits.
func rounded(x float64, digits int) float64 {
	y, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return y
}
