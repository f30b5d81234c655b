package precondition

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/graph"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Diagonal preconditions by the diagonal, accelerated by Chebyshev iteration in single precision:
//
//	w = q(D⁻¹·(A − θB))·D⁻¹·r,   where 1 − s·q(s) is the Chebyshev polynomial of [c, 1] that is 1 at 0.
//
// D is the diagonal of A − θ₁B plus the radii of its discs, so no s passes 1, however widely the diagonal is spread.
// c is about where the eigenvectors outside the block begin. q is positive for every s ≤ 1.
type Diagonal[T matrix.Scalar] struct {
	// a is unit·(A − shift·B) and b is massUnit·B, with no rows for the identity.
	a, b                  kernel.Single
	shift, unit, massUnit float64
	leastSpan             float64 // that the block is taken to have, which keeps an empty row from an unbounded weight
	// The diagonals and the radii of their discs, by row of the pencil.
	centres, radii, masses, massRadii []float64
}

const (
	// A correction damps the unwanted part of the last wanted vector by up to exp(damping), and that of any by exp(leastDamping).
	damping, leastDamping = 6, 2
	// It may amplify a lower eigenvector by exp(growth), which leaves most of single precision's digits.
	growth = 7
	// The block is taken to span at least spanShare of a typical row, which is about what maxDegree resolves.
	spanShare = 1e-3
	// maxDegree bounds the steps between projections, which then cost next to nothing.
	maxDegree = 48
)

// NewDiagonal returns the preconditioner for stored matrices, with a B whose diagonal is positive.
func NewDiagonal[T matrix.Scalar](ctx context.Context, p operator.Pencil[T]) *Diagonal[T] {
	defer work.From(ctx).Time(work.Design)()
	d := &Diagonal[T]{shift: math.Inf(1), massUnit: 1 / p.NormB, masses: slices.Repeat([]float64{1}, p.Order()), massRadii: make([]float64, p.Order())}
	if masses, stored := operator.Rows(p.B); stored {
		d.b, d.masses, d.massRadii = inSingle(ctx, masses, d.massUnit)
	}
	// Subtracting a Rayleigh quotient in double precision keeps an offset from taking the digits.
	for i, stiffness := range operator.Diagonal(ctx, p.A) {
		d.shift = min(d.shift, stiffness*d.massUnit/d.masses[i])
	}
	if math.Abs(d.shift)*p.NormB < p.NormA/4 {
		d.shift = 0
	}
	rows := operator.Difference(ctx, p.A, p.B, d.shift, 1)
	d.unit = 1 / cmp.Or(operator.Norm(ctx, rows), 1)
	d.a, d.centres, d.radii = inSingle(ctx, rows, d.unit)
	p.A = operator.Adopt(rows)
	d.leastSpan = spanShare * p.Typical() * d.unit / d.massUnit
	return d
}

// inSingle returns factor times the rows, in the real form, and its discs.
func inSingle[T matrix.Scalar](ctx context.Context, rows kernel.Sparse[T], factor float64) (s kernel.Single, centres, radii []float64) {
	form := operator.RealForm(rows)
	s = kernel.Single{Start: form.Start, Columns: form.Columns, Values: hugepage.Uncleared[float32](len(form.Values)), Cols: form.Order()}
	s.Scattered = graph.Graph{Start: s.Start, Columns: s.Columns}.Scattered()
	centres, radii = make([]float64, rows.Order()), make([]float64, rows.Order())
	parts := form.Order() / rows.Order()
	work.From(ctx).Pool.Ranges(rows.Order(), rows.Grain(), func(_, lo, hi int) {
		first, end := form.Start[parts*lo], form.Start[parts*hi]
		kernel.Convert(s.Values[first:end], form.Values[first:end], factor)
		for i := lo; i < hi; i++ {
			for k := rows.Start[i]; k < rows.Start[i+1]; k++ {
				if int(rows.Columns[k]) == i {
					centres[i] = factor * kernel.Re(rows.Values[k])
				} else {
					radii[i] += factor * kernel.Modulus(rows.Values[k])
				}
			}
		}
	})
	return s, centres, radii
}

// scaled returns an eigenvalue as one of the pencil (a, b).
func (d *Diagonal[T]) scaled(lambda float64) float64 { return (lambda - d.shift) * d.unit / d.massUnit }

// Fit implements Preconditioner.
func (d *Diagonal[T]) Fit(ctx context.Context, x kernel.Mat[T], values []float64, count int) Correction[T] {
	lowest, last, beyond := d.scaled(values[0]), d.scaled(values[count-1]), d.scaled(values[len(values)-1])
	weights, sizes := d.weigh(ctx, x, lowest, max(beyond-lowest, d.leastSpan))
	// An eigenvalue λ whose vector has xᴴDx = size lies near s = (λ − θ)/size.
	typical, depth := 0.0, 0.0
	for k, size := range sizes {
		if depth = max(depth, (last-d.scaled(values[k]))/size); k >= count-1 {
			typical += size / float64(len(sizes)-count+1)
		}
	}
	gap := (beyond - last) / typical
	steps := min(maxDegree, damping/(2*math.Sqrt(gap)), growth/(2*(math.Sqrt(gap+depth)-math.Sqrt(gap))))
	degree := 1
	if steps > 1 {
		degree = int(math.Round(steps))
	}
	settled := false
	return func(ctx context.Context, w, r kernel.Mat[T], shifts, norms []float64) float64 {
		inPanels(ctx, w, r, norms, func(x, rhs kernel.Mat[float32], first int) {
			// An eigenvector far below the block can overflow. Only the first use may change the map.
			for ; ; degree /= 2 {
				step, edges := kernel.Relaxation{Weights: weights}, make([]float64, x.Cols)
				for j := range edges {
					theta := d.scaled(shifts[min(first+j, len(shifts)-1)])
					step.Theta[j], edges[j] = float32(theta), min(max((beyond-theta)/typical, gap, math.Pow(leastDamping/(2*float64(degree)), 2)), 0.5)
				}
				if d.iterate(ctx, x, rhs, step, edges, degree); settled || degree == 1 || kernel.MaxPart(x.Data) < math.MaxFloat32 {
					break
				}
			}
		})
		settled = true
		return float64(degree-1) * (1 + float64(len(d.b.Values))/float64(len(d.a.Values)+1))
	}
}

