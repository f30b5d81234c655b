package survey

import (
	"context"
	"fmt"
	"math"

	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/slicing/density"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
)

const (
	// PlanVectors are the random vectors of an estimate that only guides a plan, and AnswerVectors of one that is the answer.
	PlanVectors, AnswerVectors = 8, 32
	// firstSteps find the extent of a spectrum to about a percent.
	firstSteps = 30
	// pencilError is how far the sampler's approximation of a pencil may move an eigenvalue, relatively, with a margin.
	pencilError = 1e-3
)

// WithDensity begins an estimate from the given number of random vectors. It leaves Density nil if B does not allow one.
func (s Survey[T]) WithDensity(ctx context.Context, vectors int) (_ Survey[T], err error) {
	if s.Density != nil {
		return s, nil
	}
	if s, err = s.WithMass(ctx); err != nil {
		return s, err
	}
	s.Log.Enter("counting")
	standard, err := density.Standard(ctx, s.Pencil.A, s.Pencil.B)
	if standard == nil {
		return s, err
	}
	s.sampler = density.NewSampler(ctx, standard, vectors, s.Seed)
	return s.sampled(s.sampler.Extend(ctx, firstSteps))
}

// NeedDensity is WithDensity where there is no other way.
func (s Survey[T]) NeedDensity(ctx context.Context, vectors int) (_ Survey[T], err error) {
	if s, err = s.WithDensity(ctx, vectors); err != nil || s.Density != nil {
		return s, err
	}
	return s, fmt.Errorf("%w: the mass matrix is singular or too ill-conditioned for an estimate of the spectrum; use the direct solver", problem.ErrOption)
}

// Resolved refines the estimate until each vector has about the given number of nodes in [low, high].
func (s Survey[T]) Resolved(ctx context.Context, low, high float64, nodes int) (Survey[T], error) {
	return s.sampled(s.sampler.Resolve(ctx, low, high, nodes))
}

func (s Survey[T]) sampled(err error) (Survey[T], error) {
	estimate := s.sampler.Estimate
	s.Density = &estimate
	return s, err
}

// Extent returns the estimate's bounds on the spectrum, tightened by Gershgorin's.
func (s Survey[T]) Extent() (lowest, highest float64) {
	lowest, highest = s.Density.Lowest, s.Density.Highest
	if s.Pencil.B != nil {
		return lowest - pencilError*math.Abs(lowest), highest + pencilError*math.Abs(highest)
	}
	if s.Stored() {
		low, high, _ := s.bounds()
		lowest, highest = max(lowest, low), min(highest, high)
	}
	return lowest, highest
}

// Spectrum returns what a polynomial filter is designed from.
func (s Survey[T]) Spectrum() polynomial.Spectrum {
	lowest, highest := s.Extent()
	return polynomial.Spectrum{Order: s.Order(), Lowest: lowest, Highest: highest, First: s.Density.First, Last: s.Density.Last}
}

// Around returns an interval about the target that should hold surplus times count eigenvalues,
// with a standard deviation to spare. Unless side is 0, the interval ends at the target, and lies above it for 1 and below for −1.
func (s Survey[T]) Around(target float64, side, count int, surplus float64) (low, high float64) {
	lowest, highest := s.Extent()
	centre := min(max(target, lowest), highest)
	within := func(radius float64) (low, high float64) {
		switch {
		case side > 0:
			return target, max(target, centre+radius)
		case side < 0:
			return min(target, centre-radius), target
		}
		return centre - radius, centre + radius
	}
	wanted := surplus * (float64(count) + math.Sqrt(float64(count)) + 1)
	near, far := 0.0, highest-lowest
	for range 50 {
		radius := near/2 + far/2
		if low, high = within(radius); s.Density.Below(high)-s.Density.Below(low) < wanted {
			near = radius
		} else {
			far = radius
		}
	}
	return within(far)
}

// ResolvedAround refines the estimate for Around. Each sharper estimate narrows the interval, which then wants a sharper one.
func (s Survey[T]) ResolvedAround(ctx context.Context, target float64, side, count int) (_ Survey[T], err error) {
	const rounds, nodes = 3, 6
	s, err = s.NeedDensity(ctx, PlanVectors)
	for round := 0; round < rounds && err == nil; round++ {
		low, high := s.Around(target, side, count, 1)
		s, err = s.Resolved(ctx, low, high, nodes)
	}
	return s, err
}
