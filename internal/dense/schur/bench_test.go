package schur

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func BenchmarkSchur(b *testing.B) {
	for _, n := range []int{30, 100, 200, 400, 1500} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			ctx, a := b.Context(), random(n, 1)
			var f Form
			decompose := func(b *testing.B) {
				var err error
				if f, err = Decompose(ctx, a); err != nil {
					b.Fatal(err)
				}
			}
			half := rand.New(rand.NewPCG(1, 2)).Perm(n)[:n/2]
			for _, c := range []struct {
				name string
				body func(b *testing.B)
			}{
				{"decompose", decompose},
				{"reorder", func(*testing.B) { f.Reorder(ctx, half) }},
				{"vectors", func(*testing.B) { f.RightVectors(ctx, n, 0) }},
			} {
				b.Run(c.name, func(b *testing.B) {
					if f.T.Rows == 0 && c.name != "decompose" {
						decompose(b)
					}
					for b.Loop() {
						c.body(b)
					}
				})
			}
		})
	}
}
