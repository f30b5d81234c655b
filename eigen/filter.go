package eigen

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/feast"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/slicing/cost"
	"github.com/slicesolve/slicesolve/internal/slicing/density"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
	"github.com/slicesolve/slicesolve/optimize"
)

// realPole is a factorization at a real shift.
type realPole[T matrix.Scalar] struct {
	factors *linsolve.Factors[T]
	mark    inertia.Point
}

func (p *realPole[T]) close() {
	if p != nil {
		p.factors.Close()
	}
}

func (s *slicer[T]) directSolver() *linsolve.Direct[T] {
	if s.job.Single {
		return s.direct.InSingle()
	}
	return s.direct
}

// placePole factorizes near the middle of the range, but not so near an eigenvalue that its rounding errors
// would drown the others. A range too narrow for that gets a pole beside it. It returns nil if it finds no place.
func (s *slicer[T]) placePole(r inertia.Range) (*realPole[T], error) {
	middle, span := r.Low.At/2+r.High.At/2, max(r.Width(), 1e5*r.Rounding())
	for _, offset := range []float64{0.021, -0.077, 0.19, -0.41, 30, -1e4} {
		at := middle + offset*inertia.Irregular*span
		factors, err := s.directSolver().Factorize(s.ctx, at)
		if errors.Is(err, linsolve.ErrSingular) {
			continue
		} else if err != nil {
			return nil, err
		}
		if in := s.census.Floored(factors.Inertia()); in.Distance >= max(1e-3*span/float64(r.Count()+1), 100*in.Rounding) {
			return &realPole[T]{factors, inertia.Point{At: at, Inertia: in}}, nil
		}
		factors.Close()
	}
	return nil, nil
}

// finestIterative is the least half-width of a filter whose systems are solved by iteration, relative to the norm.
const finestIterative = 1e-7

// makeFilter returns the filter for a range and its name. It takes over the pole, if there is one.
func (s *slicer[T]) makeFilter(r inertia.Range, method Method, pole *realPole[T]) (*feast.Filter[T], string, error) {
	if pole != nil {
		return feast.Inverse(pole.factors, pole.mark.At), "shift", nil
	}
	j := s.job
	if j.filter == cost.Polynomial {
		defer s.env.Time(work.Design)()
		spectrum := j.spectrum
		spectrum.Lowest, spectrum.Highest = min(spectrum.Lowest, r.Low.At), max(spectrum.Highest, r.High.At)
		series := spectrum.Design(r.Low.At, r.High.At, method == Subspace)
		return feast.Chebyshev(s.a, series.Low, series.High, series.Coefficients), "chebyshev", nil
	}
	// The poles must stay well off the real axis, beside rounding and beside what iteration can resolve.
	half := max(r.Width(), 1e5*r.Rounding()) / 2
	if j.filter == cost.Iterative && s.shifted == nil {
		half = max(half, finestIterative*s.scale())
	}
	middle := r.Low.At/2 + r.High.At/2
	rational, err := s.design(r, middle, half, method)
	if err != nil {
		return nil, "", err
	}
	// No part of the vector of an infinite or a huge eigenvalue may survive, as it would swamp the projection.
	if s.mass != density.Definite || s.scale() > 1e6*half {
		rational.Constant = 0
	}
	var solver linsolve.Solver
	switch {
	case s.shifted != nil:
		solver = userSolver{s.shifted, s.detached()}
	case j.filter == cost.Iterative:
		solver, err = linsolve.NewKrylov(s.a, s.b, s.preconditioner)
	default:
		solver = s.directSolver()
	}
	if err != nil {
		return nil, "", err
	}
	filter, err := feast.Rational[T](rational.OnInterval(middle-half, middle+half), solver, s.resident())
	return filter, cmp.Or(rational.Name, "custom"), err
}

// resident returns how many systems a slice may hold, or 0 for all that it wants.
func (s *slicer[T]) resident() int {
	if s.job.filter == cost.Iterative {
		return 0
	}
	return s.job.MaxSystems
}

