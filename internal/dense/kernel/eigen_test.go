package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func mustBeNear[T Scalar](t *testing.T, what string, got, want []T) {
	t.Helper()
	for i := range want {
		if !(Abs(got[i]-want[i]) <= rounding[T]()*(1+Abs(want[i]))) {
			t.Fatalf("%s: entry %d of %d is %v, want %v", what, i, len(want), got[i], want[i])
		}
	}
}

func testVecMul[T float64 | complex128](t *testing.T, r *rand.Rand) {
	for trial := range 90 {
		s, cols := side(trial%3), VecCols*r.IntN(7)
		a := randomMat[T](r, VecRows*r.IntN(cols/VecRows+1), cols)
		x, y := randomMat[T](r, 1, cols).Data, randomMat[T](r, 1, cols+1).Data
		want := slices.Clone(y)
		for i := range a.Rows {
			for j := range cols {
				switch {
				case s == bothSides && j < i/VecCols*VecCols:
					a.Set(i, j, Make[T](math.NaN(), 0))
				case s == bothSides && j < i:
					a.Set(i, j, 0)
				default:
					if s != adjoint {
						want[j] += x[i] * a.At(i, j)
					}
					if s != direct {
						want[i] += x[j] * Conj(a.At(i, j))
					}
				}
			}
		}
		[]func(y, x []T, a Mat[T]){AddVecMul[T], AddVecMulAdjoint[T], AddVecMulHermitian[T]}[s](y, x, a)
		mustBeNear(t, "product", y, want)
	}
}

func TestVecMul(t *testing.T) { onEachKernel(t, testVecMul[float64], testVecMul[complex128]) }

func TestPoles(t *testing.T) {
	onEachKernel(t, func(t *testing.T, r *rand.Rand) {
		for n := range 35 {
			// The first point is zero, and so at no distance from the lanes past the end.
			for _, at := range []Point{{1, -1}, {1, 0.25}} {
				poles, weights, ratios := randomMat[float64](r, 1, n).Row(0), randomMat[float64](r, 1, n).Data, randomMat[float64](r, 1, n+1).Data
				quotients := slices.Clone(ratios)
				wantQuotients, wantRatios, want := slices.Clone(ratios), slices.Clone(ratios), make([]float64, 3)
				for i := range poles {
					poles[i] += 3
					distance := poles[i] - at.Origin - at.Offset
					wantQuotients[i] = weights[i] / distance
					wantRatios[i] *= distance / (poles[i] - 5)
					want[0] += wantQuotients[i]
					want[1] += wantQuotients[i] / distance
					want[2] += wantQuotients[i] * wantQuotients[i]
				}
				sum, slope := PoleSums(poles, weights, at)
				squares := PoleQuotients(quotients, poles, weights, at)
				MulPoleRatios(ratios, poles, at, 5)
				mustBeNear(t, "sums", []float64{sum, slope, squares}, want)
				mustBeNear(t, "quotients", quotients, wantQuotients)
				mustBeNear(t, "ratios", ratios, wantRatios)
			}
		}
	})
}

func TestDotAndRotate(t *testing.T) {
	onEachKernel(t, func(t *testing.T, r *rand.Rand) {
		for n := range 35 {
			x, y := randomMat[float64](r, 1, n+1).Data, randomMat[float64](r, 1, n+1).Data
			wantX, wantY, dot := slices.Clone(x), slices.Clone(y), 0.0
			for i := range n {
				wantX[i], wantY[i] = 0.6*x[i]-0.8*y[i], 0.8*x[i]+0.6*y[i]
				dot += x[i] * y[i]
			}
			mustBeNear(t, "dot", []float64{Dot(x[:n], y)}, []float64{dot})
			Rotate(x[:n], y, 0.6, 0.8)
			mustBeNear(t, "x", x, wantX)
			mustBeNear(t, "y", y, wantY)
		}
	})
}
