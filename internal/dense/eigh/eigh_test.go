package eigh

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

func hermitian[T Scalar](n int, upper func(i, j int) T) kernel.Mat[T] {
	a := kernel.NewMat[T](n, n)
	for i := range n {
		a.Set(i, i, kernel.Make[T](kernel.Re(upper(i, i)), 0))
		for j := i + 1; j < n; j++ {
			a.Set(i, j, upper(i, j))
			a.Set(j, i, kernel.Conj(a.At(i, j)))
		}
	}
	return a
}

func normal[T Scalar](r *rand.Rand, size float64) T {
	return kernel.Make[T](size*r.NormFloat64(), size*r.NormFloat64())
}

func blockTridiagonal[T Scalar](r *rand.Rand, n, block int) kernel.Mat[T] {
	return hermitian(n, func(i, j int) T {
		if j-i > block {
			return 0
		}
		return normal[T](r, 1)
	})
}

func tridiagonal[T Scalar](n int, diagonal, coupling func(i int) float64) kernel.Mat[T] {
	return hermitian(n, func(i, j int) T {
		switch j - i {
		case 0:
			return kernel.Make[T](diagonal(i), 0)
		case 1:
			return kernel.Make[T](coupling(i), 0)
		}
		return 0
	})
}

// withSpectrum hides a diagonal matrix behind random reflections.
func withSpectrum[T Scalar](r *rand.Rand, n int, value func(i int) float64) kernel.Mat[T] {
	a := tridiagonal[T](n, value, func(int) float64 { return 0 })
	for range 3 {
		u, h, half := kernel.NewMat[T](1, n), kernel.Identity[T](n), kernel.NewMat[T](n, n)
		for i := range u.Data {
			u.Data[i] = normal[T](r, 1)
		}
		kernel.Scale(u.Data, math.Sqrt(2/realDot(u.Data, u.Data)), u.Data)
		kernel.Mul(h, kernel.Sub, u, kernel.ConjTrans, u)
		kernel.Mul(half, kernel.Set, h, kernel.NoTrans, a)
		kernel.Mul(a, kernel.Set, half, kernel.NoTrans, h)
	}
	return hermitian(n, a.At)
}

func families[T Scalar](r *rand.Rand, n int) map[string]kernel.Mat[T] {
	graded := func(exponent func(i int) int) kernel.Mat[T] {
		return hermitian(n, func(i, j int) T { return normal[T](r, math.Ldexp(1, -exponent(i)-exponent(j))) })
	}
	nearlyDiagonal := func(diagonal func(i int) float64, off float64) kernel.Mat[T] {
		return hermitian(n, func(i, j int) T {
			if i == j {
				return kernel.Make[T](diagonal(i), 0)
			}
			return normal[T](r, off)
		})
	}
	glued := func(glue float64) kernel.Mat[T] {
		return tridiagonal[T](n, func(i int) float64 { return math.Abs(float64(i%21 - 10)) }, func(i int) float64 {
			if i%21 == 20 {
				return glue
			}
			return 1
		})
	}
	one, random := func(int) float64 { return 1 }, func(int) float64 { return r.NormFloat64() }
	wild := func(int) float64 { return math.Ldexp(r.NormFloat64(), -r.IntN(60)) }
	return map[string]kernel.Mat[T]{
		"dense":           blockTridiagonal[T](r, n, n),
		"banded":          blockTridiagonal[T](r, n, 8),
		"zero":            kernel.NewMat[T](n, n),
		"ones":            hermitian(n, func(_, _ int) T { return 1 }),
		"diagonal":        nearlyDiagonal(random, 0),
		"nearly diagonal": nearlyDiagonal(random, 1e-12),
		"nearly identity": nearlyDiagonal(one, 1e-15),
		"underflowing":    nearlyDiagonal(random, 1e-160),
		"subnormal":       nearlyDiagonal(one, 1e-320),
		"graded down":     graded(func(i int) int { return 3 * i }),
		"graded up":       graded(func(i int) int { return 3 * (n - 1 - i) }),
		"gently graded":   graded(func(i int) int { return 30 * i / n }),
		"multiple":        withSpectrum[T](r, n, func(i int) float64 { return float64(i%3 - 1) }),
		"clusters":        withSpectrum[T](r, n, func(i int) float64 { return float64(i%2) + 1e-14*float64(i) }),
		"geometric":       withSpectrum[T](r, n, func(i int) float64 { return math.Pow(0.7, float64(i)) }),
		"Wilkinson":       tridiagonal[T](n, func(i int) float64 { return math.Abs(float64(i - n/2)) }, one),
		"glued 1e-4":      glued(1e-4),
		"glued 1e-8":      glued(1e-8),
		"glued 1e-13":     glued(1e-13),
		"wild":            tridiagonal[T](n, wild, wild),
		"wild couplings":  tridiagonal[T](n, one, wild),
		"hollow":          tridiagonal[T](n, func(int) float64 { return 0 }, wild),
	}
}

// allowed is the error allowed at order n, relative to the norm.
func allowed(n int) float64 { return (16 + 5*math.Sqrt(float64(n))) * 2 * roundoff }

