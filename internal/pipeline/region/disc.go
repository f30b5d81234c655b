package region

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/lu"
)

// offsets are the distances from a cell's centre at which poles are tried, in radii. Even the first is not 0,
// since a region is often centred on an eigenvalue. The last ones are for large Jordan blocks.
var offsets = []float64{0.01, 0.2, 1, 5, 25, 125, 3000}

const (
	unitRoundoff = 0x1p-53
	// A disc that must join others is searched margin times as far as it need be, to have a gap for its border.
	// If it has none the margin is raised to the power marginStep, up to widestMargin.
	margin, marginStep, widestMargin = 1.02, 4, 2
	// soleMargin is for a disc that covers the region, and takes in only the eigenvalues on its border.
	soleMargin = 1.002
	// Under mildGrowth, a pole is not to blame for a residual, and moving it would not help.
	mildGrowth = 1e3
	// A cell that nearly reaches 0 from over remote times the polynomial's scale, or beyond times that of its
	// largest eigenvalues, has its pole near 0, from where the eigenvalues do not all look alike.
	remote, beyond = 100, 3
	// finest is the least radius of a disc, relative to its centre, at which rounding leaves points distinct.
	finest = 1e-10
	// An eigenvalue beyond suspect times the polynomial's scale, which rounding cannot tell from infinity, is infinite.
	suspect = 1e3
)

var errNoGap = errors.New("the errors of the eigenvalues leave no gap for the border between two poles")

// inaccurate is the failure of pairs to meet the tolerance.
type inaccurate struct{ residual float64 }

func (e inaccurate) Error() string {
	return fmt.Sprintf("rounding holds a residual at %.1e", e.residual)
}

// pair is an eigenvalue with what is known of it.
type pair struct {
	value complex128
	// doubt estimates the error that the iteration has left in the value, and amplification is its condition number there.
	doubt, amplification float64
	residual, condition  float64
	index                int // among the Ritz values; once it has vectors, their column
}

// disc is a circle in which every eigenvalue is known.
type disc struct {
	circle
	values      []complex128 // all of them
	pairs       []pair       // those of the region, or of its mirror image where that is used
	right, left block
	infinite    int // Ritz values left out as infinite
}

func (d *disc) release(ctx context.Context) {
	if d != nil {
		work.Put(work.From(ctx).Arena, d.right.Data, d.left.Data)
	}
}

// attempt is what came of a cell. With an error it may have a disc too, of which some pairs miss the tolerance.
type attempt struct {
	disc     *disc
	err      error
	singular bool // P looked singular at a pole
}

// solveCell finds a disc that covers the cell, and moves its pole for as long as that is to blame for a failure.
func (s *search) solveCell(ctx context.Context, c cell, source *rand.PCG) (best attempt) {
	around := s.shape.around(c)
	if modulus := cmplx.Abs(around.centre); modulus > min(remote, beyond*s.p.largestScale()) && modulus < 1.5*around.radius {
		around = circle{0, around.radius + modulus}
	}
	unit := min(max(around.radius, finest*cmplx.Abs(around.centre), finest*finest), cmplx.Abs(around.centre)+1)
	for k, offset := range offsets {
		// No symmetry of a spectrum favours these directions.
		at := around.centre + cmplx.Rect(offset*unit, float64(1+2*k))
		need := max(s.shape.reach(c, at), unit)
		p, err := s.newPole(ctx, at, need)
		var d *disc
		growth := math.Inf(1)
		if err == nil {
			best.singular = best.singular || !s.regular && !s.p.standard && p.looksSingular(ctx, source)
			if best.singular {
				p.factors.Close()
				return best
			}
			d, growth, err = s.solveDisc(ctx, p, need, source)
			p.factors.Close()
		} else if errors.Is(err, lu.ErrSingular) {
			if err, best.singular = errNear, !s.regular && !s.p.standard; best.singular {
				return best
			}
		}
		_, missed := errors.AsType[inaccurate](err)
		switch {
		case k > 0 && errors.Is(err, errCrowded):
			if offset > 1 && errors.Is(best.err, errNear) { // the poles of smaller cells would be no better
				best.err = s.illConditioned(around.centre, errNear)
			}
			return best
		case best.disc == nil || err == nil || missed && worstOf(d) < worstOf(best.disc):
			best.disc.release(ctx)
			best.disc, best.err = d, err
		default:
			d.release(ctx)
		}
		if !errors.Is(err, errNear) && !((missed || errors.Is(err, errNoGap)) && growth > mildGrowth) {
			return best
		}
		s.Log.Explain("The pole at %.6g is too near an eigenvalue.", s.unscaled(at))
	}
	return best
}

func worstOf(d *disc) (worst float64) {
	for _, p := range d.pairs {
		worst = max(worst, p.residual)
	}
	return worst
}

