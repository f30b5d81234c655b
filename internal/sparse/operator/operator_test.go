package operator_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
	tp "github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// unstored hides a matrix behind its products.
type unstored[T matrix.Scalar] struct{ matrix.Operator[T] }

func testApply[T matrix.Scalar](t *testing.T) {
	ctx, r := tp.Workers(t, 3), rand.New(rand.NewPCG(1, 2))
	a := tp.Random[T](r, 50).A
	for name, c := range map[string]struct {
		op    matrix.Operator[T]
		truth *matrix.Sparse[T]
	}{"stored": {a, a}, "unstored": {unstored[T]{a}, a}, "identity": {}} {
		for _, columns := range []int{1, 7, 70} { // an unstored matrix takes 32 at a time
			x := tp.Strided[T](r, 50, columns)
			ax := tp.Times(c.truth, x)
			for _, terms := range []kernel.Terms{operator.Plain, {Scale: -2, Shift: 0.5}, {Scale: 3, Shift: -1, Keep: 0.25}} {
				y := tp.Strided[T](r, 50, columns)
				want := tp.Sum(1, tp.Sum(complex(terms.Scale, 0), ax, complex(terms.Shift, 0), x), complex(terms.Keep, 0), y)
				if terms.Keep == 0 {
					y.Set(3, 0, kernel.Make[T](math.NaN(), 0)) // must not be read
				}
				operator.Apply(ctx, c.op, y, x, terms)
				tp.Near(t, name+" Apply", y, want, 1e-12)
			}
			y, release := operator.Times(ctx, c.op, x)
			tp.Near(t, name+" Times", y, ax, 1e-12)
			release()
		}
	}
}

func TestApply(t *testing.T) { tp.Both(t, testApply[float64], testApply[complex128]) }

func checkShifted[T, V matrix.Scalar](t *testing.T, z complex128) {
	ctx, r := tp.Workers(t, 2), rand.New(rand.NewPCG(3, 4))
	for _, pencil := range []bool{false, true} {
		p := tp.Prescribed[T](r, tp.Laplacian(40).Spectrum, tp.Disguise{Layers: 2, Pencil: pencil})
		a, b := p.Operators()
		x, y := tp.Gaussian[V](r, 40, 5), tp.Gaussian[V](r, 40, 5)
		operator.Shifted(ctx, a, b, z, y, x)
		tp.Near(t, p.Name, y, tp.Shifted(p, z, x), 1e-13)
	}
}

func TestShifted(t *testing.T) {
	checkShifted[float64, float64](t, 0.7)
	for _, z := range []complex128{0, 0.7, -0.3 + 2i} {
		checkShifted[float64, complex128](t, z)
		checkShifted[complex128, complex128](t, z)
	}
}

func testEntries[T matrix.Scalar](t *testing.T) {
	const n = 30
	ctx, r := tp.Workers(t, 2), rand.New(rand.NewPCG(5, 6))
	for range 20 {
		a := tp.Random[T](r, n).A
		b := []*matrix.Sparse[T]{nil, a, tp.Random[T](r, n).A}[r.IntN(3)]
		diagonal, norm := operator.Diagonal(ctx, a), 0.0
		start, columns := operator.Pattern(a, b)
		for i := range n {
			var joint []int32
			sum := 0.0
			for j := range n {
				if sum += kernel.Abs(a.At(j, i)); a.At(i, j) != 0 || b != nil && b.At(i, j) != 0 {
					joint = append(joint, int32(j))
				}
			}
			if norm = max(norm, sum); diagonal[i] != kernel.Re(a.At(i, i)) || !slices.Equal(columns[start[i]:start[i+1]], joint) {
				t.Fatalf("row %d has diagonal %v and pattern %v, want %v and %v", i, diagonal[i], columns[start[i]:start[i+1]], a.At(i, i), joint)
			}
		}
		if rows, _ := operator.Rows(a); !(math.Abs(operator.Norm(ctx, rows)-norm) <= 1e-14*norm) {
			t.Errorf("the norm is %v, want %v", operator.Norm(ctx, rows), norm)
		}
		if got := operator.Diagonal[T](ctx, unstored[T]{a}); got != nil {
			t.Errorf("an unstored matrix has the diagonal %v", got)
		}
	}
}

func TestNormDiagonalAndPattern(t *testing.T) {
	tp.Both(t, testEntries[float64], testEntries[complex128])
}

func testRescale[T matrix.Scalar](t *testing.T) {
	p := tp.Random[T](rand.New(rand.NewPCG(7, 8)), 12)
	for _, size := range []int{-1050, -301, 0, 40, 301, 1015} {
		a := p.Scaled(size, 0).A
		scaled, power, err := operator.Rescale[T](a)
		if err != nil || power%2 != 0 || (power == 0) != (size == 0 || size == 40) {
			t.Fatalf("entries near 2^%d give the power %d, %v", size, power, err)
		}
		got, _ := operator.Rows(scaled)
		_, _, values := a.Raw()
		want := slices.Clone(kernel.View[float64](values))
		for k, v := range want {
			want[k] = math.Ldexp(v, -power)
		}
		if largest := kernel.MaxPart(want); !slices.Equal(kernel.View[float64](got.Values), want) || power != 0 && (largest < 0.25 || largest > 4) {
			t.Errorf("entries near 2^%d are not scaled exactly, or only to %v", size, largest)
		}
	}
}

func TestRescaleIsExact(t *testing.T) { tp.Both(t, testRescale[float64], testRescale[complex128]) }

// The truth is the forward recurrence Tₖ₊₁ = 2t·Tₖ − Tₖ₋₁, with t = (A − 1.5)/2.5.
func testSeries[T matrix.Scalar](t *testing.T) {
	ctx, r := tp.Workers(t, 2), rand.New(rand.NewPCG(9, 10))
	a := tp.Prescribed[T](r, tp.Laplacian(40).Spectrum, tp.Disguise{Layers: 3}).A
	mapped := func(x kernel.Mat[T]) kernel.Mat[T] { return tp.Sum(1/2.5, tp.Times(a, x), -1.5/2.5, x) }
	for _, coefficients := range [][]float64{nil, {2}, {2, -1}, {0, 0, 1}, tp.Gaussian[float64](r, 1, 20).Data} {
		x, y, want := tp.Strided[T](r, 40, 3), tp.Strided[T](r, 40, 3), kernel.NewMat[T](40, 3)
		term, next := x, mapped(x)
		for _, c := range coefficients {
			want = tp.Sum(1, want, complex(c, 0), term)
			term, next = next, tp.Sum(2, mapped(next), -1, term)
		}
		operator.Series(ctx, a, polynomial.Series{Low: -1, High: 4, Coefficients: coefficients}, y, x)
		tp.Near(t, "Series", y, want, 1e-11)
	}
}

func TestSeries(t *testing.T) { tp.Both(t, testSeries[float64], testSeries[complex128]) }