func spectralNorm(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return max(-values[0], values[len(values)-1])
}

// defects returns the largest norm of a residual and the largest entry of XᴴX − I.
func defects[T Scalar](a kernel.Mat[T], values []float64, x kernel.Mat[T]) (residual, orthogonality float64) {
	ax, gram := kernel.NewMat[T](x.Rows, x.Cols), kernel.Identity[T](x.Cols)
	kernel.Mul(ax, kernel.Set, a, kernel.NoTrans, x)
	kernel.Mul(gram, kernel.Sub, x, kernel.ConjTrans, x)
	for j, value := range values {
		squares := 0.0
		for i := range x.Rows {
			squares += kernel.Abs2(ax.At(i, j) - kernel.Make[T](value, 0)*x.At(i, j))
		}
		residual = max(residual, math.Sqrt(squares))
	}
	return residual, kernel.MaxPart(gram.Data)
}

func checkPairs[T Scalar](t *testing.T, name string, a kernel.Mat[T], norm float64, values []float64, x kernel.Mat[T]) {
	t.Helper()
	if x.Rows != a.Rows || x.Cols != len(values) || !slices.IsSorted(values) {
		t.Fatalf("%s: %d × %d vectors for values %v", name, x.Rows, x.Cols, values)
	}
	residual, orthogonality := defects(a, values, x)
	if limit := allowed(a.Rows); !(residual <= limit*norm && orthogonality <= limit) {
		t.Errorf("%s, order %d: residual %.2g, orthogonality %.2g, allowed %.2g", name, a.Rows, residual/norm, orthogonality, limit)
	}
}

// upperOnly spoils all that must not be read.
func upperOnly[T Scalar](a kernel.Mat[T]) kernel.Mat[T] {
	a = a.Clone()
	for i := range a.Rows {
		for j := range i {
			a.Set(i, j, kernel.Make[T](math.NaN(), 0))
		}
		a.Set(i, i, kernel.Make[T](kernel.Re(a.At(i, i)), 7))
	}
	return a
}

func bothScalars(t *testing.T, onReal, onComplex func(*testing.T, *rand.Rand)) {
	t.Run("real", func(t *testing.T) { onReal(t, rand.New(rand.NewPCG(1, 2))) })
	t.Run("complex", func(t *testing.T) { onComplex(t, rand.New(rand.NewPCG(3, 4))) })
}

func testFamilies[T Scalar](t *testing.T, r *rand.Rand) {
	for _, n := range []int{0, 1, 2, 3, 5, 8, 9, 16, 17, 18, 33, 34, 35, 64, 101, 210} {
		for name, a := range families[T](r, n) {
			values, x, err := Decompose(t.Context(), nil, upperOnly(a))
			if err != nil {
				t.Fatal(name, n, err)
			}
			checkPairs(t, name, a, spectralNorm(values), values, x)
		}
	}
}

func TestFamilies(t *testing.T) { bothScalars(t, testFamilies[float64], testFamilies[complex128]) }

func testSelect[T Scalar](t *testing.T, r *rand.Rand) {
	for _, n := range []int{0, 7, 40, 131} {
		for name, a := range families[T](r, n) {
			for _, share := range []float64{0, 0.3, 1} {
				var chosen []float64
				values, x, err := Select(t.Context(), par.New(3), a.Clone(), func(values []float64) (indices []int) {
					r := rand.New(rand.NewPCG(5, uint64(n)))
					for i, value := range values {
						if r.Float64() < share {
							indices, chosen = append(indices, i), append(chosen, value)
						}
					}
					return indices
				})
				if err != nil || len(values) != n {
					t.Fatal(name, n, len(values), err)
				}
				checkPairs(t, name, a, spectralNorm(values), chosen, x)
			}
		}
	}
}

func TestSelect(t *testing.T) { bothScalars(t, testSelect[float64], testSelect[complex128]) }

// The real matrix [Re −Im; Im Re] has each eigenvalue of a Hermitian one twice.
func testAgainstGonum[T Scalar](t *testing.T, r *rand.Rand) {
	const n = 45
	for name, a := range families[T](r, n) {
		embedded := mat.NewSymDense(2*n, nil)
		for i := range n {
			for j := range n {
				embedded.SetSym(i, j, kernel.Re(a.At(i, j)))
				embedded.SetSym(n+i, n+j, kernel.Re(a.At(i, j)))
				embedded.SetSym(n+i, j, kernel.Im(a.At(i, j)))
			}
		}
		var oracle mat.EigenSym
		values, _, err := Decompose(t.Context(), nil, a)
		if err != nil || !oracle.Factorize(embedded, false) {
			t.Fatal(name, err)
		}
		for i, want := range oracle.Values(nil) {
			if !(math.Abs(values[i/2]-want) <= allowed(n)*spectralNorm(values)) {
				t.Errorf("%s: value %d is %g, want %g", name, i/2, values[i/2], want)
			}
		}
	}
}

func TestAgainstGonum(t *testing.T) {
	bothScalars(t, testAgainstGonum[float64], testAgainstGonum[complex128])
}

