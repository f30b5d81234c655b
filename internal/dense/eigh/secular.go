package eigh

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

// secular is the equation f(x) = 1 + Σ weights[i]/(poles[i] − x) = 0, with positive weights and
// strictly ascending poles. It has a root after each pole, and f increases between poles.
type secular struct{ poles, weights []float64 }

// leastOffset bounds the search for a root, so that no slope overflows. Deflation leaves no root
// nearer a pole than about roundoff³·tinyNorm.
const leastOffset = 1e-120

func (s secular) solve(ctx context.Context, pool *par.Pool, roots []kernel.Point) error {
	const atOnce = 128
	return pool.Try((len(roots)+atOnce-1)/atOnce, func(piece int) error {
		for j := piece * atOnce; j < min(len(roots), (piece+1)*atOnce); j++ {
			roots[j] = s.root(j)
		}
		return ctx.Err()
	})
}

// weightsFor sets dst to the weights for which the given roots are exact. Eigenvectors built
// on these are orthogonal however close the roots lie (Gu and Eisenstat).
func (s secular) weightsFor(roots []kernel.Point, dst []float64) {
	for i, root := range roots {
		dst[i] = -root.From(s.poles[i])
	}
	for j, root := range roots {
		own := dst[j]
		kernel.MulPoleRatios(dst, s.poles, root, s.poles[j])
		dst[j] = own
	}
}

// sample is f at a point, with the slopes of its terms before and from a given pole.
type sample struct{ value, noise, slopeBefore, slopeAfter float64 }

func (s secular) at(x kernel.Point, split int) sample {
	before, slopeBefore := kernel.PoleSums(s.poles[:split], s.weights, x)
	after, slopeAfter := kernel.PoleSums(s.poles[split:], s.weights[split:], x)
	noise := roundoff * (2 + 4*(math.Abs(before)+math.Abs(after)) + math.Abs(x.Offset)*(slopeBefore+slopeAfter))
	return sample{1 + before + after, noise, slopeBefore, slopeAfter}
}

// root returns the root after pole j as an offset from the nearest pole. Each step solves a
// model of f with two poles; a bracket that shrinks at each step guarantees the end.
func (s secular) root(j int) kernel.Point {
	k := len(s.poles)
	if k == 1 {
		return kernel.Point{Origin: s.poles[0], Offset: s.weights[0]}
	}
	outside := j == k-1
	split, origin := min(j+1, k-1), j // the model's poles are split-1 and split
	low, high := leastOffset, 0.0
	if outside {
		for _, weight := range s.weights {
			high += weight
		}
		high *= 2
	} else {
		high = s.poles[split] - s.poles[j]
	}
	x := kernel.Point{Origin: s.poles[j], Offset: high / 2}
	f := s.at(x, split)
	if !outside && f.value < 0 {
		origin, low, high = split, -high, -leastOffset
		x = kernel.Point{Origin: s.poles[split], Offset: -x.Offset}
	}

	const modelSteps = 40 // then bisection alone, which needs at most 64
	fixedWeight := !outside
	for step := 0; math.Abs(f.value) > f.noise; step++ {
		if f.value < 0 {
			low = x.Offset
		} else {
			high = x.Offset
		}
		d1, d2 := x.From(s.poles[split-1]), x.From(s.poles[split])
		slope1, slope2 := f.slopeBefore, f.slopeAfter
		switch {
		case step == 0: // the other terms count as constant
			slope1, slope2 = s.weights[split-1]/(d1*d1), s.weights[split]/(d2*d2)
		case fixedWeight && origin == split:
			slope2 = s.weights[origin] / (d2 * d2)
			slope1 += f.slopeAfter - slope2
		case fixedWeight:
			slope1 = s.weights[origin] / (d1 * d1)
			slope2 += f.slopeBefore - slope1
		}
		next := x.Offset + modelStep(f.value, d1, d2, slope1, slope2, outside)
		if !(low < next && next < high) || step >= modelSteps {
			if next = between(low, high, step >= modelSteps); next == low || next == high {
				break
			}
		}
		x.Offset = next
		previous := f.value
		f = s.at(x, split)
		if step > 0 && !outside && f.value/previous > 0.1 {
			fixedWeight = !fixedWeight
		}
	}
	return x
}

// modelStep returns the way to the root of c + w₁/(d1 − η) + w₂/(d2 − η), given its value and the
// slopes of its two terms at η = 0. The root is the one between the poles, or else the one outside.
func modelStep(value, d1, d2, slope1, slope2 float64, outside bool) float64 {
	c := value - d1*slope1 - d2*slope2
	a, b := (d1+d2)*value-d1*d2*(slope1+slope2), d1*d2*value // c·η² − a·η + b = 0
	radical := math.Sqrt(math.Abs(a*a - 4*b*c))
	if !outside {
		radical = -radical
	}
	if (a >= 0) == outside {
		return (a + radical) / (2 * c)
	}
	return 2 * b / (a - radical)
}

// between returns a point between two offsets of one sign, and one of them only if
// they are adjacent. It halves the count of floats between them, unless one is the least and strict is false.
func between(low, high float64, strict bool) float64 {
	if !strict && (low == leastOffset || high == -leastOffset) && high-low > 32*leastOffset {
		return (low + high) / 16
	}
	middle := (math.Float64bits(math.Abs(low)) + math.Float64bits(math.Abs(high))) / 2
	return math.Copysign(math.Float64frombits(middle), low+high)
}
