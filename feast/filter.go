package feast

import (
	"fmt"

	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/solve/transform"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// Filter is a real function f, large on an interval, together with the means to apply f(B⁻¹A) to vectors.
// Rational, Inverse and Chebyshev make one. It serves one iteration at a time.
type Filter[T matrix.Scalar] struct{ operator *transform.Transform[T] }

// At returns f(λ).
func (f *Filter[T]) At(lambda float64) float64 { return f.operator.At(lambda) }

// Close frees the filter's factorizations.
func (f *Filter[T]) Close() {
	if f.operator != nil {
		f.operator.Close()
	}
}

// Rational returns the filter f, a function of λ as from filters.Filter.OnInterval, applied by a
// shifted solve for each pole. It holds at most resident systems at once and prepares the others anew
// at each application; 0 means no limit.
func Rational[T matrix.Scalar](f filters.Filter, solver linsolve.Solver, resident int) (*Filter[T], error) {
	if err := f.Validate(); err != nil {
		return nil, err
	}
	if solver == nil {
		return nil, fmt.Errorf("%w: the solver is nil", ErrInvalid)
	}
	return &Filter[T]{transform.Rational[T](f, solver, resident)}, nil
}

// Inverse returns the filter 1/(λ − sigma), whose one pole is real, given the factors at sigma.
// It is meant for Lanczos, and takes the factors over.
func Inverse[T matrix.Scalar](factors *linsolve.Factors[T], sigma float64) *Filter[T] {
	return &Filter[T]{transform.Inverse(factors, sigma)}
}

// Chebyshev returns the filter Σ coefficients[k]·Tₖ(t) of a standard problem, where t maps [lowest, highest]
// to [−1, 1]. It needs no linear solves, and must be positive on the wanted interval.
func Chebyshev[T matrix.Scalar](a matrix.Operator[T], lowest, highest float64, coefficients []float64) *Filter[T] {
	return &Filter[T]{transform.Chebyshev(a, polynomial.Series{Low: lowest, High: highest, Coefficients: coefficients})}
}
