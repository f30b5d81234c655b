package eigen

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// WithInfluence fills in the result's ParticipationFactors, EffectiveMasses and TotalMasses for the d directions
// in the columns of r, which is n × d. A real r also serves a complex problem, and nil means none.
// They need the vectors, so all of those are in memory for a while even with WithoutVectors.
func WithInfluence(r mat.Matrix) Option {
	return func(s *settings) { s.influence, s.complexInfluence = r, nil }
}

// WithComplexInfluence is WithInfluence for complex directions, in a complex problem.
func WithComplexInfluence(r mat.CMatrix) Option {
	return func(s *settings) { s.influence, s.complexInfluence = nil, r }
}

// influenceOf returns a copy of the directions for a problem of order n, with no columns if none were given.
func influenceOf[T matrix.Scalar](s *settings, n int) (r kernel.Mat[T], _ error) {
	var rows, columns int
	var at func(i, j int) complex128
	switch {
	case s.complexInfluence != nil && !kernel.IsComplex[T]():
		return r, fmt.Errorf("%w: complex influence directions need the function for complex problems", ErrOption)
	case s.complexInfluence != nil && s.complexInfluence != (*mat.CDense)(nil):
		rows, columns = s.complexInfluence.Dims()
		at = s.complexInfluence.At
	case s.influence != nil && s.influence != (*mat.Dense)(nil):
		rows, columns = s.influence.Dims()
		at = func(i, j int) complex128 { return complex(s.influence.At(i, j), 0) }
	default:
		return r, nil
	}
	if rows != n || columns < 1 {
		remedy := "give a column for each direction and a row for each unknown, in the matrix's order"
		if columns == n {
			remedy = "transpose it"
		}
		return r, fmt.Errorf("%w: the matrix has %d rows and the influence matrix is %d × %d; %s", ErrSize, n, rows, columns, remedy)
	}
	r = kernel.NewMat[T](n, columns)
	for i := range n {
		for j := range columns {
			v := at(i, j)
			if v*0 != 0 {
				return r, fmt.Errorf("%w: entry (%d, %d) of the influence matrix, counted from 0; check the code that computes it", matrix.ErrNotFinite, i, j)
			}
			r.Set(i, j, kernel.Make[T](real(v), imag(v)))
		}
	}
	return r, nil
}

// participation is how much of the mass in each direction each mode carries.
type participation[T matrix.Scalar] struct {
	factors kernel.Mat[T] // m × d
	masses  *mat.Dense    // m × d, or nil if m is 0
	totals  []float64
}

// participate returns that of the vectors x in the directions r. x and the mass b are in the caller's units.
func (c call[T]) participate(b matrix.Operator[T], x, r kernel.Mat[T]) (p participation[T]) {
	br, release := operator.Times(c.ctx, b, r)
	defer release()
	if p.totals = tall.Dots(c.ctx, r, br); x.Cols == 0 {
		return p
	}
	p.factors, p.masses = tall.Inner(c.ctx, x, br).Clone(), mat.NewDense(x.Cols, r.Cols, nil)
	const width = 32
	for lo := 0; lo < x.Cols; lo += width {
		some := x.ColRange(lo, min(lo+width, x.Cols))
		weighed, release := operator.Times(c.ctx, b, some)
		// xᴴBx is ±1. With its sign, the masses of all modes add up to the total for an indefinite B too.
		for k, sign := range tall.Dots(c.ctx, some, weighed) {
			for j, factor := range p.factors.Row(lo + k) {
				p.masses.Set(lo+k, j, math.Copysign(kernel.Abs2(factor), sign))
			}
		}
		release()
	}
	return p
}
