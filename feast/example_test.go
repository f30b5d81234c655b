package feast_test

import (
	"context"
	"fmt"
	"log"

	"github.com/slicesolve/slicesolve/feast"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// FEAST by hand: count by inertia, then iterate with the γ-SLiSe filter.
func Example() {
	const n, low, high = 100, 1.0, 1.2
	var entries []matrix.Entry[float64]
	for i := range n {
		if entries = append(entries, matrix.Entry[float64]{Row: i, Column: i, Value: 2}); i > 0 {
			entries = append(entries, matrix.Entry[float64]{Row: i, Column: i - 1, Value: -1})
		}
	}
	ctx := context.Background()
	a := must(matrix.FromEntries(n, matrix.Triangle, entries))
	solver := must(linsolve.NewDirect(ctx, a, nil, nil))
	count := must(solver.Inertia(ctx, high)).Negative - must(solver.Inertia(ctx, low)).Negative

	filter := must(feast.Rational[float64](filters.Gamma().OnInterval(low, high), solver, 0))
	defer filter.Close()
	pairs := must(feast.Subspace(ctx, feast.Problem[float64]{A: a, NormA: 4, Low: low, High: high, Count: count, Tolerance: 1e-12}, filter))
	fmt.Printf("%.4f\n", pairs.Values)
	// Output: [1.0180 1.0727 1.1282 1.1846]
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
