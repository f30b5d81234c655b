package plan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/pipeline/survey"
	"github.com/slicesolve/slicesolve/internal/slicing/cost"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/matrix"
)

// Course is a way to ask for the lowest eigenpairs directly.
type Course struct {
	Route
	Preconditioner Preconditioner
	// Block and MaxVectors are as in solve.Task, and so are Copies and Budget.
	Block, MaxVectors, Copies int
	Budget                    float64
	// Final says that no other course may follow, because the caller chose this one.
	Final bool

	forecast cost.Forecast
	blind    bool // its budget was set without knowing what factorizing costs
}

// Preconditioner names one of LOBPCG's.
type Preconditioner string

// The names are those of the stats.
const (
	Multigrid Preconditioner = "multigrid"
	Diagonal  Preconditioner = "diagonal"
	Custom    Preconditioner = "custom"
	Identity  Preconditioner = "none"
)

// Failure is a course that fell short, and why.
type Failure struct {
	Course
	Cause error
}

// AsksDirectly reports whether the options leave a course open. The others describe how to solve an interval.
func AsksDirectly(o problem.Options) bool {
	return o.Provider == nil && !o.Chebyshev && o.Shifted == nil && o.Preconditioner == nil && o.Solver != problem.Krylov &&
		o.Method != problem.Subspace && o.Slices <= 1
}

// Splits reports whether the connected components of a problem may be solved apart.
func Splits[T matrix.Scalar](p problem.Problem[T]) bool {
	return p.Stored() && p.Inverse == nil && p.Start.Cols == 0 && p.Method == "" && p.Order() > DenseOrder
}

// DenseOrder is the largest component that is solved as a dense matrix, in under a millisecond.
const DenseOrder = 96

const (
	// A certified answer is worth proofFactor times the forecast of one that is not, and proofSeconds more.
	proofFactor, proofSeconds = 1.5, 0.2
	// A graph with meshDimension or more is not a mesh. If it also has cycleEntries in a row it is no tree,
	// and its fronts are about as wide as its levels.
	meshDimension, cycleEntries = 3.6, 5
	// Above a Spread of widelySpread, the diagonal gains more than LOBPCG's wider block costs.
	widelySpread = 8
	// An iteration gets at least leastPatience times its forecast, blindPatience if factorizing has not been
	// weighed, and mostPatience if nothing else would do.
	leastPatience, blindPatience, mostPatience = 3, 10, 300
	// leastBudget, in products, lets an iteration on a small matrix run to its end.
	leastBudget = 5e4
	// Past fewCopies of an eigenvalue, a block is faster than a round for each.
	fewCopies = 2
	// searchCounts is about how many counts it takes to find an interval that can be sliced.
	searchCounts = 8
)

// Lowest chooses the course for the count lowest eigenpairs, given those that have failed.
// If there is none, the interval must be searched for.
func Lowest[T matrix.Scalar](ctx context.Context, s survey.Survey[T], count int, failed []Failure) (_ survey.Survey[T], _ *Course, err error) {
	s.Log.Enter("analyzing")
	chosen := s.Method == problem.ThickRestart || s.Method == problem.LOBPCG
	if !s.Stored() || chosen {
		s, course, err := iterative(ctx, s, count, failed)
		if course != nil {
			course.allow(s.Log, mostPatience*course.forecast.Seconds, float64(s.Memory))
		}
		return s, course, err
	}
	typical := s.Shape.Restarted(count).Seconds
	limit := s.Shape.Front(proofFactor*typical + proofSeconds)
	s = s.WithGrowth(ctx, limit)
	mustFactorize := s.Certify || s.Solver == problem.Direct || s.Precision != ""
	if s.Low.Widest > limit && s.Low.Dimension >= meshDimension && s.Shape.NonZeros >= cycleEntries*float64(s.Order()) &&
		!mustFactorize && s.Method == "" && !slices.ContainsFunc(failed, func(f Failure) bool { return errors.Is(f.Cause, solve.ErrSlow) }) {
		s, course, err := iterative(ctx, s, count, failed)
		if course != nil && course.forecast.Bytes() <= float64(s.Memory) || err != nil {
			if course != nil {
				s.Log.Explain("The graph is no mesh, and has levels of over %d rows, so factorizing is out of reach.", limit)
				course.allow(s.Log, blindPatience*course.forecast.Seconds, float64(s.Memory))
				course.blind = true
			}
			return s, course, err
		}
	}
	return weigh(ctx, s, count, failed, mustFactorize)
}

