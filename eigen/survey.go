package eigen

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/census"
	"github.com/slicesolve/slicesolve/internal/density"
	"github.com/slicesolve/slicesolve/internal/kernel"
	"github.com/slicesolve/slicesolve/internal/operator"
	"github.com/slicesolve/slicesolve/internal/work"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// analyze makes the direct solver, and learns what factorizing costs.
func (e *engine[T]) analyze() (err error) {
	if e.direct != nil {
		return nil
	}
	e.enter("analyzing")
	a, b := e.matrices()
	known := e.cache.analysis.Load()
	if e.direct, err = linsolve.NewDirect(e.ctx, a, b, known); err != nil {
		return err
	}
	e.cache.analysis.Store(e.direct.Analysis())
	e.shape.Factor = e.direct.Cost()
	ordering := "The ordering by " + e.shape.Factor.Ordering
	if known == e.direct.Analysis() {
		ordering = "The cached ordering"
	}
	e.explain("%s gives a factor of %.3g entries for %.3g operations.", ordering, e.shape.Factor.Entries, e.shape.Factor.Flops)
	return nil
}

// countingBytes returns the least memory in which inertia can be counted.
func (e *engine[T]) countingBytes() float64 { return e.shape.BaseBytes() + e.shape.CountBytes() }

// startCensus gets ready to count by inertia.
func (e *engine[T]) startCensus() error {
	if e.census != nil {
		return nil
	}
	if err := e.analyze(); err != nil {
		return err
	}
	if e.countingBytes() > float64(e.memory) {
		return &MemoryError{Needed: int64(e.countingBytes()), Budget: e.memory}
	}
	if err := e.checkMass(); err != nil {
		return err
	}
	counter := e.direct
	if e.precision == Single || e.precision == "" && e.shape.CountsInSingle() {
		counter = counter.InSingle()
		e.explain("Counts use single precision, checked in double.")
	}
	e.census = &census.Census{Inertia: counter.Inertia, Order: e.shape.Order, Scale: e.scale(), Definite: e.mass == density.Definite}
	if e.shape.BaseBytes()+float64(e.workers)*e.shape.CountBytes() <= float64(e.memory) {
		e.census.Pool = e.env.Pool
	}
	e.census.Lowest, e.census.Highest, e.census.Enclosed = e.discs()
	e.enter("counting")
	return nil
}

// discs returns Gershgorin's bounds, which enclose the spectrum if B is diagonal and definite.
// Otherwise they are a generous guess, symmetric about 0.
func (e *engine[T]) discs() (lowest, highest float64, enclosed bool) {
	a, _ := operator.Rows(e.a)
	scale := slices.Repeat([]float64{1}, a.Order())
	for i, mass := range operator.Diagonal(e.b) {
		if scale[i] = 0; mass > 0 {
			scale[i] = 1 / math.Sqrt(mass)
		}
	}
	lowest, highest = math.Inf(1), math.Inf(-1)
	for i, left := range scale {
		var centre, radius float64
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			if j := int(a.Columns[k]); j == i {
				centre = kernel.Re(a.Values[k]) * left * left
			} else {
				radius += math.Sqrt(kernel.Abs2(a.Values[k])) * left * scale[j]
			}
		}
		lowest, highest = min(lowest, centre-radius), max(highest, centre+radius)
	}
	size := max(-lowest, highest)
	if e.b != nil && (e.mass != density.Definite || int(e.shape.Masses) > a.Order()) {
		size = (4 + census.Irregular) * max(size, e.scale())
		return -size, size, false
	}
	if size == 0 {
		size = 1
	}
	margin := census.Irregular * (1e-3*(highest-lowest) + 1e-9*size)
	return lowest - margin, highest + margin, true
}

