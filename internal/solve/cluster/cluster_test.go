package cluster

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/solve/accept"
	"github.com/slicesolve/slicesolve/internal/solve/transform"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
)

const size = PanelWidth + 15

// pose returns a task on a cluster of the given width from 1 on, with others from 2 on.
func pose(t *testing.T, width float64, count int) (testproblem.Problem[float64], solve.Task[float64]) {
	const pole = 0.999
	spectrum := make([]float64, size+30)
	for k := range spectrum {
		if spectrum[k] = 1 + width*float64(k)/size; k >= size {
			spectrum[k] = float64(2 + k - size)
		}
	}
	p := testproblem.Prescribed[float64](rand.New(rand.NewPCG(1, 2)), spectrum, testproblem.Disguise{Layers: 2})
	direct, err := linsolve.NewDirect(t.Context(), p.A, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	factors, err := direct.Factorize(t.Context(), pole)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(factors.Close)
	rows, _ := operator.Rows[float64](p.A)
	return p, solve.Task[float64]{
		Pencil: operator.Pencil[float64]{A: p.A, NormA: operator.Norm(t.Context(), rows), NormB: 1}, Count: count,
		Rule: accept.Rule{Low: 0.5, High: 1.5, Tolerance: 1e-12, Counted: true}, Transform: transform.Inverse(factors, pole),
	}
}

func TestSolveFindsWhatIsAsked(t *testing.T) {
	for _, c := range []struct {
		width float64
		count int
	}{{0, 1}, {0, 10}, {0, size}, {1e-8, size}} {
		p, task := pose(t, c.width, c.count)
		pairs, err := Solve(testproblem.Workers(t, 2), task)
		vectors := kernel.NewMat[float64](pairs.Vectors.Rows, pairs.Vectors.Cols)
		kernel.Copy(vectors, pairs.Vectors)
		right := slices.EqualFunc(pairs.Values, p.Spectrum[:c.count], func(a, b float64) bool { return math.Abs(a-b) < 1e-13 })
		if err = cmp.Or(err, p.CheckVectors(pairs.Values, vectors.Data, 1e-12)); err != nil || !right {
			t.Errorf("%+v: %v, %v", c, pairs.Values, err)
		}
	}
}

func TestImpossibleCountsFallShort(t *testing.T) {
	for width, count := range map[float64]int{0: size + 5, 1e-8: 10} {
		_, task := pose(t, width, count)
		if _, err := Solve(testproblem.Workers(t, 2), task); !errors.Is(err, solve.ErrNotConverged) {
			t.Errorf("%d of a cluster %g wide: %v", count, width, err)
		}
	}
}

func TestLocateTellsABandFromAMultipleEigenvalue(t *testing.T) {
	for _, width := range []float64{0, 1e-9, 1e-5} {
		_, task := pose(t, width, size)
		l, err := Locate(testproblem.Workers(t, 2), task)
		if err != nil || l.Multiple != (width == 0) || l.Band != (width == 1e-5) || math.Abs(l.Value-1-width/2) > l.Reach() {
			t.Errorf("width %g: %+v, %v", width, l, err)
		}
	}
}
