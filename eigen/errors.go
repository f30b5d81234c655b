package eigen

import (
	"errors"
	"fmt"

	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
)

// Causes of failure, for use with errors.Is. An unsuitable matrix has a cause from package matrix,
// an unsuitable filter filters.ErrInvalid, and a stalled iterative solve linsolve.ErrStagnated.
var (
	ErrInterval       = problem.ErrInterval
	ErrOption         = problem.ErrOption
	ErrSize           = errors.New("sizes differ")
	ErrIndefiniteMass = problem.ErrIndefiniteMass
	ErrSingularPencil = errors.New("the pencil is singular")
	ErrIncomplete     = errors.New("the answer is incomplete")
	ErrMemory         = errors.New("not enough memory")
	ErrPanic          = errors.New("panic during the solve")
)

// IncompleteError says that some eigenpairs did not converge. The result returned with it holds those that did.
type IncompleteError struct {
	// Found is the number that converged. Expected is the number in the interval, or −1 if that is not known.
	Found, Expected int
	// Err is the reason.
	Err error
}

func (e *IncompleteError) Error() string {
	expected := "the"
	if e.Expected >= 0 {
		expected = fmt.Sprint(e.Expected)
	}
	return fmt.Sprintf("%v: %d of %s eigenpairs converged: %v", ErrIncomplete, e.Found, expected, e.Err)
}

// Unwrap returns ErrIncomplete and the reason.
func (e *IncompleteError) Unwrap() []error { return []error{ErrIncomplete, e.Err} }

// MemoryError refuses a job that cannot fit the memory budget.
type MemoryError struct {
	// Needed estimates the least bytes that would do.
	Needed, Budget int64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("%v: %v: raise it, narrow the interval, or leave out any vectors",
		ErrMemory, &problem.MemoryError{Needed: float64(e.Needed), Budget: float64(e.Budget)})
}

// Unwrap returns ErrMemory.
func (e *MemoryError) Unwrap() error { return ErrMemory }

// PanicError is a panic in a worker or in one of the caller's functions.
type PanicError struct {
	Value any
	Stack []byte
}

func (e *PanicError) Error() string { return fmt.Sprintf("%v: %v", ErrPanic, e.Value) }

// Unwrap returns ErrPanic.
func (e *PanicError) Unwrap() error { return ErrPanic }
