package compare

import (
	"math"
	"slices"
)

// Profiles returns the performance profiles of Dolan and Moré. Given the cost
// of each contender on each problem, it lists each contender's ratios to the
// least cost, ascending: on a share (i+1)/n of the n problems the contender is
// within its ith ratio of the best. A contender without costs is left out.
func Profiles(costs [][]float64) [][]float64 {
	ratios := make([][]float64, len(costs))
	for c, own := range costs {
		for problem, cost := range own {
			least := math.Inf(1)
			for _, other := range costs {
				if len(other) > 0 {
					least = min(least, other[problem])
				}
			}
			ratio := 1.0
			if cost > least {
				ratio = cost / least
			}
			ratios[c] = append(ratios[c], ratio)
		}
		slices.Sort(ratios[c])
	}
	return ratios
}

// winShare returns the share of problems on which a costs less than b.
func winShare(a, b []float64) float64 {
	wins := 0
	for i := range a {
		if a[i] < b[i] {
			wins++
		}
	}
	return float64(wins) / float64(len(a))
}

// median returns the middle of one or more values.
func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[len(sorted)/2]/2 + sorted[(len(sorted)-1)/2]/2
}
