package basis

import (
	"cmp"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
)

const (
	// An overlap of guardAlarm, relative to the transform's norm, threatens the promised orthogonality.
	// Every block is then cleaned against those with an overlap above guardLevel.
	guardAlarm, guardLevel = 4e-11, 1e-12
	// An overlap of negligibleOverlap, relative to the block's shortest direction, is not worth a pass over memory.
	// If the block proves shorter than expected, up to tolerableOverlap may stay.
	negligibleOverlap, tolerableOverlap = 1e-13, 1e-12
	// soundSquare is the least squared length, relative to the longest, that one pass normalizes accurately.
	soundSquare = 1e-3
	// uncleanedSquare is the least squared length, relative to the transform's norm, of a block that may go uncleaned.
	uncleanedSquare = 1e-8
	// leastSquare stands in for eigenvalues of a Gram matrix that are only rounding.
	leastSquare = 1e-15
	// vanishedSquare is what a second pass leaves of a unit direction that lay in the basis.
	vanishedSquare = 1e-11
	// lostLength is the length, relative to the transform's norm, of a direction made of rounding errors.
	lostLength = 4e-16
	// Two or three passes suffice unless the inner product is spoilt. Weak directions are then given up, and at last all.
	patientPasses, mostPasses = 8, 12
)

// subtract takes [blocks]·h from w and renews B·w. If asked, it returns the Gram matrix of what is left.
func (r *Krylov[T]) subtract(w block[T], blocks []kernel.Mat[T], h kernel.Mat[T], wantGram bool) kernel.Mat[T] {
	width := w.v.Cols
	r.Env.Charge(work.Orthogonalize, 2*tall.Flops[T](r.N, h.Rows, width))
	gram := tall.Sum(r.Ctx, r.pass(width, h.Rows), width, width, func(sum kernel.Mat[T], lo, hi int) {
		piece, at := w.v.RowRange(lo, hi), 0
		for _, b := range blocks {
			kernel.Mul(piece, kernel.Sub, b.RowRange(lo, hi), kernel.NoTrans, h.RowRange(at, at+b.Cols))
			at += b.Cols
		}
		if wantGram && r.Pencil.B == nil {
			kernel.Mul(sum, kernel.Add, piece, kernel.ConjTrans, piece)
		}
	})
	if r.weigh(w); wantGram && r.Pencil.B != nil {
		return tall.Inner(r.Ctx, w.v, w.bv)
	}
	return gram
}

// project removes from w its components h in the blocks, and returns them with its Gram matrix.
// It may leave those that are negligible.
func (r *Krylov[T]) project(w block[T], blocks []kernel.Mat[T], negligible float64) (h, gram kernel.Mat[T]) {
	h = tall.Sum(r.Ctx, r.pass(w.v.Cols, columnsOf(blocks)), columnsOf(blocks), w.v.Cols, func(sum kernel.Mat[T], lo, hi int) {
		at := 0
		for _, b := range blocks {
			kernel.Mul(sum.RowRange(at, at+b.Cols), kernel.Add, b.RowRange(lo, hi), kernel.ConjTrans, w.bv.RowRange(lo, hi))
			at += b.Cols
		}
	})
	// The loss is along the eigenvectors that converged first, so most blocks need no second pass over memory.
	var overlapping []kernel.Mat[T]
	var coefficients []T
	at := 0
	for i, b := range blocks {
		part := h.RowRange(at, at+b.Cols).Data
		if at += b.Cols; i == len(blocks)-1 || !(kernel.MaxPart(part) <= negligible) {
			overlapping, coefficients = append(overlapping, b), append(coefficients, part...)
		}
	}
	r.Env.Charge(work.Orthogonalize, tall.Flops[T](r.N, h.Rows-len(coefficients)/h.Cols, h.Cols))
	return h, r.subtract(w, overlapping, kernel.Shape(coefficients, len(coefficients)/h.Cols, h.Cols), true)
}

