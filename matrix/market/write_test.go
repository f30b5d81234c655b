package market

import (
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/matrix"
)

func TestArrayRoundTrip(t *testing.T) {
	checkArrayRoundTrip(t, 3, 2, []float64{math.Pi, -1e-310, math.MaxFloat64, 0, 0.1, 1e22})
	checkArrayRoundTrip(t, 1, 2, []complex128{1i / 3, 2})
	checkArrayRoundTrip[float64](t, 5, 0, nil)
}

func TestStreamedArray(t *testing.T) {
	var got strings.Builder
	err := errors.Join(WriteArrayHeader[float64](&got, 2, 3), WriteColumns(&got, 2, 2, []float64{1, 3, 2, 4}), WriteColumns(&got, 2, 1, []float64{5, 6}))
	if want := "%%MatrixMarket matrix array real general\n2 3\n1\n2\n3\n4\n5\n6\n"; err != nil || got.String() != want {
		t.Errorf("got %q, %v", got.String(), err)
	}
}

func TestArrayRefusals(t *testing.T) {
	for file, cause := range map[string]error{
		clean: ErrFormat,
		"%%MatrixMarket matrix array complex general\n1 1\n1 2\n": ErrFormat,
		"%%MatrixMarket matrix array real general\n2 2\n1\n":      ErrTruncated,
		array("<c16", "1,", []complex128{1}):                      ErrFormat,
		array("<f8", "1,", []float64{math.NaN()}):                 matrix.ErrNotFinite,
	} {
		if _, _, _, err := ReadArray[float64](strings.NewReader(file)); !errors.Is(err, cause) {
			t.Errorf("%q: got %v, want %v", file, err, cause)
		}
	}
}

func TestWriteFailures(t *testing.T) {
	a, _ := Read(strings.NewReader(clean))
	r, closed := io.Pipe()
	r.Close()
	for k, c := range [][2]error{
		{Write(closed, a), io.ErrClosedPipe},
		{WriteColumns(closed, 1, 1, []float64{1}), io.ErrClosedPipe},
		{Write(io.Discard, nil), matrix.ErrEmpty},
		{Write(io.Discard, matrix.Complex{}), matrix.ErrEmpty},
		{WriteArray(io.Discard, 2, 2, []float64{1}), matrix.ErrStructure},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: got %v, want %v", k, c[0], c[1])
		}
	}
}
