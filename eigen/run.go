package eigen

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/model"
	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// call is one call of the package.
type call[T matrix.Scalar] struct {
	ctx     context.Context // carries the workers, the scratch memory and the tally of costs
	problem problem.Problem[T]
	model   model.Model[T] // of which problem is the pencil
	onSlice func(*outcome[T]) error
	handed  *bool       // onSlice has been called
	carried *carried[T] // nil outside a sequence
	began   time.Time
}

// run poses a problem, gives it to task, and turns what goes wrong into the package's errors.
func run[T matrix.Scalar, R any](load func(*settings) (input[T], error), options []Option, task func(call[T]) (R, error)) (result R, err error) {
	c := call[T]{began: time.Now(), handed: new(bool)}
	s, err := newSettings(options)
	if err != nil {
		return result, err
	}
	env := work.NewEnv(s.Workers)
	defer env.Arena.Close()
	defer env.Pool.Close()
	var in input[T]
	defer func() {
		var none R
		if recovered := recover(); recovered != nil {
			p := par.AsPanic(recovered)
			result, err = none, &PanicError{Value: p.Value, Stack: p.Stack}
		}
		// Cancelled work leaves garbage behind it, which can look like any other failure, or like none.
		if s.ctx.Err() != nil {
			result, err = none, s.ctx.Err()
		} else {
			err = publicError(err, in.b != nil)
		}
	}()
	if in, err = load(&s); err == nil {
		in.inverse, err = inverseOf[T](s.inverse)
	}
	if err == nil {
		err = in.checkSizes()
	}
	if err == nil {
		n, _ := in.a.Dims()
		in.influence, err = influenceOf[T](&s, n)
	}
	if err != nil {
		return result, err
	}
	log := &problem.Log{}
	if s.progress != nil {
		log.Listen = func(p problem.Progress) { s.progress(Progress(p)) }
	}
	if c.ctx = work.With(s.ctx, env); in.onSlice != nil {
		c.onSlice = func(o *outcome[T]) error { return in.onSlice(c.completed(in, o)) }
	}
	valuesOnly := s.ValuesOnly
	s.ValuesOnly = valuesOnly && in.influence.Cols == 0 && (s.sequence == nil || in.onSlice != nil)
	if c.problem, err = problem.New(c.ctx, in.a, in.b, s.Options, log); err != nil {
		return result, err
	}
	c.problem.Start, c.problem.Inverse = in.start, in.inverse
	if s.sequence != nil {
		s.sequence.turn.Lock()
		defer s.sequence.turn.Unlock()
		if c.carried = carriedBy[T](s.sequence, c.problem.Order()); in.start.Cols == 0 {
			c.problem.Start = c.carried.vectors
		}
	}
	result, err = task(c)
	if o, isOutcome := any(result).(*outcome[T]); isOutcome && o != nil {
		if c.carried != nil {
			c.carry(o)
		}
		if c.completed(in, o); valuesOnly {
			o.Vectors = kernel.Mat[T]{}
		}
	}
	return result, err
}

// completed adds to an outcome what comes from the caller's own matrices, and returns it.
func (c call[T]) completed(in input[T], o *outcome[T]) *outcome[T] {
	if assumed := in.warnings(); assumed != nil {
		o.warnings = append(assumed, o.warnings...)
	}
	if in.influence.Cols > 0 {
		o.participation = c.participate(in.b, o.Vectors, in.influence)
	}
	return o
}

func publicError(err error, isPencil bool) error {
	if refusal, ok := errors.AsType[*problem.MemoryError](err); ok {
		return &MemoryError{Needed: int64(refusal.Needed), Budget: int64(refusal.Budget)}
	}
	if errors.Is(err, linsolve.ErrSingular) && !errors.Is(err, ErrIncomplete) && isPencil {
		return fmt.Errorf("%w: A − λB is singular to working precision for every λ tried, as when A and B share a null vector: "+
			"remove the freedoms that have neither stiffness nor mass, or raise the null threshold", ErrSingularPencil)
	}
	return err
}

// shortfall returns the error that goes with an answer, which is nil if that is complete.
func shortfall[T matrix.Scalar](a answer.Answer[T]) error {
	if a.Shortfall == nil {
		return nil
	}
	incomplete := &IncompleteError{Found: len(a.Values), Expected: a.Expected, Err: a.Shortfall}
	if _, hasRemedy := errors.AsType[*solve.Shortfall](a.Shortfall); !hasRemedy && !errors.Is(a.Shortfall, linsolve.ErrStagnated) {
		incomplete.Err = fmt.Errorf("%w; try a looser tolerance, more memory, or the default method and filter", a.Shortfall)
	}
	return incomplete
}