// design asks the provider for a filter on middle ± half.
func (s *slicer[T]) design(r inertia.Range, middle, half float64, method Method) (filters.Filter, error) {
	defer s.env.Time(work.Design)()
	problem := filters.Problem{
		Count: r.Count(), Subspace: min(feast.SubspaceSize(r.Count()), s.job.MaxVectors), Tolerance: s.aim(r),
		Iterative: s.job.filter == cost.Iterative && s.shifted == nil, MaxPoles: s.resident(),
	}
	if method == Lanczos {
		problem.MaxPoles = 2
	}
	if s.job.factorizes() {
		problem.FactorCost = s.shape.FactorInSolves()
	}
	if below := s.knownCounts(r); below != nil {
		problem.Below = func(t float64) float64 { return below(middle + t*half) }
	}
	var inside []float64
	for k, lambda := range s.job.start.Values {
		t := (lambda - middle) / half
		if math.Abs(t) < 10 {
			problem.Ritz = append(problem.Ritz, t)
		}
		if math.Abs(t) <= 1 {
			inside = append(inside, s.job.start.Errors[k]/s.scale())
		}
	}
	if len(inside) >= max(r.Count(), 1) { // a good start has done some of the work
		problem.Tolerance = min(0.1, problem.Tolerance/min(1, slices.Max(inside)))
	}
	provider := s.provider
	if provider == nil {
		provider = optimize.Runtime{}
	}
	filter, err := provider.Filter(s.detached(), problem)
	if err == nil {
		err = filter.Validate()
	}
	if err != nil {
		return filter, fmt.Errorf("filter provider: %w", err)
	}
	if least, _ := filter.OnInterval(-1, 1).Range(-1, 1); !(least > math.Abs(filter.Constant)) {
		return filter, fmt.Errorf("%w: it is no larger all over its interval than far from it", filters.ErrInvalid)
	}
	return filter, nil
}

// knownCounts returns an estimate of the number of eigenvalues below a point: linear between the
// known marks, and with the outermost slopes beyond them.
func (s *slicer[T]) knownCounts(r inertia.Range) func(float64) float64 {
	if !s.job.counted {
		if s.sampler == nil {
			return nil
		}
		return s.sampler.Below
	}
	marks := append(slices.Clone(s.job.marks), r.Low, r.High)
	slices.SortFunc(marks, func(a, b inertia.Point) int { return cmp.Compare(a.At, b.At) })
	marks = slices.CompactFunc(marks, func(a, b inertia.Point) bool { return a.At == b.At })
	return func(x float64) float64 {
		k, _ := slices.BinarySearchFunc(marks, x, func(m inertia.Point, x float64) int { return cmp.Compare(m.At, x) })
		k = min(max(k, 1), len(marks)-1)
		line := inertia.Range{Low: marks[k-1], High: marks[k]}
		x = min(max(x, -1e300), 1e300)
		count := float64(line.Low.Negative) + float64(line.Count())*(x-line.Low.At)/line.Width()
		return min(max(count, 0), float64(s.shape.Order))
	}
}

// surveyForSlices learns what the slices' filters and start vectors depend on.
func (e *engine[T]) surveyForSlices(j *job) error {
	if e.input.start.Cols > 0 {
		j.start = e.pencil.Measure(e.ctx, e.input.start, kernel.Mat[T]{})
	}
	if _, fixed := e.provider.(filters.Filter); fixed || j.filter != cost.Rational {
		return nil
	}
	// A fitted filter needs the density just outside, which two more counts give.
	first, last := j.ranges[0], j.ranges[len(j.ranges)-1]
	outside := make([]inertia.Point, 2)
	err := e.census.Pool.Try(2, func(end int) (err error) {
		if end == 0 {
			outside[0], err = e.census.Outward(e.ctx, first.Low.At-0.4*inertia.Irregular*first.Width(), -1)
		} else {
			outside[1], err = e.census.Outward(e.ctx, last.High.At+0.4*inertia.Irregular*last.Width(), 1)
		}
		return err
	})
	j.marks = append(j.marks, outside...)
	return err
}
