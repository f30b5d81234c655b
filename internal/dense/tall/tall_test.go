package tall_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	tp "github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// eachShape gives blocks of one piece, of several pieces, and of several parts, on one worker and on three.
func eachShape[T matrix.Scalar](t *testing.T, check func(ctx context.Context, r *rand.Rand, x kernel.Mat[T])) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, workers := range []int{1, 3} {
		for _, shape := range [][2]int{{1, 1}, {7, 3}, {1501, 35}, {9001, 5}} {
			check(tp.Workers(t, workers), r, tp.Strided[T](r, shape[0], shape[1]))
		}
	}
}

func testReductions[T matrix.Scalar](t *testing.T) {
	eachShape(t, func(ctx context.Context, r *rand.Rand, x kernel.Mat[T]) {
		y, tolerance := tp.Strided[T](r, x.Rows, x.Cols+2), 1e-13*float64(x.Rows)
		inner, gram := tp.Inner(x, y), tp.Inner(x, x)
		tp.Near(t, "Inner", tall.Inner(ctx, x, y), inner, tolerance)
		h := tall.Hermitian(ctx, x, x)
		tp.Near(t, "Hermitian", h, gram, tolerance)
		tp.Near(t, "symmetry of Hermitian", h, tall.Adjoint(h), 0)
		dots, norms, trace := tall.Dots(ctx, x, y.ColRange(0, x.Cols)), tall.Norms(ctx, x), 0.0
		for j := range x.Cols {
			square := kernel.Re(gram.At(j, j))
			if trace += square; !(math.Abs(dots[j]-kernel.Re(inner.At(j, j))) <= tolerance && math.Abs(norms[j]*norms[j]-square) <= tolerance) {
				t.Errorf("column %d has dot %v and norm %v, want %v and √%v", j, dots[j], norms[j], inner.At(j, j), square)
			}
		}
		if got := tall.Frobenius(x); !(math.Abs(got*got/trace-1) <= 1e-12) {
			t.Errorf("Frobenius is %v, want √%v", got, trace)
		}
		first := tall.Inner(ctx, x, y)
		tp.Near(t, "a second Inner", tall.Inner(ctx, x, y), first, 0)
	})
}

func TestInverseRoot(t *testing.T) {
	// G = [5 −4i; 4i 5] is the square of [2 −i; i 2].
	h := complex(math.Sqrt(0.5), 0)
	vectors := kernel.Shape([]complex128{h, h, -1i * h, 1i * h}, 2, 2)
	tp.Near(t, "InverseRoot", tall.InverseRoot([]float64{1, 9}, vectors), kernel.Shape([]complex128{2.0 / 3, 1i / 3, -1i / 3, 2.0 / 3}, 2, 2), 1e-15)
}

func TestReductions(t *testing.T) { tp.Both(t, testReductions[float64], testReductions[complex128]) }

func testProducts[T matrix.Scalar](t *testing.T) {
	eachShape(t, func(ctx context.Context, r *rand.Rand, x kernel.Mat[T]) {
		s, factors := tp.Strided[T](r, x.Cols, (x.Cols+1)/2), tp.Gaussian[float64](r, 1, x.Cols).Data
		product := tp.Product(x, s)
		scaled := tp.Tabulate(x.Rows, x.Cols, func(i, j int) T { return x.At(i, j) * kernel.Make[T](factors[j], 0) })
		for _, c := range []struct {
			mode       kernel.Mode
			keep, sign complex128
		}{{kernel.Set, 0, 1}, {kernel.Add, 1, 1}, {kernel.Sub, 1, -1}} {
			y := tp.Strided[T](r, x.Rows, s.Cols)
			want := tp.Sum(c.keep, y, c.sign, product)
			tall.Mul(ctx, y, c.mode, x, s)
			tp.Near(t, "Mul", y, want, 1e-12)
			y = tp.Strided[T](r, x.Rows, x.Cols)
			want = tp.Sum(c.keep, y, c.sign, scaled)
			tall.Scaled(ctx, y, c.mode, x, factors)
			tp.Near(t, "Scaled", y, want, 1e-13)
		}
		tp.Near(t, "Product", tall.Product(x, kernel.NoTrans, s), product, 1e-12)
		tp.Near(t, "adjoint Product", tall.Product(s, kernel.ConjTrans, s), tp.Inner(s, s), 1e-12)
		first, cut := x.Rows/2, x.Cols/2
		joined := kernel.NewMat[T](x.Rows-first, s.Cols)
		tall.MulJoined(joined, []kernel.Mat[T]{x.ColRange(0, cut), {}, x.ColRange(cut, x.Cols)}, first, s)
		tp.Near(t, "MulJoined", joined, product.RowRange(first, x.Rows), 1e-12)
		rest := x.ColRange(s.Cols, x.Cols).Clone()
		tp.Near(t, "Transform", tall.Transform(ctx, x, s), product, 1e-12)
		tp.Near(t, "the columns that Transform leaves", x.ColRange(s.Cols, x.Cols), rest, 0)
	})
}

