package schur

import (
	"math/cmplx"
	"testing"

	gonum "gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

func TestVectorsOfALeadingBlock(t *testing.T) {
	a := random(130, 6)
	f := decompose(t, a)
	for _, count := range []int{0, 1, 25, 97} {
		checkVectors(t, f, count, 1e-14)
	}
	checkForm(t, a, f)
}

// Unscaled, these vectors would grow by 1e10 or more in each row.
func TestVectorsDoNotOverflow(t *testing.T) {
	const n = 150
	for _, gap := range []float64{0, 1e-200, 1e-12} {
		triangle := build(n, func(i, j int) complex128 { return when(i == j, complex(gap*float64(i), 0)) + when(j > i, 1i) })
		checkVectors(t, Form{T: triangle}, n, 0)
	}
}

func TestMultipleEigenvaluesGetIndependentVectors(t *testing.T) {
	const n = 90
	// [D C; 0 −D] is not normal, and has six eigenvalues of multiplicity 15 that are not defective.
	coupling := random(n, 7)
	a := disguise(build(n, func(i, j int) complex128 {
		return when(i == j, complex(float64(1+i%3), 0)*(1-when(i >= n/2, 2))) + when(i < n/2 && j >= n/2, coupling.At(i, j)/10)
	}))
	f := decompose(t, a)
	right, left := checkVectors(t, f, n, 1e-12)
	for _, x := range []mat{right, left} {
		// [Re −Im; Im Re] has the same singular values.
		parts := gonum.NewDense(2*n, 2*n, nil)
		for i := range n {
			for j, z := range x.Row(i) {
				parts.Set(i, j, real(z))
				parts.Set(n+i, n+j, real(z))
				parts.Set(n+i, j, imag(z))
				parts.Set(i, n+j, -imag(z))
			}
		}
		// The exact vectors [I S; 0 I] have ‖S‖ ≈ 0.5, and a condition number under 2.
		if condition := gonum.Cond(parts, 2); !(condition < 2) {
			t.Errorf("the vectors have the condition number %g", condition)
		}
	}
}

func TestCouplingAboveTheNoiseIsKept(t *testing.T) {
	for coupling, want := range map[complex128]float64{1e-13: 1, 1e-6: 0} {
		f := Form{T: kernel.Shape([]complex128{1, coupling, 0, 1}, 2, 2)}
		right, left := checkVectors(t, f, 2, 1e-12)
		for _, x := range []complex128{right.At(1, 1), left.At(0, 0)} {
			if !(cmplx.Abs(x-complex(want, 0)) < 1e-9) {
				t.Errorf("coupling %v: the diagonal entry is %v, want %v", coupling, x, want)
			}
		}
	}
}
