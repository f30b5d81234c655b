package lobpcg

import (
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
)

const (
	// A new direction whose square keeps less than independent, once the basis is taken from it, has spoilt
	// the projection by rounding. It is orthogonalized and projected again.
	independent = 1e-4
	// One that keeps less than dependent is rounding itself.
	dependent = 1e-13
)

// step corrects the vectors from first on, and replaces X and p.
//
// The projection on [X p] is known from the step before, so only products with the corrections are needed.
func (l *iteration[T]) step(first int, norms []float64) error {
	l.Env.Iterations.Add(1)
	w := l.NewBlock(l.X.Cols - first)
	defer func() { l.Free(w) }()
	stop := l.Env.Time(work.Filter)
	correct := l.Preconditioner.Fit(l.Ctx, l.X, l.values, l.wanted)
	products := correct(l.Ctx, w, l.R.ColRange(first, l.X.Cols), l.values[first:], norms[first:])
	stop()
	l.forecast.Spent += (products + StepProducts) * float64(w.Cols)

	known := l.X.Cols + l.p.Cols
	var stiffness, orthonormal kernel.Mat[T]
	for pass := 0; ; pass++ {
		var mass kernel.Mat[T]
		var weakest float64
		var err error
		stiffness, mass = l.project(w)
		if orthonormal, weakest, err = l.orthonormalize(mass, known); err != nil {
			return err
		}
		if orthonormal.Cols == 0 {
			l.Free(l.p)
			l.p, l.form = kernel.Mat[T]{}, kernel.Mat[T]{}
			return nil
		}
		if weakest >= independent || pass == 2 {
			break
		}
		cleaned := l.NewBlock(orthonormal.Cols)
		l.combine(w, orthonormal, cleaned)
		l.Free(w)
		w = cleaned
	}
	return l.extract(w, stiffness, orthonormal, first)
}

// blocks returns the parts of the basis that have vectors.
func (l *iteration[T]) blocks(w kernel.Mat[T]) []kernel.Mat[T] {
	return slices.DeleteFunc([]kernel.Mat[T]{l.X, l.p, w}, func(m kernel.Mat[T]) bool { return m.Cols == 0 })
}

// project returns Sᴴ·A·w and Sᴴ·B·w for S = [X p w], in one pass.
func (l *iteration[T]) project(w kernel.Mat[T]) (stiffness, mass kernel.Mat[T]) {
	defer l.Env.Time(work.Orthogonalize)()
	blocks, size := l.blocks(w), l.X.Cols+l.p.Cols+w.Cols
	l.Env.Charge(work.Orthogonalize, tall.Flops[T](l.N, size, 2*w.Cols))
	l.Env.Products.Add(int64(w.Cols))
	products := []operator.Product[T]{operator.NewProduct(l.Ctx, l.Pencil.A, w), operator.NewProduct(l.Ctx, l.Pencil.B, w)}
	both := tall.Sum(l.Ctx, tall.Pass{Rows: l.N, Width: size, Reach: 4 * size}, size, 2*w.Cols, func(sum kernel.Mat[T], lo, hi int) {
		buffer, release := work.Scratch[T]((hi - lo) * 2 * w.Cols)
		defer release()
		images, at := kernel.Shape(buffer, hi-lo, 2*w.Cols), 0
		for k, product := range products {
			product.Into(images.ColRange(k*w.Cols, (k+1)*w.Cols), lo)
		}
		for _, block := range blocks {
			kernel.Mul(sum.RowRange(at, at+block.Cols), kernel.Add, block.RowRange(lo, hi), kernel.ConjTrans, images)
			at += block.Cols
		}
	})
	for _, product := range products {
		product.Close()
	}
	return both.ColRange(0, w.Cols), both.ColRange(w.Cols, 2*w.Cols)
}

// orthonormalize returns the coefficients, in [X p w], of vectors that extend the known ones to a B-orthonormal basis,
// and the least square that a unit combination of w keeps outside them.
func (l *iteration[T]) orthonormalize(mass kernel.Mat[T], known int) (coefficients kernel.Mat[T], weakest float64, err error) {
	overlaps, own := mass.RowRange(0, known), mass.RowRange(known, mass.Rows)
	left := own.Clone()
	kernel.Mul(left, kernel.Sub, overlaps, kernel.ConjTrans, overlaps)
	c, weakest, err := l.whiten(left, own)
	coefficients = kernel.NewMat[T](mass.Rows, c.Cols)
	kernel.Mul(coefficients.RowRange(0, known), kernel.Sub, overlaps, kernel.NoTrans, c)
	kernel.Copy(coefficients.RowRange(known, mass.Rows), c)
	return coefficients, weakest, err
}

