package eigen_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

var (
	cases     = flag.Int("cases", 300, "number of random cases")
	firstCase = flag.Int("first", 0, "seed of the first random case; negative seeds give strained pencils")
)

// trial is one random problem, with an interval and options.
type trial[T matrix.Scalar] struct {
	testproblem.Problem[T]
	low, high float64
	// exact means that the spectrum is known to the rounding of the entries, so an eigenvalue on an end must be found.
	exact   bool
	options []eigen.Option
	how     string
	// mayFallShort allows an honest IncompleteError, for methods that need a well-conditioned spectrum.
	mayFallShort bool
}

// strainedPencil has an awkward spectrum and, mostly, both a singular B and mixed units.
func strainedPencil[T matrix.Scalar](r *rand.Rand) testproblem.Problem[T] {
	n := 1 + r.IntN([]int{6, 30, 80}[r.IntN(3)])
	spectrum, kind := testproblem.AwkwardSpectrum(r, n)
	disguise := testproblem.Disguise{Layers: r.IntN(5), Pencil: true}
	disguise.Massless, disguise.Units = min(1, r.IntN(4))*r.IntN(n+1), min(1, r.IntN(4))*r.IntN(16)
	p := testproblem.Prescribed[T](r, spectrum, disguise)
	p.Name = kind + " " + p.Name
	return p
}

func randomProblem[T matrix.Scalar](r *rand.Rand, strained bool) (p testproblem.Problem[T], exact bool) {
	if strained {
		p, exact = strainedPencil[T](r), true
	} else if n := 1 + r.IntN([]int{6, 40, 140}[r.IntN(3)]); r.IntN(3) == 0 {
		p = testproblem.Random[T](r, n)
	} else {
		spectrum, kind := testproblem.AwkwardSpectrum(r, n)
		disguise := testproblem.Disguise{Layers: r.IntN(5), Pencil: r.IntN(3) == 0}
		if disguise.Pencil {
			disguise.Massless, disguise.Units = r.IntN(2)*r.IntN(n+1), r.IntN(2)*r.IntN(16)
		}
		p = testproblem.Prescribed[T](r, spectrum, disguise)
		p.Name, exact = kind+" "+p.Name, true
	}
	if r.IntN(5) > 0 {
		return p, exact
	}
	if p.B == nil {
		return p.Scaled(r.IntN(1600)-800, 0), exact
	}
	return p.Scaled(r.IntN(800)-400, r.IntN(800)-400), exact
}

func randomEnd(r *rand.Rand, spectrum []float64, outwards float64) float64 {
	k, size := r.IntN(len(spectrum)), kernel.MaxPart(spectrum)
	switch r.IntN(12) {
	case 0, 1:
		return spectrum[k]
	case 2:
		return spectrum[k] + size*r.NormFloat64()*math.Pow(10, -14*r.Float64())
	case 3:
		return math.Inf(int(outwards))
	case 4:
		return outwards * size * math.Pow(10, 12*r.Float64())
	case 5:
		return 0
	}
	next := spectrum[min(k+1, len(spectrum)-1)]
	return spectrum[k] + r.Float64()*cmp.Or(next-spectrum[k], size/10)
}

func newTrial[T matrix.Scalar](r *rand.Rand, strained bool) (c trial[T]) {
	c.Problem, c.exact = randomProblem[T](r, strained)
	if c.low, c.high = randomEnd(r, c.Spectrum, -1), randomEnd(r, c.Spectrum, 1); r.IntN(20) == 0 && !math.IsInf(c.low, 0) {
		c.high = c.low
	}
	c.low, c.high = min(c.low, c.high), max(c.low, c.high)
	add := func(name any, option eigen.Option) {
		c.how, c.options = fmt.Sprint(c.how, " ", name), append(c.options, option)
	}
	name := filters.Names()[r.IntN(len(filters.Names()))]
	filter, _ := filters.Named(name)
	switch route := r.IntN(10); {
	case route < 2:
		add(name, eigen.WithFilter(filter))
	case route == 2:
		add(eigen.Krylov, eigen.WithSolver(eigen.Krylov))
		c.mayFallShort = true
	case route == 3 && c.B == nil:
		add("chebyshev", eigen.WithChebyshev())
		c.mayFallShort = true
	}
	if method := []eigen.Method{"", "", eigen.Subspace, eigen.Lanczos}[r.IntN(4)]; method != "" {
		add(method, eigen.WithMethod(method))
	}
	if r.IntN(6) == 0 {
		add(eigen.Single, eigen.WithPrecision(eigen.Single))
	}
	if r.IntN(6) == 0 {
		add("certify", eigen.WithCertificate())
	}
	workers, slices := 1+r.IntN(4), r.IntN(2)*r.IntN(7)
	add(fmt.Sprint("workers=", workers), eigen.WithWorkers(workers))
	add(fmt.Sprint("slices=", slices), eigen.WithSlices(slices))
	c.options = append(c.options, eigen.WithSeed(r.Uint64()))
	return c
}

// doubt is how near an end an eigenvalue must be for rounding to be able to put it on either side.
func (c trial[T]) doubt() float64 { return 1e-11 * c.Size() }

