package eigen

import (
	"cmp"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/slicing/density"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/linsolve"
)

// analyze makes the direct solver, and learns what factorizing costs. made is an analysis of this pencil, or nil.
func (e *engine[T]) analyze(made *linsolve.Analysis) (err error) {
	if e.direct != nil {
		return nil
	}
	e.enter("analyzing")
	a, b := e.matrices()
	known := e.cache.analysis.Load()
	// An ordering starts on one worker, which leaves another time to settle most mass matrices.
	var massErr error
	e.env.Pool.Do(
		func() { e.direct, err = linsolve.NewDirect(e.ctx, a, b, cmp.Or(made, known)) },
		func() { massErr = e.testMass(32) },
	)
	if err = cmp.Or(err, massErr); err != nil {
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
	if err := e.analyze(nil); err != nil {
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
	e.census = &inertia.Counter{Inertia: counter.Inertia, Order: e.shape.Order, Scale: e.scale(), Definite: e.mass == density.Definite}
	if e.shape.BaseBytes()+float64(e.workers)*e.shape.CountBytes() <= float64(e.memory) {
		e.census.Pool = e.env.Pool
	}
	e.census.Lowest, e.census.Highest, e.census.Enclosed = e.discs()
	e.enter("counting")
	return nil
}

// scaledDiscs returns Gershgorin's bounds on a stored A, scaled so that each unknown with a mass has unit mass.
func (e *engine[T]) scaledDiscs() (lowest, highest float64) {
	if e.enclosure == nil {
		a, _ := operator.Rows(e.a)
		scale := slices.Repeat([]float64{1}, a.Order())
		for i, mass := range operator.Diagonal(e.ctx, e.b) {
			if scale[i] = 0; mass > 0 {
				scale[i] = 1 / math.Sqrt(mass)
			}
		}
		lowest, highest = math.Inf(1), math.Inf(-1)
		for _, ends := range par.Map(e.env.Pool, a.Order(), a.Grain(), func(lo, hi int) [2]float64 { return discsOf(a, scale, lo, hi) }) {
			lowest, highest = min(lowest, ends[0]), max(highest, ends[1])
		}
		e.enclosure = &[2]float64{lowest, highest}
	}
	return e.enclosure[0], e.enclosure[1]
}

// discs returns bounds that enclose the spectrum if B is diagonal and definite.
// Otherwise they are a generous guess, symmetric about 0.
func (e *engine[T]) discs() (lowest, highest float64, enclosed bool) {
	lowest, highest = e.scaledDiscs()
	size := max(-lowest, highest)
	if e.b != nil && (e.mass != density.Definite || int(e.shape.Masses) > e.shape.Order) {
		size = (4 + inertia.Irregular) * max(size, e.scale())
		return -size, size, false
	}
	if size == 0 {
		size = 1
	}
	margin := inertia.Irregular * (1e-3*(highest-lowest) + 1e-9*size)
	return lowest - margin, highest + margin, true
}

// discsOf returns the ends of the discs of rows [lo, hi) of diag(scale)·a·diag(scale).
func discsOf[T kernel.Scalar](a kernel.Sparse[T], scale []float64, lo, hi int) [2]float64 {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for i := lo; i < hi; i++ {
		var centre, radius float64
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			if j := int(a.Columns[k]); j == i {
				centre = kernel.Re(a.Values[k]) * scale[i] * scale[i]
			} else {
				radius += math.Sqrt(kernel.Abs2(a.Values[k])) * scale[i] * scale[j]
			}
		}
		lowest, highest = min(lowest, centre-radius), max(highest, centre+radius)
	}
	return [2]float64{lowest, highest}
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
