package linsolve_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// On a diagonal matrix, Sum multiplies each entry by its column's function of the eigenvalue.
func testSum[T matrix.Scalar](t *testing.T) {
	const n, columns = 50, 3
	r := rand.New(rand.NewPCG(7, 8))
	p := testproblem.Prescribed[T](r, testproblem.Laplacian(n).Spectrum, testproblem.Disguise{})
	f := linsolve.Fractions{Poles: []complex128{1 + 0.05i, 2.5 - 0.4i, -3 + 2i}}
	for range columns {
		f.Weights = append(f.Weights, testproblem.Gaussian[complex128](r, 1, len(f.Poles)).Data)
	}
	dst, src := testproblem.Gaussian[T](r, n, columns), testproblem.Gaussian[T](r, n, columns)
	krylov, _ := linsolve.NewKrylov[T](p.A, nil, nil)
	if err := krylov.Sum(t.Context(), dst.Data, src.Data, f, 1e-12); err != nil {
		t.Fatal(err)
	}
	testproblem.Near(t, "Sum", dst, testproblem.Tabulate(n, columns, func(i, j int) T {
		gain := 0.0
		for k, z := range f.Poles {
			gain += 2 * real(f.Weights[j][k]/(complex(p.Spectrum[i], 0)-z))
		}
		return kernel.Make[T](gain, 0) * src.At(i, j)
	}), 1e-9)
	f.Weights[1] = f.Weights[1][1:]
	if err := krylov.Sum(t.Context(), dst.Data, src.Data, f, 1e-12); !errors.Is(err, linsolve.ErrSize) {
		t.Errorf("with a weight missing: got %v", err)
	}
}

func TestSumOverSeveralPoles(t *testing.T) {
	testproblem.Both(t, testSum[float64], testSum[complex128])
}

func useless(_ complex128, dst, _ []complex128, _ int) { clear(dst) }

func TestOnlyAPlainStandardProblemSharesItsSpace(t *testing.T) {
	a, b := testproblem.Elements(5).Operators()
	plain, _ := linsolve.NewKrylov(a, nil, nil)
	pencil, _ := linsolve.NewKrylov(a, b, nil)
	preconditioned, _ := linsolve.NewKrylov(a, nil, useless)
	if !plain.SharesSpace() || pencil.SharesSpace() || preconditioned.SharesSpace() {
		t.Errorf("got %v, %v and %v", plain.SharesSpace(), pencil.SharesSpace(), preconditioned.SharesSpace())
	}
}

func TestStagnationNamesTheRemedy(t *testing.T) {
	krylov, _ := linsolve.NewKrylov[float64](testproblem.Laplacian(10).A, nil, useless)
	system := mustPrepare(t.Context(), t, krylov, 1+1i)
	err := system.Solve(t.Context(), make([]complex128, 10), slices.Repeat([]complex128{1}, 10), linsolve.Request{Columns: 1})
	if !errors.Is(err, linsolve.ErrStagnated) || !strings.Contains(err.Error(), "direct solver") {
		t.Errorf("got %v", err)
	}
}
