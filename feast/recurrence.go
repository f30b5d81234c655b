package feast

import (
	"cmp"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/eigh"
	"github.com/slicesolve/slicesolve/internal/kernel"
	"github.com/slicesolve/slicesolve/internal/operator"
	"github.com/slicesolve/slicesolve/internal/tall"
	"github.com/slicesolve/slicesolve/internal/work"
	"github.com/slicesolve/slicesolve/matrix"
)

// recurrence is the block Lanczos relation f·Vⱼ = Vⱼ₋₁·βⱼ₋₁ᴴ + Vⱼ·αⱼ + Vⱼ₊₁·βⱼ in the B inner product.
//
// It orthogonalizes against the whole basis at every other step. The filter multiplies only the newest
// block's errors, and the block made from one with errors is always cleaned, so they do not compound.
// Where their measured size says otherwise, it cleans every block.
type recurrence[T matrix.Scalar] struct {
	*job[T]
	deflated          []kernel.Mat[T] // the basis is kept orthogonal to these
	panels            []kernel.Mat[T] // the basis, the current block included
	size              int             // of the basis, without the current block
	previous, current block[T]
	alphas, betas     []kernel.Mat[T]
	largest           float64 // lower bound on the filter's norm
	dirty, cleanAll   bool
	masses            []float64 // the diagonal of B
}

// block is some vectors and their products with B, which are the same memory if B is the identity.
type block[T matrix.Scalar] struct{ v, bv kernel.Mat[T] }

func (r *recurrence[T]) newPair(columns int) block[T] {
	b := block[T]{v: r.newBlock(columns)}
	if b.bv = b.v; r.B != nil {
		b.bv = r.newBlock(columns)
	}
	return b
}

func (r *recurrence[T]) freePair(b block[T]) {
	if r.free(b.v); r.B != nil {
		r.free(b.bv)
	}
}

func (r *recurrence[T]) weigh(b block[T]) {
	if r.B != nil {
		operator.Apply(r.ctx, r.B, b.bv, b.v, operator.Plain)
	}
}

func (r *recurrence[T]) close() {
	r.free(r.panels...)
	r.freePair(r.previous)
	r.freePair(r.current)
	r.panels, r.previous, r.current = nil, block[T]{}, block[T]{}
}

// exhausted reports whether the basis spans everything that is not deflated.
func (r *recurrence[T]) exhausted() bool { return r.current.v.Cols == 0 }

// drifted reports whether the current block has grown so far into the null space of B, where the
// inner product does not hold it back, that rounding errors are about to spoil the recurrence.
func (r *recurrence[T]) drifted() bool {
	if !r.Semidefinite || r.exhausted() {
		return false
	}
	if r.masses == nil {
		if r.masses = operator.Diagonal(r.B); r.masses == nil {
			r.masses = slices.Repeat([]float64{r.NormB}, r.n)
		}
	}
	weighted, largest := 0.0, 0.0
	for i, mass := range r.masses {
		size := kernel.MaxPart(r.current.v.Row(i))
		weighted, largest = weighted+mass*size*size, max(largest, size)
	}
	return !(weighted < 1e6 && largest < 1e60)
}

// start makes the first block from the span of x.
func (r *recurrence[T]) start(x kernel.Mat[T]) error {
	w := r.newPair(x.Cols)
	tall.Copy(r.ctx, w.v, x)
	r.weigh(w)
	size := math.Sqrt(max(0, slices.Max(tall.Dots(r.ctx, w.v, w.bv))))
	_, err := r.normalize(w, kernel.Mat[T]{}, kernel.Mat[T]{}, size, true)
	r.cleanAll = len(r.deflated) > 0
	return err
}

