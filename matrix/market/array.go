package market

import (
	"io"

	"github.com/slicesolve/slicesolve/internal/io/npy"
	"github.com/slicesolve/slicesolve/matrix"
)

// ReadArray reads a dense matrix of any shape, such as a set of vectors, from
// a general Matrix Market file (array or coordinate) or a .npy file, and returns it row by row.
// A real file can be read as complex, but not the reverse. Compression,
// encodings and errors are those of [Read].
func ReadArray[T matrix.Scalar](r io.Reader) (rows, columns int, rowMajor []T, err error) {
	rows, columns, rowMajor, err = readArray[T](r)
	if err != nil {
		return 0, 0, nil, explain(err, nameOf(r))
	}
	return rows, columns, rowMajor, nil
}

func readArray[T matrix.Scalar](r io.Reader) (rows, columns int, rowMajor []T, err error) {
	s, err := unpack(r)
	if err != nil {
		return 0, 0, nil, err
	}
	if s.startsWith(zipMagic) {
		return 0, 0, nil, fail(0, ErrFormat, "this is a zip or .npz archive; save the vectors as one dense array, with numpy.save")
	}
	if !s.startsWith(npyMagic) {
		return readMarketArray[T](s)
	}
	h, err := npy.ReadHeader(s)
	if err == nil {
		err = checkArray[T](0, h.IsComplex(), h.Len())
	}
	if err != nil {
		return 0, 0, nil, err
	}
	rows, columns, rowMajor, err = npy.ReadMatrix[T](s, h)
	for k, v := range rowMajor {
		if v*0 != 0 {
			return 0, 0, nil, fail(0, matrix.ErrNotFinite, "element (%d, %d) is %v; check the program that computed it", k/columns, k%columns, v)
		}
	}
	return rows, columns, rowMajor, err
}

func checkArray[T matrix.Scalar](line int, fileIsComplex bool, entries int) error {
	if fileIsComplex && !isComplex[T]() {
		return fail(line, ErrFormat, "the array is complex where a real one is needed; check that this is the right file")
	}
	return checkEntries(line, entries)
}

func readMarketArray[T matrix.Scalar](s *source) (rows, columns int, rowMajor []T, err error) {
	t, err := openText(s)
	if err != nil {
		return 0, 0, nil, err
	}
	h, err := readHeader(t)
	if err != nil {
		return 0, 0, nil, err
	}
	if !h.hasBanner || h.symmetry != general || h.isVector && !h.isArray {
		return 0, 0, nil, fail(h.sizeLine, ErrFormat, `this is not a "general" "matrix"; save the vectors as one, or as .npy`)
	}
	if !h.isArray {
		rowMajor, err = readCoordinateArray[T](t, h)
		return h.rows, h.columns, rowMajor, err
	}
	if err := checkArray[T](h.sizeLine, h.parts == 2, h.entries); err != nil {
		return 0, 0, nil, err
	}
	blocks, _, err := readRecords[T](t, h, &valueFormat[T]{h.parts, powersOfTen()})
	if err != nil {
		return 0, 0, nil, err
	}
	rowMajor = make([]T, h.entries)
	i, j := 0, 0
	for _, values := range blocks {
		for _, v := range values {
			rowMajor[i*h.columns+j] = v
			if i++; i == h.rows {
				i, j = 0, j+1
			}
		}
	}
	return h.rows, h.columns, rowMajor, nil
}
