package eigen_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// outcome is a result of either type.
type outcome[T matrix.Scalar] struct {
	values    []float64
	bounds    []float64
	warnings  []string
	vectors   []T
	certified bool
	stats     eigen.Stats
}

func (o outcome[T]) warns(of string) bool {
	return slices.ContainsFunc(o.warnings, func(warning string) bool { return strings.Contains(warning, of) })
}

// posed is a problem ready for the functions of either type.
type posed struct {
	real    matrix.Real
	complex matrix.Complex
	options []eigen.Option
}

func pose[T matrix.Scalar](p testproblem.Problem[T], options []eigen.Option) (q posed) {
	q.options = append(q.options, options...)
	switch p := any(p).(type) {
	case testproblem.Problem[float64]:
		if q.real.Sparse = p.A; p.B != nil {
			q.options = append(q.options, eigen.WithMass(matrix.Real{Sparse: p.B}))
		}
	case testproblem.Problem[complex128]:
		if q.complex.Sparse = p.A; p.B != nil {
			q.options = append(q.options, eigen.WithComplexMass(matrix.Complex{Sparse: p.B}))
		}
	}
	return q
}

func fromReal[T matrix.Scalar](r *eigen.Result, err error) (o outcome[T], _ error) {
	if r != nil {
		if o = (outcome[T]{values: r.Values, bounds: r.ErrorBounds, warnings: r.Warnings, certified: r.Certified, stats: r.Stats}); r.Vectors != nil {
			o.vectors = kernel.View[T](r.Vectors.RawMatrix().Data)
		}
	}
	return o, err
}

func fromComplex[T matrix.Scalar](r *eigen.ComplexResult, err error) (o outcome[T], _ error) {
	if r != nil {
		if o = (outcome[T]{values: r.Values, bounds: r.ErrorBounds, warnings: r.Warnings, certified: r.Certified, stats: r.Stats}); r.Vectors != nil {
			o.vectors = kernel.View[T](r.Vectors.RawCMatrix().Data)
		}
	}
	return o, err
}

func solve[T matrix.Scalar](p testproblem.Problem[T], low, high float64, options ...eigen.Option) (outcome[T], error) {
	q := pose(p, options)
	if kernel.IsComplex[T]() {
		return fromComplex[T](eigen.SolveComplex(q.complex, low, high, q.options...))
	}
	return fromReal[T](eigen.Solve(q.real, low, high, q.options...))
}

func find[T matrix.Scalar](p testproblem.Problem[T], s eigen.Selection, options ...eigen.Option) (outcome[T], error) {
	q := pose(p, options)
	if kernel.IsComplex[T]() {
		return fromComplex[T](eigen.FindComplex(q.complex, s, q.options...))
	}
	return fromReal[T](eigen.Find(q.real, s, q.options...))
}

func count[T matrix.Scalar](p testproblem.Problem[T], low, high float64, options ...eigen.Option) (eigen.Tally, error) {
	q := pose(p, options)
	if kernel.IsComplex[T]() {
		return eigen.CountComplex(q.complex, low, high, q.options...)
	}
	return eigen.Count(q.real, low, high, q.options...)
}

func partition[T matrix.Scalar](p testproblem.Problem[T], low, high float64, slices int) ([]eigen.Part, error) {
	q := pose(p, nil)
	if kernel.IsComplex[T]() {
		return eigen.PartitionComplex(q.complex, low, high, slices, q.options...)
	}
	return eigen.Partition(q.real, low, high, slices, q.options...)
}

// mustSolve solves and checks the answer against the known spectrum. An eigenvalue within 1e-14 of an end counts as inside.
func mustSolve[T matrix.Scalar](t testing.TB, p testproblem.Problem[T], low, high float64, options ...eigen.Option) outcome[T] {
	t.Helper()
	o, err := solve(p, low, high, options...)
	slack := 1e-14 * kernel.MaxPart(p.Spectrum)
	if err = cmp.Or(err, p.CheckValues(o.values, low-slack, high+slack, 0, false), p.CheckVectors(o.values, o.vectors, 1e-12)); err != nil {
		t.Fatalf("%s on [%v, %v]: %v\n%q", p.Name, low, high, err, o.stats.Reasons)
	}
	return o
}

// long skips a test in the short mode, which must be quick under emulation and the race detector.
func long(t *testing.T) {
	if testing.Short() {
		t.Skip("long test")
	}
}