func TestTridiagonalClosedForms(t *testing.T) {
	for _, n := range []int{0, 1, 2, 16, 17, 100, 513} {
		for name, c := range map[string]struct{ coupling, value func(i int) float64 }{
			"path": {func(int) float64 { return -1 }, func(i int) float64 { return -2 * math.Cos(math.Pi*float64(i+1)/float64(n+1)) }},
			"Kac":  {func(i int) float64 { return math.Sqrt(float64((i + 1) * (n - 1 - i))) }, func(i int) float64 { return float64(2*i - n + 1) }},
		} {
			couplings := make([]float64, max(n-1, 0))
			for i := range couplings {
				couplings[i] = c.coupling(i)
			}
			values, x, err := Tridiagonal(t.Context(), make([]float64, n), couplings)
			if err != nil {
				t.Fatal(err)
			}
			a := tridiagonal[float64](n, func(int) float64 { return 0 }, func(i int) float64 { return couplings[i] })
			checkPairs(t, name, a, spectralNorm(values), values, x)
			for i, value := range values {
				if !(math.Abs(value-c.value(i)) <= 16*roundoff*max(1, spectralNorm(values))) {
					t.Errorf("%s, order %d: value %d is %g, want %g", name, n, i, value, c.value(i))
				}
			}
		}
	}
}

func testScales[T Scalar](t *testing.T, r *rand.Rand) {
	a := blockTridiagonal[T](r, 50, 50)
	for _, scale := range []float64{1e-305, 1e-160, 1e160, 1e305} {
		scaled := a.Clone()
		kernel.Scale(scaled.Data, scale, scaled.Data)
		values, x, err := Decompose(t.Context(), nil, scaled)
		if err != nil {
			t.Fatal(scale, err)
		}
		kernel.Scale(values, 1/scale, values)
		checkPairs(t, fmt.Sprint(scale), a, spectralNorm(values), values, x)
	}
	const least = math.SmallestNonzeroFloat64
	values, _, err := Decompose(t.Context(), nil, hermitian(2, func(_, _ int) T { return least }))
	if err != nil || !slices.Equal(values, []float64{0, 2 * least}) {
		t.Error("subnormal matrix:", values, err)
	}
}

func TestScales(t *testing.T) { bothScalars(t, testScales[float64], testScales[complex128]) }

func testWorkers[T Scalar](t *testing.T, r *rand.Rand) {
	a := blockTridiagonal[T](r, 420, 16)
	values, x, err := Decompose(t.Context(), par.New(4), a.Clone())
	again, y, errAgain := Decompose(t.Context(), par.New(4), a.Clone())
	if err != nil || errAgain != nil || !slices.Equal(values, again) || !slices.Equal(x.Data, y.Data) {
		t.Fatal("two runs differ", err, errAgain)
	}
	checkPairs(t, "banded", a, spectralNorm(values), values, x)
}

func TestWorkers(t *testing.T) { bothScalars(t, testWorkers[float64], testWorkers[complex128]) }

func TestBadInput(t *testing.T) {
	ctx := t.Context()
	for _, bad := range []float64{math.NaN(), math.Float64frombits(0x7ff0000000000001), math.Inf(1), math.Inf(-1)} {
		for _, column := range []int{3, 4, 19} {
			a := kernel.Identity[complex128](20)
			a.Set(3, column, complex(bad, 0))
			if _, _, err := Decompose(ctx, nil, a); !errors.Is(err, ErrNotFinite) {
				t.Error(bad, column, err)
			}
		}
		if _, _, err := Tridiagonal(ctx, []float64{1, 2}, []float64{bad}); !errors.Is(err, ErrNotFinite) {
			t.Error(bad, err)
		}
	}
	if _, _, err := Decompose(ctx, nil, hermitian(4, func(_, _ int) float64 { return 1e308 })); !errors.Is(err, ErrNotFinite) {
		t.Error("overflow:", err)
	}
	if _, _, err := Decompose(ctx, nil, kernel.NewMat[float64](2, 3)); err == nil {
		t.Error("accepted a matrix that is not square")
	}
	if _, _, err := Tridiagonal(ctx, []float64{1, 2}, nil); err == nil {
		t.Error("accepted too few off-diagonal entries")
	}
	for _, indices := range [][]int{{-1}, {3}, {1, 1}, {2, 0}} {
		if _, _, err := Select(ctx, nil, kernel.Identity[float64](3), func([]float64) []int { return indices }); err == nil {
			t.Error("accepted indices", indices)
		}
	}
}

// countdown is a context that is cancelled after a number of looks at it.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtEveryCheck(t *testing.T) {
	a := blockTridiagonal[float64](rand.New(rand.NewPCG(1, 2)), 70, 8)
	for looks := 0; ; looks++ {
		ctx := &countdown{t.Context(), looks}
		values, x, err := Decompose(ctx, nil, a.Clone())
		if ctx.left >= 0 {
			if err != nil || looks < a.Rows {
				t.Fatal(looks, err)
			}
			checkPairs(t, "after cancelled runs", a, spectralNorm(values), values, x)
			return
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatal(looks, err)
		}
	}
}
