package feast

import (
	"cmp"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
)

// subtract takes [blocks]·h from w and renews B·w. If asked, it returns the Gram matrix of what is left.
func (r *recurrence[T]) subtract(w block[T], blocks []kernel.Mat[T], h kernel.Mat[T], wantGram bool) kernel.Mat[T] {
	width := w.v.Cols
	r.env.Charge(work.Orthogonalize, 2*tall.Flops[T](r.n, h.Rows, width))
	gram := tall.Sum(r.ctx, r.pass(width, h.Rows), width, width, func(sum kernel.Mat[T], lo, hi int) {
		piece, at := w.v.RowRange(lo, hi), 0
		for _, b := range blocks {
			kernel.Mul(piece, kernel.Sub, b.RowRange(lo, hi), kernel.NoTrans, h.RowRange(at, at+b.Cols))
			at += b.Cols
		}
		if wantGram && r.B == nil {
			kernel.Mul(sum, kernel.Add, piece, kernel.ConjTrans, piece)
		}
	})
	if r.weigh(w); wantGram && r.B != nil {
		return tall.Inner(r.ctx, w.v, w.bv)
	}
	return gram
}

// project removes from w its components h in the blocks, and returns them with its Gram matrix.
// It may leave those that are negligible.
func (r *recurrence[T]) project(w block[T], blocks []kernel.Mat[T], negligible float64) (h, gram kernel.Mat[T]) {
	h = tall.Sum(r.ctx, r.pass(w.v.Cols, columnsOf(blocks)), columnsOf(blocks), w.v.Cols, func(sum kernel.Mat[T], lo, hi int) {
		at := 0
		for _, b := range blocks {
			kernel.Mul(sum.RowRange(at, at+b.Cols), kernel.Add, b.RowRange(lo, hi), kernel.ConjTrans, w.bv.RowRange(lo, hi))
			at += b.Cols
		}
	})
	// The loss is along the eigenvectors that converged first, so most blocks need no second pass over memory.
	var guilty []kernel.Mat[T]
	var coefficients []T
	at := 0
	for i, b := range blocks {
		part := h.RowRange(at, at+b.Cols).Data
		if at += b.Cols; i == len(blocks)-1 || !(kernel.MaxPart(part) <= negligible) {
			guilty, coefficients = append(guilty, b), append(coefficients, part...)
		}
	}
	r.env.Charge(work.Orthogonalize, tall.Flops[T](r.n, h.Rows-len(coefficients)/h.Cols, h.Cols))
	return h, r.subtract(w, guilty, kernel.Shape(coefficients, len(coefficients)/h.Cols, h.Cols), true)
}

// guard widens the guarded blocks if the components h just removed show the uncleaned blocks to be too far from orthogonal.
func (r *recurrence[T]) guard(h kernel.Mat[T]) {
	if kernel.MaxPart(h.Data) <= 4e-11*r.largest {
		return
	}
	at := 0
	for i, b := range r.known() {
		if kernel.MaxPart(h.RowRange(at, at+b.Cols).Data) > 1e-12*r.largest {
			r.guarded = max(r.guarded, i+1)
		}
		at += b.Cols
	}
}

// normalize makes w, which it takes over, the current block, and returns β such that the old w is the new times β.
// It corrects alpha by what more it removes along the previous block. A direction lost in the rounding errors
// of the given size gives way to a random one, and if that is lost too the space is exhausted and the block shrinks.
func (r *recurrence[T]) normalize(w block[T], gram, alpha kernel.Mat[T], size float64, clean bool) (beta kernel.Mat[T], err error) {
	r.current, beta = w, kernel.Identity[T](w.v.Cols)
	for pass := 0; ; pass++ {
		removed, negligible := 0.0, 0.0
		if clean || pass > 0 {
			var h kernel.Mat[T]
			if pass == 0 && len(r.betas) > 0 {
				negligible = 1e-13 * r.weakest
			}
			h, gram = r.project(w, r.known(), negligible)
			if removed = tall.Frobenius(h); alpha.Rows > 0 {
				kernel.Mul(alpha, kernel.Add, h.RowRange(h.Rows-alpha.Rows, h.Rows), kernel.NoTrans, beta)
			}
			if pass == 0 && alpha.Rows > 0 {
				r.guard(h)
			}
		}
		squares, rotation, err := eigh.Decompose(r.ctx, nil, gram)
		if err = cmp.Or(r.ctx.Err(), err); err != nil {
			return beta, err
		}
		r.dirty = !clean && pass == 0
		low, high := squares[0], squares[len(squares)-1]
		if pass == 0 {
			r.weakest = math.Sqrt(max(low, 0))
		} else if low < -1e-3 { // rounding in the null space of B has swamped the inner product
			r.broken = true
		}
		sound := low > 1e-3*(high+removed*removed) && (!r.dirty || low > 1e-8*size*size) && negligible <= 1e-12*math.Sqrt(low)

		beta = tall.Product(rotation, kernel.ConjTrans, beta)
		var kept, replaced []int
		room := r.n - r.size - columnsOf(r.deflated)
		for k, square := range squares {
			length := math.Sqrt(max(square, 1e-15*high, 0))
			kernel.Scale(beta.Row(k), length, beta.Row(k))
			weight := tall.Frobenius(beta.RowRange(k, k+1))
			if pass > 0 && square < 1e-11 && weight <= 4e-16*size || len(squares)-k > room {
				continue
			}
			if pass > 8 && square < 1e-3 || pass > 12 {
				r.broken = true
				continue
			}
			if !sound && weight <= 4e-16*size && (pass == 0 || weight > 0) {
				clear(beta.Row(k))
				replaced, length = append(replaced, len(kept)), math.Inf(1)
			}
			for i := range rotation.Rows {
				rotation.Row(i)[len(kept)] = rotation.At(i, k) * kernel.Make[T](1/length, 0)
			}
			copy(beta.Row(len(kept)), beta.Row(k))
			kept = append(kept, k)
		}
		beta, rotation = beta.RowRange(0, len(kept)), rotation.ColRange(0, len(kept))
		done := len(kept) == 0 || sound && len(kept) == len(squares)
		w = r.rotate(w, rotation, done)
		if r.current = w; done {
			return beta, r.ctx.Err()
		}
		if len(replaced) > 0 {
			fresh := r.newBlock(len(replaced))
			r.randomize(fresh)
			operator.Combine(r.ctx, fresh, 1/math.Sqrt(float64(r.n)), fresh, 0)
			tall.Place(r.ctx, w.v, replaced, fresh)
			r.free(fresh)
		}
		r.weigh(w)
	}
}

// rotate returns w·s in place of w. It leaves the product with B to the caller unless the block is final.
func (r *recurrence[T]) rotate(w block[T], s kernel.Mat[T], final bool) block[T] {
	r.env.Charge(work.Orthogonalize, 2*tall.Flops[T](r.n, s.Rows, s.Cols))
	if s.Cols == s.Rows {
		if tall.Transform(r.ctx, w.v, s); final && r.B != nil {
			tall.Transform(r.ctx, w.bv, s)
		}
		return w
	}
	narrower := r.newPair(s.Cols)
	tall.Mul(r.ctx, narrower.v, kernel.Set, w.v, s)
	r.freePair(w)
	return narrower
}
