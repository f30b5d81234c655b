package eigen_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/matrix"
)

func TestRegionOfEachKindOfProblem(t *testing.T) {
	turn, twice := mat.NewDense(2, 2, []float64{0, 2, -2, 0}), mat.NewDiagDense(2, []float64{2, 2})
	complexTurn, imaginary := mat.NewCDense(2, 2, []complex128{0, 2, -2, 0}), mat.NewCDense(2, 2, []complex128{-4i, 0, 0, -4i})
	right := eigen.Box(0.1, math.Inf(1), -1, 1)
	expect := func(want complex128) func(*eigen.RegionResult, error) {
		return func(r *eigen.RegionResult, err error) {
			t.Helper()
			if err != nil || len(r.Values) != 1 || cmplx.Abs(r.Values[0]-want) > 1e-13 || r.Certified || r.Vectors == nil || r.Left != nil || r.Stats.Solves == 0 {
				t.Errorf("%+v, %v; want %v", r, err, want)
			}
		}
	}
	expect(2i)(eigen.SolveRegion(turn, eigen.Disc(1i, 2)))
	expect(1i)(eigen.SolveRegion(turn, eigen.NearestTo(1, 3i), eigen.WithMass(twice)))
	expect(0.5)(eigen.SolveRegion(turn, right, eigen.WithComplexMass(imaginary)))
	expect(-1i)(eigen.SolveRegionComplex(complexTurn, eigen.Disc(-1i, 1), eigen.WithMass(twice)))
	expect(cmplx.Sqrt(1i))(eigen.SolvePolynomial([]mat.Matrix{turn, mat.NewDense(2, 2, nil), twice}, eigen.NearestTo(1, 1+1i)))
	expect(0.5)(eigen.SolvePolynomialComplex([]mat.CMatrix{complexTurn, imaginary}, right))
}

func TestRegionRefusals(t *testing.T) {
	a, disc := mat.NewDense(2, 2, []float64{1, 1, 2, 2}), eigen.Disc(0, 1)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	expect := func(want error) func(*eigen.RegionResult, error) {
		return func(r *eigen.RegionResult, err error) {
			t.Helper()
			if r != nil || !errors.Is(err, want) {
				t.Errorf("%+v, %v; want %v", r, err, want)
			}
		}
	}
	inf := math.Inf(1)
	for _, where := range []eigen.Region{{}, eigen.Disc(0, 0), eigen.Disc(cmplx.NaN(), 1), eigen.Box(1, 0, 0, 1), eigen.Box(1, 1, 0, 0),
		eigen.Box(inf, inf, 0, 1), eigen.NearestTo(1, cmplx.Inf()), eigen.NearestTo(1, 1e100)} {
		expect(eigen.ErrInterval)(eigen.SolveRegion(a, where))
	}
	expect(eigen.ErrOption)(eigen.SolveRegion(a, eigen.NearestTo(3, 0)))
	expect(eigen.ErrOption)(eigen.SolveRegion(a, disc, eigen.WithCertificate()))
	expect(eigen.ErrOption)(eigen.SolvePolynomial([]mat.Matrix{a}, disc))
	expect(eigen.ErrOption)(eigen.SolvePolynomial([]mat.Matrix{a, a}, disc, eigen.WithMass(a)))
	expect(matrix.ErrNotSquare)(eigen.SolveRegion(mat.NewDense(2, 3, nil), disc))
	expect(eigen.ErrSize)(eigen.SolveRegion(a, disc, eigen.WithMass(mat.NewDense(3, 3, nil))))
	expect(eigen.ErrSingularPencil)(eigen.SolveRegion(a, disc, eigen.WithMass(a)))
	expect(eigen.ErrMemory)(eigen.SolveRegion(a, disc, eigen.WithMemory(100)))
	expect(context.Canceled)(eigen.SolveRegion(a, disc, eigen.WithContext(cancelled)))
}
