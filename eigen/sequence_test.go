package eigen_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
	"github.com/slicesolve/slicesolve/matrix/market"
)

// Each step changes A, and sometimes B, the interval or the whole problem, by a random amount. A dense solver gives the truth.
func testRandomSequences[T matrix.Scalar](t *testing.T) {
	recalled := 0
	for seed := range max(*cases/25, 4) {
		r := rand.New(rand.NewPCG(uint64(seed), 7))
		p := testproblem.Random[T](r, 30+r.IntN(40))
		first, count := r.IntN(15), 1+r.IntN(14)
		low, high := p.Interval(first, count)
		var sequence eigen.Sequence
		for step := range 6 {
			size := (high - low) * math.Pow(10, -7*r.Float64())
			switch p.A = testproblem.Perturbed(p.A, size, r); r.IntN(10) {
			case 0:
				p = testproblem.Random[T](r, len(p.Spectrum)+r.IntN(2))
			case 1:
				low, high = low+size*r.Float64(), high+size
			case 2, 3:
				if p.B != nil {
					p.B = testproblem.Perturbed(p.B, min(size, 0.01), r)
				}
			case 4: // an end between where an eigenvalue was and where it is
				low = min(high, p.Spectrum[first]/2+testproblem.DenseSpectrum(p.A, p.B)[first]/2)
			}
			p.Spectrum = testproblem.DenseSpectrum(p.A, p.B)
			o, err := solve(p, low, high, eigen.WithSequence(&sequence), eigen.WithSlices(r.IntN(3)), bothMethods[seed%2])
			if err = cmp.Or(err, p.CheckValues(o.values, low, high, 1e-12*p.Size(), true), p.CheckVectors(o.values, o.vectors, 1e-12)); err != nil || !o.certified {
				t.Fatalf("seed %d, step %d, %s: certified %v, %v", seed, step, p.Name, o.certified, err)
			}
			if o.stats.Factorizations == 1 && len(o.values) > 0 {
				recalled++
			}
		}
	}
	if recalled == 0 {
		t.Error("no count was ever spared")
	}
}

func TestRandomSequences(t *testing.T) {
	long(t)
	testproblem.Both(t, testRandomSequences[float64], testRandomSequences[complex128])
}

// A constant potential moves every eigenvalue by itself, so the spectrum is known as it slides across both ends.
func TestEigenvaluesCrossTheEndsOfASequence(t *testing.T) {
	base := testproblem.Laplacian(17, 19)
	low, high := base.Interval(100, 60)
	var sequence eigen.Sequence
	counts, spared := map[int]bool{}, 0
	for step := range 14 {
		p, by := base, 0.0017*float64(step)*(high-low)
		entries := testproblem.Entries(base.A)
		p.Spectrum = slices.Clone(base.Spectrum)
		for i := range p.Spectrum {
			entries, p.Spectrum[i] = append(entries, matrix.Entry[float64]{Row: i, Column: i, Value: by}), p.Spectrum[i]+by
		}
		p.A = testproblem.Build(len(p.Spectrum), entries)
		o := mustSolve(t, p, low, high, eigen.WithSequence(&sequence), eigen.WithSlices(1))
		if counts[len(o.values)] = true; !o.certified {
			t.Errorf("step %d is not certified", step)
		}
		if o.stats.Factorizations <= 1 {
			spared++
		}
	}
	if len(counts) < 2 || spared < 4 {
		t.Errorf("the counts were %v, and %d steps made none", counts, spared)
	}
}

func TestSequenceServesEveryQuestion(t *testing.T) {
	long(t)
	p := testproblem.Laplacian(30, 31)
	var sequence eigen.Sequence
	options := []eigen.Option{eigen.WithSequence(&sequence), eigen.WithMethod(eigen.LOBPCG), eigen.WithoutVectors()}
	cold, _ := find(p, eigen.Lowest(5), options...)
	warm, err := find(p, eigen.Lowest(5), options...)
	if err = cmp.Or(err, p.CheckValues(warm.values, 0, p.Spectrum[4], 1e-12, true)); err != nil || warm.vectors != nil || warm.stats.Products >= cold.stats.Products {
		t.Errorf("%d products warm and %d cold, %v", warm.stats.Products, cold.stats.Products, err)
	}
	mustSolve(t, testproblem.Torus(5, 6), -1, 1, eigen.WithSequence(&sequence))
	for range 2 {
		mustSolve(t, testproblem.Elements(5, 6).Held(2, 0, 0), 0, 3, eigen.WithSequence(&sequence))
	}
}

