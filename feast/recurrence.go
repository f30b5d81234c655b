package feast

import (
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// recurrence is the block Lanczos relation f·Vⱼ = Vⱼ₋₁·βⱼ₋₁ᴴ + Vⱼ·αⱼ + Vⱼ₊₁·βⱼ in the B inner product.
//
// It orthogonalizes against the whole basis at every other step. The filter multiplies only the newest
// block's errors, and the block made from one with errors is always cleaned, so they do not compound.
// Where their measured size says otherwise, it cleans every block against those that they lie along.
type recurrence[T matrix.Scalar] struct {
	*job[T]
	deflated          []kernel.Mat[T] // the basis is kept orthogonal to these
	basis             []kernel.Mat[T] // the blocks before the current one
	size              int             // their columns
	previous, current block[T]
	alphas, betas     []kernel.Mat[T]
	largest           float64   // lower bound on the filter's norm
	weakest           float64   // singular value of the last β
	dirty             bool      // the current block has not been cleaned
	broken            bool      // directions may have been lost, so running out of them proves nothing
	guarded           int       // leading blocks of known that every block is cleaned against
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
	r.free(b.v)
	r.retire(b)
}

// retire frees what the basis does not keep of a block.
func (r *recurrence[T]) retire(b block[T]) {
	if r.B != nil {
		r.free(b.bv)
	}
}

func (r *recurrence[T]) weigh(b block[T]) {
	if r.B != nil {
		operator.Apply(r.ctx, r.B, b.bv, b.v, operator.Plain)
	}
}

func (r *recurrence[T]) close() {
	r.free(r.basis...)
	r.retire(r.previous)
	r.freePair(r.current)
	r.basis, r.previous, r.current = nil, block[T]{}, block[T]{}
}

// pass is a loop over a block that meets some other columns.
func (r *recurrence[T]) pass(width, others int) tall.Pass {
	return tall.Pass{Rows: r.n, Width: width, Reach: width + others}
}

// known returns the blocks that a new one must be orthogonal to.
func (r *recurrence[T]) known() []kernel.Mat[T] { return slices.Concat(r.deflated, r.basis) }

// exhausted reports whether the basis can grow no further.
func (r *recurrence[T]) exhausted() bool { return r.current.v.Cols == 0 }

// spansAll reports whether the basis spans everything that is not deflated.
func (r *recurrence[T]) spansAll() bool { return r.exhausted() && !r.broken }

// drifted reports whether the current block has grown so far into the null space of B, where the
// inner product does not hold it back, that rounding errors are about to spoil the recurrence.
func (r *recurrence[T]) drifted() bool {
	if !r.Semidefinite || r.exhausted() {
		return false
	}
	if r.masses == nil {
		if r.masses = operator.Diagonal(r.ctx, r.B); r.masses == nil {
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
	r.guarded = len(r.deflated)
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
	local := tall.Sum(r.ctx, r.pass(width, 2*width), width+previous.v.Cols, width, func(sum kernel.Mat[T], lo, hi int) {
		for i, b := range neighbours {
			kernel.Mul(sum.RowRange(i*width, i*width+b.v.Cols), kernel.Add, b.bv.RowRange(lo, hi), kernel.ConjTrans, w.v.RowRange(lo, hi))
		}
	})
	known := r.known()
	clean := r.dirty || r.guarded > 0 && 2*r.guarded > len(known)
	gram := r.subtract(w, []kernel.Mat[T]{current.v, previous.v}[:len(neighbours)], local, !clean && r.guarded == 0)
	if !clean && r.guarded > 0 {
		_, gram = r.project(w, known[:r.guarded], 0)
	}
	alpha := local.RowRange(0, width)
	r.largest = max(r.largest, tall.Frobenius(local)/math.Sqrt(float64(width)))
	r.retire(previous)
	r.previous, r.current, r.basis, r.size = current, block[T]{}, append(r.basis, current.v), r.size+width
	beta, err := r.normalize(w, gram, alpha, r.largest, clean)
	tall.Mirror(alpha)
	r.alphas, r.betas = append(r.alphas, alpha), append(r.betas, beta)
	return err
}

// projection returns the upper triangle of the filter's block tridiagonal matrix in the basis, in scratch memory.
func (r *recurrence[T]) projection() kernel.Mat[T] {
	t, at := work.Mat[T](r.env.Arena, r.size, r.size), 0
	r.env.Pool.Ranges(t.Rows, 64, func(_, lo, hi int) { t.RowRange(lo, hi).Zero() })
	for step, alpha := range r.alphas {
		end := at + alpha.Rows
		if kernel.Copy(t.Sub(at, end, at, end), alpha); end < r.size {
			kernel.Copy(t.Sub(at, end, end, end+r.betas[step].Rows), tall.Adjoint(r.betas[step]))
		}
		at = end
	}
	return t
}

// combine sets x to the vectors with the given coefficients in the basis and the current block.
func (r *recurrence[T]) combine(x, coefficients kernel.Mat[T]) {
	if x.Cols == 0 {
		return
	}
	defer r.env.Time(work.Vectors)()
	r.env.Charge(work.Vectors, tall.Flops[T](r.n, coefficients.Rows, coefficients.Cols))
	blocks := append(slices.Clip(r.basis), r.current.v)
	tall.Rows(r.ctx, r.n, coefficients.Rows, func(_, lo, hi int) { tall.MulJoined(x.RowRange(lo, hi), blocks, lo, coefficients) })
}
