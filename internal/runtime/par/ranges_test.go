package par

import "testing"

func TestRangesTileTheItemsInOrder(t *testing.T) {
	for _, workers := range []int{1, 2, 3, 7, 16} {
		p := New(workers)
		for n := range 300 {
			for _, grain := range []int{0, 1, 4, 50} {
				end := 0
				for _, r := range Map(p, n, grain, func(lo, hi int) [2]int { return [2]int{lo, hi} }) {
					if r[0] != end || r[1] < end {
						t.Fatalf("%d workers, %d items, grain %d: %v follows %d", workers, n, grain, r, end)
					}
					end = r[1]
				}
				if end != n {
					t.Fatalf("%d workers, grain %d: the ranges of %d items end at %d", workers, grain, n, end)
				}
			}
		}
		p.Close()
	}
}
