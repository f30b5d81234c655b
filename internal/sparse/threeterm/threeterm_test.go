package threeterm_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/sparse/threeterm"
	tp "github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// From e₁ the recurrence gives a tridiagonal matrix back, and it ends at the last row.
func TestTridiagonalMatrixIsItsOwnRecurrence(t *testing.T) {
	const n = 6
	ctx, start := tp.Workers(t, 1), kernel.NewMat[float64](n, 2) // the second column has ended before it starts
	start.Set(0, 0, 4)
	l := threeterm.New(ctx, tp.Laplacian(n).A, start)
	defer l.Close()
	for range n + 1 {
		l.Advance(ctx)
	}
	alphas, betas := []float64{2, 2, 2, 2, 2, 2, 0}, []float64{4, 1, 1, 1, 1, 1, 0}
	for s := range n + 1 {
		if l.Alphas[s][0] != alphas[s] || l.Betas[s][0] != betas[s] || l.Alphas[s][1] != 0 || l.Betas[s][1] != 0 {
			t.Errorf("step %d has α = %v and β = %v, want [%v 0] and [%v 0]", s, l.Alphas[s], l.Betas[s], alphas[s], betas[s])
		}
	}
	tp.Near(t, "vectors past the end", l.Current(), kernel.NewMat[float64](n, 2), 0)
}

func testRecurrence[T matrix.Scalar](t *testing.T) {
	const n, columns, steps = 90, 5, 8 // too few steps to lose orthogonality
	ctx, r := tp.Workers(t, 2), rand.New(rand.NewPCG(1, 2))
	a, start := tp.Prescribed[T](r, tp.Laplacian(n).Spectrum, tp.Disguise{Layers: 3}).A, tp.Strided[T](r, n, columns)
	l := threeterm.New(ctx, a, start)
	defer l.Close()
	var panels []kernel.Mat[T]
	for range steps {
		panels = append(panels, l.Current().Clone())
		l.Advance(ctx)
	}
	for j := range columns {
		v := tp.Tabulate(n, steps, func(i, s int) T { return panels[s].At(i, j) })
		tridiagonal := tp.Tabulate(steps, steps, func(s, u int) T {
			switch s - u {
			case 0:
				return kernel.Make[T](l.Alphas[s][j], 0)
			case 1, -1:
				return kernel.Make[T](l.Betas[max(s, u)][j], 0)
			}
			return 0
		})
		tp.Near(t, "VᴴV", tp.Inner(v, v), kernel.Identity[T](steps), 1e-12)
		tp.Near(t, "VᴴAV", tp.Inner(v, tp.Times(a, v)), tridiagonal, 1e-12)
		first := v.ColRange(0, 1)
		tp.Near(t, "β₀·v₀", tp.Sum(complex(l.Betas[0][j], 0), first, 0, first), start.ColRange(j, j+1), 1e-14*math.Sqrt(n))
	}
	l.Restart(ctx, start)
	for _, panel := range panels {
		tp.Near(t, "the second pass", l.Current(), panel, 0)
		l.Advance(ctx)
	}
	if len(l.Alphas) != steps || len(l.Betas) != steps+1 {
		t.Errorf("two passes of %d steps leave %d α and %d β", steps, len(l.Alphas), len(l.Betas))
	}
}

func TestRecurrenceTridiagonalizesAndRepeats(t *testing.T) {
	tp.Both(t, testRecurrence[float64], testRecurrence[complex128])
}
