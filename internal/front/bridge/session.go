package bridge

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"strconv"
	"sync"
	"time"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
	"github.com/slicesolve/slicesolve/matrix"
)

// progressInterval is how often the client hears of a running solve.
const progressInterval = 200 * time.Millisecond

// number is a float64 that crosses as text, since JSON has no infinities.
type number float64

func (x *number) UnmarshalText(text []byte) error {
	value, err := strconv.ParseFloat(string(text), 64)
	*x = number(value)
	return err
}

// question names a Problem, what to Select of it, and the operands.
type question struct {
	Problem, Select string
	// Matrices are A and perhaps B, or the coefficients of a polynomial. Start names vectors, if any.
	Matrices []string
	Start    string
	// Count and Numbers are the arguments of the selection, in the order of its function in package eigen.
	Count   int
	Numbers [4]number
	// Transform and Shift make the operator of an edge.
	Transform string
	Shift     [2]number

	Exactly, Vectors, Left, Certify bool
	Tolerance                       number
	Workers                         int
	Memory                          int64
	Seed                            uint64
}

func (q question) number(k int) float64 { return float64(q.Numbers[k]) }

func (q question) point() complex128 { return complex(q.number(0), q.number(1)) }

// session holds the operands of one call from Python.
type session[T matrix.Scalar] struct {
	link     *link
	operands map[string]*operand[T]
	last     *reply // keeps the arrays that the client may still be reading
	mutex    sync.Mutex
	progress eigen.Progress
}

// pencil returns A, and B or nil.
func (s *session[T]) pencil(q question) (a, b *operand[T]) {
	if len(q.Matrices) > 1 {
		b = s.operands[q.Matrices[1]]
	}
	return s.operands[q.Matrices[0]], b
}

func (s *session[T]) note(p eigen.Progress) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.progress = p
}

// report sends the latest progress at intervals, also while a long factorization has nothing new, until stop is called.
func (s *session[T]) report() (stop func()) {
	s.note(eigen.Progress{Stage: "analyzing"})
	ticker, done := time.NewTicker(progressInterval), make(chan struct{})
	go func() {
		for {
			select {
			case <-done:
				return
			case <-ticker.C:
			}
			s.mutex.Lock()
			p := s.progress
			s.mutex.Unlock()
			if !(p.Residual <= math.MaxFloat64) {
				p.Residual = 0
			}
			_ = s.link.send(map[string]any{"kind": "progress", "stage": p.Stage, "found": p.Found, "expected": p.Expected, "residual": p.Residual})
		}
	}()
	return func() { ticker.Stop(); done <- struct{}{} }
}

func (s *session[T]) respond(ctx context.Context, q question) {
	if q.Memory > 0 { // as in the command, since the budget does not cover garbage
		debug.SetGCPercent(5)
	}
	r, stop := &reply{Kind: "answer"}, s.report()
	s.last = r
	err := s.answer(ctx, q, r)
	stop()
	if ctx.Err() != nil {
		return
	}
	if r.fail(err); s.link.send(r, r.data...) != nil {
		r.Stats = nil // only those can hold a number that is not finite
		_ = s.link.send(r, r.data...)
	}
}

func (s *session[T]) answer(ctx context.Context, q question, r *reply) (err error) {
	defer func() {
		if recovered := recover(); recovered != nil {
			p := par.AsPanic(recovered)
			err = &eigen.PanicError{Value: p.Value, Stack: p.Stack}
		}
	}()
	if len(q.Matrices) == 0 {
		return errProtocol
	}
	for _, name := range q.Matrices {
		if s.operands[name] == nil {
			return errProtocol
		}
	}
	switch q.Problem {
	case "hermitian":
		return s.hermitian(ctx, q, r)
	case "singular":
		return s.singular(ctx, q, r)
	case "region", "polynomial":
		return s.region(ctx, q, r)
	case "extent":
		return s.extent(ctx, q, r)
	case "edge":
		return s.edge(ctx, q, r)
	case "dense":
		return s.dense(ctx, q, r)
	}
	return errProtocol
}

func (r *reply) fail(err error) {
	if err == nil {
		return
	}
	r.Message = err.Error()
	crash, panicked := errors.AsType[*eigen.PanicError](err)
	switch {
	case panicked:
		r.Error, r.Message = "fault", fmt.Sprintf("%v\nThis is a fault in slicesolve. Please report it with this trace:\n%s", err, crash.Stack)
	case errors.Is(err, errProtocol):
		r.Error = "fault"
	case errors.Is(err, eigen.ErrIncomplete):
		r.Error = "incomplete"
	case errors.Is(err, eigen.ErrMemory):
		r.Error = "memory"
	case errors.Is(err, eigen.ErrSingularPencil), errors.Is(err, eigen.ErrIndefiniteMass):
		r.Error = "pencil"
	default:
		r.Error = "input"
	}
}
