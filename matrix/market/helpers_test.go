package market

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/slicesolve/slicesolve/matrix"
)

const (
	symmetricBanner = "%%MatrixMarket matrix coordinate real symmetric\n"
	generalBanner   = "%%MatrixMarket matrix coordinate real general\n"
	cleanEntries    = "1 1 4.0\n2 1 -1.5\n2 2 5.0\n3 2 0.25\n3 3 600.0\n"
	clean           = symmetricBanner + "% a comment\n3 3 5\n" + cleanEntries
	cleanFull       = "3 3 7\n" + cleanEntries + "1 2 -1.5\n2 3 0.25\n"
	cleanBoeing     = "A small matrix                                                          SMALL\n" +
		"             4             1             1             2             0\n" +
		"RSA                        3             3             5             0\n" +
		"(4I1)           (5I2)           (1P,3D11.4)\n" +
		"1356\n 1 2 2 3 3\n 4.0000D+00-1.5000D+00 5.0000D+00\n 2.5000D-01 6.0000D+02\n"
	complexBoeing = "title\n3 1 1 1\ncha 2 2 3 0\n(3i3) (3i3) (6f5.1)\n  1  3  4\n  1  2  2\n  1.0  0.0  2.0  3.0  4.0  0.0\n"
)

var (
	cleanMatrix   = [][]float64{{4, -1.5, 0}, {-1.5, 5, 0.25}, {0, 0.25, 600}}
	complexMatrix = [][]complex128{{1, 2 - 3i}, {2 + 3i, 4}}
)

func edit(text string, oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(text) }

func denseOf[T matrix.Scalar](s *matrix.Sparse[T]) [][]T {
	n, _ := s.Dims()
	rows := make([][]T, n)
	for i := range n {
		for j := range n {
			rows[i] = append(rows[i], s.At(i, j))
		}
	}
	return rows
}

// wantMatrix reads a file that must hold want, a [][]float64 or a [][]complex128.
func wantMatrix(t *testing.T, name, file string, want any) {
	t.Helper()
	var got any
	a, err := Read(strings.NewReader(file))
	switch a := a.(type) {
	case matrix.Real:
		got = denseOf(a.Sparse)
	case matrix.Complex:
		got = denseOf(a.Sparse)
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, %v; want %v", name, got, err, want)
	}
}

func gzipped(content []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	w.Write(content)
	w.Close()
	return packed.Bytes()
}

func encoded(order binary.ByteOrder, values any) string {
	content, err := binary.Append(nil, order, values)
	if err != nil {
		panic(err)
	}
	return string(content)
}

func inUTF16(order binary.ByteOrder, text string) string {
	return encoded(order, utf16.Encode([]rune(text)))
}

func array(descr, shape string, values any) string {
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }\n", descr, shape)
	return npyMagic + "\x01\x00" + string([]byte{byte(len(text)), 0}) + text + encoded(binary.LittleEndian, values)
}

func indices(values ...int32) string { return array("<i4", fmt.Sprint(len(values), ","), values) }

// members is the arrays of a .npz file, by name.
type members map[string]string

func sparseMembers(format, shape string, data []float64, others members) members {
	others["format"], others["shape"], others["data"] = array("|S3", "", []byte(format)), indices(3, 3), array("<f8", shape, data)
	return others
}

func (m members) with(name, content string) members {
	changed := maps.Clone(m)
	changed[name] = content
	return changed
}

func (m members) zipped() string {
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	for _, name := range slices.Sorted(maps.Keys(m)) {
		file, _ := w.CreateHeader(&zip.FileHeader{Name: name + ".npy"})
		file.Write([]byte(m[name]))
	}
	w.Close()
	return archive.String()
}

// cleanMembers is cleanMatrix in each of SciPy's formats.
func cleanMembers() map[string]members {
	rows := []float64{4, -1.5, -1.5, 5, 0.25, 0.25, 600}
	return map[string]members{
		"csr": sparseMembers("csr", "7,", rows, members{"indptr": indices(0, 2, 5, 7), "indices": indices(0, 1, 0, 1, 2, 1, 2)}),
		"csc": sparseMembers("csc", "7,", rows, members{"indptr": indices(0, 2, 5, 7), "indices": indices(0, 1, 0, 1, 2, 1, 2)}),
		"coo": sparseMembers("coo", "7,", rows, members{"row": indices(0, 0, 1, 1, 1, 2, 2), "col": indices(0, 1, 0, 1, 2, 1, 2)}),
		"dia": sparseMembers("dia", "3, 3", []float64{-1.5, 0.25, 99, 4, 5, 600, 99, -1.5, 0.25}, members{"offsets": indices(-1, 0, 1)}),
		"bsr": sparseMembers("bsr", "3, 3, 1", slices.Concat(cleanMatrix...), members{"indptr": indices(0, 3), "indices": indices(0, 1, 2)}),
	}
}
