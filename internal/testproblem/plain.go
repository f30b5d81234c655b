package testproblem

import (
	"math"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

// The dense algebra here is by plain loops, so that it can judge the kernels.

// Gaussian returns a matrix of normal entries with no gap between rows.
func Gaussian[T matrix.Scalar](r *rand.Rand, rows, cols int) kernel.Mat[T] {
	return Tabulate(rows, cols, func(_, _ int) T { return kernel.Make[T](r.NormFloat64(), r.NormFloat64()) })
}

// Strided is Gaussian with gaps between the rows.
func Strided[T matrix.Scalar](r *rand.Rand, rows, cols int) kernel.Mat[T] {
	return Gaussian[T](r, rows, cols+3).ColRange(1, cols+1)
}

// Tabulate returns the matrix of the given entries.
func Tabulate[T matrix.Scalar](rows, cols int, entry func(i, j int) T) kernel.Mat[T] {
	m := kernel.Shape(make([]T, rows*cols), rows, cols)
	for k := range m.Data {
		m.Data[k] = entry(k/cols, k%cols)
	}
	return m
}

// Product returns a·b.
func Product[T matrix.Scalar](a, b kernel.Mat[T]) kernel.Mat[T] {
	return Tabulate(a.Rows, b.Cols, func(i, j int) (sum T) {
		for k, v := range a.Row(i) {
			sum += v * b.At(k, j)
		}
		return sum
	})
}

// Inner returns aᴴ·b.
func Inner[T matrix.Scalar](a, b kernel.Mat[T]) kernel.Mat[T] {
	return Product(Tabulate(a.Cols, a.Rows, func(i, j int) T { return kernel.Conj(a.At(j, i)) }), b)
}

// Sum returns alpha·x + beta·y. For a real T the factors are real.
func Sum[T matrix.Scalar](alpha complex128, x kernel.Mat[T], beta complex128, y kernel.Mat[T]) kernel.Mat[T] {
	a, b := kernel.FromComplex[T](alpha), kernel.FromComplex[T](beta)
	return Tabulate(x.Rows, x.Cols, func(i, j int) T { return a*x.At(i, j) + b*y.At(i, j) })
}

// Times returns m·x, where a nil m is the identity. V is complex if T is.
func Times[T, V matrix.Scalar](m *matrix.Sparse[T], x kernel.Mat[V]) kernel.Mat[V] {
	if m == nil {
		return Tabulate(x.Rows, x.Cols, x.At)
	}
	start, columns, values := m.Raw()
	return Tabulate(x.Rows, x.Cols, func(i, j int) (sum V) {
		for k := start[i]; k < start[i+1]; k++ {
			sum += kernel.FromComplex[V](kernel.Complex(values[k])) * x.At(int(columns[k]), j)
		}
		return sum
	})
}

// Shifted returns (A − zB)·x. V is complex if T or z is.
func Shifted[T, V matrix.Scalar](p Problem[T], z complex128, x kernel.Mat[V]) kernel.Mat[V] {
	return Sum(1, Times(p.A, x), -z, Times(p.B, x))
}

// Largest returns the largest modulus of an entry, or +Inf if one is NaN.
func Largest[T matrix.Scalar](x kernel.Mat[T]) (largest float64) {
	for i := range x.Rows {
		for _, v := range x.Row(i) {
			if largest = max(largest, kernel.Abs(v)); math.IsNaN(largest) {
				return math.Inf(1)
			}
		}
	}
	return largest
}

// Distance returns Largest(x − y), or +Inf if the shapes differ.
func Distance[T matrix.Scalar](x, y kernel.Mat[T]) float64 {
	if x.Rows != y.Rows || x.Cols != y.Cols {
		return math.Inf(1)
	}
	return Largest(Sum(1, x, -1, y))
}
