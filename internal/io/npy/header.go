// Package npy reads and writes NumPy's .npy arrays.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

const maxHeaderBytes = 1 << 16

// ErrFormat reports a file that is not a whole .npy array of the kind asked for.
var ErrFormat = errors.New("bad .npy array")

func formatError(format string, args ...any) error {
	return fmt.Errorf("%w: %s; save it again with numpy.save", ErrFormat, fmt.Sprintf(format, args...))
}

// Header describes an array.
type Header struct {
	// Kind is NumPy's letter: b, i, u, f, c, or S and U for text.
	Kind byte
	// Size is the number of bytes in an element.
	Size         int
	BigEndian    bool
	FortranOrder bool
	Shape        []int
}

// Len returns the number of elements.
func (h Header) Len() int {
	n := 1
	for _, d := range h.Shape {
		n *= d
	}
	return n
}

// IsComplex reports whether the elements are complex.
func (h Header) IsComplex() bool { return h.Kind == 'c' }

var (
	descrField = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([biufcSU])(\d{1,3})['"]`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
)

// ReadHeader reads up to the first element and no further.
func ReadHeader(r io.Reader) (Header, error) {
	var lead [12]byte
	if err := readFull(r, lead[:10]); err != nil {
		return Header{}, err
	}
	if string(lead[:6]) != Magic || lead[6] < 1 || lead[6] > 3 {
		return Header{}, formatError("it does not start as versions 1 to 3 of the format do")
	}
	if lead[6] > 1 {
		if err := readFull(r, lead[10:]); err != nil {
			return Header{}, err
		}
	}
	length := binary.LittleEndian.Uint32(lead[8:])
	if length > maxHeaderBytes {
		return Header{}, formatError("its header claims %d bytes", length)
	}
	text := make([]byte, length)
	if err := readFull(r, text); err != nil {
		return Header{}, err
	}
	return parseHeader(string(text))
}

func parseHeader(text string) (Header, error) {
	descr, order, shape := descrField.FindStringSubmatch(text), orderField.FindStringSubmatch(text), shapeField.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return Header{}, formatError("the header %.100q does not describe an array of numbers", strings.TrimSpace(text))
	}
	h := Header{Kind: descr[2][0], BigEndian: descr[1] == ">", FortranOrder: order[1] == "True"}
	h.Size, _ = strconv.Atoi(descr[3])
	if h.Kind == 'U' {
		h.Size *= 4
	}
	bytes := max(h.Size, 16)
	for _, field := range strings.Fields(strings.NewReplacer(",", " ", "L", " ").Replace(shape[1])) {
		d, err := strconv.Atoi(field)
		if err != nil || d > math.MaxInt/bytes {
			return Header{}, formatError("the shape (%.100s) is impossibly large", shape[1])
		}
		bytes *= max(d, 1)
		h.Shape = append(h.Shape, d)
	}
	return h, nil
}

func readFull(r io.Reader, p []byte) error {
	_, err := io.ReadFull(r, p)
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		return formatError("it is cut short")
	}
	return err
}
