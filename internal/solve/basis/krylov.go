package basis

import (
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/solve/transform"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Krylov is the block Lanczos relation f·Vⱼ = Vⱼ₋₁·βⱼ₋₁ᴴ + Vⱼ·αⱼ + Vⱼ₊₁·βⱼ in the B inner product.
//
// It orthogonalizes against the whole basis at every other step. The filter multiplies only the newest
// block's errors, and the block made from one with errors is always cleaned, so they do not compound.
// Where their measured size says otherwise, it cleans every block against those that they lie along.
type Krylov[T matrix.Scalar] struct {
	*Space[T]
	deflated          []kernel.Mat[T] // the basis is kept orthogonal to these
	basis             []kernel.Mat[T] // the blocks before the current one
	Size              int             // their columns
	previous, current block[T]
	alphas, betas     []kernel.Mat[T]
	largest           float64   // lower bound on the filter's norm
	weakest           float64   // singular value of the last β
	dirty             bool      // the current block has not been cleaned
	Broken            bool      // directions may have been lost, so running out of them proves nothing
	guarded           int       // leading blocks of known that every block is cleaned against
	masses            []float64 // the diagonal of B
}

const (
	// solveAccuracy is asked of the transform, since the recurrence never corrects its errors.
	solveAccuracy = 1e-13
	// mostDrift bounds Σ mᵢ·|vᵢ|² of a block with vᴴBv = 1. Rounding in the inner product grows with it.
	mostDrift = 1e6
	// largestEntry keeps the squares of massless entries, which mostDrift cannot see, from overflowing.
	largestEntry = 1e60
)

// block is some vectors and their products with B, which are the same memory if B is the identity.
type block[T matrix.Scalar] struct{ v, bv kernel.Mat[T] }

func (r *Krylov[T]) newPair(columns int) block[T] {
	b := block[T]{v: r.NewBlock(columns)}
	if b.bv = b.v; r.Pencil.B != nil {
		b.bv = r.NewBlock(columns)
	}
	return b
}

func (r *Krylov[T]) freePair(b block[T]) {
	r.Free(b.v)
	r.retire(b)
}

// retire frees what the basis does not keep of a block.
func (r *Krylov[T]) retire(b block[T]) {
	if r.Pencil.B != nil {
		r.Free(b.bv)
	}
}

func (r *Krylov[T]) weigh(b block[T]) {
	if r.Pencil.B != nil {
		operator.Apply(r.Ctx, r.Pencil.B, b.bv, b.v, operator.Plain)
	}
}

// Close frees the vectors.
func (r *Krylov[T]) Close() {
	r.Free(r.basis...)
	r.retire(r.previous)
	r.freePair(r.current)
	r.basis, r.previous, r.current = nil, block[T]{}, block[T]{}
}

// pass is a loop over a block that meets some other columns.
func (r *Krylov[T]) pass(width, others int) tall.Pass {
	return tall.Pass{Rows: r.N, Width: width, Reach: width + others}
}

// known returns the blocks that a new one must be orthogonal to.
func (r *Krylov[T]) known() []kernel.Mat[T] { return slices.Concat(r.deflated, r.basis) }

// Exhausted reports whether the basis can grow no further.
func (r *Krylov[T]) Exhausted() bool { return r.current.v.Cols == 0 }

// SpansAll reports whether the basis spans everything that is not deflated.
func (r *Krylov[T]) SpansAll() bool { return r.Exhausted() && !r.Broken }

// Drifted reports whether the current block has grown so far into the null space of B, where the
// inner product does not hold it back, that rounding errors are about to spoil the recurrence.
func (r *Krylov[T]) Drifted() bool {
	if !r.Semidefinite || r.Exhausted() {
		return false
	}
	if r.masses == nil {
		if r.masses = operator.Diagonal(r.Ctx, r.Pencil.B); r.masses == nil {
			r.masses = slices.Repeat([]float64{r.Pencil.NormB}, r.N)
		}
	}
	weighted, largest := 0.0, 0.0
	for i, mass := range r.masses {
		size := kernel.MaxPart(r.current.v.Row(i))
		weighted, largest = weighted+mass*size*size, max(largest, size)
	}
	return !(weighted < mostDrift && largest < largestEntry)
}

// Width returns the number of vectors in the current block.
func (r *Krylov[T]) Width() int { return r.current.v.Cols }

// Coupling returns the last β. A Ritz vector's residual is that times the end of its coefficients.
func (r *Krylov[T]) Coupling() kernel.Mat[T] { return r.betas[len(r.betas)-1] }

// NewKrylov starts a recurrence on the task's transform from the span of x, orthogonal to the deflated vectors.
// Close it even after an error.
func (s *Space[T]) NewKrylov(x kernel.Mat[T], deflated ...kernel.Mat[T]) (*Krylov[T], error) {
	r := &Krylov[T]{Space: s, deflated: slices.DeleteFunc(deflated, func(m kernel.Mat[T]) bool { return m.Cols == 0 })}
	w := r.newPair(x.Cols)
	tall.Copy(r.Ctx, w.v, x)
	r.weigh(w)
	size := math.Sqrt(max(0, slices.Max(tall.Dots(r.Ctx, w.v, w.bv))))
	_, err := r.normalize(w, kernel.Mat[T]{}, kernel.Mat[T]{}, size, true)
	r.guarded = len(r.deflated)
	return r, err
}

// Step extends the basis by one block.
func (r *Krylov[T]) Step() error {
	r.Env.Iterations.Add(1)
	current, previous, width := r.current, r.previous, r.current.v.Cols
	w := r.newPair(width)
	if err := r.Transform.Apply(r.Ctx, w.v, transform.Input[T]{X: current.v, RHS: current.bv, Tolerance: solveAccuracy}); err != nil {
		r.freePair(w)
		return err
	}
	defer r.Env.Time(work.Orthogonalize)()
	neighbours := []block[T]{current, previous}[:min(2, 1+previous.v.Cols)]
	local := tall.Sum(r.Ctx, r.pass(width, 2*width), width+previous.v.Cols, width, func(sum kernel.Mat[T], lo, hi int) {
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
	r.previous, r.current, r.basis, r.Size = current, block[T]{}, append(r.basis, current.v), r.Size+width
	beta, err := r.normalize(w, gram, alpha, r.largest, clean)
	tall.Mirror(alpha)
	r.alphas, r.betas = append(r.alphas, alpha), append(r.betas, beta)
	return err
}

// Projection returns the upper triangle of the filter's block tridiagonal matrix in the basis, in scratch memory.
func (r *Krylov[T]) Projection() kernel.Mat[T] {
	t, at := work.Mat[T](r.Env.Arena, r.Size, r.Size), 0
	r.Env.Pool.Ranges(t.Rows, 64, func(_, lo, hi int) { t.RowRange(lo, hi).Zero() })
	for step, alpha := range r.alphas {
		end := at + alpha.Rows
		if kernel.Copy(t.Sub(at, end, at, end), alpha); end < r.Size {
			kernel.Copy(t.Sub(at, end, end, end+r.betas[step].Rows), tall.Adjoint(r.betas[step]))
		}
		at = end
	}
	return t
}

// Combine sets x to the vectors with the given coefficients in the basis and the current block.
func (r *Krylov[T]) Combine(x, coefficients kernel.Mat[T]) {
	if x.Cols == 0 {
		return
	}
	defer r.Env.Time(work.Vectors)()
	r.Env.Charge(work.Vectors, tall.Flops[T](r.N, coefficients.Rows, coefficients.Cols))
	blocks := append(slices.Clip(r.basis), r.current.v)
	tall.Rows(r.Ctx, r.N, coefficients.Rows, func(_, lo, hi int) { tall.MulJoined(x.RowRange(lo, hi), blocks, lo, coefficients) })
}
