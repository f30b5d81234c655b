package operator

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/matrix"
)

// Stored reports whether the entries are known, and not only the products.
func (p Pencil[T]) Stored() bool {
	_, stored := Rows(p.A)
	_, massStored := Rows(p.B)
	return stored && (massStored || p.B == nil)
}

// Compensated sets r = A·x − B·x·diag(values) and, unless B is nil, bx = B·x, for a stored pencil. Each entry is summed
// in twice the working precision and rounded once. It returns |x|ᵀ·(|A| + |value|·|B|)·|x| for each column, which is
// how far a relative change of 1 in the entries could move xᴴr.
func (p Pencil[T]) Compensated(ctx context.Context, r, bx, x kernel.Mat[T], values []float64) (energies []float64) {
	a, _ := Rows(p.A)
	b, hasMass := Rows(p.B)
	reals, parts := tall.Reals(x), kernel.Size[T]()/8
	pass := tall.Pass{Rows: x.Rows, Width: reals.Cols, Reach: reals.Cols * (1 + len(a.Values)/x.Rows)}
	sums := tall.Sum(ctx, pass, 1, reals.Cols, func(sum kernel.Mat[float64], lo, hi int) {
		ax, mx, spare := kernel.NewSums(reals.Cols), kernel.NewSums(reals.Cols), kernel.NewSums(reals.Cols)
		for i := lo; i < hi; i++ {
			own, residual := reals.Row(i), kernel.View[float64](r.Row(i))
			rowTimes(ax, spare, a, i, reals)
			if hasMass {
				rowTimes(mx, spare, b, i, reals)
				kernel.Combine(kernel.View[float64](bx.Row(i)), 1, mx.High, 1, mx.Low)
			} else {
				mx.High, mx.Size = own, own
			}
			for j, v := range own {
				value := values[j>>(parts-1)]
				product, fromProduct := kernel.TwoProduct(value, mx.High[j])
				high, fromSum := kernel.TwoSum(ax.High[j], -product)
				residual[j] = high + ((fromSum - fromProduct) + (ax.Low[j] - value*mx.Low[j]))
				sum.Data[j] += math.Abs(v) * (ax.Size[j] + math.Abs(value*mx.Size[j]))
			}
		}
	}).Data
	energies = make([]float64, x.Cols)
	for j, sum := range sums {
		energies[j/parts] += sum
	}
	return energies
}

type compensation struct{}

// Compensating returns a context in which Apply sums each row of a stored matrix in twice the working precision.
func Compensating(ctx context.Context) context.Context {
	return context.WithValue(ctx, compensation{}, true)
}

func applyCompensated[T matrix.Scalar](ctx context.Context, a kernel.Sparse[T], y, x kernel.Mat[T], terms kernel.Terms) {
	reals := tall.Reals(x)
	tall.Rows(ctx, x.Rows, x.Cols*(1+len(a.Values)/x.Rows), func(_, lo, hi int) {
		sums, spare := kernel.NewSums(reals.Cols), kernel.NewSums(reals.Cols)
		for i := lo; i < hi; i++ {
			rowTimes(sums, spare, a, i, reals)
			row := kernel.View[float64](y.Row(i))
			for j, own := range reals.Row(i) {
				kept := 0.0
				if terms.Keep != 0 {
					kept = terms.Keep * row[j]
				}
				row[j] = terms.Scale*(sums.High[j]+sums.Low[j]) + terms.Shift*own + kept
			}
		}
	})
}

// stiffRatio is how far the norm must exceed the bulk for a pencil to count as stiff.
const stiffRatio = 1e4

// Stiff reports whether a few rows are so large that their rounding, in a product, acts as a load on all the others.
func (p Pencil[T]) Stiff() bool { return p.NormA > stiffRatio*p.Typical()*p.NormB }

// rowTimes sets sums to row i of m times x, whose complex columns are pairs of real ones.
func rowTimes[T matrix.Scalar](sums, spare kernel.Sums, m kernel.Sparse[T], i int, x kernel.Mat[float64]) {
	values, columns := kernel.View[float64](m.Values[m.Start[i]:m.Start[i+1]]), m.Columns[m.Start[i]:m.Start[i+1]]
	if !kernel.IsComplex[T]() || len(columns) == 0 {
		sums.Set(values, 1, columns, x)
		return
	}
	sums.Set(values, 2, columns, x)
	spare.Set(values[1:], 2, columns, x)
	for j := range x.Cols { // adds i times the imaginary parts' sums
		sign := float64(2*(j&1) - 1)
		high, lost := kernel.TwoSum(sums.High[j], sign*spare.High[j^1])
		sums.High[j], sums.Low[j], sums.Size[j] = high, sums.Low[j]+sign*spare.Low[j^1]+lost, sums.Size[j]+spare.Size[j^1]
	}
}

// ResidualsAt returns ‖Ax − λBx‖ / (Scale(λ)·‖x‖) for each column of x and the given λ.
func (p Pencil[T]) ResidualsAt(ctx context.Context, x kernel.Mat[T], values []float64) (residuals []float64) {
	const width = 64
	for lo := 0; lo < x.Cols; lo += width {
		hi := min(x.Cols, lo+width)
		r, release := Times(ctx, p.A, x.ColRange(lo, hi))
		bx, releaseMass := Times(ctx, p.B, x.ColRange(lo, hi))
		tall.Scaled(ctx, r, kernel.Sub, bx, values[lo:hi])
		residuals = append(residuals, p.Relative(ctx, r, x.ColRange(lo, hi), values[lo:hi])...)
		release()
		releaseMass()
	}
	return residuals
}

// Relative is ResidualsAt given r = A·x − B·x·diag(values).
func (p Pencil[T]) Relative(ctx context.Context, r, x kernel.Mat[T], values []float64) []float64 {
	residuals := tall.Norms(ctx, r)
	for k, length := range tall.Norms(ctx, x) {
		if residuals[k] != 0 {
			residuals[k] /= p.Scale(values[k]) * length
		}
	}
	return residuals
}

// LongestRow returns the most entries in a row of A or B, or 0 if neither is stored.
func (p Pencil[T]) LongestRow() (longest int) {
	for _, m := range []matrix.Operator[T]{p.A, p.B} {
		rows, _ := Rows(m)
		for i := range rows.Order() {
			longest = max(longest, rows.Start[i+1]-rows.Start[i])
		}
	}
	return longest
}
