package symbolic

import "github.com/slicesolve/slicesolve/internal/sparse/order"

// Guess estimates the Entries and Flops of Analyze in about a sixth of its
// processor time, usually within a factor of 1.5 and 3.
func Guess(start []int, columns []int32) (entries, flops float64) {
	// Amalgamation adds a few explicit zeros to each column.
	const zerosPerColumn = 5
	n := float64(len(start) - 1)
	if n <= 0 {
		return 0, 0
	}
	cost := order.Reduce(start, columns, func() bool { return false }).Estimate()
	// L holds at least the lower triangle, and flops are least when its columns are equal.
	entries = max(cost.Entries, float64(len(columns))/2) + zerosPerColumn*n
	entries = min(entries, n*(n+1)/2)
	return entries, max(cost.Flops, entries*entries/n-n)
}
