package filters_test

import (
	"fmt"

	"github.com/slicesolve/slicesolve/filters"
)

func Example() {
	f := filters.Gamma().OnInterval(10, 14)
	fmt.Printf("%d shifted systems\n", len(f.Poles))
	fmt.Printf("f(12) = %.3f, f(14) = %.3f, f(16) = %.3f\n", f.At(12), f.At(14), f.At(16))
	// Output:
	// 8 shifted systems
	// f(12) = 0.999, f(14) = 0.497, f(16) = 0.000
}
