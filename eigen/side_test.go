package eigen_test

import (
	"cmp"
	"math"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// sideRequests are on each side of targets between eigenvalues, on one, near the ends, outside the spectrum and at infinity.
func sideRequests(spectrum []float64) (all []request) {
	n := len(spectrum)
	for _, target := range []float64{
		spectrum[n/3]/2 + spectrum[n/3+1]/2, spectrum[n/2], spectrum[2], spectrum[n-3], spectrum[0] - 1, spectrum[n-1] + 1, math.Inf(-1), math.Inf(1),
	} {
		all = append(all, request{count: 5, target: target, side: 1}, request{count: 5, target: target, side: -1})
	}
	return all
}

func TestEachSideOnEachRoute(t *testing.T) {
	long(t)
	for name, options := range map[string][]eigen.Option{
		"default":   nil,
		"subspace":  {eigen.WithMethod(eigen.Subspace)},
		"chebyshev": {eigen.WithChebyshev()},
		"krylov":    {eigen.WithSolver(eigen.Krylov)},
	} {
		t.Run(name, func(t *testing.T) {
			standard, complex, pencil := testproblem.Laplacian(12, 12), testproblem.Torus(9, 10), testproblem.Elements(9, 11)
			for k, r := range sideRequests(standard.Spectrum) {
				if o := mustSelect(t, standard, r, options...); options == nil && !o.certified {
					t.Errorf("%+v is not certified", r)
				}
				if mustSelect(t, complex, sideRequests(complex.Spectrum)[k], options...); name != "chebyshev" {
					mustSelect(t, pencil, sideRequests(pencil.Spectrum)[k], options...)
				}
			}
		})
	}
}

func TestEachSideOfAnOperator(t *testing.T) {
	long(t)
	p := testproblem.Laplacian(15, 11)
	for _, r := range sideRequests(p.Spectrum) {
		o, err := fromReal[float64](eigen.Find(matrix.RealOperator{Operator: struct{ matrix.Operator[float64] }{p.A}}, r.selection()))
		if err = cmp.Or(err, r.check(o.values, p.Spectrum, p.Size()), p.CheckVectors(o.values, o.vectors, 1e-12)); err != nil {
			t.Errorf("%+v: %v", r, err)
		}
	}
}

func TestTargetOnAMultipleEigenvalueBelongsToBothSides(t *testing.T) {
	p := testproblem.Hypercube(6) // 4 is fifteenfold
	for _, side := range []int{-1, 1} {
		if o := mustSelect(t, p, request{count: 2, target: 4, side: side}); len(o.values) != 15 {
			t.Errorf("side %d has %d eigenvalues, want 15", side, len(o.values))
		}
		mustSelect(t, p, request{count: 17, target: 4, side: side, exactly: true})
	}
}

// With B = diag(±1), the eigenvalues of a diagonal A have both signs.
func TestEachSideWithAnIndefiniteMass(t *testing.T) {
	const half = 40
	p := testproblem.Problem[float64]{Spectrum: make([]float64, 2*half)}
	var a, b []matrix.Entry[float64]
	for k := range half {
		p.Spectrum[half+k], p.Spectrum[half-1-k] = float64(k+1), -1.5*float64(k+1)
		a = append(a, matrix.Entry[float64]{Row: k, Column: k, Value: float64(k + 1)}, matrix.Entry[float64]{Row: half + k, Column: half + k, Value: 1.5 * float64(k+1)})
		b = append(b, matrix.Entry[float64]{Row: k, Column: k, Value: 1}, matrix.Entry[float64]{Row: half + k, Column: half + k, Value: -1})
	}
	p.A, p.B = testproblem.Build(2*half, a), testproblem.Build(2*half, b)
	for _, r := range append(sideRequests(p.Spectrum), request{count: 3, side: 1}, request{count: 3, side: -1}, request{count: 6, target: 2.2}) {
		o, err := find(p, r.selection())
		if err = cmp.Or(err, r.check(o.values, p.Spectrum, p.Size())); err != nil || !o.certified {
			t.Errorf("%+v: %v, %v, certified %v", r, o.values, err, o.certified)
		}
	}
}
