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

// guarded gives task the settings, the workers, the scratch memory and a log that reports progress.
// It turns a panic, cancellation and a refusal of memory into the package's errors.
// What task has made is garbage if the error is a *PanicError or that of the context; see spoils.
func guarded(options []Option, task func(ctx context.Context, s *settings, log *problem.Log) error) (err error) {
	s, err := newSettings(options)
	if err != nil {
		return err
	}
	env := work.NewEnv(s.Workers)
	defer env.Arena.Close()
	defer env.Pool.Close()
	defer func() {
		if recovered := recover(); recovered != nil {
			p := par.AsPanic(recovered)
			err = &PanicError{Value: p.Value, Stack: p.Stack}
		}
		// Cancelled work leaves garbage behind it, which can look like any other failure, or like none.
		if s.ctx.Err() != nil {
			err = s.ctx.Err()
		}
	}()
	log := &problem.Log{}
	if s.progress != nil {
		log.Listen = func(p problem.Progress) { s.progress(Progress(p)) }
	}
	return publicError(task(work.With(s.ctx, env), &s, log), false)
}

// spoils reports whether an error of guarded leaves no result to return.
func spoils(err error) bool {
	_, panicked := err.(*PanicError)
	return panicked || err == context.Canceled || err == context.DeadlineExceeded
}

// run poses a problem, gives it to task, and turns what goes wrong into the package's errors.
func run[T matrix.Scalar, R any](load func(*settings) (input[T], error), options []Option, task func(call[T]) (R, error)) (result R, err error) {
	err = guarded(options, func(ctx context.Context, s *settings, log *problem.Log) (err error) {
		result, err = pose(ctx, s, log, load, task)
		return err
	})
	if spoils(err) {
		var none R
		return none, err
	}
	return result, err
}

// pose is run within guarded.
func pose[T matrix.Scalar, R any](ctx context.Context, s *settings, log *problem.Log, load func(*settings) (input[T], error), task func(call[T]) (R, error)) (result R, err error) {
	c := call[T]{ctx: ctx, began: time.Now(), handed: new(bool)}
	var in input[T]
	defer func() { err = publicError(err, in.b != nil) }()
	if in, err = load(s); err == nil {
		in.inverse, err = inverseOf[T](s.inverse)
	}
	if err == nil {
		err = in.checkSizes()
	}
	if err == nil {
		n, _ := in.a.Dims()
		in.influence, err = influenceOf[T](s, n)
	}
	if err != nil {
		return result, err
	}
	if in.onSlice != nil {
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
