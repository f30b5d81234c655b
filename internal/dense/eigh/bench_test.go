package eigh

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func middleThird(values []float64) (indices []int) {
	for i := len(values) / 3; i < 2*len(values)/3; i++ {
		indices = append(indices, i)
	}
	return indices
}

func benchmarkOrders[T Scalar](b *testing.B) {
	for _, n := range []int{8, 16, 150, 400, 700, 2500} {
		a := blockTridiagonal[T](rand.New(rand.NewPCG(1, 2)), n, 16)
		work := a.Clone()
		for _, c := range []struct {
			name   string
			choose func([]float64) []int
		}{{"all", nil}, {"third", middleThird}} {
			b.Run(fmt.Sprint(n, "/", c.name), func(b *testing.B) {
				for b.Loop() {
					copy(work.Data, a.Data)
					if _, _, err := Select(b.Context(), nil, work, c.choose); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func BenchmarkReal(b *testing.B)    { benchmarkOrders[float64](b) }
func BenchmarkComplex(b *testing.B) { benchmarkOrders[complex128](b) }
