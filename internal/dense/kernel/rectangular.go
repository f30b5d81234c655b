package kernel

// MulRectangular is MulPiece for rows of any length: x has a row for each of their columns.
func (s Sparse[T]) MulRectangular(y, x Mat[T], first int) {
	y.mustBe(y.Rows, x.Cols)
	// Row i of a product also reads row i of x, for the shift, so no piece is longer than x.
	for lo := 0; lo < y.Rows; lo += x.Rows {
		hi := min(lo+x.Rows, y.Rows)
		piece := Sparse[T]{s.Start[first+lo : first+hi+1], s.Columns, s.Values}
		piece.mulRange(y.RowRange(lo, hi), x, Terms{Scale: 1}, 0, hi-lo)
	}
}
