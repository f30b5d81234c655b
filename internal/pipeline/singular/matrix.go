package singular

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Matrix is the caller's matrix, or its adjoint if that is wide, in units in which no fourth power overflows.
type Matrix[T matrix.Scalar] struct {
	m, n    int  // m ≥ n
	flipped bool // it is the adjoint of the caller's
	power   int  // the caller's is 2^power times this
	// norm is max(‖A‖₁, ‖A‖∞), or a lower bound for an operator. It is 1 for a zero matrix.
	norm float64

	rows, adjointRows kernel.Sparse[T]
	free              matrix.GeneralOperator[T] // the caller's, if the entries are not known
}

const (
	// A matrix whose size is beyond 2^±plainPower is rescaled, so that the Hermitian pipeline never rescales AᴴA.
	plainPower = 24
	// powerSteps of the power method bring an operator's norm within a small factor, which only makes the tolerance stricter.
	powerSteps = 8
	// An operator's products keep within operatorRange of 1 either way, so that their squares are in range.
	operatorRange = 1e140
	// adjointDefect is far above the rounding of any pair of products, and far below a mistake in one.
	adjointDefect = 1e-10
)

// Stored prepares a matrix whose entries are known.
func Stored[T matrix.Scalar](ctx context.Context, g *matrix.General[T]) (Matrix[T], error) {
	var a Matrix[T]
	a.m, a.n = g.Dims()
	a.rows.Start, a.rows.Columns, a.rows.Values = g.Raw()
	largest := 0.0
	for _, part := range kernel.View[float64](a.rows.Values) {
		largest = max(largest, math.Abs(part))
	}
	if a.power = extremePower(largest); a.power != 0 {
		a.rows.Values = slices.Clone(a.rows.Values)
		parts := kernel.View[float64](a.rows.Values)
		for k, part := range parts {
			parts[k] = math.Ldexp(part, -a.power)
		}
	}
	a.adjointRows = a.rows.Adjoint(a.n)
	if a.norm = max(operator.Norm(ctx, a.rows), operator.Norm(ctx, a.adjointRows)); a.norm == 0 {
		a.norm = 1
	}
	if math.IsInf(math.Ldexp(a.norm, a.power), 0) {
		return a, fmt.Errorf("%w: its norm overflows; scale it down", matrix.ErrNotFinite)
	}
	return a.tall(), nil
}

// Free prepares a matrix known by its products, and tests on random vectors that they are each other's adjoints.
func Free[T matrix.Scalar](ctx context.Context, op matrix.GeneralOperator[T]) (Matrix[T], error) {
	a := Matrix[T]{free: op}
	switch a.m, a.n = op.Dims(); {
	case min(a.m, a.n) < 1:
		return a, matrix.ErrEmpty
	case max(a.m, a.n) > matrix.MaxDimension:
		return a, fmt.Errorf("%w: the operator is %d × %d", matrix.ErrTooLarge, a.m, a.n)
	}
	a = a.tall()
	const width = 3
	u, v, av, au := kernel.NewMat[T](a.m, width), kernel.NewMat[T](a.n, width), kernel.NewMat[T](a.m, width), kernel.NewMat[T](a.n, width)
	source := rand.NewPCG(0, 0)
	tall.Randomize(u, source)
	tall.Randomize(v, source)
	a.mul(ctx, av, v)
	a.mulAdjoint(ctx, au, u)
	size := max(kernel.MaxPart(av.Data), kernel.MaxPart(au.Data))
	if !(size < operatorRange) || size < 1/operatorRange && size > 0 {
		return a, fmt.Errorf("%w: the operator gives entries of size %g; it must keep within 1e±140", matrix.ErrNotFinite, size)
	}
	form := tall.Product(u, kernel.ConjTrans, av)
	kernel.Combine(form.Data, 1, form.Data, -1, tall.Product(au, kernel.ConjTrans, v).Data)
	if defect := tall.Frobenius(form) / (tall.Frobenius(av) + tall.Frobenius(au)); defect > adjointDefect {
		return a, fmt.Errorf("%w: for random u and v, uᴴ(Av) and (Aᴴu)ᴴv differ by a relative %.1e; ApplyAdjoint must be the conjugate transpose of Apply", problem.ErrOption, defect)
	}
	if a.power, a.norm = extremePower(size), 1; size == 0 {
		return a, nil
	}
	for range powerSteps {
		normalize(ctx, v)
		a.mul(ctx, u, v)
		normalize(ctx, u)
		a.mulAdjoint(ctx, v, u)
	}
	a.norm = slices.Max(tall.Norms(ctx, v))
	return a, ctx.Err()
}

func extremePower(size float64) int {
	if _, power := math.Frexp(size); max(power, -power) > plainPower {
		return power
	}
	return 0
}

func (a Matrix[T]) tall() Matrix[T] {
	if a.m < a.n {
		a.m, a.n, a.rows, a.adjointRows, a.flipped = a.n, a.m, a.adjointRows, a.rows, true
	}
	return a
}

// mul sets u = A·v, and mulAdjoint sets v = Aᴴ·u. Neither block has gaps between its rows.
func (a Matrix[T]) mul(ctx context.Context, u, v kernel.Mat[T])        { a.product(ctx, u, v, false) }
func (a Matrix[T]) mulAdjoint(ctx context.Context, v, u kernel.Mat[T]) { a.product(ctx, v, u, true) }

func (a Matrix[T]) product(ctx context.Context, y, x kernel.Mat[T], adjoint bool) {
	if a.free == nil {
		rows := a.rows
		if adjoint {
			rows = a.adjointRows
		}
		tall.Rows(ctx, y.Rows, y.Cols*(1+len(rows.Values)/y.Rows), func(_, lo, hi int) { rows.MulRectangular(y.RowRange(lo, hi), x, lo) })
		return
	}
	dst, src := y.Data[:y.Rows*y.Cols], x.Data[:x.Rows*x.Cols]
	if adjoint == a.flipped {
		a.free.Apply(dst, src, x.Cols)
	} else {
		a.free.ApplyAdjoint(dst, src, x.Cols)
	}
	if a.power != 0 {
		kernel.Scale(dst, math.Ldexp(1, -a.power), dst)
	}
}

// halves views the rows of a block of the augmented matrix that belong to U and to V.
func (a Matrix[T]) halves(x kernel.Mat[T]) (u, v kernel.Mat[T]) {
	return x.RowRange(0, a.m), x.RowRange(a.m, a.m+a.n)
}

// bytes returns the memory that A and Aᴴ take.
func (a Matrix[T]) bytes() float64 {
	return float64(2*len(a.rows.Values)*(4+kernel.Size[T]()) + 8*(len(a.rows.Start)+len(a.adjointRows.Start)))
}
