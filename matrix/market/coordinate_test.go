package market

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/matrix"
)

func TestCoordinateArray(t *testing.T) {
	const banner = "%%MatrixMarket matrix coordinate real general\n"
	rows, columns, got, err := ReadArray[float64](strings.NewReader(banner + "3 2 3\n3 1 1.5\n1 2 2\n3 1 1\n"))
	if err != nil || rows != 3 || columns != 2 || !slices.Equal(got, []float64{0, 2, 0, 0, 2.5, 0}) {
		t.Errorf("%d × %d %v, %v", rows, columns, got, err)
	}
	for body, cause := range map[string]error{
		"3 2 1\n1 3 1\n": matrix.ErrIndex, "3 2 1\n4 1 1\n": matrix.ErrIndex, "3 2 2\n1 1 1\n": ErrTruncated,
		"1 1 2\n1 1 1e308\n1 1 1e308\n": matrix.ErrNotFinite, "20000 20000 1\n1 1 1\n": matrix.ErrTooLarge,
	} {
		if _, _, _, err := ReadArray[float64](strings.NewReader(banner + body)); !errors.Is(err, cause) {
			t.Errorf("%q: got %v, want %v", body, err, cause)
		}
	}
}