// whiten returns c with cᴴ·gram·c = I, without the dependent directions, and the least eigenvalue kept.
// Both are judged with the columns scaled by the diagonal of reference.
func (l *iteration[T]) whiten(gram, reference kernel.Mat[T]) (c kernel.Mat[T], weakest float64, err error) {
	scales, scaled := make([]T, gram.Rows), gram.Clone()
	for k := range scales {
		if square := kernel.Re(reference.At(k, k)); square > 0 {
			scales[k] = kernel.Make[T](1/math.Sqrt(square), 0)
		}
	}
	for i := range scales {
		for j := range scales {
			scaled.Row(i)[j] *= scales[i] * scales[j]
		}
	}
	squares, c, err := l.Decompose(scaled)
	first, _ := slices.BinarySearch(squares, dependent)
	if err != nil || first == len(squares) {
		return kernel.Mat[T]{Rows: gram.Rows}, 0, err
	}
	c = c.ColRange(first, c.Cols)
	for i := range scales {
		for k, square := range squares[first:] {
			c.Row(i)[k] *= scales[i] * kernel.Make[T](1/math.Sqrt(square), 0)
		}
	}
	return c, squares[first], nil
}

// extract solves the projected problem in the basis [X, p, [X p w]·added], and forms the new X and p.
func (l *iteration[T]) extract(w, stiffness, added kernel.Mat[T], first int) error {
	width, known, size := l.X.Cols, l.X.Cols+l.p.Cols, stiffness.Rows
	h, span := kernel.NewMat[T](size, size), kernel.NewMat[T](size, known+added.Cols)
	for k, value := range l.values {
		h.Set(k, k, kernel.Make[T](value, 0))
	}
	kernel.Copy(h.Sub(width, known, width, known), l.form)
	kernel.Copy(h.ColRange(known, size), stiffness)
	tall.Mirror(h)
	kernel.Copy(span.Sub(0, known, 0, known), kernel.Identity[T](known))
	kernel.Copy(span.ColRange(known, span.Cols), added)
	values, rotation, err := l.Decompose(l.Congruence(h, span))
	if err != nil {
		return err
	}
	// The step is the part of the new vectors outside the old. In the other Ritz vectors it is orthogonal to the new.
	rest, outside := rotation.ColRange(width, rotation.Cols), rotation.RowRange(width, rotation.Rows)
	steps := tall.Product(outside.ColRange(width, outside.Cols), kernel.ConjTrans, outside.ColRange(first, width))
	for pass := 0; pass < 2 && steps.Cols > 0; pass++ {
		gram := tall.Product(steps, kernel.ConjTrans, steps)
		c, _, err := l.whiten(gram, gram)
		if err != nil {
			return err
		}
		steps = tall.Product(steps, kernel.NoTrans, c)
	}
	weighted, both := steps.Clone(), kernel.NewMat[T](rotation.Rows, width+steps.Cols)
	for k, value := range values[width:] {
		kernel.Scale(weighted.Row(k), value, weighted.Row(k))
	}
	kernel.Copy(both.ColRange(0, width), rotation.ColRange(0, width))
	kernel.Mul(both.ColRange(width, both.Cols), kernel.Set, rest, kernel.NoTrans, steps)
	p := l.p
	if p.Cols != steps.Cols {
		defer l.Free(l.p)
		p = l.NewBlock(steps.Cols)
	}
	l.combine(w, l.Product(span, kernel.NoTrans, both), l.X, p)
	l.values, l.p, l.form = values[:width], p, tall.Product(steps, kernel.ConjTrans, weighted)
	return nil
}

// combine sets the results, side by side, to [X p w]·coefficients. They may be X and p themselves.
func (l *iteration[T]) combine(w, coefficients kernel.Mat[T], results ...kernel.Mat[T]) {
	defer l.Env.Time(work.Vectors)()
	l.Env.Charge(work.Vectors, tall.Flops[T](l.N, coefficients.Rows, coefficients.Cols))
	blocks := l.blocks(w)
	tall.Rows(l.Ctx, l.N, coefficients.Rows, func(_, lo, hi int) {
		buffer, release := work.Scratch[T]((hi - lo) * coefficients.Cols)
		defer release()
		sum, at := kernel.Shape(buffer, hi-lo, coefficients.Cols), 0
		for k, block := range blocks {
			kernel.Mul(sum, []kernel.Mode{kernel.Set, kernel.Add}[min(k, 1)], block.RowRange(lo, hi), kernel.NoTrans, coefficients.RowRange(at, at+block.Cols))
			at += block.Cols
		}
		at = 0
		for _, result := range results {
			if result.Cols > 0 {
				kernel.Copy(result.RowRange(lo, hi), sum.ColRange(at, at+result.Cols))
			}
			at += result.Cols
		}
	})
}