// weigh returns D⁻¹ by row of the real form, and xᴴDx/xᴴbx for each column.
func (d *Diagonal[T]) weigh(ctx context.Context, x kernel.Mat[T], lowest, span float64) (weights []float32, sizes []float64) {
	const tiny = 1e-20 // for a matrix that is a multiple of B
	parts, reals := kernel.Size[T]()/8, tall.Reals(x)
	weights = make([]float32, parts*x.Rows)
	sums := tall.Sum(ctx, tall.Pass{Rows: x.Rows, Width: reals.Cols, Reach: reals.Cols}, 1, reals.Cols, func(sum kernel.Mat[float64], lo, hi int) {
		buffer, release := work.Scratch[float64]((hi - lo) * (reals.Cols + 1))
		defer release()
		diagonal, squares := buffer[:hi-lo], kernel.Shape(buffer[hi-lo:], hi-lo, reals.Cols)
		for i := lo; i < hi; i++ {
			diagonal[i-lo] = max(d.centres[i]-lowest*d.masses[i], 0) + span*d.masses[i] + d.radii[i] + math.Abs(lowest)*d.massRadii[i] + tiny
			weights[parts*i], weights[parts*i+parts-1] = float32(1/diagonal[i-lo]), float32(1/diagonal[i-lo])
		}
		squares.Zero()
		kernel.AddProducts(squares, reals.RowRange(lo, hi), reals.RowRange(lo, hi))
		kernel.Mul(sum, kernel.Add, kernel.Shape(diagonal, 1, hi-lo), kernel.NoTrans, squares)
	})
	sizes = make([]float64, x.Cols)
	for j, sum := range sums.Data {
		sizes[j/parts] += sum / d.massUnit
	}
	return weights, sizes
}

// iterate takes the given steps of Chebyshev iteration from zero, on [edges[j], 1] for column j.
func (d *Diagonal[T]) iterate(ctx context.Context, x, rhs kernel.Mat[float32], step kernel.Relaxation, edges []float64, degree int) {
	env := work.From(ctx)
	env.Products.Add(int64((degree - 1) * x.Cols))
	current, previous := x, work.Mat[float32](env.Arena, x.Rows, x.Cols)
	defer work.Put(env.Arena, previous.Data)
	if degree%2 == 0 { // so that the last step lands in x
		current, previous = previous, current
	}
	var weighed kernel.Mat[float32]
	if d.b.Start != nil {
		weighed = work.Mat[float32](env.Arena, x.Rows, x.Cols)
		defer work.Put(env.Arena, weighed.Data)
	}
	rhos := make([]float64, x.Cols)
	for j, edge := range edges {
		rhos[j], step.Alpha[j] = (1-edge)/(1+edge), float32(2/(1+edge))
	}
	// With no entries, a step from zero needs no product.
	empty := kernel.Single{Start: make([]int, 1+min(x.Rows, 1024))}
	tall.Rows(ctx, x.Rows, x.Cols, func(_, lo, hi int) {
		first := kernel.Relaxation{Alpha: step.Alpha}
		for ; lo < hi; lo += empty.Rows() {
			end := min(hi, lo+empty.Rows())
			piece, zeros := kernel.Single{Start: empty.Start[:end-lo+1], Cols: end - lo}, previous.RowRange(lo, end)
			zeros.Zero()
			current.RowRange(lo, end).Zero()
			first.Weights = step.Weights[lo:end]
			piece.RelaxRange(current.RowRange(lo, end), rhs.RowRange(lo, end), zeros, zeros, &first, 0, end-lo)
		}
	})
	for k := 1; k < degree && ctx.Err() == nil; k++ {
		for j, edge := range edges {
			rho := 1 / (2*(1+edge)/(1-edge) - rhos[j])
			step.Alpha[j], step.Beta[j], step.Gamma[j] = float32(4*rho/(1-edge)), float32(1+rho*rhos[j]), float32(-rho*rhos[j])
			rhos[j] = rho
		}
		tall.Rows(ctx, x.Rows, x.Cols, func(_, lo, hi int) {
			bx := current
			if d.b.Start != nil {
				bx = weighed
				d.b.MulRange(bx, current, lo, hi)
			}
			d.a.RelaxRange(previous, rhs, current, bx, &step, lo, hi)
		})
		current, previous = previous, current
	}
}
