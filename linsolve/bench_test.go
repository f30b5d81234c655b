package linsolve_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
)

// BenchmarkDirect times a factorization and panel solves at a shift inside the spectrum, on one core.
func BenchmarkDirect(b *testing.B) {
	for _, dims := range [][]int{{310, 320}, {38, 39, 40}} {
		p, ctx := testproblem.Laplacian(dims...), testproblem.Workers(b, 1)
		direct, _ := linsolve.NewDirect(ctx, p.A, nil, nil)
		report := func(b *testing.B, flops float64) {
			b.ReportMetric(flops*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		}
		b.Run(p.Name+"/factor", func(b *testing.B) {
			for b.Loop() {
				factors, _ := direct.Factorize(ctx, 1.2345)
				factors.Close()
			}
			report(b, direct.Cost().Flops)
		})
		factors, _ := direct.Factorize(ctx, 1.2345)
		for _, columns := range []int{8, 16, 32} {
			arena, size := work.From(ctx).Arena, len(p.Spectrum)*columns
			x, rhs := work.Get[float64](arena, size), work.Get[float64](arena, size)
			copy(rhs, testproblem.Gaussian[float64](rand.New(rand.NewPCG(1, 2)), size, 1).Data)
			b.Run(fmt.Sprint(p.Name, "/solve", columns), func(b *testing.B) {
				for b.Loop() {
					_ = factors.Solve(ctx, x, rhs, linsolve.Request{Columns: columns})
				}
				report(b, 4*direct.Cost().Entries*float64(columns))
			})
		}
	}
}
