package operator_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	tp "github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

func agree(got, want float64) bool { return math.Abs(got-want) <= 1e-11*math.Abs(want) }

func diagonal(entries ...float64) *matrix.Sparse[float64] {
	var list []matrix.Entry[float64]
	for i, v := range entries {
		list = append(list, matrix.Entry[float64]{Row: i, Column: i, Value: v})
	}
	return tp.Build(len(entries), list)
}

func testMeasure[T matrix.Scalar](t *testing.T) {
	const n, columns = 30, 70 // more columns than are measured at once
	ctx, random := tp.Workers(t, 2), rand.New(rand.NewPCG(1, 2))
	for _, withMass := range []bool{false, true} {
		p := tp.Prescribed[T](random, tp.Laplacian(n).Spectrum, tp.Disguise{Layers: 3, Pencil: withMass})
		pencil := operator.Pencil[T]{NormA: 7, NormB: 1.5}
		pencil.A, pencil.B = p.Operators()
		x, r := tp.Strided[T](random, n, columns), tp.Strided[T](random, n, columns)
		for _, m := range []operator.Measure{pencil.Measure(ctx, x, r), pencil.Measure(ctx, x, kernel.Mat[T]{})} {
			for j := range columns {
				dot := func(u, v kernel.Mat[T]) float64 { return kernel.Re(tp.Inner(u, v).At(0, 0)) }
				v := x.ColRange(j, j+1)
				value := dot(v, tp.Times(p.A, v)) / dot(v, tp.Times(p.B, v))
				residual := tp.Shifted(p, complex(value, 0), v)
				relative := math.Sqrt(dot(residual, residual)/dot(v, v)) / (7 + 1.5*math.Abs(value))
				if !agree(m.Values[j], value) || !agree(m.Residuals[j], relative) || m.Strict[j] != m.Residuals[j] {
					t.Fatalf("%s: column %d has %v, %v and %v; want %v and twice %v", p.Name, j, m.Values[j], m.Residuals[j], m.Strict[j], value, relative)
				}
				tp.Near(t, "the residual", r.ColRange(j, j+1), residual, 1e-12)
			}
		}
	}
}

func TestMeasure(t *testing.T) { tp.Both(t, testMeasure[float64], testMeasure[complex128]) }

// An even mixture of the eigenvectors of 1 and 3 is wrong by 1, which a stiff third unknown hides from the norms.
func TestWeightsExposeAMixtureInMixedUnits(t *testing.T) {
	ctx, mixture := tp.Workers(t, 1), kernel.Shape([]float64{1, 1, 0}, 3, 1)
	weighted := operator.Pencil[float64]{A: diagonal(1, 3, 1e15), NormA: 1e15, NormB: 1}.Weighted(ctx, 2)
	m := weighted.Measure(ctx, mixture, kernel.Mat[float64]{})
	if !weighted.Uneven() || m.Values[0] != 2 || !(m.Residuals[0] < 2e-15 && m.Strict[0] > 0.1 && 1 <= m.Errors[0] && m.Errors[0] < 2 && m.Floors[0] < 1e-13) {
		t.Errorf("got %+v", m)
	}
	if (operator.Pencil[float64]{A: diagonal(1, 3, 5), NormA: 5, NormB: 1}).Weighted(ctx, 2).Uneven() {
		t.Error("like units are called uneven")
	}
}

func TestRoundingIsWeighedByTheVector(t *testing.T) {
	const unit = 16 * operator.Epsilon
	ctx, a, first := tp.Workers(t, 1), diagonal(1e-9, 1), []float64{1, 0}
	for name, c := range map[string]struct {
		a, b   matrix.Operator[float64]
		moduli []float64
		lambda float64
		want   float64
	}{
		"graded":   {a, nil, first, 1e-9, unit * 1e-9 / 4}, // the shift cancels the diagonal exactly
		"pencil":   {a, diagonal(4, 1), []float64{0.5, 0}, 0.25e-9, unit * 0.5e-9},
		"coupled":  {tp.Laplacian(2).A, nil, []float64{math.Sqrt(0.5), math.Sqrt(0.5)}, 1, unit * (2 + 0.25)},
		"unstored": {unstored[float64]{a}, nil, first, 1e-9, unit * (1 + 1e-9)},
	} {
		pencil := operator.Pencil[float64]{A: c.a, B: c.b, NormA: 1, NormB: 1}
		if got := pencil.Rounding(ctx, c.lambda, c.moduli); !agree(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// A hub's long row errs more than its norm says.
func TestWorstRoundingBoundsThatOfAHub(t *testing.T) {
	const n = 2001
	ctx, p := tp.Workers(t, 2), tp.Star(n)
	pencil, top := operator.Pencil[float64]{A: p.A, NormA: n - 1, NormB: 1}, p.Spectrum[n-1]
	x := tp.Tabulate(n, 1, func(_, _ int) complex128 { return complex(0, 1/top) })
	x.Set(0, 0, 1i)
	got, short := pencil.Rounding(ctx, top, operator.Moduli(ctx, x, 0, math.Sqrt(0.5))), 16*operator.Epsilon*2.25*top
	if worst := pencil.WorstRounding(top); !(10*short < got && got <= worst) {
		t.Errorf("got %v, with %v for short rows and %v at worst", got, short, worst)
	}
}
