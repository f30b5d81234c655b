package testproblem

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

// wide is the matrix high + low, in twice the usual precision. Each entry of high is then rounded only once,
// even where larger terms have cancelled, so the small eigenvalues are as prescribed.
type wide[T matrix.Scalar] struct{ high, low kernel.Mat[T] }

func newWide[T matrix.Scalar](n int) wide[T] {
	return wide[T]{kernel.NewMat[T](n, n), kernel.NewMat[T](n, n)}
}

// congruence replaces m by G·m·Gᴴ, where G acts on unknowns i and j.
func (m wide[T]) congruence(i, j int, g [2][2]T) {
	n := m.high.Rows
	for k := range n {
		m.mix([2]int{i*n + k, j*n + k}, g)
	}
	conjugate := [2][2]T{{kernel.Conj(g[0][0]), kernel.Conj(g[0][1])}, {kernel.Conj(g[1][0]), kernel.Conj(g[1][1])}}
	for k := range n {
		m.mix([2]int{k*n + i, k*n + j}, conjugate)
	}
}

// mix multiplies the vector of two entries by g.
func (m wide[T]) mix(at [2]int, g [2][2]T) {
	terms := [2][2]T{{m.high.Data[at[0]], m.low.Data[at[0]]}, {m.high.Data[at[1]], m.low.Data[at[1]]}}
	if terms == [2][2]T{} {
		return
	}
	for row, place := range at {
		var re, im exactSum
		for column, factor := range g[row] {
			for _, x := range terms[column] {
				re.add(kernel.Re(factor), kernel.Re(x))
				if kernel.IsComplex[T]() {
					re.add(-kernel.Im(factor), kernel.Im(x))
					im.add(kernel.Re(factor), kernel.Im(x))
					im.add(kernel.Im(factor), kernel.Re(x))
				}
			}
		}
		re.high, re.low = twoSum(re.high, re.low)
		im.high, im.low = twoSum(im.high, im.low)
		m.high.Data[place], m.low.Data[place] = kernel.Make[T](re.high, im.high), kernel.Make[T](re.low, im.low)
	}
}

// exactSum is a sum of products that keeps their rounding errors.
type exactSum struct{ high, low float64 }

func (s *exactSum) add(x, y float64) {
	product := float64(x * y) // the conversion forbids fusing
	sum, lost := twoSum(s.high, product)
	s.high, s.low = sum, s.low+lost+math.FMA(x, y, -product)
}

func twoSum(x, y float64) (sum, lost float64) {
	sum = x + y
	part := sum - x
	return sum, (x - (sum - part)) + (y - part)
}

// less returns s − x·y.
func (s exactSum) less(x, y exactSum) exactSum {
	s.add(-x.high, y.high)
	s.high, s.low = twoSum(s.high, s.low-(x.high*y.low+x.low*y.high))
	return s
}

// over returns s/d.
func (s exactSum) over(d exactSum) exactSum {
	first := exactSum{high: s.high / d.high}
	first.high, first.low = twoSum(first.high, s.less(first, d).high/d.high)
	return first
}
