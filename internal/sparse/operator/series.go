package operator

import (
	"context"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
	"github.com/slicesolve/slicesolve/matrix"
)

// Series sets y = s(A)·x by Clenshaw's recurrence.
func Series[T matrix.Scalar](ctx context.Context, a matrix.Operator[T], s polynomial.Series, y, x kernel.Mat[T]) {
	env, degree := work.From(ctx), s.Degree()
	if degree < 0 {
		y.Zero()
		return
	}
	next, after := work.Mat[T](env.Arena, x.Rows, x.Cols), work.Mat[T](env.Arena, x.Rows, x.Cols)
	defer work.Put(env.Arena, next.Data, after.Data)
	env.Products.Add(int64(degree * x.Cols))
	if rows, ok := Rows(a); ok {
		env.Charge(work.Filter, tall.Flops[T](len(rows.Values), x.Cols, degree))
	}
	Combine(ctx, next, s.Coefficients[degree], x, 0)
	scale, shift := s.Map()
	for k := degree - 1; k >= 0 && ctx.Err() == nil; k-- {
		terms := kernel.Terms{Scale: 2 * scale, Shift: 2 * shift, Keep: -1}
		if k == 0 {
			terms.Scale, terms.Shift = scale, shift
		}
		if k == degree-1 {
			terms.Keep = 0
		}
		if Apply(ctx, a, after, next, terms); s.Coefficients[k] != 0 {
			Combine(ctx, after, s.Coefficients[k], x, 1)
		}
		next, after = after, next
	}
	tall.Copy(ctx, y, next)
}