// step extends the basis by one block.
func (r *recurrence[T]) step() error {
	r.env.Iterations.Add(1)
	current, previous, width := r.current, r.previous, r.current.v.Cols
	w := r.newPair(width)
	if err := r.applyFilter(w.v, input[T]{x: current.v, rhs: current.bv, tolerance: 1e-13}); err != nil {
		r.freePair(w)
		return err
	}
	defer r.env.Time(work.Orthogonalize)()
	neighbours := []block[T]{current, previous}[:min(2, 1+previous.v.Cols)]
	local := tall.Sum(r.ctx, r.n, width, width+previous.v.Cols, width, func(sum kernel.Mat[T], lo, hi int) {
		for i, b := range neighbours {
			kernel.Mul(sum.RowRange(i*width, i*width+b.v.Cols), kernel.Add, b.bv.RowRange(lo, hi), kernel.ConjTrans, w.v.RowRange(lo, hi))
		}
	})
	clean := r.dirty || r.cleanAll
	gram := r.subtract(w, []kernel.Mat[T]{current.v, previous.v}[:len(neighbours)], local, !clean)
	alpha := local.RowRange(0, width)
	r.largest = max(r.largest, tall.Frobenius(local)/math.Sqrt(float64(width)))
	r.freePair(previous)
	r.previous, r.current, r.size = current, block[T]{}, r.size+width
	beta, err := r.normalize(w, gram, alpha, r.largest, clean)
	tall.Mirror(alpha)
	r.alphas, r.betas = append(r.alphas, alpha), append(r.betas, beta)
	return err
}