func (c trial[T]) checkSolve(r *rand.Rand) error {
	o, err := solve(c.Problem, c.low, c.high, c.options...)
	if err = cmp.Or(err, c.CheckValues(o.values, c.low, c.high, c.doubt(), !c.exact), c.CheckVectors(o.values, o.vectors, 1e-12)); err != nil {
		return err
	}
	if !o.certified && !c.mayFallShort {
		return errors.New("the answer is not certified")
	}
	// An end inside a chain of eigenvalues, each a rounding error from the next, has no one right count.
	chained := slices.ContainsFunc(c.Spectrum, func(x float64) bool {
		return c.exact && (x < c.low && c.low-x < c.doubt()/100 || x > c.high && x-c.high < c.doubt()/100)
	})
	if c.mayFallShort || r.IntN(4) > 0 || chained {
		return nil
	}
	if tally, err := count(c.Problem, c.low, c.high); err != nil || !tally.Exact || tally.Count != len(o.values) {
		return fmt.Errorf("the count is %+v, %v, and Solve finds %d", tally, err, len(o.values))
	}
	parts, err := partition(c.Problem, c.low, c.high, 1+r.IntN(5))
	total := 0
	for _, part := range parts {
		piece, err := solve(c.Problem, part.Low, part.High)
		if total += part.Count; err != nil || len(piece.values) != part.Count {
			return fmt.Errorf("slice %+v gives %d eigenvalues, %v", part.Slice, len(piece.values), err)
		}
	}
	if err != nil || total != len(o.values) {
		return fmt.Errorf("the partition holds %d eigenvalues of %d, %v", total, len(o.values), err)
	}
	return nil
}

func (c trial[T]) checkFind(r *rand.Rand) error {
	s, k := c.Spectrum, 1+r.IntN(min(len(c.Spectrum), 20))
	selection, low, high := eigen.Lowest(k), s[0], s[k-1]
	if target := c.low; r.IntN(3) == 0 {
		selection, low, high = eigen.Highest(k), s[len(s)-k], s[len(s)-1]
	} else if target >= s[0] && target <= s[len(s)-1] {
		distances := make([]float64, len(s))
		for i := range s {
			distances[i] = math.Abs(s[i] - target)
		}
		slices.Sort(distances)
		selection, low, high = eigen.Nearest(k, target), target-distances[k-1], target+distances[k-1]
	}
	o, err := find(c.Problem, selection, c.options...)
	if err == nil && len(o.values) < k {
		err = fmt.Errorf("only %d eigenvalues", len(o.values))
	}
	if err = cmp.Or(err, c.CheckValues(o.values, low, high, c.doubt(), true), c.CheckVectors(o.values, o.vectors, 1e-12)); err != nil {
		return fmt.Errorf("finding %v: %w", selection, err)
	}
	return nil
}

// runTrial reports whether the solver gave up, where that is allowed.
func runTrial[T matrix.Scalar](t *testing.T, seed int, r *rand.Rand) (gaveUp bool) {
	c := newTrial[T](r, seed < 0)
	check := c.checkSolve
	if r.IntN(6) == 0 {
		check = c.checkFind
	}
	if testing.Verbose() {
		defer func(start time.Time) {
			if took := time.Since(start); took > time.Second {
				t.Logf("case %d took %v: %s with%s", seed, took, c.Name, c.how)
			}
		}(time.Now())
	}
	err := check(r)
	gaveUp = c.mayFallShort && (errors.Is(err, eigen.ErrIncomplete) || c.B != nil && (errors.Is(err, eigen.ErrInterval) || errors.Is(err, eigen.ErrOption)))
	if err != nil && !gaveUp {
		t.Errorf("case %d: %s on [%v, %v] with%s: %v", seed, c.Name, c.low, c.high, c.how, err)
	}
	return gaveUp
}

// These seeds strain the joining of slices, far ends with a singular B, the check for completeness,
// and the rules for accepting a pair whose residual is small only beside the norm.
func TestRareProblems(t *testing.T) {
	long(t)
	for _, seed := range []int{886, 2299, 4209, 4418, 4746, 20315, 100096, 106893, 203835, 7045, -9762, -11367, -14217, -16224, -20775, -30942, -31029, -35255, -35933, -38566, -38618, -39116, -47616, -58742, -78738, -89675, -97327} {
		runSeed(t, seed)
	}
}

func runSeed(t *testing.T, seed int) (gaveUp bool) {
	run := runTrial[float64]
	if seed%3 == 0 {
		run = runTrial[complex128]
	}
	return run(t, seed, rand.New(rand.NewPCG(uint64(max(seed, -seed)), 0)))
}

// TestRandomProblems compares with spectra that are prescribed or come from a dense solver.
// Every answer reported as a success must be right, and with the direct solver every case must succeed.
func TestRandomProblems(t *testing.T) {
	total, gaveUp := *cases, 0
	if testing.Short() {
		total /= 20
	}
	for seed := *firstCase; seed < *firstCase+total; seed++ {
		if runSeed(t, seed) {
			gaveUp++
		}
	}
	if t.Logf("%s kernel: %d cases, of which %d without a factorization gave up", kernel.Name(), total, gaveUp); gaveUp > 2+total/25 {
		t.Error("too many cases gave up")
	}
}
