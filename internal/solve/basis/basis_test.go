package basis

import (
	"errors"
	"math"
	"testing"

	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/solve/accept"
	"github.com/slicesolve/slicesolve/internal/solve/transform"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
	"github.com/slicesolve/slicesolve/internal/testproblem"
)

func space(t *testing.T, p testproblem.Problem[float64]) *Space[float64] {
	a, b := p.Operators()
	rule := accept.Rule{Low: 0, High: 100, Tolerance: 1e-12}
	return NewSpace(t.Context(), solve.Task[float64]{Pencil: operator.Pencil[float64]{A: a, B: b, NormA: 4, NormB: 1}, Rule: rule})
}

func TestRayleighRitzDropsDependentVectors(t *testing.T) {
	p := testproblem.Elements(4, 5)
	b := Block[float64]{Space: space(t, p)}
	x := b.NewBlock(26)
	b.Randomize(x)
	if err := b.Extract(x); err != nil {
		t.Fatal(err)
	}
	values := b.Measured.Values
	if err := errors.Join(p.CheckValues(values, 0, math.Inf(1), 0, false), p.CheckVectors(values, b.X.Clone().Data, 1e-12)); err != nil || !b.Orthonormal(b.X) {
		t.Error(err)
	}
}

// A recurrence that is run until it spans everything has the transform's spectrum, and its monitors have counted it.
func TestKrylovBasisToExhaustion(t *testing.T) {
	p := testproblem.Hypercube(5) // whose multiplicities make the blocks lose rank
	s := space(t, p)
	s.Transform = transform.Chebyshev[float64](p.A, polynomial.Series{Low: -1, High: 1, Coefficients: []float64{0, 1}})
	x := s.NewBlock(3)
	s.Randomize(x)
	r, err := s.NewKrylov(x)
	watch, beyond := NewMonitors[float64](math.Inf(-1), 7), 0
	for step := 0; err == nil && !r.Exhausted() && step < 32; step++ {
		beyond, _, err = watch.Step(r)
	}
	if err != nil || !r.SpansAll() || beyond != 5+1 {
		t.Fatalf("%d vectors, %d Ritz values above 7, %v", r.Size, beyond, err)
	}
	values, coefficients, _ := s.Decompose(r.Projection())
	vectors := s.NewBlock(r.Size)
	r.Combine(vectors, coefficients)
	if err := errors.Join(p.CheckValues(values, -1, 11, 0, false), p.CheckVectors(values, vectors.Data, guardAlarm)); err != nil {
		t.Error(err)
	}
}