// subtract takes [blocks]·h from w and renews B·w. If asked, it returns the Gram matrix of what is left.
func (r *recurrence[T]) subtract(w block[T], blocks []kernel.Mat[T], h kernel.Mat[T], wantGram bool) kernel.Mat[T] {
	width := w.v.Cols
	r.env.Charge(work.Orthogonalize, 2*tall.Flops[T](r.n, h.Rows, width))
	gram := tall.Sum(r.ctx, r.n, width, width, width, func(sum kernel.Mat[T], lo, hi int) {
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

// basis returns the first columns of the basis, panel by panel.
func (r *recurrence[T]) basis(columns int) (blocks []kernel.Mat[T]) {
	for _, panel := range r.panels {
		if width := min(columns, panel.Cols); width > 0 {
			blocks, columns = append(blocks, panel.ColRange(0, width)), columns-width
		}
	}
	return blocks
}

// project removes from w its components h in the deflated vectors and the basis, and returns them with its Gram matrix.
func (r *recurrence[T]) project(w block[T]) (h, gram kernel.Mat[T]) {
	blocks, rows := slices.Concat(r.deflated, r.basis(r.size)), 0
	for _, b := range blocks {
		rows += b.Cols
	}
	h = tall.Sum(r.ctx, r.n, w.v.Cols, rows, w.v.Cols, func(sum kernel.Mat[T], lo, hi int) {
		at := 0
		for _, b := range blocks {
			kernel.Mul(sum.RowRange(at, at+b.Cols), kernel.Add, b.RowRange(lo, hi), kernel.ConjTrans, w.bv.RowRange(lo, hi))
			at += b.Cols
		}
	})
	return h, r.subtract(w, blocks, h, true)
}

// normalize makes w, which it takes over, the current block, and returns β such that the old w is the new times β.
// It corrects alpha by what more it removes along the previous block. A direction lost in the rounding errors
// of the given size gives way to a random one, and if that is lost too the space is exhausted and the block shrinks.
func (r *recurrence[T]) normalize(w block[T], gram, alpha kernel.Mat[T], size float64, clean bool) (beta kernel.Mat[T], err error) {
	r.current, beta = w, kernel.Identity[T](w.v.Cols)
	for pass := 0; ; pass++ {
		removed := 0.0
		if clean || pass > 0 {
			var h kernel.Mat[T]
			h, gram = r.project(w)
			if removed = tall.Frobenius(h); alpha.Rows > 0 {
				kernel.Mul(alpha, kernel.Add, h.RowRange(h.Rows-alpha.Rows, h.Rows), kernel.NoTrans, beta)
				r.cleanAll = r.cleanAll || pass == 0 && removed > 2e-11*r.largest
			}
		}
		squares, rotation, err := eigh.Decompose(r.ctx, nil, gram)
		if err = cmp.Or(r.ctx.Err(), err); err != nil {
			return beta, err
		}
		r.dirty = !clean && pass == 0
		low, high := squares[0], squares[len(squares)-1]
		sound := low > 1e-3*(high+removed*removed) && (!r.dirty || low > 1e-8*size*size)

		beta = tall.Product(rotation, kernel.ConjTrans, beta)
		var kept, replaced []int
		room := r.n - r.size
		for _, b := range r.deflated {
			room -= b.Cols
		}
		for k, square := range squares {
			length := math.Sqrt(max(square, 1e-15*high, 0))
			kernel.Scale(beta.Row(k), length, beta.Row(k))
			weight := tall.Frobenius(beta.RowRange(k, k+1))
			if pass > 0 && square < 1e-11 && weight <= 4e-16*size || pass > 8 && square < 1e-3 || pass > 12 || len(squares)-k > room {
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

// rotate returns w·s in place of w, and if it is final stores it in the basis too.
func (r *recurrence[T]) rotate(w block[T], s kernel.Mat[T], final bool) block[T] {
	next, width := r.newPair(s.Cols), panelWidth[T]()
	defer r.freePair(w)
	if s.Cols == 0 {
		return next
	}
	for final && len(r.panels)*width < r.size+s.Cols {
		r.panels = append(r.panels, r.newBlock(width))
	}
	r.env.Charge(work.Orthogonalize, 2*tall.Flops[T](r.n, s.Rows, s.Cols))
	tall.Rows(r.ctx, r.n, s.Rows, func(_, lo, hi int) {
		piece := next.v.RowRange(lo, hi)
		if kernel.Mul(piece, kernel.Set, w.v.RowRange(lo, hi), kernel.NoTrans, s); !final {
			return
		}
		if r.B != nil {
			kernel.Mul(next.bv.RowRange(lo, hi), kernel.Set, w.bv.RowRange(lo, hi), kernel.NoTrans, s)
		}
		for done := 0; done < s.Cols; {
			panel, column := (r.size+done)/width, (r.size+done)%width
			count := min(s.Cols-done, width-column)
			kernel.Copy(r.panels[panel].Sub(lo, hi, column, column+count), piece.ColRange(done, done+count))
			done += count
		}
	})
	return next
}

// projection returns the upper triangle of the filter's block tridiagonal matrix in the basis.
func (r *recurrence[T]) projection() kernel.Mat[T] {
	t, at := kernel.NewMat[T](r.size, r.size), 0
	for step, alpha := range r.alphas {
		end := at + alpha.Rows
		if kernel.Copy(t.Sub(at, end, at, end), alpha); end < r.size {
			kernel.Copy(t.Sub(at, end, end, end+r.betas[step].Rows), tall.Adjoint(r.betas[step]))
		}
		at = end
	}
	return t
}

// combine returns the vectors with the given coefficients in the basis and the current block.
func (r *recurrence[T]) combine(coefficients kernel.Mat[T]) kernel.Mat[T] {
	defer r.env.Time(work.Vectors)()
	r.env.Charge(work.Vectors, tall.Flops[T](r.n, coefficients.Rows, coefficients.Cols))
	x, blocks := r.newBlock(coefficients.Cols), r.basis(coefficients.Rows)
	tall.Rows(r.ctx, r.n, x.Cols, func(_, lo, hi int) {
		mode, at := kernel.Set, 0
		for _, b := range blocks {
			kernel.Mul(x.RowRange(lo, hi), mode, b.RowRange(lo, hi), kernel.NoTrans, coefficients.RowRange(at, at+b.Cols))
			mode, at = kernel.Add, at+b.Cols
		}
	})
	return x
}