// solveDisc finds a disc about the pole with a radius over need.
func (s *search) solveDisc(ctx context.Context, p pole, need float64, source *rand.PCG) (d *disc, growth float64, err error) {
	sole, factor := s.shape.reach(s.whole, p.at) <= need, margin
	if sole {
		factor = soleMargin
	}
	for ; factor < widestMargin; factor = math.Pow(factor, marginStep) {
		found, err := s.converge(ctx, p, factor*need, source)
		if err != nil {
			return nil, 0, err
		}
		pairs, infinite := s.pairsOf(p, found, factor*need)
		radius, free := gap(pairs, p.at, need, factor*need)
		if growth = found.growth; sole {
			radius = factor * need
		} else if !free {
			found.basis.Close(ctx)
			continue
		}
		d = &disc{circle: circle{p.at, radius}, infinite: infinite}
		for _, e := range pairs {
			if d.holds(e.value) {
				d.values = append(d.values, e.value)
				if s.wants(e.value, e) || s.mirrored && s.wants(cmplx.Conj(e.value), e) {
					d.pairs = append(d.pairs, e)
				}
			}
		}
		d.right = s.p.vectorsOf(ctx, found, d.pairs)
		found.basis.Close(ctx)
		if err = s.refine(ctx, d, p); err == nil && s.Left && len(d.pairs) > 0 {
			err = s.addLeft(ctx, d, p, factor*need, source)
		}
		if worst := worstOf(d); err == nil && worst > s.Tolerance {
			return d, growth, inaccurate{worst}
		} else if err != nil {
			d.release(ctx)
			d = nil
		}
		return d, growth, err
	}
	return nil, growth, errNoGap
}

// vectorsOf returns the pairs' Ritz vectors, and renumbers the pairs as their columns.
func (p *Polynomial) vectorsOf(ctx context.Context, found spectrum, pairs []pair) block {
	x, which := work.Mat[complex128](work.From(ctx).Arena, p.order, len(pairs)), make([]int, len(pairs))
	for j := range pairs {
		which[j], pairs[j].index = pairs[j].index, j
	}
	if len(pairs) > 0 {
		found.Vectors(ctx, x, which)
		p.toUnits(x, false)
	}
	return x
}

// pairsOf returns the finite eigenvalues that have settled, which include all within the distance,
// and the number there that it takes to be infinite.
func (s *search) pairsOf(p pole, found spectrum, distance float64) (pairs []pair, infinite int) {
	for j, theta := range found.Values {
		modulus := cmplx.Abs(theta)
		inside := modulus*distance >= p.scale
		if modulus == 0 || !inside && found.Residuals[j] > settled*modulus {
			continue
		}
		e := pair{value: p.eigenvalue(theta), amplification: found.Conditions[j], index: j}
		level := found.Noise + found.Residuals[j]
		if !s.p.standard && e.amplification*level > modulus/10 && cmplx.Abs(e.value) > suspect*s.p.largestScale() {
			if inside {
				infinite++
			}
			continue
		}
		// First-order theory fails beyond the neighbours, where a Jordan block has scattered its eigenvalue.
		nearest := math.Inf(1)
		for i, other := range found.Values {
			if i != j {
				nearest = min(nearest, cmplx.Abs(theta-other))
			}
		}
		change := min(e.amplification*level, level+4*nearest)
		if e.doubt = change / modulus * p.scale / modulus; !inside {
			e.doubt *= modulus / (modulus + change) // only how near it can come matters
		}
		e.value = s.snapped(e)
		pairs = append(pairs, e)
	}
	return pairs, infinite
}

// snapped returns the value, made real or zero where the structure of P suggests that and rounding allows it.
func (s *search) snapped(e pair) complex128 {
	if s.p.norms[0] == 0 && cmplx.Abs(e.value) <= s.errorOf(e) {
		return 0 // no other value near it has a small backward error
	}
	if s.p.isReal && math.Abs(imag(e.value)) <= min(s.errorOf(e), s.Tolerance/10*s.p.sensitivity(e.value)) {
		return complex(real(e.value), 0)
	}
	return e.value
}

// errorOf estimates the error in a value: what the iteration has left, and the effect of rounding P.
func (s *search) errorOf(e pair) float64 {
	// Amplification beyond this is that of a Jordan block, which doubt allows for.
	const mostAmplification = 1e3
	return e.doubt + 4*unitRoundoff*min(e.amplification, mostAmplification)*min(s.p.sensitivity(e.value), cmplx.Abs(e.value)+1)
}

// wants reports whether z, which is e's value or its conjugate, may be in the region.
func (s *search) wants(z complex128, e pair) bool { return s.shape.outside(z) <= s.errorOf(e) }

// gap returns the radius between low and high that is farthest from the eigenvalues, and whether it is clear of their doubts.
func gap(pairs []pair, centre complex128, low, high float64) (radius float64, free bool) {
	shadows := [][2]float64{{high, high}}
	for _, e := range pairs {
		distance := cmplx.Abs(e.value - centre)
		shadows = append(shadows, [2]float64{min(distance-e.doubt, high), distance + e.doubt})
	}
	slices.SortFunc(shadows, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	widest := 0.0
	for _, shadow := range shadows {
		if width := shadow[0] - low; width > widest {
			radius, widest = low+width/2, width
		}
		low = max(low, shadow[1])
	}
	return radius, widest > 0
}