// guard widens the guarded blocks if the components h just removed show the uncleaned blocks to be too far from orthogonal.
func (r *Krylov[T]) guard(h kernel.Mat[T]) {
	if kernel.MaxPart(h.Data) <= guardAlarm*r.largest {
		return
	}
	at := 0
	for i, b := range r.known() {
		if kernel.MaxPart(h.RowRange(at, at+b.Cols).Data) > guardLevel*r.largest {
			r.guarded = max(r.guarded, i+1)
		}
		at += b.Cols
	}
}

// normalize makes w, which it takes over, the current block, and returns β such that the old w is the new times β.
// It corrects alpha by what more it removes along the previous block. A direction lost in the rounding errors
// of the given size gives way to a random one, and if that is lost too the space is exhausted and the block shrinks.
func (r *Krylov[T]) normalize(w block[T], gram, alpha kernel.Mat[T], size float64, clean bool) (beta kernel.Mat[T], err error) {
	r.current, beta = w, kernel.Identity[T](w.v.Cols)
	for pass := 0; ; pass++ {
		removed, negligible := 0.0, 0.0
		if clean || pass > 0 {
			var h kernel.Mat[T]
			if pass == 0 && len(r.betas) > 0 {
				negligible = negligibleOverlap * r.weakest
			}
			h, gram = r.project(w, r.known(), negligible)
			if removed = tall.Frobenius(h); alpha.Rows > 0 {
				kernel.Mul(alpha, kernel.Add, h.RowRange(h.Rows-alpha.Rows, h.Rows), kernel.NoTrans, beta)
			}
			if pass == 0 && alpha.Rows > 0 {
				r.guard(h)
			}
		}
		squares, rotation, err := eigh.Decompose(r.Ctx, nil, gram)
		if err = cmp.Or(r.Ctx.Err(), err); err != nil {
			return beta, err
		}
		r.dirty = !clean && pass == 0
		low, high := squares[0], squares[len(squares)-1]
		if pass == 0 {
			r.weakest = math.Sqrt(max(low, 0))
		} else if low < -soundSquare { // rounding in the null space of B has swamped the inner product
			r.Broken = true
		}
		sound := low > soundSquare*(high+removed*removed) && (!r.dirty || low > uncleanedSquare*size*size) && negligible <= tolerableOverlap*math.Sqrt(low)

		beta = tall.Product(rotation, kernel.ConjTrans, beta)
		var kept, replaced []int
		room := r.N - r.Size - columnsOf(r.deflated)
		for k, square := range squares {
			length := math.Sqrt(max(square, leastSquare*high, 0))
			kernel.Scale(beta.Row(k), length, beta.Row(k))
			weight := tall.Frobenius(beta.RowRange(k, k+1))
			if pass > 0 && square < vanishedSquare && weight <= lostLength*size || len(squares)-k > room {
				continue
			}
			if pass > patientPasses && square < soundSquare || pass > mostPasses {
				r.Broken = true
				continue
			}
			if !sound && weight <= lostLength*size && (pass == 0 || weight > 0) {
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
			return beta, r.Ctx.Err()
		}
		if len(replaced) > 0 {
			fresh := r.NewBlock(len(replaced))
			r.Randomize(fresh)
			operator.Combine(r.Ctx, fresh, 1/math.Sqrt(float64(r.N)), fresh, 0)
			tall.Place(r.Ctx, w.v, replaced, fresh)
			r.Free(fresh)
		}
		r.weigh(w)
	}
}

// rotate returns w·s in place of w. It leaves the product with B to the caller unless the block is final.
func (r *Krylov[T]) rotate(w block[T], s kernel.Mat[T], final bool) block[T] {
	r.Env.Charge(work.Orthogonalize, 2*tall.Flops[T](r.N, s.Rows, s.Cols))
	if s.Cols == s.Rows {
		if tall.Transform(r.Ctx, w.v, s); final && r.Pencil.B != nil {
			tall.Transform(r.Ctx, w.bv, s)
		}
		return w
	}
	narrower := r.newPair(s.Cols)
	tall.Mul(r.Ctx, narrower.v, kernel.Set, w.v, s)
	r.freePair(w)
	return narrower
}
