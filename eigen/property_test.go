package eigen_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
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
	cases      = flag.Int("cases", 300, "number of random cases")
	firstCase  = flag.Int("first", 0, "seed of the first random case; negative seeds give strained pencils")
	saveFolder = flag.String("save", "", "write each failing random case to this folder, such as "+regressionFolder)
)

// trial is a problem and what is asked of it.
type trial[T matrix.Scalar] struct {
	testproblem.Problem[T]
	trialTerms
}

// trialTerms are the question, options and checks of a trial, as plain data.
type trialTerms struct {
	// Low and High are the interval to solve or, with a selection, the one that the selected eigenvalues span.
	Low, High endpoint
	Selection *trialSelection `json:",omitempty"`
	Options   trialOptions
	// Exact means that the spectrum is known to the rounding of the entries, so an eigenvalue on an end must be found.
	Exact bool
	// Parts, unless 0, asks also for a count and for a partition into that many slices, which must agree with the solve.
	Parts int `json:",omitempty"`
	// Flaw, unless nil, says that the problem has one, so that its spectrum is only a guide and the oracle decides.
	Flaw *trialFlaw `json:",omitempty"`
}

// trialSelection is the K eigenvalues nearest to Target, which is −∞ for the lowest and +∞ for the highest.
type trialSelection struct {
	K      int
	Target endpoint
	// Whole says that the last eigenvalue is multiple and apart from the others, so every copy must be found.
	Whole bool `json:",omitempty"`
}

func (s trialSelection) selection() eigen.Selection {
	switch target := float64(s.Target); {
	case math.IsInf(target, -1):
		return eigen.Lowest(s.K)
	case math.IsInf(target, 1):
		return eigen.Highest(s.K)
	default:
		return eigen.Nearest(s.K, target)
	}
}

type trialOptions struct {
	Filter          string          `json:",omitempty"` // a name in package filters, or "chebyshev"
	Solver          eigen.Solver    `json:",omitempty"`
	Method          eigen.Method    `json:",omitempty"`
	Precision       eigen.Precision `json:",omitempty"`
	Certify         bool            `json:",omitempty"`
	Workers, Slices int
	Seed            uint64
}

func (o trialOptions) list() ([]eigen.Option, error) {
	options := []eigen.Option{
		eigen.WithSolver(o.Solver), eigen.WithMethod(o.Method), eigen.WithPrecision(o.Precision),
		eigen.WithWorkers(o.Workers), eigen.WithSlices(o.Slices), eigen.WithSeed(o.Seed),
	}
	if o.Certify {
		options = append(options, eigen.WithCertificate())
	}
	switch o.Filter {
	case "":
		return options, nil
	case "chebyshev":
		return append(options, eigen.WithChebyshev()), nil
	}
	filter, err := filters.Named(o.Filter)
	return append(options, eigen.WithFilter(filter)), err
}

