package optimize

import (
	"cmp"
	"context"
	"math"

	"github.com/slicesolve/slicesolve/filters"
)

// Method is a way to minimize the residual.
type Method int

const (
	// LevenbergMarquardt takes damped Gauss–Newton steps.
	LevenbergMarquardt Method = iota
	// GradientDescent takes steepest-descent steps with backtracking. It
	// needs thousands of times more of them.
	GradientDescent
)

// mostFitPoles bounds a fit: beyond it the residual drowns in rounding error.
const mostFitPoles = 64

// Options describes a least-squares design. Only Weights is required.
type Options struct {
	Weights Weights
	// Poles counts the whole plane and is even. The default is the number
	// that Start has, or 16.
	Poles int
	// Start is an even filter to begin from; its constant is dropped. The
	// default is the Elliptic filter.
	Start  filters.Filter
	Method Method
	// Penalty adds Penalty·f′(1) to the residual. As f′(1) < 0, a negative
	// penalty gives a gentler edge with less overshoot.
	Penalty float64
	// MinImag bounds the poles' imaginary parts from below.
	MinImag float64
	// Repair raises the weights and designs again until the filter keeps the
	// [Guidelines], or as many of them as it can.
	Repair bool
	// HalfAtEnds scales the result to f(±1) = 1/2.
	HalfAtEnds bool
	// MaxIterations limits each minimization. The default is 5000 for
	// Levenberg–Marquardt and 200000 for gradient descent.
	MaxIterations int
}

// Result is a designed filter and how it was reached.
type Result struct {
	Filter filters.Filter
	// Weights are those of the final minimization, after any repair.
	Weights Weights
	// Residual is the filter's [Residual] under Weights, before any scaling.
	Residual   float64
	Iterations int
	// Converged is false if the minimization stopped at MaxIterations.
	Converged bool
}

// LeastSquares returns an even filter that locally minimizes the [Residual]
// plus the penalty. Its errors wrap [ErrInvalid], [ErrRealPole],
// [filters.ErrInvalid] or the context's.
func LeastSquares(ctx context.Context, o Options) (Result, error) {
	if err := o.complete(); err != nil {
		return Result{}, err
	}
	design := o.fit
	if o.Repair {
		design = o.repair
	}
	r, err := design(ctx, o.Weights)
	if err != nil {
		return Result{}, err
	}
	if o.HalfAtEnds {
		end := r.Filter.At(1)
		if !(end > 1e-3) {
			return Result{}, invalid("f(1) = %.3g cannot be scaled to 1/2; make the weights symmetric about 1, or repair them", end)
		}
		for k := range r.Filter.Coefficients {
			r.Filter.Coefficients[k] *= complex(0.5/end, 0)
		}
	}
	return r, r.Filter.Validate()
}

// complete checks the options and fills in the defaults.
func (o *Options) complete() (err error) {
	if len(o.Start.Poles) == 0 {
		if o.Start, err = filters.Elliptic(cmp.Or(o.Poles, 16)); err != nil {
			return err
		}
	}
	switch poles := 2 * len(o.Start.Poles); {
	case o.Poles != 0 && o.Poles != poles:
		return invalid("%d poles are wanted but the start has %d", o.Poles, poles)
	case poles > mostFitPoles:
		return invalid("%d poles are more than least squares can resolve in double precision; use at most %d, or design for a gap", poles, mostFitPoles)
	case o.Method != LevenbergMarquardt && o.Method != GradientDescent:
		return invalid("there is no method %d", o.Method)
	case math.IsNaN(o.Penalty) || math.IsInf(o.Penalty, 0):
		return invalid("the penalty is %g; give a small number such as -1e-6", o.Penalty)
	case o.MaxIterations < 0:
		return invalid("the limit of %d iterations is negative", o.MaxIterations)
	}
	return cmp.Or(checkMinImag(o.MinImag), o.Weights.validate())
}

func checkMinImag(minImag float64) error {
	if !(minImag >= 0 && minImag <= 10) {
		return invalid("the bound on the imaginary parts is %g; give a number from 0 to 10, such as 0.002", minImag)
	}
	return nil
}

// fit minimizes under the given weights.
func (o Options) fit(ctx context.Context, w Weights) (Result, error) {
	x, pinned, err := newPoint(o.Start)
	if err != nil {
		return Result{}, err
	}
	objective := newObjective(w, o.Penalty)
	p := search{objective.at, objective.insideMass, pinned, o.MinImag}
	step, limit := p.levenbergMarquardt(), 5000
	if o.Method == GradientDescent {
		step, limit = p.descent(), 200000
	}
	s, iterations, converged, err := p.run(ctx, x, step, cmp.Or(o.MaxIterations, limit))
	if err != nil {
		return Result{}, err
	}
	return Result{s.x.filter(pinned), w, max(s.residual, 0), iterations, converged}, nil
}
