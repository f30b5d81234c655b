package eigen_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

func timed[T matrix.Scalar](b *testing.B, p testproblem.Problem[T], first, count int, options ...eigen.Option) outcome[T] {
	low, high := p.Interval(first, count)
	o, err := solve(p, low, high, options...)
	if err != nil || len(o.values) != count {
		b.Fatalf("%d eigenvalues of %d, %v", len(o.values), count, err)
	}
	return o
}

// BenchmarkSlicing reports how the time for each eigenpair grows from 200 to 2,000 eigenpairs.
func BenchmarkSlicing(b *testing.B) {
	p := testproblem.Laplacian(140, 149)
	var few, many float64
	for b.Loop() {
		few += timed(b, p, 1000, 200).stats.Seconds["total"] / 200
		many += timed(b, p, 1000, 2000).stats.Seconds["total"] / 2000
	}
	b.ReportMetric(1e3*few/float64(b.N), "ms/pair@200")
	b.ReportMetric(1e3*many/float64(b.N), "ms/pair@2000")
	b.ReportMetric(many/few, "growth")
}

// BenchmarkWorkers reports how many times as fast two workers are as one.
func BenchmarkWorkers(b *testing.B) {
	for name, p := range map[string]testproblem.Problem[float64]{
		"plane": testproblem.Laplacian(280, 290), "solid": testproblem.Laplacian(35, 37, 39), "pencil": testproblem.Elements(28, 29, 31),
	} {
		b.Run(name, func(b *testing.B) {
			var one, two float64
			for b.Loop() {
				one += timed(b, p, 1000, 150, eigen.WithWorkers(1)).stats.Seconds["total"]
				two += timed(b, p, 1000, 150, eigen.WithWorkers(2)).stats.Seconds["total"]
			}
			b.ReportMetric(one/two, "speed-up")
		})
	}
}

// BenchmarkWarmStart reports the solves after a perturbation of 1e-6, as a share of those from a cold start.
func BenchmarkWarmStart(b *testing.B) {
	p := testproblem.Laplacian(100, 107)
	moved := p
	moved.A = testproblem.Perturbed(p.A, 1e-6, rand.New(rand.NewPCG(1, 1)))
	start := eigen.WithStart(mat.NewDense(len(p.Spectrum), 100, timed(b, p, 1000, 100).vectors))
	for name, option := range map[string]eigen.Option{"default": nil, "subspace": eigen.WithMethod(eigen.Subspace), "gamma": eigen.WithFilter(filters.Gamma())} {
		b.Run(name, func(b *testing.B) {
			cold, warm := timed(b, moved, 1000, 100, option).stats.Solves, 0
			for b.Loop() {
				warm = timed(b, moved, 1000, 100, option, start).stats.Solves
			}
			b.ReportMetric(float64(cold), "cold-solves")
			b.ReportMetric(100*float64(warm)/float64(cold), "%solves")
		})
	}
}

func designShare[T matrix.Scalar](b *testing.B, name string, build func() testproblem.Problem[T], first, count int) {
	b.Run(name, func(b *testing.B) {
		p := build()
		var seconds map[string]float64
		for b.Loop() {
			seconds = timed(b, p, first, count, eigen.WithMethod(eigen.Subspace)).stats.Seconds
		}
		b.ReportMetric(100*seconds["design"]/seconds["total"], "%design")
	})
}

// BenchmarkRuntimeDesign reports the share of a solve by subspace iteration that goes to designing its filters.
func BenchmarkRuntimeDesign(b *testing.B) {
	type real = testproblem.Problem[float64]
	designShare(b, "grid2d", func() real { return testproblem.Laplacian(300, 317) }, 10_000, 200)
	designShare(b, "grid3d", func() real { return testproblem.Laplacian(36, 38, 41) }, 2000, 200)
	designShare(b, "fem2d", func() real { return testproblem.Elements(250, 263) }, 0, 300)
	designShare(b, "fem3d", func() real { return testproblem.Elements(29, 31, 34) }, 500, 150)
	designShare(b, "torus", func() testproblem.Problem[complex128] { return testproblem.Torus(200, 211) }, 5000, 150)
	designShare(b, "wide", func() real { return testproblem.Laplacian(140, 149) }, 1000, 2000)
}
