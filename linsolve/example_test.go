package linsolve_test

import (
	"context"
	"fmt"
	"log"

	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// The matrix [0 1; 1 0] has the eigenvalues ±1, and at the shift 0 only a 2×2 pivot will do.
func Example() {
	ctx := context.Background()
	a, err := matrix.FromEntries(2, matrix.Triangle, []matrix.Entry[float64]{{Row: 1, Column: 0, Value: 1}})
	if err != nil {
		log.Fatal(err)
	}
	direct, err := linsolve.NewDirect(ctx, a, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	factors, err := direct.Factorize(ctx, 0)
	if err != nil {
		log.Fatal(err)
	}
	defer factors.Close()
	x := make([]float64, 2)
	if err := factors.Solve(ctx, x, []float64{3, 4}, linsolve.Request{Columns: 1}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(factors.Inertia().Negative, x)
	// Output: 1 [4 3]
}
