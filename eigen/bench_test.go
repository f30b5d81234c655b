package eigen_test

import (
	"testing"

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

// BenchmarkFilters reports the time of subspace iteration with each shipped filter, as a share of that with Gauss's.
func BenchmarkFilters(b *testing.B) {
	p, seconds := testproblem.Elements(24, 25, 27), map[string]float64{}
	for b.Loop() {
		for _, name := range filters.Names() {
			f, _ := filters.Named(name)
			seconds[name] += timed(b, p, 500, 150, eigen.WithFilter(f)).stats.Seconds["total"]
		}
		seconds["runtime"] += timed(b, p, 500, 150, eigen.WithMethod(eigen.Subspace)).stats.Seconds["total"]
	}
	for name, took := range seconds {
		b.ReportMetric(took/seconds["gauss"], name)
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
