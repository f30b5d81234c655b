package market

import "github.com/slicesolve/slicesolve/matrix"

// freeElements is the size of array that a coordinate file may fill with zeros, beyond rowsPerEntry for each entry.
const freeElements = 1 << 24

// readCoordinateArray spreads the entries of a general coordinate file over a dense array, and sums repeats.
func readCoordinateArray[T matrix.Scalar](t *text, h header) (rowMajor []T, err error) {
	size := product(h.rows, h.columns)
	if err := checkArray[T](h.sizeLine, h.parts == 2, max(h.entries, size)); err != nil {
		return nil, err
	}
	if max(size, h.rows, h.columns) > freeElements+rowsPerEntry*h.entries {
		return nil, fail(h.sizeLine, matrix.ErrTooLarge, "%d entries are too few for a dense %d × %d array; check the size, or save it as .npy", h.entries, h.rows, h.columns)
	}
	blocks, lines, err := readRecords[matrix.Entry[T]](t, h, &entryFormat[T]{valueFormat[T]{h.parts, powersOfTen()}, max(h.rows, h.columns), max(h.rows, h.columns)})
	if err != nil {
		return nil, err
	}
	rowMajor = make([]T, size)
	for k, e := range (&contents[T]{blocks: blocks}).entries {
		if e.Row >= h.rows || e.Column >= h.columns {
			return nil, fail(lines.lineOf(k), matrix.ErrIndex, "entry (%d, %d) is beyond the size %d × %d; correct one or the other", e.Row+1, e.Column+1, h.rows, h.columns)
		}
		sum := &rowMajor[e.Row*h.columns+e.Column]
		if *sum += e.Value; *sum*0 != 0 {
			return nil, fail(lines.lineOf(k), matrix.ErrNotFinite, "entry (%d, %d) comes to %v; check the program that computed it", e.Row+1, e.Column+1, *sum)
		}
	}
	return rowMajor, nil
}