// weigh chooses between factorizing and the best iteration that does not.
func weigh[T matrix.Scalar](ctx context.Context, s survey.Survey[T], count int, failed []Failure, mustFactorize bool) (_ survey.Survey[T], _ *Course, err error) {
	// Until the iteration is chosen, which takes some measuring, the likeliest forecast stands for it.
	rival := s.Shape.Preconditioned(count, s.Low.Dimension < meshDimension).Seconds
	affordable := func(s survey.Survey[T], margin float64) bool {
		_, seconds := byShift(s, count)
		return mustFactorize || seconds <= margin*(proofFactor*rival+proofSeconds)
	}
	if s.Shape.Factor.Entries == 0 && s.Analysis.Load() == nil {
		s, err = s.WithGuess(ctx, func(s survey.Survey[T]) bool { return affordable(s, guessMargin) })
	} else if s.Shape.Factor.Entries == 0 {
		s, err = s.WithAnalysis(ctx)
	}
	var course *Course
	if err == nil && !affordable(s, 1) && s.Method == "" {
		s, course, err = iterative(ctx, s, count, failed)
	}
	if err != nil {
		return s, nil, err
	}
	if _, seconds := byShift(s, count); course != nil && course.forecast.Bytes() <= float64(s.Memory) && proofFactor*course.forecast.Seconds+proofSeconds < seconds {
		if math.IsInf(seconds, 1) {
			s.Log.Explain("Factorizing would not fit the memory.")
		} else {
			s.Log.Explain("Factorizing would take about %.2g s.", seconds)
		}
		course.allow(s.Log, min(max(seconds, leastPatience*course.forecast.Seconds), mostPatience*course.forecast.Seconds), float64(s.Memory))
		return s, course, nil
	}
	if slices.ContainsFunc(failed, func(f Failure) bool { return f.Route == ByShift }) || s.Method != "" && !affordable(s, 1) {
		return s, nil, nil
	}
	if _, seconds := byShift(s, count); math.IsInf(seconds, 1) && s.Direct == nil {
		return s, nil, nil
	}
	if s, err = s.WithAnalysis(ctx); err != nil {
		return s, nil, err
	}
	best, seconds := byShift(s, count)
	sliced, _ := cost.Choose(request(s, ByShift, 0, 0, float64(count)))
	if math.IsInf(seconds, 1) || s.Slices == 0 && best.Seconds > sliced.Seconds+searchCounts*s.Shape.Counting() {
		return s, nil, nil
	}
	if s, err = s.WithCounter(ctx); err == nil {
		s, err = s.WithShift(ctx)
	}
	s.Log.Explain("The method is Lanczos, in blocks of %d, with one real pole below the spectrum and one count above the last eigenvalue; about %.2g s and %s.",
		best.Block, seconds, problem.FormatBytes(best.Bytes))
	return s, &Course{Route: ByShift, Block: best.Block, MaxVectors: best.MaxVectors}, err
}

// byShift plans one slice with room for a count beside its pole. The time is infinite if that does not fit.
func byShift[T matrix.Scalar](s survey.Survey[T], count int) (best cost.Plan, seconds float64) {
	r := request(s, ByShift, 0, 0, float64(count))
	r.Slices, r.AtEnd, r.Counted, r.Budget = 1, true, false, r.Budget-s.Shape.CountBytes()
	best, fits := cost.Choose(r)
	if best.Bytes += s.Shape.CountBytes(); !fits {
		return best, math.Inf(1)
	}
	return best, best.Seconds + (s.Shape.Counting()+s.Shape.Analysis())/float64(s.Workers)
}

