package linsolve_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/linsolve"
	"github.com/slicesolve/slicesolve/matrix"
)

// TestEverySolver runs what Solver and System promise on each of the candidates.
func TestEverySolver(t *testing.T) { testproblem.Both(t, runSuite[float64], runSuite[complex128]) }

func runSuite[T matrix.Scalar](t *testing.T) {
	for _, c := range candidates[T]() {
		for _, kind := range []string{"standard", "pencil"} {
			if kind == "pencil" && !c.takesMass {
				continue
			}
			for _, promise := range []struct {
				name  string
				check func(suite[T], *testing.T)
			}{
				{"solves", suite[T].solves},
				{"zero columns", suite[T].zeroColumns},
				{"tolerance", suite[T].tolerance},
				{"bad sizes", suite[T].badSizes},
				{"cancellation", suite[T].cancellation},
				{"concurrent use", suite[T].concurrentUse},
			} {
				t.Run(c.name+"/"+kind+"/"+promise.name, func(t *testing.T) {
					promise.check(suite[T]{c, kind == "pencil", testproblem.Workers(t, 3), rand.New(rand.NewPCG(1, 2))}, t)
				})
			}
		}
	}
}

type suite[T matrix.Scalar] struct {
	candidate[T]
	withMass bool
	ctx      context.Context
	r        *rand.Rand
}

// The checks that need only one system use this order and pole.
const order, pole = 40, 1.3 + 0.2i

// problem has a singular B, if it has any.
func (s suite[T]) problem() testproblem.Problem[T] {
	disguise := testproblem.Disguise{Layers: 3, Pencil: s.withMass}
	if s.withMass {
		disguise.Massless = 5
	}
	return testproblem.Prescribed[T](s.r, testproblem.Laplacian(order-disguise.Massless).Spectrum, disguise)
}

func (s suite[T]) solver(t *testing.T, p testproblem.Problem[T]) linsolve.Solver {
	t.Helper()
	solver, err := s.build(s.ctx, p)
	if err != nil {
		t.Fatal(p.Name, err)
	}
	return solver
}

func mustPrepare(ctx context.Context, t *testing.T, solver linsolve.Solver, z complex128) linsolve.System {
	t.Helper()
	system, err := solver.Prepare(ctx, z)
	if err != nil {
		t.Fatal(z, err)
	}
	t.Cleanup(system.Close)
	return system
}

// checkSolution bounds the backward error of x in (A − zB)·x = b.
func checkSolution[T, V matrix.Scalar](t *testing.T, p testproblem.Problem[T], z complex128, x, b kernel.Mat[V], limit float64) {
	t.Helper()
	scale := (1 + math.Abs(real(z)) + p.Size()) * testproblem.Largest(x)
	if e := testproblem.Distance(testproblem.Shifted(p, z, x), b) / scale; !(e <= limit) {
		t.Errorf("%s: shift %v leaves a backward error of %.1e", p.Name, z, e)
	}
}

// checkSystem solves with the system and its adjoint, into a panel that must not be read.
func checkSystem[T matrix.Scalar](ctx context.Context, t *testing.T, r *rand.Rand, p testproblem.Problem[T], system linsolve.System, z complex128, limit float64) {
	t.Helper()
	n, _ := p.A.Dims()
	b := testproblem.Gaussian[complex128](r, n, 1+r.IntN(20))
	for i, shift := range []complex128{z, cmplx.Conj(z)} {
		x, given := slices.Repeat([]complex128{cmplx.NaN()}, len(b.Data)), slices.Clone(b.Data)
		if err := system.Solve(ctx, x, given, linsolve.Request{Columns: b.Cols, Adjoint: i == 1}); err != nil {
			t.Errorf("%s: shift %v: %v", p.Name, shift, err)
			return
		}
		if checkSolution(t, p, shift, kernel.Shape(x, n, b.Cols), b, limit); !slices.Equal(given, b.Data) {
			t.Errorf("%s: the right-hand side was changed", p.Name)
		}
	}
}

func (s suite[T]) solves(t *testing.T) {
	problems := []testproblem.Problem[T]{s.problem()}
	for _, n := range []int{1, 2, 5, 17, 33, 45, 60} {
		p := testproblem.Random[T](s.r, n)
		for (p.B != nil) != s.withMass {
			p = testproblem.Random[T](s.r, n)
		}
		problems = append(problems, p)
	}
	for _, p := range problems {
		z := complex(s.r.NormFloat64(), math.Copysign(0.1, s.r.NormFloat64()))
		checkSystem(s.ctx, t, s.r, p, mustPrepare(s.ctx, t, s.solver(t, p), z), z, s.limit)
	}
}

