package arnoldi

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

const (
	// A vector of which less than negligible is left lies in the span, to rounding.
	negligible = 1e-15
	// Two rounds orthogonalize any vector, and two more show up one that was rounding error from within the span.
	rounds = 4
	// A round that leaves at least intact of each vector loses no more than 1e-11 of orthogonality.
	intact = 1e-5
	// chunk is the most columns that are orthogonalized among themselves without matrix products.
	chunk = 8
)

// frame is a set of vectors whose sketches are orthonormal. The inner products are taken of the sketches, so that
// Gram–Schmidt reads the long vectors once instead of four times. Without a sketch the vectors are orthonormal.
type frame struct {
	panels
	sketch   *sketch
	sketches *panels
}

func newFrame(length int, s *sketch) *frame {
	f := &frame{panels: panels{rows: length}, sketch: s}
	if f.sketches = &f.panels; s != nil {
		f.sketches = &panels{rows: s.rows}
	}
	return f
}

func (f *frame) close(ctx context.Context) {
	f.release(ctx)
	f.sketches.release(ctx)
}

// absorb extends the frame F to span w, which it overwrites, and returns C with w = F·C.
func (f *frame) absorb(ctx context.Context, w block) block {
	defer work.From(ctx).Time(work.Orthogonalize)()
	c := kernel.NewMat[complex128](f.cols+w.Cols, w.Cols)
	for lo := 0; lo < w.Cols; lo += chunk {
		hi := min(lo+chunk, w.Cols)
		f.absorbChunk(ctx, w.ColRange(lo, hi), c.ColRange(lo, hi))
	}
	return c.RowRange(0, f.cols)
}

func (f *frame) absorbChunk(ctx context.Context, w, c block) {
	// Throughout, the original w is F·c + w·r.
	r, p := kernel.Identity[complex128](w.Cols), block{}
	for round := range rounds {
		p = f.sketch.of(ctx, w)
		before := tall.Norms(ctx, p)
		if f.cols > 0 {
			kernel.Mul(c.RowRange(0, f.cols), kernel.Add, f.project(ctx, w, p), kernel.NoTrans, r)
			p = f.sketch.of(ctx, w)
		}
		room := w.Cols
		if round == rounds-1 {
			room = f.rows - f.cols
		}
		step, kept, least := triangularize(p, before, room)
		if len(kept) == 0 {
			return
		}
		w, r = substitute(ctx, w, step, kept), tall.Product(step, kernel.NoTrans, r)
		if f.sketch != nil {
			p = substitute(ctx, p, step, kept)
		}
		if least >= intact && f.cols+w.Cols <= f.rows {
			break
		}
	}
	kernel.Copy(c.RowRange(f.cols, f.cols+w.Cols), r)
	if f.append(ctx, w); f.sketch != nil {
		f.sketches.append(ctx, p)
	}
}

// project takes from w, whose sketch p it spoils, its part F·h in the frame, and returns h.
func (f *frame) project(ctx context.Context, w, p block) block {
	h := f.sketches.inner(ctx, p)
	f.sketches.mul(ctx, p, kernel.Sub, h)
	rest := f.sketches.inner(ctx, p)
	kernel.Combine(h.Data, 1, h.Data, 1, rest.Data)
	if f.sketch == nil {
		f.mul(ctx, w, kernel.Sub, rest)
	} else {
		f.mul(ctx, w, kernel.Sub, h)
	}
	work.From(ctx).Charge(work.Orthogonalize, tall.Flops[complex128](f.rows+3*f.sketches.rows, w.Cols, f.cols))
	return h
}

// triangularize returns R of p = Q·R, in echelon form, and the columns at its steps, of which there are at most room.
// A column makes no step if a negligible share of its norm before is left. least is the least share left of the others.
func triangularize(p block, before []float64, room int) (r block, kept []int, least float64) {
	r, least = kernel.NewMat[complex128](p.Cols, p.Cols), 1
	columns := tall.Adjoint(p)
	for j := range p.Cols {
		v := columns.Row(j)
		for range 2 {
			for k, earlier := range kept {
				q, dot := columns.Row(earlier), complex128(0)
				for i, x := range v {
					dot += cmplx.Conj(q[i]) * x
				}
				for i, x := range q {
					v[i] -= dot * x
				}
				r.Set(k, j, r.At(k, j)+cmplx.Conj(dot))
			}
		}
		parts := kernel.View[float64](v)
		if norm := math.Sqrt(kernel.Dot(parts, parts)); norm > negligible*before[j] && len(kept) < room {
			kernel.Scale(v, 1/norm, v)
			r.Set(len(kept), j, complex(norm, 0))
			kept, least = append(kept, j), min(least, norm/before[j])
		}
	}
	return r.RowRange(0, len(kept)), kept, least
}

// substitute overwrites the first columns of w with Q of w = Q·R, and returns them.
// Unlike a product with the inverse of R, that is backward stable.
func substitute(ctx context.Context, w, r block, kept []int) block {
	byColumn := make([][]complex128, len(kept))
	reciprocals := make([]float64, len(kept))
	for k, j := range kept {
		for i := range k {
			byColumn[k] = append(byColumn[k], r.At(i, j))
		}
		reciprocals[k] = 1 / real(r.At(k, j))
	}
	tall.Rows(ctx, w.Rows, w.Cols, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row := w.Row(i)
			for k, j := range kept {
				x := row[j]
				for l, factor := range byColumn[k] {
					x -= row[l] * factor
				}
				row[k] = complex(real(x)*reciprocals[k], imag(x)*reciprocals[k])
			}
		}
	})
	return w.ColRange(0, len(kept))
}