// However good or partial a start is, it takes no more solves than none, but for a block or two.
func TestWarmStartIsNeverSlower(t *testing.T) {
	long(t)
	p := testproblem.Laplacian(40, 43)
	low, high := p.Interval(300, 80)
	for _, option := range []eigen.Option{nil, eigen.WithFilter(filters.Gamma())} {
		for _, c := range []struct{ change, from, to float64 }{{1e-7, 0, 1}, {1e-3, 0, 1}, {0.3, 0, 1}, {30, 0, 1}, {0, 0, 0.5}, {1e-5, 0.05, 1}, {1e-5, -0.5, 1.5}} {
			near := p
			near.A = testproblem.Perturbed(p.A, c.change*(high-low), rand.New(rand.NewPCG(1, 1)))
			var sequence eigen.Sequence
			if _, err := solve(near, low+c.from*(high-low), low+c.to*(high-low), eigen.WithSequence(&sequence)); err != nil {
				t.Fatal(err)
			}
			cold, warm := mustSolve(t, p, low, high, option).stats, mustSolve(t, p, low, high, option, eigen.WithSequence(&sequence)).stats
			if t.Log(c, cold.Solves, warm.Solves); warm.Solves > cold.Solves+cold.Solves/8 {
				t.Errorf("%+v: %d solves warm and %d cold", c, warm.Solves, cold.Solves)
			}
		}
	}
}

// BenchmarkSequence reports the time of ten problems in a sequence, as a share of that of ten cold solves.
// Their potentials differ by random numbers of up to 1e-2 of the interval's width, falling to 1e-6.
// Each answer is checked by its own residuals, and against the cold one, which inertia certifies.
func BenchmarkSequence(b *testing.B) {
	grid := testproblem.Laplacian(36, 38, 41)
	low, high := grid.Interval(2000, 200)
	b.Run("grid", func(b *testing.B) { timeSequence(b, grid, low, high) })
	low, high = grid.Interval(0, 60)
	b.Run("grid lowest", func(b *testing.B) { timeSequence(b, grid, low, high) })
	b.Run("Na5", func(b *testing.B) {
		const path = "../../shared/matrices/Na5.mtx.gz"
		if _, err := os.Stat(path); err != nil {
			b.Skip("the public matrices are absent")
		}
		a, err := market.ReadFile(path)
		if err != nil {
			b.Fatal(err)
		}
		timeSequence(b, testproblem.Problem[float64]{A: a.(matrix.Real).Sparse}, 5.7466, 6.5199)
	})
}

func timeSequence(b *testing.B, p testproblem.Problem[float64], low, high float64) {
	var colds, warms float64
	for r := rand.New(rand.NewPCG(1, 1)); b.Loop(); {
		var sequence eigen.Sequence
		for step := range 10 {
			if step > 0 {
				p.A = testproblem.Perturbed(p.A, (high-low)*math.Pow(10, -2-float64(step-1)/2), r)
			}
			cold, coldErr := solve(p, low, high, eigen.WithCertificate())
			warm, err := solve(p, low, high, eigen.WithCertificate(), eigen.WithSequence(&sequence))
			p.Spectrum = cold.values
			if err = cmp.Or(coldErr, err, p.CheckValues(warm.values, low, high, 1e-12, true), p.CheckVectors(warm.values, warm.vectors, 1e-12)); err != nil || !warm.certified {
				b.Fatalf("step %d: %v", step, err)
			}
			colds, warms = colds+cold.stats.Seconds["total"], warms+warm.stats.Seconds["total"]
			b.Logf("cold: %.2f s, %d solves; warm: %.2f s, %d solves, %d factorizations",
				cold.stats.Seconds["total"], cold.stats.Solves, warm.stats.Seconds["total"], warm.stats.Solves, warm.stats.Factorizations)
		}
	}
	b.ReportMetric(100*warms/colds, "%time")
}
