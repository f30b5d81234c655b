package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func testSums(t *testing.T, r *rand.Rand) {
	exact := func(x float64) *big.Float { return new(big.Float).SetPrec(300).SetFloat64(x) }
	for range 200 {
		x, step := randomMat[float64](r, 9, 1+r.IntN(21)), 1+r.IntN(2)
		columns := make([]int32, r.IntN(12))
		values := make([]float64, step*len(columns))
		for k := range columns {
			columns[k], values[k*step] = r.Int32N(9), math.Ldexp(r.NormFloat64(), r.IntN(40))
		}
		s := NewSums(x.Cols)
		s.Set(values, step, columns, x)
		for j := range x.Cols {
			rest, size := exact(s.High[j]), 0.0
			rest.Add(rest, exact(s.Low[j]))
			for k, column := range columns {
				term := exact(values[k*step])
				rest.Sub(rest, term.Mul(term, exact(x.At(int(column), j))))
				size += math.Abs(values[k*step] * x.At(int(column), j))
			}
			if off, _ := rest.Float64(); math.Abs(off) > 1e-30*size || math.Abs(s.Size[j]-size) > 1e-14*size {
				t.Fatalf("sum %d of %d is off by %.1e, with a size of %v for %v", j, x.Cols, off, s.Size[j], size)
			}
		}
	}
}

func TestSumsHaveTwiceThePrecision(t *testing.T) { onEachKernel(t, testSums) }
