package restart

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

func TestWarmStartIsNoSlowerThanCold(t *testing.T) {
	for _, c := range []struct {
		p     testproblem.Problem[float64]
		count int
	}{{testproblem.Laplacian(17, 19), 7}, {testproblem.Laplacian(60, 67), 6}, {testproblem.Laplacian(11, 12, 13), 10}} {
		run := func(start kernel.Mat[float64]) (kernel.Mat[float64], int64) {
			pairs, products, err := counted(t, c.p, solve.Task[float64]{Count: c.count, Start: start, Seed: 1})
			if err = errors.Join(err, c.p.CheckValues(pairs.Values, 0, c.p.Spectrum[c.count-1]+1e-9, 0, false)); err != nil {
				t.Fatal(err)
			}
			return pairs.Vectors.Clone(), products
		}
		exact, cold := run(kernel.Mat[float64]{})
		for _, noise := range []float64{0, 1e-5, 1} {
			start := testproblem.Gaussian[float64](rand.New(rand.NewPCG(1, 2)), exact.Rows, exact.Cols)
			kernel.Combine(start.Data, noise, start.Data, 1, exact.Data)
			if _, warm := run(start); warm > cold || noise == 0 && warm == cold {
				t.Errorf("%s: %d products with noise of %g, and %d from nothing", c.p.Name, warm, noise, cold)
			}
		}
		run(exact.ColRange(1, c.count).Clone())
	}
}

func TestStartOfUnwantedEigenvectorsHidesNothing(t *testing.T) {
	const n, count = 2000, 4
	p := testproblem.Laplacian(n/40, 40)
	var entries []matrix.Entry[float64]
	for i, lambda := range p.Spectrum {
		entries = append(entries, matrix.Entry[float64]{Row: i, Column: i, Value: lambda})
	}
	p.A = testproblem.Build(n, entries)
	for _, rows := range [][]int{{0, 1, 2, 4}, {0, 1, 2, 300}, {500, 501, 502, 503}, {0, 0, 0, 0}} {
		start := kernel.NewMat[float64](n, count)
		for j, row := range rows {
			start.Set(row, j, 1)
		}
		pairs, err := lowest(t, p, solve.Task[float64]{Count: count, Start: start})
		if err = errors.Join(err, p.CheckValues(pairs.Values, 0, p.Spectrum[count-1]+1e-9, 0, false)); err != nil {
			t.Errorf("from eigenvectors %v: %v", rows, err)
		}
	}
}
