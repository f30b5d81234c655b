package operator

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/kernel"
	"github.com/slicesolve/slicesolve/internal/tall"
	"github.com/slicesolve/slicesolve/internal/work"
	"github.com/slicesolve/slicesolve/matrix"
)

// Epsilon is the spacing of doubles at 1.
const Epsilon = 0x1p-52

// Pencil is the problem A·x = λ·B·x, with the 1-norms of its matrices. A nil B is the identity.
type Pencil[T matrix.Scalar] struct {
	A, B         matrix.Operator[T]
	NormA, NormB float64
}

// Order returns the number of rows.
func (p Pencil[T]) Order() int {
	n, _ := p.A.Dims()
	return n
}

// Scale returns ‖A‖ + |λ|·‖B‖, against which residuals are measured.
func (p Pencil[T]) Scale(lambda float64) float64 { return p.NormA + math.Abs(lambda)*p.NormB }

// Measure is the quality of approximate eigenvectors.
type Measure struct {
	Values    []float64 // Rayleigh quotients
	Residuals []float64 // ‖Ax − λBx‖ / (Scale(λ)·‖x‖)
	Errors    []float64 // ‖Ax − λBx‖·‖x‖, which for xᴴBx = 1 is about the distance to an eigenvalue at worst
}

// Measure returns the quality of the columns of x. Unless r is empty, it sets r = A·x − B·x·diag(Values).
func (p Pencil[T]) Measure(ctx context.Context, x, r kernel.Mat[T]) Measure {
	var m Measure
	arena := work.From(ctx).Arena
	const width = 64
	for lo := 0; lo < x.Cols; lo += width {
		hi := min(x.Cols, lo+width)
		v := x.ColRange(lo, hi)
		var residual kernel.Mat[T]
		if r.Cols == 0 {
			residual = work.Mat[T](arena, x.Rows, hi-lo)
		} else {
			residual = r.ColRange(lo, hi)
		}
		Apply(ctx, p.A, residual, v, Plain)
		bv, release := Times(ctx, p.B, v)
		values, masses := tall.Dots(ctx, v, residual), tall.Dots(ctx, v, bv)
		squares := masses
		if p.B != nil {
			squares = tall.Dots(ctx, v, v)
		}
		for j := range values {
			values[j] /= masses[j]
		}
		tall.Scaled(ctx, residual, kernel.Sub, bv, values)
		for j, size := range tall.Norms(ctx, residual) {
			length := math.Sqrt(squares[j])
			m.Errors = append(m.Errors, size*length/masses[j])
			if size != 0 {
				size /= p.Scale(values[j]) * length
			}
			m.Residuals = append(m.Residuals, size)
		}
		m.Values = append(m.Values, values...)
		if release(); r.Cols == 0 {
			work.Put(arena, residual.Data)
		}
	}
	return m
}

// Rounding returns how far rounding, of the entries and in a solver, can move the eigenvalue λ whose
// vector has xᴴBx = 1 and entries of the given moduli. It weighs each entry of a stored matrix by the
// vector, so the small eigenvalues of a graded matrix keep a small radius.
func (p Pencil[T]) Rounding(lambda float64, moduli []float64) float64 {
	a, stored := Rows(p.A)
	b, massStored := Rows(p.B)
	squares := 0.0
	for _, v := range moduli {
		squares += v * v
	}
	switch {
	case !stored || p.B != nil && !massStored:
		return roundingFactor * p.Scale(lambda) * squares
	case p.B == nil:
		return roundingFactor * (absoluteForm(a, lambda, moduli) + math.Abs(lambda)*squares/4)
	}
	return roundingFactor * (absoluteForm(a, 0, moduli) + math.Abs(lambda)*absoluteForm(b, 0, moduli))
}

const roundingFactor = 16 * Epsilon

// absoluteForm returns xᵀ·|M − shift·I|·x.
func absoluteForm[T matrix.Scalar](m kernel.Sparse[T], shift float64, x []float64) (total float64) {
	for i, left := range x {
		row, diagonal := 0.0, -shift
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			if j := int(m.Columns[k]); j == i {
				diagonal += kernel.Re(m.Values[k])
			} else {
				row += (math.Abs(kernel.Re(m.Values[k])) + math.Abs(kernel.Im(m.Values[k]))) * x[j]
			}
		}
		total += left * (row + math.Abs(diagonal)*left)
	}
	return total
}

// Moduli returns the modulus of each entry in column j of x, times factor.
func Moduli[T matrix.Scalar](x kernel.Mat[T], j int, factor float64) []float64 {
	moduli := make([]float64, x.Rows)
	for i := range moduli {
		moduli[i] = factor * math.Sqrt(kernel.Abs2(x.At(i, j)))
	}
	return moduli
}
