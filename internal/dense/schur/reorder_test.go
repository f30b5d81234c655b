package schur

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

func TestReorder(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for _, n := range []int{0, 1, 2, 5, 2 * groupSize, 2*groupSize + 1, 140} {
		a := random(n, 5)
		for _, count := range []int{0, min(1, n), n / 3, n} {
			f := decompose(t, a)
			f = Form{T: build(n, f.T.At), Q: build(n, f.Q.At)}
			order, before := r.Perm(n), f.Values()
			slices.Sort(order[count:])
			f.Reorder(t.Context(), order[:count])
			checkForm(t, a, f)
			for i, value := range f.Values() {
				if value != before[order[i]] {
					t.Fatalf("%d of %d: place %d has %v, want %v", count, n, i, value, before[order[i]])
				}
			}
		}
	}
}

// The Schur vectors of equal, uncoupled eigenvalues move with them.
func TestReorderEqualValues(t *testing.T) {
	a := build(4, func(i, j int) complex128 { return when(i == j, 2) })
	f := decompose(t, a)
	f.Reorder(t.Context(), []int{3, 3, -1, 4, 1})
	checkForm(t, a, f)
	for place, from := range []int{3, 1, 0, 2} {
		if abs1(f.Q.At(from, place)) != 1 {
			t.Errorf("vector %d is not at %d", from, place)
		}
	}
}

func TestReorderNearOverflow(t *testing.T) {
	a := kernel.Shape([]complex128{1e308, 1e307, 0, -1e308}, 2, 2)
	f := decompose(t, a)
	f.Reorder(t.Context(), []int{1})
	checkForm(t, a, f)
	checkValues(t, f.Values()[:1], []complex128{-1e308}, 0)
}