// checkMass refuses an indefinite B, by the cheapest test that settles it.
func (e *engine[T]) checkMass() (err error) {
	if e.b == nil {
		e.mass = density.Definite
	}
	if e.massSeen || e.b == nil {
		return nil
	}
	defer e.env.Time(work.Analysis)()
	indefinite := func(evidence string, args ...any) error {
		return fmt.Errorf("%w: %s; B must be positive semidefinite, so check its signs, or swap A and B if A is the definite one",
			ErrIndefiniteMass, fmt.Sprintf(evidence, args...))
	}
	rows, stored := operator.Rows(e.b)
	diagonal := operator.Diagonal(e.b)
	dominant, strictly := stored, true
	for i, mass := range diagonal {
		others := -math.Abs(mass)
		for _, v := range rows.Values[rows.Start[i]:rows.Start[i+1]] {
			others += kernel.Abs(v)
		}
		if mass < -operator.Epsilon*e.pencil.NormB {
			return indefinite("its diagonal entry in row %d, counted from 1, is negative", i+1)
		}
		dominant, strictly = dominant && others <= math.Abs(mass), strictly && others < 0.999*mass
	}
	steps := 200
	if e.direct != nil {
		steps = int(min(e.shape.Products()/16, 200))
	}
	switch {
	case dominant && strictly:
		e.mass = density.Definite
	case !dominant:
		if e.mass, err = density.TestDefinite(e.ctx, e.b, steps); err == nil && e.mass == density.Undecided && e.direct != nil {
			e.mass, err = e.factorizeMass(rows, diagonal)
		}
	}
	if e.mass == density.Indefinite {
		return indefinite("it has a negative eigenvalue")
	}
	e.massSeen = e.direct != nil || e.mass == density.Definite
	return err
}

// factorizeMass counts the eigenvalues of B, relative to its diagonal, below a small positive and a small negative number.
func (e *engine[T]) factorizeMass(rows kernel.Sparse[T], diagonal []float64) (density.Definiteness, error) {
	weights := make([]matrix.Entry[T], rows.Order())
	for i, mass := range diagonal {
		if mass <= 0 {
			mass = 1e-3 * e.pencil.NormB
		}
		weights[i] = matrix.Entry[T]{Row: i, Column: i, Value: kernel.Make[T](mass, 0)}
	}
	d, err := matrix.FromEntries(len(weights), matrix.Full, weights)
	if err != nil {
		return 0, err
	}
	_, b := e.matrices()
	direct, err := linsolve.NewDirect(e.ctx, b, d, e.direct.Analysis())
	if err != nil {
		return 0, err
	}
	const small = 1e-11
	inertia, err := direct.Inertia(e.ctx, small)
	if err == nil && inertia.Negative == 0 {
		return density.Definite, nil
	}
	if inertia, err = direct.Inertia(e.ctx, -small); errors.Is(err, linsolve.ErrSingular) || inertia.Negative > 0 {
		return density.Indefinite, nil
	}
	return density.Undecided, err
}

// startSampler begins a density estimate from the given number of random vectors.
// It leaves e.sampler nil if B does not allow one.
func (e *engine[T]) startSampler(vectors int) error {
	if e.sampler != nil {
		return nil
	}
	if err := e.checkMass(); err != nil {
		return err
	}
	e.enter("counting")
	standard, err := density.Standard(e.ctx, e.a, e.b)
	if standard == nil {
		return err
	}
	e.sampler = density.NewSampler(e.ctx, standard, vectors, e.seed)
	return e.sampler.Extend(e.ctx, 30)
}

// extent returns the sampler's bounds on the spectrum, tightened by Gershgorin's.
func (e *engine[T]) extent() (lowest, highest float64) {
	lowest, highest = e.sampler.Lowest, e.sampler.Highest
	if e.b != nil { // the sampler sees an approximation of the pencil
		return lowest - 1e-3*math.Abs(lowest), highest + 1e-3*math.Abs(highest)
	}
	if e.stored() {
		low, high, _ := e.discs()
		lowest, highest = max(lowest, low), min(highest, high)
	}
	return lowest, highest
}