func TestProducts(t *testing.T) { tp.Both(t, testProducts[float64], testProducts[complex128]) }

func testColumnMoves[T matrix.Scalar](t *testing.T) {
	eachShape(t, func(ctx context.Context, r *rand.Rand, x kernel.Mat[T]) {
		columns, y := r.Perm(x.Cols)[:(x.Cols+1)/2], tp.Strided[T](r, x.Rows, x.Cols)
		picked := tp.Tabulate(x.Rows, len(columns), func(i, k int) T { return x.At(i, columns[k]) })
		placed := tp.Tabulate(x.Rows, x.Cols, func(i, j int) T {
			if slices.Contains(columns, j) {
				return x.At(i, j)
			}
			return y.At(i, j)
		})
		tall.Place(ctx, y, columns, picked)
		tp.Near(t, "Place", y, placed, 0)
		tall.Copy(ctx, y, x)
		tp.Near(t, "Copy", y, x, 0)
		tp.Near(t, "Pick in place", tall.Pick(ctx, x, x, columns), picked, 0)
	})
}

func TestColumnMoves(t *testing.T) { tp.Both(t, testColumnMoves[float64], testColumnMoves[complex128]) }

func TestRowsVisitsEachRowOnceUnlessCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(tp.Workers(t, 3))
	visits := make([]atomic.Int32, 20_011)
	visit := func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			visits[i].Add(1)
		}
	}
	tall.Rows(ctx, len(visits), 40, visit)
	cancel()
	tall.Rows(ctx, len(visits), 40, visit)
	for i := range visits {
		if got := visits[i].Load(); got != 1 {
			t.Fatalf("row %d had %d visits", i, got)
		}
	}
}

func testRandomize[T matrix.Scalar](t *testing.T) {
	const n = 10_000
	x, y := kernel.NewMat[T](n, 3), kernel.NewMat[T](n, 4).ColRange(1, 4)
	var filled atomic.Int64
	tall.RandomizeRows(tp.Workers(t, 1), x, rand.NewPCG(1, 2), nil)
	tall.RandomizeRows(tp.Workers(t, 3), y, rand.NewPCG(1, 2), func(lo, hi int) { filled.Add(int64(hi - lo)) })
	if tp.Near(t, "on three workers", y, x, 0); filled.Load() != n {
		t.Errorf("%d rows of %d were reported", filled.Load(), n)
	}
	// Sample moments have a standard deviation of at most 1/√n; these allow five.
	parts, ones := tall.Reals(x), tp.Tabulate(n, 1, func(_, _ int) float64 { return 1 })
	identity := kernel.Identity[float64](parts.Cols)
	tp.Near(t, "covariance", tp.Inner(parts, parts), tp.Sum(n, identity, 0, identity), 5*math.Sqrt(n))
	tp.Near(t, "mean", tp.Inner(ones, parts), kernel.NewMat[float64](1, parts.Cols), 5*math.Sqrt(n))
	firsts := map[T]bool{}
	for i := range n {
		firsts[x.At(i, 0)] = true
	}
	if len(firsts) < n-2 {
		t.Errorf("only %d rows of %d differ, so pieces share a stream", len(firsts), n)
	}
}

func TestRandomBlocksAreWhiteOnAnyWorkers(t *testing.T) {
	tp.Both(t, testRandomize[float64], testRandomize[complex128])
}
