package kernel

// Copy copies src to dst, which has the same shape. They may overlap if each row moves to the left.
func Copy[T Scalar](dst, src Mat[T]) {
	dst.mustBe(src.Rows, src.Cols)
	src.mustBe(dst.Rows, dst.Cols)
	switch {
	case src.Rows == 0 || src.Cols == 0:
	case src.Stride == src.Cols && dst.Stride == dst.Cols:
		copy(dst.Data, src.Data[:src.Rows*src.Cols])
	case active != portable:
		copyRowsVector(&dst.Data[0], dst.Stride, &src.Data[0], src.Stride, src.Rows, src.Cols)
	default:
		for i := range src.Rows {
			copy(dst.Row(i), src.Row(i))
		}
	}
}

// Gather copies the listed rows of src, which must be valid, to dst.
func Gather[T Scalar](dst, src Mat[T], rows []int32) {
	dst.mustBe(len(rows), src.Cols)
	if len(rows) > 0 && src.Cols > 0 && active != portable {
		moveRowsVector(dst, src, rows, true)
		return
	}
	for i, row := range rows {
		copy(dst.Row(i), src.Row(int(row)))
	}
}

// Scatter copies src to the listed rows of dst, which must be valid.
func Scatter[T Scalar](dst Mat[T], rows []int32, src Mat[T]) {
	src.mustBe(len(rows), dst.Cols)
	if len(rows) > 0 && src.Cols > 0 && active != portable {
		moveRowsVector(dst, src, rows, false)
		return
	}
	for i, row := range rows {
		copy(dst.Row(int(row)), src.Row(i))
	}
}

// Combine sets dst = alpha·x + beta·y. Either operand may be dst itself.
func Combine[T Scalar](dst []T, alpha float64, x []T, beta float64, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	switch {
	case len(dst) == 0:
	case active != portable:
		combineVector(dst, alpha, x, beta, y)
	case IsSingle[T]():
		combinePortable(View[float32](dst), float32(alpha), View[float32](x), float32(beta), View[float32](y))
	default:
		combinePortable(View[float64](dst), alpha, View[float64](x), beta, View[float64](y))
	}
}

// Scale sets dst = alpha·x.
func Scale[T Scalar](dst []T, alpha float64, x []T) { Combine(dst, alpha, x, 0, x) }

// Run is a range of consecutive places in a row.
type Run struct{ To, Length int32 }

// AddRuns adds src, piece after piece, to the runs of dst, leaving out the first skip places.
// The runs ascend, and src is as long as the places that remain.
// Later calls are expected dstAhead and srcAhead elements further on, and that memory is prefetched.
func AddRuns[T Scalar](dst, src []T, runs []Run, skip, dstAhead, srcAhead int) {
	last := runs[len(runs)-1]
	dst = dst[:last.To+last.Length]
	if active == portable {
		addRunsPortable(dst, src, runs, skip)
	} else {
		addRunsVector(dst, src, runs, skip, dstAhead, srcAhead)
	}
}

// MaxPart returns, to six digits, the largest magnitude of a real or imaginary part in x.
// It is NaN if one of them is.
func MaxPart[T Scalar](x []T) float64 {
	switch {
	case len(x) == 0:
		return 0
	case active != portable:
		return maxPartVector(x)
	case IsSingle[T]():
		return maxPartPortable(View[float32](x))
	}
	return maxPartPortable(View[float64](x))
}

// AddProducts adds x times y, entry by entry, to dst. A stride of 0 repeats a row: in dst it sums
// each column's products, and in y it scales each column of x.
func AddProducts(dst, x, y Mat[float64]) {
	dst.mustBe(x.Rows, x.Cols)
	x.mustBe(y.Rows, y.Cols)
	y.mustBe(dst.Rows, dst.Cols)
	if x.Rows > 0 && x.Cols > 0 && active != portable {
		if done := addProductsFolded(dst, x, y); done < x.Rows {
			addProductsVector(dst.RowRange(done, x.Rows), x.RowRange(done, x.Rows), y.RowRange(done, x.Rows))
		}
		return
	}
	for i := range x.Rows {
		sums, factors := dst.Row(i), y.Row(i)
		for j, v := range x.Row(i) {
			sums[j] += v * factors[j]
		}
	}
}

// addProductsFolded takes several short rows as one, which fills the vectors and keeps a repeated row's sums from
// waiting for each other. It returns how many rows it has done.
func addProductsFolded(dst, x, y Mat[float64]) (done int) {
	const width = 128
	fold := width / x.Cols
	foldable := func(m Mat[float64]) bool { return m.Stride == 0 || m.Stride == m.Cols }
	if fold < 2 || x.Rows < 8*fold || x.Stride != x.Cols || !foldable(dst) || !foldable(y) {
		return 0
	}
	rows, cols := x.Rows/fold, fold*x.Cols
	var sums, factors [width]float64
	folded := func(m Mat[float64], repeated []float64) Mat[float64] {
		if m.Stride == 0 {
			return Mat[float64]{Rows: rows, Cols: cols, Data: repeated}
		}
		return Shape(m.Data, rows, cols)
	}
	for j := 0; j < cols && y.Stride == 0; j += y.Cols {
		copy(factors[j:], y.Row(0))
	}
	addProductsVector(folded(dst, sums[:]), folded(x, nil), folded(y, factors[:]))
	for first := 0; first < cols && dst.Stride == 0; first += dst.Cols {
		for j, sum := range sums[first : first+dst.Cols] {
			dst.Data[j] += sum
		}
	}
	return rows * fold
}
