package kernel

import "math"

// Sums are a row of sums in twice the working precision: each is High + Low, and Size is the sum of its terms' moduli.
// A sum of k terms errs by at most (k·ε)² times its Size.
type Sums struct{ High, Low, Size []float64 }

// NewSums returns a row of the given length.
func NewSums(length int) Sums {
	return Sums{make([]float64, length), make([]float64, length), make([]float64, length)}
}

// TwoSum returns x + y as rounded, and what that loses.
func TwoSum(x, y float64) (sum, lost float64) {
	sum = x + y
	part := sum - x
	return sum, (x - (sum - part)) + (y - part)
}

// TwoProduct returns x·y as rounded, and what that loses.
func TwoProduct(x, y float64) (product, lost float64) {
	product = float64(x * y) // the conversion forbids fusing
	return product, math.FMA(x, y, -product)
}

// Set makes the sums Σₖ values[k·step]·x.Row(columns[k]).
func (s Sums) Set(values []float64, step int, columns []int32, x Mat[float64]) {
	high, low, size := s.High[:x.Cols], s.Low[:x.Cols], s.Size[:x.Cols]
	if active != portable && len(columns) > 0 && x.Cols > 0 {
		s.setVector(values, step, columns, x)
		return
	}
	clear(high)
	clear(low)
	clear(size)
	for k, column := range columns {
		for j, v := range x.Row(int(column)) {
			product, fromProduct := TwoProduct(values[k*step], v)
			sum, fromSum := TwoSum(high[j], product)
			high[j], low[j], size[j] = sum, low[j]+(fromSum+fromProduct), size[j]+math.Abs(product)
		}
	}
}
