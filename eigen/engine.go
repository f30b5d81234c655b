package eigen

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/slicing/cost"
	"github.com/slicesolve/slicesolve/internal/slicing/density"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// engine is one call of the package. It works in its own units: an eigenvalue of the caller's pencil
// is 2^valuePower times its own, and a vector 2^vectorPower times.
type engine[T matrix.Scalar] struct {
	settings
	input[T]
	pencil                  operator.Pencil[T]
	valuePower, vectorPower int
	env                     *work.Env
	shape                   cost.Shape
	began                   time.Time

	// Made when first needed.
	direct    *linsolve.Direct[T]
	census    *inertia.Counter
	sampler   *density.Sampler[T]
	enclosure *[2]float64 // by scaledDiscs
	mass      density.Definiteness
	selecting bool // Find is running
	massSeen  bool // no further test of B would tell more
	massSteps int  // of the longest test so far
	tooFine   bool // a slice that fell short has an end nearer to an eigenvalue than the norms resolve

	mutex   sync.Mutex // guards what follows, and calls of progress
	state   Progress
	reasons []string
}

// run sets up an engine, gives it to task, and turns what goes wrong into the package's errors.
func run[T matrix.Scalar, R any](load func(*settings) (input[T], error), options []Option, task func(*engine[T]) (R, error)) (result R, err error) {
	e := &engine[T]{began: time.Now()}
	if e.settings, err = newSettings(options); err != nil {
		return result, err
	}
	e.env = work.NewEnv(e.workers)
	defer e.env.Arena.Close()
	defer e.env.Pool.Close()
	caller := e.ctx
	e.ctx = work.With(caller, e.env)
	defer func() {
		var none R
		if recovered := recover(); recovered != nil {
			p := par.AsPanic(recovered)
			result, err = none, &PanicError{Value: p.Value, Stack: p.Stack}
		}
		// Cancelled work leaves garbage behind it, which can look like any other failure, or like none.
		if caller.Err() != nil {
			result, err = none, caller.Err()
		} else if errors.Is(err, linsolve.ErrSingular) && !errors.Is(err, ErrIncomplete) && e.b != nil {
			err = fmt.Errorf("%w: A − λB is singular to working precision for every λ tried, as when A and B share a null vector: "+
				"remove the freedoms that have neither stiffness nor mass", ErrSingularPencil)
		}
	}()
	if e.input, err = load(&e.settings); err != nil {
		return result, err
	}
	if err = e.prepare(); err != nil {
		return result, err
	}
	return task(e)
}

func (e *engine[T]) prepare() (err error) {
	if err = e.checkSizes(); err != nil {
		return err
	}
	if e.shifted == nil && e.preconditioner == nil { // those work in the caller's units
		var aPower, bPower int
		if e.a, aPower, err = operator.Rescale(e.a); err != nil {
			return err
		}
		if e.b, bPower, err = operator.Rescale(e.b); err != nil {
			return err
		}
		e.valuePower, e.vectorPower = aPower-bPower, -bPower/2
	}
	e.pencil = operator.Pencil[T]{A: e.a, B: e.b}
	if e.pencil.NormA, err = norm(e.ctx, e.a); err != nil {
		return err
	}
	if e.pencil.NormB, err = norm(e.ctx, e.b); err != nil {
		return err
	}
	e.shape = cost.Shape{Order: e.pencil.Order(), NonZeros: entries(e.a), Masses: entries(e.b), Complex: kernel.IsComplex[T](), Workers: e.workers}
	if !e.stored() && (e.certify || e.solver == Direct) {
		return fmt.Errorf("%w: a certificate or the direct solver needs stored matrices, not operators", ErrOption)
	}
	return nil
}

// entries returns the nonzeros of a matrix, taking an operator for a stencil.
func entries[T matrix.Scalar](a matrix.Operator[T]) float64 {
	if a == nil {
		return 0
	}
	if rows, stored := operator.Rows(a); stored {
		return float64(len(rows.Values))
	}
	n, _ := a.Dims()
	return 30 * float64(n)
}

