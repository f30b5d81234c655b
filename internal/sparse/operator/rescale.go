package operator

import (
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

// Rescale divides a stored matrix of extreme size by an even power of two, so that no square
// overflows, and returns the power.
func Rescale[T matrix.Scalar](a matrix.Operator[T]) (matrix.Operator[T], int, error) {
	rows, stored := Rows(a)
	largest := kernel.MaxPart(rows.Values)
	if largest == 0 { // MaxPart reads only leading bits, which the smallest subnormal numbers lack
		for _, part := range kernel.View[float64](rows.Values) {
			largest = max(largest, math.Abs(part))
		}
	}
	_, power := math.Frexp(largest)
	if power &^= 1; !stored || -80 < power && power < 80 {
		return a, 0, nil
	}
	values, columns := slices.Clone(rows.Values), make([]int, len(rows.Columns))
	for range 2 { // the whole factor might not be a float64
		kernel.Scale(values, math.Ldexp(1, -power/2), values)
	}
	for k, column := range rows.Columns {
		columns[k] = int(column)
	}
	scaled, err := matrix.FromRows(matrix.Full, rows.Start, columns, values)
	return scaled, power, err
}
