package optimize_test

import (
	"context"
	"fmt"
	"log"

	"github.com/slicesolve/slicesolve/optimize"
)

func ExampleLeastSquares() {
	weights, err := optimize.ParseWeights("0.95:1,1.05:0.01,1.4:10,5:20")
	if err != nil {
		log.Fatal(err)
	}
	r, err := optimize.LeastSquares(context.Background(), optimize.Options{Poles: 16, Weights: weights})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("residual %.3e\n", r.Residual)
	// Output: residual 1.341e-05
}

func ExampleForGap() {
	f, err := optimize.ForGap(context.Background(), 16, 0.95, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("worst-case rate %.1e\n", f.WorstRate(0.95))
	// Output: worst-case rate 2.2e-07
}
