package linsolve_test

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// Backward errors that a solve to working precision must reach.
const (
	directLimit = 5e-12
	krylovLimit = 1e-10 // the recurrence's residual drifts from the true one
)

// candidate is a solver that the suite runs on.
type candidate[T matrix.Scalar] struct {
	name      string
	build     func(context.Context, testproblem.Problem[T]) (linsolve.Solver, error)
	limit     float64
	takesMass bool
}

func candidates[T matrix.Scalar]() []candidate[T] {
	return []candidate[T]{
		{"direct", inDouble[T], directLimit, true},
		{"direct in single", inSingle[T], directLimit, true},
		{"krylov", plainKrylov[T], krylovLimit, true},
		{"krylov preconditioned", jacobiKrylov[T], krylovLimit, true},
		{"multishift", multishift[T], krylovLimit, false},
	}
}

func inDouble[T matrix.Scalar](ctx context.Context, p testproblem.Problem[T]) (linsolve.Solver, error) {
	return linsolve.NewDirect(ctx, p.A, p.B, nil)
}

func inSingle[T matrix.Scalar](ctx context.Context, p testproblem.Problem[T]) (linsolve.Solver, error) {
	direct, err := linsolve.NewDirect(ctx, p.A, p.B, nil)
	if err != nil {
		return nil, err
	}
	return direct.InSingle(), nil
}

func plainKrylov[T matrix.Scalar](_ context.Context, p testproblem.Problem[T]) (linsolve.Solver, error) {
	a, b := p.Operators()
	return linsolve.NewKrylov(a, b, nil)
}

// jacobiKrylov divides by the diagonal of A − zB, with the pole moved off the axis to keep that well conditioned.
func jacobiKrylov[T matrix.Scalar](_ context.Context, p testproblem.Problem[T]) (linsolve.Solver, error) {
	a, b := p.Operators()
	return linsolve.NewKrylov(a, b, func(z complex128, dst, src []complex128, columns int) {
		z += complex(0, math.Copysign(p.Size(), imag(z)))
		for k, v := range src {
			i, mass := k/columns, T(1)
			if p.B != nil {
				mass = p.B.At(i, i)
			}
			dst[k] = v / (kernel.Complex(p.A.At(i, i)) - z*kernel.Complex(mass))
		}
	})
}

func multishift[T matrix.Scalar](_ context.Context, p testproblem.Problem[T]) (linsolve.Solver, error) {
	a, b := p.Operators()
	krylov, err := linsolve.NewKrylov(a, b, nil)
	return bySums[T]{Krylov: krylov}, err
}

// bySums is a Solver made of Sum, which applies real functions only:
// 1/(t − z) = 2·Re[½/(t − z)] + i·2·Re[−½i/(t − z)].
type bySums[T matrix.Scalar] struct {
	*linsolve.Krylov[T]
	z complex128
}

func (s bySums[T]) Prepare(_ context.Context, z complex128) (linsolve.System, error) {
	return bySums[T]{s.Krylov, z}, nil
}

func (s bySums[T]) Close() {}

func (s bySums[T]) Solve(ctx context.Context, x, b []complex128, request linsolve.Request) error {
	z, columns := s.z, max(request.Columns, 0)*kernel.Size[complex128]()/kernel.Size[T]()
	if request.Adjoint {
		z = cmplx.Conj(z)
	}
	imaginary := make([]complex128, len(x))
	for weight, dst := range map[complex128][]complex128{0.5: x, -0.5i: imaginary} {
		f := linsolve.Fractions{Poles: []complex128{z}, Weights: slices.Repeat([][]complex128{{weight}}, columns)}
		if err := s.Sum(ctx, kernel.View[T](dst), kernel.View[T](b), f, request.Tolerance); err != nil {
			return err
		}
	}
	for k, v := range imaginary {
		x[k] += 1i * v
	}
	return nil
}
