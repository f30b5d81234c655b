package precondition

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// The search of the complement needs a correction that is a fixed Hermitian positive definite map.
func checkMap[T matrix.Scalar](t *testing.T, p testproblem.Problem[T]) {
	ctx, n := t.Context(), len(p.Spectrum)
	a, b := p.Operators()
	pencil, shift := operator.Pencil[T]{A: a, B: b, NormA: 8, NormB: 1}, p.Spectrum[0]-0.01
	cycle, err := Multigrid(ctx, pencil, shift)
	if err != nil {
		t.Fatal(err)
	}
	x := kernel.NewMat[T](n, 8)
	tall.Randomize(x, rand.NewPCG(1, 1))
	operator.Combine(ctx, x, 1/math.Sqrt(float64(n)), x, 0)
	for name, preconditioner := range map[string]Preconditioner[T]{"diagonal": NewDiagonal(ctx, pencil), "multigrid": cycle, "identity": ByOperator[T](nil)} {
		w := kernel.NewMat[T](n, n)
		preconditioner.Fit(ctx, x, p.Spectrum[:8], 2)(ctx, w, kernel.Identity[T](n), slices.Repeat(p.Spectrum[1:2], n), slices.Repeat([]float64{1}, n))
		skew, size := tall.Adjoint(w), tall.Frobenius(w)
		kernel.Combine(skew.Data, 1, skew.Data, -1, w.Data)
		values, _, _ := eigh.Decompose(ctx, nil, w)
		if !(tall.Frobenius(skew) < 1e-4*size && values[0] > 0) {
			t.Errorf("%s on %s: the skew part is %.1e of %.1e, and the least eigenvalue %v", name, p.Name, tall.Frobenius(skew), size, values[0])
		}
	}
}

func TestCorrectionsAreHermitianAndPositive(t *testing.T) {
	checkMap(t, testproblem.Laplacian(20, 19)) // whose last panel is partly empty
	checkMap(t, testproblem.Elements(9, 8))
	checkMap(t, testproblem.Torus(7, 9))
}
