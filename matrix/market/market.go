// Package market reads and writes matrix files.
//
// [Read] tells the format from the content: Matrix Market in all its forms,
// FEAST's files with no banner, Harwell-Boeing and Rutherford-Boeing, SciPy's
// sparse .npz and NumPy's dense .npy, each plain or compressed with gzip or
// bzip2. Text may be in UTF-8, UTF-16, UTF-32 or a legacy code page, with any
// line ends. What is ambiguous is refused, with an [*Error] that gives the
// line, the cause and the remedy.
//
// [Write] and [WriteArray] write Matrix Market files that read back exactly.
package market

import (
	"io"
	"os"

	"github.com/slicesolve/slicesolve/matrix"
)

// ReadFile is [Read] on the named file.
func ReadFile(path string) (matrix.Any, error) { return readFile(path, Read) }

// ReadGeneralFile is [ReadGeneral] on the named file.
func ReadGeneralFile(path string) (matrix.AnyGeneral, error) { return readFile(path, ReadGeneral) }

func readFile[M any](path string, read func(io.Reader) (M, error)) (none M, _ error) {
	file, err := os.Open(path)
	if err != nil {
		return none, explain(err, path)
	}
	defer file.Close()
	return read(file)
}

// Read reads r to its end and returns a [matrix.Real], or a [matrix.Complex]
// if the file's type is complex. Repeated entries are summed. Text is parsed
// on up to GOMAXPROCS goroutines, which all end before Read returns.
//
// Every error is an [*Error]. It names the file if r has a method Name() string.
func Read(r io.Reader) (matrix.Any, error) {
	a, err := readMatrix(r, hermitianKind)
	if err != nil {
		return nil, explain(err, nameOf(r))
	}
	return a.(matrix.Any), nil
}

// ReadGeneral is [Read] for a matrix of any shape and symmetry. It returns a [matrix.RealGeneral] or a
// [matrix.ComplexGeneral], with both triangles of a file that stores one, and averages nothing.
func ReadGeneral(r io.Reader) (matrix.AnyGeneral, error) {
	a, err := readMatrix(r, generalKind)
	if err != nil {
		return nil, explain(err, nameOf(r))
	}
	return a.(matrix.AnyGeneral), nil
}

func readMatrix(r io.Reader, k kind) (built, error) {
	s, err := unpack(r)
	if err != nil {
		return nil, err
	}
	switch {
	case s.startsWith(zipMagic):
		return readNPZ(s, k)
	case s.startsWith(npyMagic):
		return readNPY(s, k)
	}
	t, err := openText(s)
	if err != nil {
		return nil, err
	}
	if isBoeing(t.unread) {
		return readBoeing(t, k)
	}
	return readMarket(t, k)
}

func nameOf(r io.Reader) string {
	if named, ok := r.(interface{ Name() string }); ok {
		return named.Name()
	}
	return ""
}
