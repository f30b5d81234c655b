package eigen_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// mustStop checks that a solve is incomplete, says so in the given words, and has done at most so much work.
func mustStop[N int | int64](t *testing.T, err error, work, most N, words ...string) {
	t.Helper()
	if _, ok := errors.AsType[*eigen.IncompleteError](err); !ok || work > most {
		t.Fatalf("work of %d where %d is allowed: %v", work, most, err)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q is not in %q", word, err)
		}
	}
}

// flatBand has the eigenvalue 0 with 1500 copies, and 200 others from 0.1 to 2.
func flatBand() (p testproblem.Problem[float64]) {
	const copies, others = 1500, 200
	var entries []matrix.Entry[float64]
	p.Name, p.Spectrum = "flat band", make([]float64, copies)
	for k := range others {
		lambda := 0.1 + 1.9*float64(k)/(others-1)
		p.Spectrum, entries = append(p.Spectrum, lambda), append(entries, matrix.Entry[float64]{Row: k, Column: k, Value: lambda})
	}
	p.A = testproblem.Build(copies+others, entries)
	return p
}

func TestKrylovBesideAHugeClusterSolvesForWhatIsInside(t *testing.T) {
	if o := mustSolve(t, flatBand(), 0.002, 0.15, eigen.WithSolver(eigen.Krylov)); o.stats.Solves > 3000 {
		t.Errorf("%d solves for %d eigenvalues", o.stats.Solves, len(o.values))
	}
}

func TestKrylovTooNearAHugeClusterStops(t *testing.T) {
	o, err := solve(flatBand(), 1e-7, 0.15, eigen.WithSolver(eigen.Krylov))
	mustStop(t, err, o.stats.Solves, 3000, "cluster", "lower end", "move that end")
}

func TestCountedSubspaceDoesNotSwallowAHugeCluster(t *testing.T) {
	if o := mustSolve(t, flatBand(), 1e-7, 0.15, eigen.WithMethod(eigen.Subspace)); o.stats.Solves > 3000 {
		t.Errorf("%d solves for %d eigenvalues", o.stats.Solves, len(o.values))
	}
}

func TestThickRestartGivesUpOnAHugeMultiplicity(t *testing.T) {
	long(t)
	o, err := find(testproblem.Star(3000), eigen.Lowest(3), eigen.WithMethod(eigen.ThickRestart))
	mustStop(t, err, o.stats.Iterations, 500, "copies", "LOBPCG")
}

// flawed is an operator whose products are changed, once it has passed the checks of the input. It counts them.
type flawed struct {
	matrix.Operator[float64]
	change   func(dst, src []float64, columns int)
	sound    int64 // products before the first that is changed
	products atomic.Int64
}

func (f *flawed) Apply(dst, src []float64, columns int) {
	if f.Operator.Apply(dst, src, columns); f.products.Add(int64(columns)) > f.sound {
		f.change(dst, src, columns)
	}
}

func TestFlawedOperatorStopsEveryIteration(t *testing.T) {
	long(t)
	p := testproblem.Laplacian(20, 21)
	low, high := p.Interval(20, 6)
	flaws := map[string]func(dst, src []float64, columns int){
		"single precision": func(dst, _ []float64, _ int) {
			for i, x := range dst {
				dst[i] = float64(float32(x))
			}
		},
		"not Hermitian": func(dst, src []float64, columns int) {
			for i, x := range src[columns:] {
				dst[i] += 1e-4 * x
			}
		},
	}
	for name, change := range flaws {
		for _, c := range []struct {
			method eigen.Method
			solver eigen.Option
			most   int64
		}{{eigen.Subspace, nil, 80_000}, {eigen.Subspace, eigen.WithSolver(eigen.Krylov), 300_000}, {eigen.ThickRestart, nil, 3000}, {eigen.LOBPCG, nil, 20_000}} {
			t.Run(name+"/"+string(c.method), func(t *testing.T) {
				a, err := &flawed{Operator: p.A, change: change, sound: 20}, error(nil)
				if c.method == eigen.Subspace {
					_, err = eigen.Solve(matrix.RealOperator{Operator: a}, low, high, eigen.WithMethod(c.method), c.solver)
				} else {
					_, err = eigen.Find(matrix.RealOperator{Operator: a}, eigen.Lowest(5), eigen.WithMethod(c.method))
				}
				mustStop(t, err, a.products.Load(), c.most, "Hermitian and exact to rounding")
			})
		}
	}
}

func TestNaNStopsAtOnce(t *testing.T) {
	const sound = 100
	for _, method := range []eigen.Method{eigen.ThickRestart, eigen.LOBPCG} {
		a := &flawed{Operator: testproblem.Laplacian(30, 31).A, change: func(dst, _ []float64, _ int) { dst[0] = math.NaN() }, sound: sound}
		_, err := eigen.Find(matrix.RealOperator{Operator: a}, eigen.Lowest(5), eigen.WithMethod(method))
		mustStop(t, err, a.products.Load(), 2*sound, "not finite", "operator")
	}
}

func TestUnfitApproximateInverseStopsLOBPCG(t *testing.T) {
	long(t)
	p := testproblem.Laplacian(20, 21)
	for name, diagonal := range map[string][2]float64{"zero": {0, 0}, "singular": {0, 1}, "indefinite": {-1, 1}} {
		t.Run(name, func(t *testing.T) {
			inverse := &flawed{Operator: p.A, change: func(dst, src []float64, columns int) {
				for i, x := range src {
					dst[i] = diagonal[i/columns%2] * x
				}
			}}
			o, err := find(p, eigen.Lowest(5), eigen.WithMethod(eigen.LOBPCG), eigen.WithApproximateInverse[float64](inverse))
			mustStop(t, err, o.stats.Iterations, 200, "approximate inverse")
		})
	}
}

func TestStagnatedSolveKeepsTheConvergedPairs(t *testing.T) {
	p := testproblem.Laplacian(12, 13)
	low, high := p.Interval(20, 12)
	var found atomic.Int64
	failsLate := func(_ complex128, dst, src []complex128, _ int) {
		if copy(dst, src); found.Load() > 0 {
			clear(dst)
		}
	}
	o, err := solve(p, low, high, eigen.WithPreconditioner(failsLate), eigen.WithProgress(func(state eigen.Progress) { found.Store(int64(state.Found)) }))
	mustStop(t, err, o.stats.Iterations, 20, "singular preconditioner")
	if len(o.values) == 0 || !slices.IsSorted(o.values) || p.CheckVectors(o.values, o.vectors, 1e-12) != nil {
		t.Errorf("got %v", o.values)
	}
}

func TestUnreachableToleranceNamesOneThatIs(t *testing.T) {
	p := testproblem.Laplacian(30, 31)
	o, err := find(p, eigen.Lowest(5), eigen.WithMethod(eigen.LOBPCG), eigen.WithTolerance(1e-15), eigen.WithApproximateInverse[float64](&flawed{
		Operator: p.A, change: func(dst, src []float64, _ int) { copy(dst, src) },
	}))
	if err != nil { // some kernels may just reach it
		mustStop(t, err, o.stats.Iterations, 500, "rounding", "loosen the tolerance to")
	} else if err := p.CheckVectors(o.values, o.vectors, 1e-15); err != nil {
		t.Error(err)
	}
}
