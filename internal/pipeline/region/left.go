package region

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/lu"
)

// addLeft gives the disc left vectors and condition numbers, by the same iteration on the adjoint.
// A pair's residual becomes the larger of its two.
func (s *search) addLeft(ctx context.Context, d *disc, p pole, distance float64, source *rand.PCG) error {
	h := s.transposed(p)
	found, err := s.converge(ctx, h, distance, source)
	if err != nil {
		return err
	}
	conjugates, partners, taken := make([]complex128, len(d.pairs)), make([]pair, len(d.pairs)), make([]bool, len(found.Values))
	for j, e := range d.pairs {
		conjugates[j] = cmplx.Conj(e.value)
		least := math.Inf(1)
		for i, theta := range found.Values {
			if apart := cmplx.Abs(h.eigenvalue(theta) - conjugates[j]); !taken[i] && apart < least {
				partners[j].index, least = i, apart
			}
		}
		taken[partners[j].index] = true
	}
	d.left = s.vectorsOf(ctx, found, partners)
	found.basis.Close(ctx)
	residuals := s.adjoint.measure(ctx, conjugates, d.left)
	for j, residual := range residuals {
		if residual > s.Tolerance && d.pairs[j].residual <= s.Tolerance {
			if residuals[j], err = s.leftBySolve(ctx, d, j, residual); err != nil {
				return err
			}
		}
	}
	for _, group := range s.groups(d.pairs) {
		s.pairUp(ctx, d, group, residuals)
	}
	for j, residual := range residuals {
		d.pairs[j].residual = max(d.pairs[j].residual, residual)
	}
	return ctx.Err()
}

// leftBySolve replaces a left vector whose own Ritz value was too far from the right one's, and returns its residual.
// If x is nearly a null vector of P(λ), then P(λ)⁻ᴴ·x is as nearly one of its adjoint.
func (s *search) leftBySolve(ctx context.Context, d *disc, j int, residual float64) (float64, error) {
	value := d.pairs[j].value
	factors, err := s.family.factor(ctx, s.p.taylor(value, 0))
	if errors.Is(err, lu.ErrSingular) {
		nudge := complex(s.Tolerance/10*s.p.sensitivity(value), 0)
		factors, err = s.family.factor(ctx, s.p.taylor(value+nudge, 0))
	}
	if errors.Is(err, lu.ErrSingular) {
		return residual, nil
	} else if err != nil {
		return 0, err
	}
	defer factors.Close()
	y := s.p.vector()
	if err := factors.Solve(ctx, y, d.right.ColRange(j, j+1).Clone(), true); err != nil {
		return 0, err
	}
	if better := s.adjoint.measure(ctx, []complex128{cmplx.Conj(value)}, y)[0]; better < residual {
		kernel.Copy(d.left.ColRange(j, j+1), y)
		return better, nil
	}
	return residual, nil
}

// same reports whether two values are one eigenvalue, as far as can be told.
func (s *search) same(a, b pair) bool { return cmplx.Abs(a.value-b.value) <= s.errorOf(a)+s.errorOf(b) }

// groups partitions the pairs' indices by eigenvalue.
func (s *search) groups(pairs []pair) (groups [][]int) {
	for j, e := range pairs {
		if k := slices.IndexFunc(groups, func(g []int) bool { return s.same(pairs[g[0]], e) }); k >= 0 {
			groups[k] = append(groups[k], j)
		} else {
			groups = append(groups, []int{j})
		}
	}
	return groups
}

// pairUp makes YᴴP′(λ)X diagonal for the copies of one eigenvalue, unless that spoils the residuals,
// and sets their condition numbers.
func (s *search) pairUp(ctx context.Context, d *disc, group []int, residuals []float64) {
	arena := work.From(ctx).Arena
	x, slope := work.Mat[complex128](arena, s.p.order, len(group)), work.Mat[complex128](arena, s.p.order, len(group))
	defer work.Put(arena, x.Data, slope.Data)
	s.p.apply(ctx, slope, tall.Pick(ctx, x, d.right, group), func(k int) []complex128 { return s.p.taylor(d.pairs[group[k]].value, 1) })
	y := tall.Pick(ctx, x, d.left, group)
	if len(group) > 1 {
		conjugates := make([]complex128, len(group))
		for k, j := range group {
			conjugates[k] = cmplx.Conj(d.pairs[j].value)
		}
		tall.Transform(ctx, y, inverse(tall.Inner(ctx, slope, y)))
		if paired := s.adjoint.measure(ctx, conjugates, y); slices.Max(paired) <= s.Tolerance {
			tall.Place(ctx, d.left, group, y)
			for k, j := range group {
				residuals[j] = paired[k]
			}
		} else {
			tall.Pick(ctx, y, d.left, group)
		}
	}
	for k, j := range group {
		d.pairs[j].condition = s.p.size(d.pairs[j].value, 0) / cmplx.Abs(dot(ctx, y.ColRange(k, k+1), slope.ColRange(k, k+1)))
	}
}

// inverse is Gauss–Jordan elimination with row pivoting. It overwrites a. A singular a gives entries that are not finite.
func inverse(a block) block {
	b := kernel.Identity[complex128](a.Rows)
	for k := range a.Rows {
		best := k
		for i := k; i < a.Rows; i++ {
			if cmplx.Abs(a.At(i, k)) > cmplx.Abs(a.At(best, k)) {
				best = i
			}
		}
		reciprocal := 1 / a.At(best, k)
		for _, m := range []block{a, b} {
			for j, v := range m.Row(best) {
				m.Set(best, j, m.At(k, j))
				m.Set(k, j, v*reciprocal)
			}
		}
		for i := range a.Rows {
			if factor := a.At(i, k); i != k {
				for j := range a.Cols {
					a.Row(i)[j] -= factor * a.At(k, j)
					b.Row(i)[j] -= factor * b.At(k, j)
				}
			}
		}
	}
	return b
}