// Each column has its own scale, so a zero or a tiny one neither stops nor spoils the others.
func (s suite[T]) zeroColumns(t *testing.T) {
	p := s.problem()
	system := mustPrepare(s.ctx, t, s.solver(t, p), pole)
	for _, sizes := range [][]complex128{{0}, {1, 0, 1e-12}} {
		x := testproblem.Gaussian[complex128](s.r, order, len(sizes))
		b := testproblem.Tabulate(order, len(sizes), func(i, j int) complex128 { return sizes[j] * x.At(i, j) })
		if err := system.Solve(s.ctx, x.Data, b.Data, linsolve.Request{Columns: b.Cols}); err != nil {
			t.Fatal(err)
		}
		for j, size := range sizes {
			if xj, bj := x.ColRange(j, j+1), b.ColRange(j, j+1); size == 0 {
				testproblem.Near(t, "a zero column", xj, bj, 0)
			} else {
				checkSolution(t, p, pole, xj, bj, s.limit)
			}
		}
	}
}

func (s suite[T]) tolerance(t *testing.T) {
	p := s.problem()
	system := mustPrepare(s.ctx, t, s.solver(t, p), pole)
	for _, tolerance := range []float64{1e-2, 1e-5, 1e-9} {
		x, b := kernel.NewMat[complex128](order, 1), testproblem.Gaussian[complex128](s.r, order, 1)
		err := system.Solve(s.ctx, x.Data, b.Data, linsolve.Request{Columns: 1, Tolerance: tolerance})
		r := testproblem.Sum(1, testproblem.Shifted(p, pole, x), -1, b)
		// A solver judges its residual by an estimate, so it may miss by a small factor.
		if got := math.Sqrt(real(testproblem.Inner(r, r).At(0, 0) / testproblem.Inner(b, b).At(0, 0))); err != nil || !(got <= 3*tolerance) {
			t.Errorf("a tolerance of %v leaves %.1e, %v", tolerance, got, err)
		}
	}
}

func (s suite[T]) badSizes(t *testing.T) {
	p := s.problem()
	system := mustPrepare(s.ctx, t, s.solver(t, p), pole)
	for _, c := range []struct{ columns, x, b int }{
		{0, 0, 0}, {0, order, order}, {-1, order, order}, {1, 0, 0}, {2, order, order},
		{1, 2 * order, 2 * order}, {1, order - 1, order}, {1, order, order + 1},
	} {
		err := system.Solve(s.ctx, make([]complex128, c.x), make([]complex128, c.b), linsolve.Request{Columns: c.columns})
		if !errors.Is(err, linsolve.ErrSize) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	p.B = testproblem.Random[T](s.r, order+1).A
	if _, err := s.build(s.ctx, p); !errors.Is(err, linsolve.ErrSize) {
		t.Errorf("a larger B: got %v", err)
	}
}

// countdown is a context that is cancelled when its error has been asked for a given number of times.
type countdown struct {
	context.Context
	cancel func()
	left   atomic.Int64
}

func cancelledAfter(ctx context.Context, checks int64) *countdown {
	c := &countdown{}
	c.Context, c.cancel = context.WithCancel(ctx)
	c.left.Store(checks)
	return c
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		c.cancel()
	}
	return c.Context.Err()
}

// Wherever the work is cancelled, it gives no error but the context's, and the solver stays usable.
func (s suite[T]) cancellation(t *testing.T) {
	p := s.problem()
	solver, b := s.solver(t, p), testproblem.Gaussian[complex128](s.r, order, 2)
	for checks := int64(0); ; checks += 1 + checks/16 {
		ctx, x := cancelledAfter(s.ctx, checks), kernel.NewMat[complex128](order, 2)
		system, err := solver.Prepare(ctx, pole)
		if err == nil {
			err = system.Solve(ctx, x.Data, b.Data, linsolve.Request{Columns: 2})
			system.Close()
		}
		ctx.cancel()
		finished := ctx.left.Load() >= 0
		if (err != nil || checks == 0) && !errors.Is(err, context.Canceled) {
			t.Fatalf("cancelled after %d checks: got %v", checks, err)
		}
		if finished || err == nil {
			checkSolution(t, p, pole, x, b, s.limit)
		}
		if finished {
			return
		}
	}
}

// Each goroutine uses a system of its own and one that all share.
func (s suite[T]) concurrentUse(t *testing.T) {
	p := s.problem()
	solver := s.solver(t, p)
	shared := mustPrepare(s.ctx, t, solver, pole)
	var group sync.WaitGroup
	for k := range 4 {
		group.Go(func() {
			r, z := rand.New(rand.NewPCG(3, uint64(k))), complex(float64(k), 0.3)
			checkSystem(s.ctx, t, r, p, shared, pole, s.limit)
			own, err := solver.Prepare(s.ctx, z)
			if err != nil {
				t.Error(err)
				return
			}
			defer own.Close()
			checkSystem(s.ctx, t, r, p, own, z, s.limit)
		})
	}
	group.Wait()
}