// matrices returns A and B if they are stored.
func (e *engine[T]) matrices() (a, b *matrix.Sparse[T]) {
	a, _ = e.a.(*matrix.Sparse[T])
	b, _ = e.b.(*matrix.Sparse[T])
	return a, b
}

func (e *engine[T]) stored() bool {
	a, b := e.matrices()
	return a != nil && (b != nil || e.b == nil)
}

// scale returns a typical size of the eigenvalues, and never 0.
func (e *engine[T]) scale() float64 {
	if e.pencil.NormA == 0 || e.pencil.NormB == 0 {
		return 1
	}
	return e.pencil.NormA / e.pencil.NormB
}

// normRounding returns how far rounding can move an eigenvalue, as far as the norms tell.
func (e *engine[T]) normRounding() float64 { return 16 * operator.Epsilon * e.scale() }

// scaledRounding is normRounding with the unknowns scaled to unit mass. In mixed units either can be far the larger.
func (e *engine[T]) scaledRounding() float64 {
	if e.b != nil && e.stored() {
		if lowest, highest := e.scaledDiscs(); lowest <= highest {
			return 16 * operator.Epsilon * max(-lowest, highest)
		}
	}
	return e.normRounding()
}

func (e *engine[T]) toCaller(lambda float64) float64 { return math.Ldexp(lambda, e.valuePower) }

// interval checks the caller's interval and returns it in the engine's units. It moves each end out by
// the error with which any stable solver would compute an eigenvalue there, unless that would be felt in its digits.
func (e *engine[T]) interval(a, b float64) (low, high float64, err error) {
	if math.IsNaN(a) || math.IsNaN(b) {
		return 0, 0, fmt.Errorf("%w: an end of [%v, %v] is not a number", ErrInterval, a, b)
	}
	if a > b {
		return 0, 0, fmt.Errorf("%w: the lower end %v is above the upper end %v; swap them", ErrInterval, a, b)
	}
	low, high = math.Ldexp(a, -e.valuePower), math.Ldexp(b, -e.valuePower)
	rounding := min(e.normRounding(), e.scaledRounding())
	reach := func(end, other float64) float64 {
		if end == 0 {
			end = other
		}
		return min(2*rounding, 1e-9*math.Abs(end), max(1e-3*(high-low), 4*operator.Epsilon*math.Abs(end)))
	}
	if low == high && math.IsInf(low, 0) {
		return low, high, nil
	}
	return low - reach(low, high), high + reach(high, low), nil
}

// report changes the state and tells the caller.
func (e *engine[T]) report(change func(*Progress)) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.state.Reason = ""
	if change(&e.state); e.state.Reason != "" {
		e.reasons = append(e.reasons, e.state.Reason)
	}
	if e.progress != nil {
		e.progress(e.state)
	}
}

func (e *engine[T]) enter(stage string) { e.report(func(p *Progress) { p.Stage = stage }) }

func (e *engine[T]) explain(format string, args ...any) {
	e.report(func(p *Progress) { p.Reason = fmt.Sprintf(format, args...) })
}

// tally completes the stats with the costs so far.
func (e *engine[T]) tally(stats *Stats) {
	stats.Kernel, stats.Workers, stats.Reasons = kernel.Name(), e.workers, e.reasons
	stats.Iterations, stats.Solves, stats.Products = int(e.env.Iterations.Load()), int(e.env.Solves.Load()), int(e.env.Products.Load())
	stats.Factorizations, stats.SingleFactorizations = int(e.env.Factorizations.Load()), int(e.env.SingleFactorizations.Load())
	stats.Seconds, stats.Flops = map[string]float64{"total": time.Since(e.began).Seconds()}, map[string]float64{}
	for phase := range work.Phases {
		seconds, flops := e.env.Spent(phase)
		if stats.Seconds[phase.String()] = seconds; flops > 0 {
			stats.Flops[phase.String()] = flops
		}
	}
}
