package eigen_test

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/matrix"
)

// Mode k of n equal masses between two walls is sin(ikπ/(n+1)), and the sum of those is cot(kπ/(2n+2)) for odd k.
func TestEffectiveMassesOfAChain(t *testing.T) {
	const n = 70
	for _, mass := range []float64{2.5, 1e-100} {
		ones := mat.NewVecDense(n, slices.Repeat([]float64{1}, n))
		handed := 0.0
		r, err := eigen.Solve(tridiagonal(n, 2, -1), 0, math.Inf(1), eigen.WithMass(tridiagonal(n, mass, 0)), eigen.WithInfluence(ones),
			eigen.WithoutVectors(), eigen.WithSlices(2), eigen.WithSliceHandler(func(part *eigen.Result) error {
				handed += mat.Sum(part.EffectiveMasses)
				return nil
			}))
		if err != nil || r.Vectors != nil || len(r.Values) != n {
			t.Fatal(r, err)
		}
		for k := range n {
			want := float64((k+1)%2) * 2 / (n + 1) / math.Pow(math.Tan(float64(k+1)*math.Pi/(2*n+2)), 2)
			if got, factor := r.EffectiveMasses.At(k, 0), r.ParticipationFactors.At(k, 0); !(math.Abs(got/mass-want) < 1e-8) || factor*factor != got {
				t.Errorf("mode %d has the factor %v and the mass %v, want %v", k+1, factor, got, want*mass)
			}
		}
		for _, total := range []float64{r.TotalMasses[0], mat.Sum(r.EffectiveMasses), handed} {
			if !(math.Abs(total/mass-n) < 1e-8) {
				t.Errorf("the total is %v, want %v", total, n*mass)
			}
		}
	}
}

func TestEffectiveMassesOfAnIndefiniteMass(t *testing.T) {
	r, err := eigen.Solve(tridiagonal(3, 2, -1), math.Inf(-1), math.Inf(1), eigen.WithMass(mat.NewDiagDense(3, []float64{1, -4, 2})),
		eigen.WithInfluence(mat.NewVecDense(3, []float64{1, 1, 1})))
	if err != nil || r.TotalMasses[0] != -1 || !(math.Abs(mat.Sum(r.EffectiveMasses)+1) < 1e-10) {
		t.Error(r, err)
	}
}

// The lower vector of [0 −i; i 0] is (1, −i)/√2.
func TestComplexParticipation(t *testing.T) {
	r, err := eigen.SolveComplex(mat.NewCDense(2, 2, []complex128{0, -1i, 1i, 0}), -2, 0, eigen.WithComplexInfluence(mat.NewCDense(2, 2, []complex128{1, 0, -1i, 1})))
	if err != nil {
		t.Fatal(err)
	}
	for j, want := range []complex128{math.Sqrt2, 1i / math.Sqrt2} {
		if got := r.ParticipationFactors.At(0, j); !(cmplx.Abs(got-want) < 1e-12) {
			t.Errorf("direction %d: %v, want %v", j, got, want)
		}
	}
}

func TestBadInfluenceIsRefusedBeforeTheSolve(t *testing.T) {
	for _, c := range []struct {
		option eigen.Option
		cause  error
		remedy string
	}{
		{eigen.WithInfluence(mat.NewDense(4, 1, nil)), eigen.ErrSize, "a row for each unknown"},
		{eigen.WithInfluence(mat.NewDense(1, 3, nil)), eigen.ErrSize, "transpose"},
		{eigen.WithInfluence(mat.NewVecDense(3, []float64{0, math.NaN(), 0})), matrix.ErrNotFinite, "(1, 0)"},
		{eigen.WithComplexInfluence(mat.NewCDense(3, 1, nil)), eigen.ErrOption, "complex"},
	} {
		_, err := eigen.Solve(tridiagonal(3, 2, -1), 0, 4, c.option, eigen.WithProgress(func(eigen.Progress) { t.Error("the solve began") }))
		if !errors.Is(err, c.cause) || !strings.Contains(err.Error(), c.remedy) {
			t.Errorf("got %v, want %v and %q", err, c.cause, c.remedy)
		}
	}
}

func oscillators(hertz []float64) mat.Matrix {
	var squares []float64
	for _, f := range hertz {
		squares = append(squares, math.Pow(2*math.Pi*f, 2))
	}
	return mat.NewDiagDense(len(hertz), squares)
}

func TestNearestGoesByHertz(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		hertz, target, k := make([]float64, 14), 110*random.Float64(), 1+random.IntN(7)
		for i := range hertz {
			hertz[i] = 100 * random.Float64()
		}
		r, err := eigen.FindHertz(oscillators(hertz), eigen.Nearest(k, target))
		slices.SortFunc(hertz, func(a, b float64) int { return cmp.Compare(math.Abs(a-target), math.Abs(b-target)) })
		want := slices.Sorted(slices.Values(hertz[:k]))
		if err != nil || !slices.EqualFunc(r.Values, want, func(lambda, f float64) bool { return math.Abs(eigen.Hertz(lambda)-f) < 1e-8 }) {
			t.Fatalf("the %d nearest to %v Hz are %v, got %v, %v", k, target, want, r, err)
		}
	}
}

// 80 Hz is the nearer to 100 Hz in λ, and 119 Hz in hertz.
func TestNearestInHertzKeepsAMultipleWhole(t *testing.T) {
	a := oscillators([]float64{10, 80, 119, 119, 300})
	for want, selection := range map[int]eigen.Selection{2: eigen.Nearest(1, 100), 1: eigen.Nearest(1, 100).Exactly()} {
		if r, err := eigen.FindHertz(a, selection); err != nil || len(r.Values) != want || math.Abs(eigen.Hertz(r.Values[0])-119) > 1e-9 {
			t.Error(r, err)
		}
	}
}

func TestZeroHertzHoldsRigidBodyModes(t *testing.T) {
	a := mat.NewDiagDense(4, []float64{-1e-4, 1e-5, 4000, 9000})
	low, high := eigen.HertzInterval(0, 11)
	inside, err := eigen.Solve(a, low, high)
	if err != nil || len(inside.Values) != 3 || eigen.Hertz(inside.Values[0]) != 0 {
		t.Error(inside, err)
	}
	if above, err := eigen.FindHertz(a, eigen.Above(1, 0)); err != nil || math.Abs(above.Values[0]+1e-4) > 1e-10 {
		t.Error(above, err)
	}
}

func TestSinglePrecisionSymmetryIsAWarning(t *testing.T) {
	b := mat.NewDense(2, 2, []float64{2, 1, 1 + 0x1p-23, 2})
	r, err := eigen.Solve(tridiagonal(2, 1, 0), 0, 0.5, eigen.WithMass(b))
	if err != nil || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "mass matrix is symmetric") || math.Abs(r.Values[0]-1/(3+0x1p-24)) > 1e-14 {
		t.Error(r, err)
	}
}
