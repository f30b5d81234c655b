package schur

import (
	"math/rand/v2"
	"testing"
)

func TestRandomMatrices(t *testing.T) {
	for _, n := range []int{0, 1, 2, 3, 4, 7, 8, 9, 33, 34, 35, 48, 49, 50, 67, 97, 130, 290} {
		a := random(n, 1)
		f := decompose(t, a)
		f.Reorder(t.Context(), rand.New(rand.NewPCG(1, 2)).Perm(n)[:n/2])
		checkForm(t, a, f)
		checkVectors(t, f, n, 0)
	}
}
