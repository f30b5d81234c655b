// Package filters holds rational filters: functions that are large on an
// interval and small off it, and that an eigensolver applies to a matrix by
// one shifted linear solve for each pole in the upper half plane.
//
// It ships the SLiSe filters of Winkelmann and Di Napoli, builds the Gauss,
// trapezoid and elliptic families at any order, reads and writes filter files
// and measures a filter's quality. Package optimize designs new filters.
package filters

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
)

// ErrInvalid marks a filter, a filter file or a request for a filter that
// makes no sense.
var ErrInvalid = errors.New("invalid filter")

// Filter is the real rational function
//
//	f(t) = Constant + 2·Re Σ Coefficients[k]/(t − Poles[k]).
type Filter struct {
	Name     string
	Constant float64
	// Poles lists every pole of the upper half plane.
	Poles        []complex128
	Coefficients []complex128
	// Gap says where the wanted interval lies: on [−Gap, Gap], or on [−1, 1]
	// if Gap is 0.
	Gap float64
}

// Provider chooses a filter for a problem. It may be called concurrently.
type Provider interface {
	Filter(ctx context.Context, p Problem) (Filter, error)
}

// Problem is what is cheaply known of an eigenproblem, in units where the
// interval is [−1, 1]. A zero field means unknown.
type Problem struct {
	// Count is the number of eigenvalues inside the interval, and Subspace
	// the number of vectors that will be iterated.
	Count, Subspace int
	// Columns, unless it is 0, says that each step solves for only so many
	// vectors, and that there is no projection between steps. The filter's
	// ripple inside the interval then compounds.
	Columns int
	// Below estimates the number of eigenvalues below t. It does not
	// decrease, and is constant beyond the ends of the spectrum.
	Below func(t float64) float64
	// Ritz holds Ritz values, in any order.
	Ritz []float64
	// Iterative says that the shifted systems are solved by Krylov
	// iteration, which makes poles near the real axis dear.
	Iterative bool
	// FactorCost is the cost of one factorization, in shifted solves of one
	// vector.
	FactorCost float64
	// MaxPoles is the most poles in the upper half plane that memory allows.
	MaxPoles int
	// Tolerance is the factor by which the error must shrink.
	Tolerance float64
	// RealPoles, if there are any, says that the filter may instead be
	// shift-and-invert, as from [Shift], and lists good places for its pole,
	// the best first. A provider is asked again, with the rest of the list,
	// if its pole proves too near an eigenvalue.
	RealPoles []float64
}

// Shift returns 1/(t − pole), which is named "shift". It is for a Provider to
// return where Problem.RealPoles allows. As a fixed filter it is not valid,
// since no real pole is safe for every problem.
func Shift(pole float64) Filter {
	return Filter{Name: "shift", Poles: []complex128{complex(pole, 0)}, Coefficients: []complex128{0.5}}
}

// Filter makes f a Provider of itself, whatever the problem.
func (f Filter) Filter(context.Context, Problem) (Filter, error) {
	if err := f.Validate(); err != nil {
		return Filter{}, err
	}
	return f, nil
}

// At returns f(t). At ±Inf that is the constant.
func (f Filter) At(t float64) float64 {
	if math.IsInf(t, 0) {
		return f.Constant
	}
	sum := 0.0
	for k, pole := range f.Poles {
		sum += real(f.Coefficients[k] / (complex(t, 0) - pole))
	}
	return f.Constant + 2*sum
}

// Slope returns the derivative f′(t).
func (f Filter) Slope(t float64) float64 {
	sum := 0.0
	for k, pole := range f.Poles {
		d := complex(t, 0) - pole
		sum += real(f.Coefficients[k] / d / d)
	}
	return -2 * sum
}

// Validate returns an error that wraps ErrInvalid unless f has at least one
// pole, a coefficient for each, finite numbers, every pole above the real
// axis, and is not constant.
func (f Filter) Validate() error {
	switch {
	case len(f.Poles) == 0:
		return invalid("it has no poles")
	case len(f.Poles) != len(f.Coefficients):
		return invalid("it has %d poles but %d coefficients; give one coefficient for each pole", len(f.Poles), len(f.Coefficients))
	case !finite(complex(f.Constant, 0)):
		return invalid("its constant is %g", f.Constant)
	case !(f.Gap >= 0 && f.Gap <= 1):
		return invalid("its gap is %g; give a number between 0 and 1", f.Gap)
	}
	constant := true
	for k, pole := range f.Poles {
		switch {
		case !finite(pole) || !finite(f.Coefficients[k]):
			return invalid("pole %d is %g with coefficient %g; both must be finite", k, pole, f.Coefficients[k])
		case imag(pole) <= 0:
			return invalid("pole %d is %g, on or below the real axis; list only poles with a positive imaginary part", k, pole)
		}
		constant = constant && f.Coefficients[k] == 0
	}
	if constant {
		return invalid("all its coefficients are zero")
	}
	return nil
}

// OnInterval returns the same filter as a function of λ, with its wanted
// interval moved to [a, b], a < b. The result's Gap is 0.
func (f Filter) OnInterval(a, b float64) Filter {
	centre, radius := complex(a/2+b/2, 0), complex((b/2-a/2)/f.edge(), 0)
	g := Filter{Name: f.Name, Constant: f.Constant}
	for _, pole := range f.Poles {
		g.Poles = append(g.Poles, centre+radius*pole)
	}
	for _, c := range f.Coefficients {
		g.Coefficients = append(g.Coefficients, radius*c)
	}
	return g
}

// edge returns the upper end of the wanted interval.
func (f Filter) edge() float64 {
	if f.Gap == 0 {
		return 1
	}
	return f.Gap
}

func finite(z complex128) bool { return !cmplx.IsNaN(z) && !cmplx.IsInf(z) }

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}
