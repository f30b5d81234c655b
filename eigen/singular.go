package eigen

import (
	"context"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/pipeline/singular"
	"github.com/slicesolve/slicesolve/internal/pipeline/survey"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// SingularResult holds singular triplets of a real m × n matrix: A·v = σ·u and Aᴴ·u = σ·v.
type SingularResult struct {
	// Values ascend, and are among the min(m, n) that there are. One that rounding cannot tell from zero is 0, with a warning.
	Values []float64
	// Left is m × len(Values) and Right is n × len(Values), each with orthonormal columns.
	// They are nil if there are no values, or none were asked for.
	Left, Right *mat.Dense
	// Residuals holds max(‖Av − σu‖₂, ‖Aᴴu − σv‖₂) / max(‖A‖₁, ‖A‖∞) for each triplet.
	Residuals []float64
	// Certified says that inertia proves that no singular value is missing.
	Certified bool
	// Warnings says what was assumed or left in doubt, a sentence each. It is usually empty.
	Warnings []string
	// Stats describes the Hermitian solve that gave the triplets, whose slices hold squares if it was of AᴴA.
	Stats Stats
}

// ComplexSingularResult is SingularResult for a complex matrix.
type ComplexSingularResult struct {
	Values      []float64
	Left, Right *mat.CDense
	Residuals   []float64
	Certified   bool
	Warnings    []string
	Stats       Stats
}

// SolveSingular returns every singular triplet of A with a ≤ σ ≤ b. A has any shape, and is read as by Solve.
//
// The options for a mass, a start, slice handlers, influence, sequences and solvers of your own do not apply.
// The result is nil on every error but an [*IncompleteError].
func SolveSingular(A mat.Matrix, a, b float64, options ...Option) (*SingularResult, error) {
	return realTriplets(runSingular(nil, func() (*matrix.General[float64], error) { return realRows(A) }, options,
		func(s singular.Solver[float64]) (singular.Triplets[float64], error) { return s.Between(a, b) }))
}

// SolveSingularComplex is SolveSingular for a complex matrix.
func SolveSingularComplex(A mat.CMatrix, a, b float64, options ...Option) (*ComplexSingularResult, error) {
	return complexTriplets(runSingular(nil, func() (*matrix.General[complex128], error) { return complexRows(A) }, options,
		func(s singular.Solver[complex128]) (singular.Triplets[complex128], error) { return s.Between(a, b) }))
}

// FindSingular returns the Lowest or Highest singular triplets of A, in ascending order, as SolveSingular does for an interval.
// It returns more than the number asked for only to complete a multiple value, which it does not do for a zero among the highest.
//
// For the highest, A may be a matrix.RealOperator. Unless it is symmetric, that holds a [matrix.GeneralOperator].
func FindSingular(A mat.Matrix, selection Selection, options ...Option) (*SingularResult, error) {
	free, _ := A.(matrix.RealOperator)
	return realTriplets(findSingular(free.Operator, func() (*matrix.General[float64], error) { return realRows(A) }, selection, options))
}

// FindSingularComplex is FindSingular for a complex matrix.
func FindSingularComplex(A mat.CMatrix, selection Selection, options ...Option) (*ComplexSingularResult, error) {
	free, _ := A.(matrix.ComplexOperator)
	return complexTriplets(findSingular(free.Operator, func() (*matrix.General[complex128], error) { return complexRows(A) }, selection, options))
}

func findSingular[T matrix.Scalar](free matrix.Operator[T], rows func() (*matrix.General[T], error), selection Selection, options []Option) (*triplets[T], error) {
	if selection.wanted.Target < 0 {
		free = nil // so rows refuses it
	}
	return runSingular(free, rows, options, func(s singular.Solver[T]) (singular.Triplets[T], error) { return s.Find(selection.wanted) })
}

// triplets is a SingularResult of either type.
type triplets[T matrix.Scalar] struct {
	singular.Triplets[T]
	stats Stats
}

// runSingular asks a question of the operator free or, if that is nil, of what rows returns.
func runSingular[T matrix.Scalar](free matrix.Operator[T], rows func() (*matrix.General[T], error), options []Option,
	ask func(singular.Solver[T]) (singular.Triplets[T], error)) (result *triplets[T], err error) {
	began := time.Now()
	err = guarded(options, func(ctx context.Context, s *settings, log *problem.Log) error {
		if err := s.checkForSingular(); err != nil {
			return err
		}
		a, err := singularMatrix(ctx, free, rows)
		if err != nil {
			return err
		}
		c := call[T]{ctx: ctx, problem: problem.Problem[T]{Options: s.Options, Log: log}, handed: new(bool), began: began}
		t, err := ask(singular.Solver[T]{Pipeline: c.singularPipeline(), Context: ctx, Matrix: a, Options: s.Options, Log: log})
		if refusal, ok := errors.AsType[*problem.MemoryError](err); ok { // a Hermitian solve gets only what A leaves
			return &MemoryError{Needed: int64(refusal.Needed-refusal.Budget) + s.Memory, Budget: s.Memory}
		} else if errors.Is(err, linsolve.ErrSingular) && !errors.Is(err, ErrIncomplete) {
			t, err = singular.Triplets[T]{Values: []float64{}, Residuals: []float64{}, Source: answer.Answer[T]{Shortfall: err, Expected: -1}}, nil
		}
		if err != nil {
			return err
		}
		if s.ValuesOnly {
			t.U, t.V = kernel.Mat[T]{}, kernel.Mat[T]{}
		}
		t.Source.Values = t.Values
		result = &triplets[T]{t, c.stats(t.Source)}
		return shortfall(t.Source)
	})
	if spoils(err) {
		return nil, err
	}
	return result, err
}

func (s *settings) checkForSingular() error {
	for _, option := range []struct {
		given bool
		name  string
	}{
		{s.mass != nil || s.complexMass != nil || s.NullThreshold != 0, "mass matrix or null threshold"},
		{s.start != nil || s.complexStart != nil || s.sequence != nil, "start or sequence"},
		{s.onSlice != nil || s.onComplexSlice != nil, "slice handler"},
		{s.influence != nil || s.complexInfluence != nil, "influence matrix"},
		{s.Shifted != nil || s.Preconditioner != nil || s.inverse != nil, "solver or preconditioner of your own"},
	} {
		if option.given {
			return fmt.Errorf("%w: singular values take no %s; leave it out", ErrOption, option.name)
		}
	}
	return nil
}

// selfAdjoint is a Hermitian operator as a general one.
type selfAdjoint[T matrix.Scalar] struct{ matrix.Operator[T] }

func (a selfAdjoint[T]) ApplyAdjoint(dst, src []T, columns int) { a.Apply(dst, src, columns) }

func singularMatrix[T matrix.Scalar](ctx context.Context, free matrix.Operator[T], rows func() (*matrix.General[T], error)) (none singular.Matrix[T], _ error) {
	if general, ok := free.(matrix.GeneralOperator[T]); ok {
		return singular.Free(ctx, general)
	}
	if free != nil {
		if err := checkOperator(free); errors.Is(err, matrix.ErrNotSquare) || errors.Is(err, matrix.ErrNotHermitian) {
			return none, fmt.Errorf("%w; give it the method ApplyAdjoint of a matrix.GeneralOperator", err)
		} else if err != nil {
			return none, err
		}
		return singular.Free[T](ctx, selfAdjoint[T]{free})
	}
	stored, err := rows()
	if err != nil {
		return none, err
	}
	return singular.Stored(ctx, stored)
}

func (c call[T]) singularPipeline() singular.Pipeline[T] {
	return singular.Pipeline[T]{
		Interval: c.pipeline().Interval,
		Select: func(p problem.Problem[T], s answer.Selection) (answer.Answer[T], error) {
			return c.aside(p).selected(s)
		},
		Count: func(p problem.Problem[T], low, high float64) (int, error) {
			tally, err := c.aside(p).exactCount(low, high)
			return tally.Count, err
		},
		CanCount: func(p problem.Problem[T]) (bool, error) {
			_, exact, err := survey.Begin(p).ForCounts(c.ctx, 2, countSeconds)
			return exact, err
		},
	}
}

func realTriplets(t *triplets[float64], err error) (*SingularResult, error) {
	if t == nil {
		return nil, err
	}
	r := &SingularResult{Values: t.Values, Residuals: t.Residuals, Certified: t.Certified, Warnings: t.Warnings, Stats: t.stats}
	if t.U.Cols > 0 {
		r.Left, r.Right = mat.NewDense(t.U.Rows, t.U.Cols, t.U.Data), mat.NewDense(t.V.Rows, t.V.Cols, t.V.Data)
	}
	return r, err
}

func complexTriplets(t *triplets[complex128], err error) (*ComplexSingularResult, error) {
	if t == nil {
		return nil, err
	}
	r := &ComplexSingularResult{Values: t.Values, Residuals: t.Residuals, Certified: t.Certified, Warnings: t.Warnings, Stats: t.stats}
	if t.U.Cols > 0 {
		r.Left, r.Right = mat.NewCDense(t.U.Rows, t.U.Cols, t.U.Data), mat.NewCDense(t.V.Rows, t.V.Cols, t.V.Data)
	}
	return r, err
}