// mayFallShort allows an honest IncompleteError, for methods that need a well-conditioned spectrum.
func (o trialOptions) mayFallShort() bool {
	return o.Solver == eigen.Krylov || o.Filter == "chebyshev" || o.Method == eigen.ThickRestart || o.Method == eigen.LOBPCG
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

func randomOptions(r *rand.Rand, standard bool) (o trialOptions) {
	name := filters.Names()[r.IntN(len(filters.Names()))]
	switch route := r.IntN(10); {
	case route < 2:
		o.Filter = name
	case route == 2:
		o.Solver = eigen.Krylov
	case route == 3 && standard:
		o.Filter = "chebyshev"
	}
	o.Method = []eigen.Method{"", "", eigen.Subspace, eigen.Lanczos}[r.IntN(4)]
	if r.IntN(6) == 0 {
		o.Precision = eigen.Single
	}
	o.Certify = r.IntN(6) == 0
	o.Workers, o.Slices, o.Seed = 1+r.IntN(4), r.IntN(2)*r.IntN(7), r.Uint64()
	return o
}

// randomSelection also returns the interval that the selected eigenvalues span.
func randomSelection(r *rand.Rand, s []float64, target float64) (_ *trialSelection, low, high float64) {
	k := 1 + r.IntN(min(len(s), 20))
	if r.IntN(3) == 0 {
		return &trialSelection{K: k, Target: endpoint(math.Inf(1))}, s[len(s)-k], s[len(s)-1]
	}
	if target < s[0] || target > s[len(s)-1] {
		return &trialSelection{K: k, Target: endpoint(math.Inf(-1))}, s[0], s[k-1]
	}
	distances := make([]float64, len(s))
	for i := range s {
		distances[i] = math.Abs(s[i] - target)
	}
	slices.Sort(distances)
	return &trialSelection{K: k, Target: endpoint(target)}, target - distances[k-1], target + distances[k-1]
}

func newTrial[T matrix.Scalar](seed int) (c trial[T]) {
	r := rand.New(rand.NewPCG(uint64(max(seed, -seed)), 0))
	if seed < 0 && seed%5 < -2 {
		return newModelTrial[T](r)
	}
	c.Problem, c.Exact = randomProblem[T](r, seed < 0)
	low, high := randomEnd(r, c.Spectrum, -1), randomEnd(r, c.Spectrum, 1)
	if r.IntN(20) == 0 && !math.IsInf(low, 0) {
		high = low
	}
	low, high = min(low, high), max(low, high)
	c.Options = randomOptions(r, c.B == nil)
	// An end inside a chain of eigenvalues, each a rounding error from the next, has no one right count.
	chained := c.Exact && slices.ContainsFunc(c.Spectrum, func(x float64) bool {
		return x < low && low-x < c.doubt()/100 || x > high && x-high < c.doubt()/100
	})
	if r.IntN(6) == 0 {
		c.Selection, low, high = randomSelection(r, c.Spectrum, low)
	} else if !c.Options.mayFallShort() && r.IntN(4) == 0 && !chained {
		c.Parts = 1 + r.IntN(5)
	}
	c.Low, c.High = endpoint(low), endpoint(high)
	return c
}

// doubt is how near an end an eigenvalue must be for rounding to be able to put it on either side.
func (c trial[T]) doubt() float64 { return 1e-11 * c.Size() }

func (c trial[T]) checkSolve(options []eigen.Option) error {
	low, high := float64(c.Low), float64(c.High)
	o, err := solve(c.Problem, low, high, options...)
	// Rounding the entries can take a tiny eigenvalue well off the end that it was prescribed to be on.
	onEnds := c.Exact && !o.warns("is left out")
	if err = cmp.Or(err, c.CheckValues(o.values, low, high, c.doubt(), !onEnds), c.CheckVectors(o.values, o.vectors, 1e-12)); err != nil {
		return err
	}
	if !o.certified && !c.Options.mayFallShort() {
		return fmt.Errorf("the answer is not certified: %q", o.warnings)
	}
	if err := c.checkBounds(o, low, high); err != nil {
		return err
	}
	if c.Parts == 0 {
		return nil
	}
	if tally, err := count(c.Problem, low, high); err != nil || !tally.Exact || tally.Count != len(o.values) {
		return fmt.Errorf("the count is %+v, %v, and Solve finds %d", tally, err, len(o.values))
	}
	parts, err := partition(c.Problem, low, high, c.Parts)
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

func (c trial[T]) checkFind(options []eigen.Option) error {
	o, err := find(c.Problem, c.Selection.selection(), options...)
	if err == nil && !o.certified && (c.Options.Certify || !c.Options.mayFallShort()) {
		err = fmt.Errorf("the answer is not certified: %q", o.warnings)
	}
	if err == nil && len(o.values) < c.Selection.K {
		err = fmt.Errorf("only %d eigenvalues", len(o.values))
	}
	if err = cmp.Or(err, c.CheckValues(o.values, float64(c.Low), float64(c.High), c.doubt(), !c.Selection.Whole), c.CheckVectors(o.values, o.vectors, 1e-12)); err != nil {
		return fmt.Errorf("finding %+v: %w", *c.Selection, err)
	}
	return c.checkBounds(o, 1, 0)
}

// No case needs nearly as much work as these allow for each unknown, whether or not it succeeds.
const mostFactorizations, mostSolves = 100, 100_000

// checkBounds holds the error bounds, and the count in [low, high] unless that is empty, to extended precision.
func (c trial[T]) checkBounds(o outcome[T], low, high float64) error {
	if n, _ := c.A.Dims(); o.stats.Factorizations > mostFactorizations*(n+10) || o.stats.Solves > mostSolves*(n+10) {
		return fmt.Errorf("%d factorizations and %d solves are past any budget", o.stats.Factorizations, o.stats.Solves)
	}
	oracle := c.Oracle()
	if c.Flaw != nil {
		oracle = c.Oracle(c.Flaw.Redundant...)
		oracle.Definite = float64(c.Flaw.Definite)
	}
	finite := 1e6 * c.Size() // rounding has put the infinite eigenvalues far beyond
	return oracle.CheckBounds(rand.New(rand.NewPCG(c.Options.Seed, 2)), o.values, o.bounds, max(low, -finite), min(high, finite))
}

// run reports whether the solver gave up, where that is allowed, and returns any other failure.
func (c trial[T]) run() (gaveUp bool, _ error) {
	options, err := c.Options.list()
	if err != nil {
		return false, err
	}
	check := c.checkSolve
	if c.Flaw != nil {
		check = c.checkModel
	} else if c.Selection != nil {
		check = c.checkFind
	}
	if err = check(options); err == nil {
		return false, nil
	}
	refused := c.B != nil && (errors.Is(err, eigen.ErrInterval) || errors.Is(err, eigen.ErrOption))
	if errors.Is(err, errGaveUp) || c.Options.mayFallShort() && (errors.Is(err, eigen.ErrIncomplete) || refused) {
		return true, nil
	}
	return false, fmt.Errorf("%s on [%v, %v] with %+v: %w", c.Name, c.Low, c.High, c.Options, err)
}

func runTrial[T matrix.Scalar](t *testing.T, seed int, c trial[T]) (gaveUp bool) {
	start := time.Now()
	gaveUp, err := c.run()
	if took := time.Since(start); testing.Verbose() && took > time.Second {
		t.Logf("case %d took %v: %s with %+v", seed, took, c.Name, c.Options)
	}
	if err == nil {
		return gaveUp
	}
	t.Errorf("case %d: %v", seed, err)
	if *saveFolder != "" {
		path := filepath.Join(*saveFolder, fmt.Sprint("case", seed, trialSuffix))
		if err := saveTrial(path, c); err != nil {
			t.Fatal(err)
		}
		t.Logf("wrote %s: rename it for its fault, and list it in regression_test.go", path)
	}
	return false
}

// TestRandomProblems compares with spectra that are prescribed or come from a dense solver.
// Every answer reported as a success must be right, and with the direct solver every case must succeed.
func TestRandomProblems(t *testing.T) { runCases(t, newTrial[float64], newTrial[complex128]) }

func runCases(t *testing.T, real func(seed int) trial[float64], complex func(seed int) trial[complex128]) {
	total, gaveUp := *cases, 0
	if testing.Short() {
		total /= 20
	}
	for seed := *firstCase; seed < *firstCase+total; seed++ {
		if seed%3 == 0 && runTrial(t, seed, complex(seed)) || seed%3 != 0 && runTrial(t, seed, real(seed)) {
			gaveUp++
		}
	}
	if t.Logf("%s kernel: %d cases, of which %d gave up", kernel.Name(), total, gaveUp); gaveUp > 2+total/25 {
		t.Error("too many cases gave up")
	}
}
