package linsolve

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Preconditioner sets the panel dst to an approximation of (A − zB)⁻¹·src. It must be a fixed linear map
// for each z, whose value at conj(z) is its conjugate transpose; for a real pencil it must also be
// symmetric. It is called from several goroutines at once.
type Preconditioner func(z complex128, dst, src []complex128, columns int)

// Krylov is a Solver that needs only products with A and B: the biconjugate gradient method, which for
// a real pencil takes one product a step. The columns of a panel advance together.
type Krylov[T matrix.Scalar] struct {
	a, b         matrix.Operator[T]
	precondition Preconditioner
	n            int
}

// NewKrylov returns a solver for the pencil; a nil b is the identity. Without a preconditioner
// it scales a pencil by its diagonals, where they are stored.
func NewKrylov[T matrix.Scalar](a, b matrix.Operator[T], precondition Preconditioner) (*Krylov[T], error) {
	if err := checkPencil(a, b); err != nil {
		return nil, err
	}
	n, _ := a.Dims()
	return &Krylov[T]{a, b, precondition, n}, nil
}

// Prepare implements Solver.
func (k *Krylov[T]) Prepare(ctx context.Context, z complex128) (System, error) {
	s := &krylovSystem[T]{Krylov: k, z: z, weights: operator.Diagonal(ctx, k.b)}
	stiffness := operator.Diagonal(ctx, k.a)
	for i, mass := range s.weights {
		if mass *= cmplx.Abs(z); stiffness != nil {
			mass += math.Abs(stiffness[i])
		}
		if s.weights[i] = 1; mass > 0 {
			s.weights[i] = 1 / mass
		}
	}
	return s, nil
}

type krylovSystem[T matrix.Scalar] struct {
	*Krylov[T]
	z       complex128
	weights []float64
}

func (s *krylovSystem[T]) Close() {}

func (s *krylovSystem[T]) applyPreconditioner(z complex128, dst, src kernel.Mat[complex128]) {
	switch {
	case s.precondition != nil:
		s.precondition(z, dst.Data, src.Data, src.Cols)
	case s.weights != nil:
		for i, weight := range s.weights {
			kernel.Scale(dst.Row(i), weight, src.Row(i))
		}
	default:
		copy(dst.Data, src.Data)
	}
}

// sequence is the residual, direction and scratch of the system or of its adjoint.
type sequence struct {
	z       complex128
	r, p, q kernel.Mat[complex128]
}

// Solve implements System. For a real pencil the adjoint sequence is the conjugate of the other, and is not kept.
func (s *krylovSystem[T]) Solve(ctx context.Context, xData, bData []complex128, request Request) error {
	if err := checkPanels(s.n, request.Columns, len(xData), len(bData)); err != nil {
		return err
	}
	env, columns, z := work.From(ctx), request.Columns, s.z
	if request.Adjoint {
		z = cmplx.Conj(z)
	}
	x, sequences := kernel.Shape(xData, s.n, columns), []sequence{{z: z}}
	if kernel.IsComplex[T]() {
		sequences = append(sequences, sequence{z: cmplx.Conj(z)})
	}
	for i := range sequences {
		q := &sequences[i]
		q.r, q.p, q.q = work.Mat[complex128](env.Arena, s.n, columns), work.Mat[complex128](env.Arena, s.n, columns), work.Mat[complex128](env.Arena, s.n, columns)
		defer work.Put(env.Arena, q.r.Data, q.p.Data, q.q.Data)
		copy(q.r.Data, bData)
		q.p.Zero()
	}
	x.Zero()
	main, shadow, conjugated := &sequences[0], &sequences[len(sequences)-1], len(sequences) == 2
	initial, previous := columnDots(main.r, main.r, true), make([]complex128, columns)
	for watch := newWatch(s.n, attainable(request.Tolerance)); ; {
		squares, worst := columnDots(main.r, main.r, true), 0.0
		active := make([]bool, columns)
		for j, square := range squares {
			if square != 0 {
				relative := math.Sqrt(real(square) / real(initial[j]))
				worst, active[j] = max(worst, relative), relative > attainable(request.Tolerance)
			}
		}
		if worst <= attainable(request.Tolerance) {
			return ctx.Err()
		}
		if err := watch.step(ctx, worst); err != nil {
			return err
		}
		for _, q := range sequences {
			s.applyPreconditioner(q.z, q.q, q.r)
		}
		rho := columnDots(shadow.r, main.q, conjugated)
		beta := ratios(rho, previous, active)
		for i := range sequences {
			q := &sequences[i]
			addScaled(q.q, q.p, beta, 1, i == 1)
			q.p, q.q = q.q, q.p
			operator.Shifted(ctx, s.a, s.b, q.z, q.q, q.p)
			env.Products.Add(int64(columns))
		}
		alpha := ratios(rho, columnDots(shadow.p, main.q, conjugated), active)
		if !slices.ContainsFunc(alpha, func(length complex128) bool { return length != 0 }) {
			return cmp.Or(ctx.Err(), watch.brokeDown())
		}
		addScaled(x, main.p, alpha, 1, false)
		for i, q := range sequences {
			addScaled(q.r, q.q, alpha, -1, i == 1)
		}
		previous = rho
	}
}

func attainable(tolerance float64) float64 { return max(tolerance, 1e-14) }

func ratios(top, bottom []complex128, active []bool) []complex128 {
	quotients := make([]complex128, len(top))
	for j := range quotients {
		if active[j] && bottom[j] != 0 {
			quotients[j] = top[j] / bottom[j]
		}
	}
	return quotients
}

// columnDots returns xⱼᴴ·yⱼ, or xⱼᵀ·yⱼ, for each column, as the diagonal of narrow matrix products.
func columnDots(x, y kernel.Mat[complex128], conjugate bool) []complex128 {
	dots, op := make([]complex128, x.Cols), kernel.Trans
	if conjugate {
		op = kernel.ConjTrans
	}
	var storage [stripe * stripe]complex128
	for lo := 0; lo < x.Cols; lo += stripe {
		hi := min(x.Cols, lo+stripe)
		square := kernel.Shape(storage[:], hi-lo, hi-lo)
		kernel.Mul(square, kernel.Set, x.ColRange(lo, hi), op, y.ColRange(lo, hi))
		for j := range square.Rows {
			dots[lo+j] = square.At(j, j)
		}
	}
	return dots
}

const stripe = 4 // complex columns in a vector register

// addScaled adds sign·factors[j]·xⱼ to each column of y, as narrow products with a diagonal matrix.
func addScaled(y, x kernel.Mat[complex128], factors []complex128, sign complex128, conjugate bool) {
	for lo := 0; lo < x.Cols; lo += stripe {
		var storage [stripe * stripe]complex128
		hi := min(x.Cols, lo+stripe)
		diagonal := kernel.Shape(storage[:], hi-lo, hi-lo)
		for j, factor := range factors[lo:hi] {
			if conjugate {
				factor = cmplx.Conj(factor)
			}
			diagonal.Set(j, j, sign*factor)
		}
		kernel.Mul(y.ColRange(lo, hi), kernel.Add, x.ColRange(lo, hi), kernel.NoTrans, diagonal)
	}
}
