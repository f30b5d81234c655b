package eigen

import (
	"errors"
	"fmt"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/slicing/density"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// checkMass refuses an indefinite B, by the cheapest test that settles it.
func (e *engine[T]) checkMass() (err error) {
	if e.direct == nil {
		return e.testMass(200)
	}
	if err = e.testMass(int(min(e.shape.Products()/16, 200))); err != nil || e.massSeen {
		return err
	}
	defer e.env.Time(work.Analysis)()
	if e.mass, err = e.factorizeMass(); e.mass == density.Indefinite {
		return indefiniteMass("it has a negative eigenvalue")
	}
	e.massSeen = err == nil
	return err
}

func indefiniteMass(evidence string, args ...any) error {
	return fmt.Errorf("%w: %s; B must be positive semidefinite, so check its signs, or swap A and B if A is the definite one",
		ErrIndefiniteMass, fmt.Sprintf(evidence, args...))
}

// testMass learns what the entries of B and the given steps of iteration can tell.
func (e *engine[T]) testMass(steps int) (err error) {
	if e.b == nil {
		e.mass, e.massSeen = density.Definite, true
	}
	if e.massSeen || e.massSteps > 0 && steps <= e.massSteps {
		return nil
	}
	defer e.env.Time(work.Analysis)()
	rows, stored := operator.Rows(e.b)
	dominant, strictly := stored, true
	for i, mass := range operator.Diagonal(e.ctx, e.b) {
		if mass < -operator.Epsilon*e.pencil.NormB {
			return indefiniteMass("its diagonal entry in row %d, counted from 1, is negative", i+1)
		}
		if !dominant {
			continue
		}
		others := -math.Abs(mass)
		for _, v := range rows.Values[rows.Start[i]:rows.Start[i+1]] {
			others += kernel.Abs(v)
		}
		dominant, strictly = others <= math.Abs(mass), strictly && others < 0.999*mass
	}
	if !dominant {
		e.mass, err = density.TestDefinite(e.ctx, e.b, steps)
	} else if strictly {
		e.mass = density.Definite
	}
	if e.mass == density.Indefinite {
		return indefiniteMass("it has a negative eigenvalue")
	}
	e.massSeen, e.massSteps = dominant || e.mass == density.Definite, steps
	return err
}

// factorizeMass counts the eigenvalues of B, relative to its diagonal, below a small positive and a small negative number.
func (e *engine[T]) factorizeMass() (density.Definiteness, error) {
	weights := make([]matrix.Entry[T], e.shape.Order)
	for i, mass := range operator.Diagonal(e.ctx, e.b) {
		if mass <= 0 {
			mass = 1e-3 * e.pencil.NormB
		}
		weights[i] = matrix.Entry[T]{Row: i, Column: i, Value: kernel.Make[T](mass, 0)}
	}
	d, err := matrix.FromEntries(len(weights), matrix.Full, weights)
	if err != nil {
		return 0, err
	}
	_, b := e.matrices()
	direct, err := linsolve.NewDirect(e.ctx, b, d, e.direct.Analysis())
	if err != nil {
		return 0, err
	}
	const small = 1e-11
	inertia, err := direct.Inertia(e.ctx, small)
	if err == nil && inertia.Negative == 0 {
		return density.Definite, nil
	}
	if inertia, err = direct.Inertia(e.ctx, -small); errors.Is(err, linsolve.ErrSingular) || inertia.Negative > 0 {
		return density.Indefinite, nil
	}
	return density.Undecided, err
}