// iterative returns the best course that factorizes nothing and has not failed, or nil.
func iterative[T matrix.Scalar](ctx context.Context, s survey.Survey[T], count int, failed []Failure) (_ survey.Survey[T], _ *Course, err error) {
	if s, err = s.WithMass(ctx); err != nil {
		return s, nil, err
	}
	scale, _ := s.UnitMass(ctx)
	standard := s.Pencil.B == nil || scale != nil
	restarted := Course{Route: Route{Filter: cost.Polynomial, Method: problem.ThickRestart}, forecast: s.Shape.Restarted(count)}
	preconditioned := func(p Preconditioner) Course {
		return Course{Route: Route{Filter: cost.None, Method: problem.LOBPCG}, Preconditioner: p, forecast: s.Shape.Preconditioned(count, p == Multigrid)}
	}
	var courses []Course
	switch {
	case s.Method == problem.ThickRestart && !standard:
		return s, nil, fmt.Errorf("%w: %s is for a standard problem or a diagonal mass matrix of even size; use %s", problem.ErrOption, s.Method, problem.LOBPCG)
	case s.Method == problem.LOBPCG && !s.Mass.Definite():
		return s, nil, fmt.Errorf("%w: %s needs a mass matrix that is positive definite and not too ill-conditioned; use the direct solver", problem.ErrOption, s.Method)
	case s.Method == problem.ThickRestart || !s.Stored() && s.Method == "" && standard:
		courses = []Course{restarted}
	case s.Inverse != nil:
		courses = []Course{preconditioned(Custom)}
	case !s.Stored() && s.Method == problem.LOBPCG:
		courses = []Course{preconditioned(Identity)}
	case s.Stored() && s.Mass.Definite():
		if s = s.WithGrowth(ctx, s.Order()); s.Low.Dimension < meshDimension || !standard {
			if s, err = s.WithShift(ctx); err != nil {
				return s, nil, err
			}
		}
		if s.Low.Elliptic && (s.Low.Dimension < meshDimension || !standard) {
			courses = append(courses, preconditioned(Multigrid))
		}
		if restarted.Copies = fewCopies; standard && s.Method == "" && s.Spread(ctx) < widelySpread {
			courses = append(courses, restarted)
		}
		courses = append(courses, preconditioned(Diagonal))
	}
	for k, course := range courses {
		course.Final, course.Counted = s.Method != "" && k == len(courses)-1, s.Certify
		if course.forecast.Bytes() > float64(s.Memory) {
			if course.Final {
				return s, nil, &problem.MemoryError{Needed: course.forecast.Bytes(), Budget: float64(s.Memory)}
			}
		} else if !slices.ContainsFunc(failed, course.excludedBy) {
			return s, &course, nil
		}
	}
	return s, nil, nil
}

// excludedBy reports whether a failure rules the course out. Where thick restart was slow, so is the diagonal.
func (c Course) excludedBy(f Failure) bool {
	slow := errors.Is(f.Cause, solve.ErrSlow)
	same := f.Method == c.Method && f.Preconditioner == c.Preconditioner
	return !(slow && f.blind) && (same || slow && f.Method == problem.ThickRestart && c.Preconditioner == Diagonal)
}

// allow gives a course its budgets, and announces it.
func (c *Course) allow(log *problem.Log, seconds, bytes float64) {
	f := c.forecast
	c.Budget = max(seconds/f.PerProduct, leastBudget)
	c.MaxVectors = int(min((bytes-f.Fixed)/f.PerVector, math.MaxInt32))
	how := "thick-restart Lanczos"
	if c.Method == problem.LOBPCG {
		how = "LOBPCG, with the preconditioner " + string(c.Preconditioner)
	}
	log.Explain("The method is %s, on %d vectors; about %.2g s and %s.", how, f.Vectors, f.Seconds, problem.FormatBytes(f.Bytes()))
	if !c.Counted {
		log.Explain("Nothing is factorized, so the answer is not certified: a search of its complement takes the place of a count.")
	}
}
