package market

import (
	"errors"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/matrix"
)

func TestReadGeneral(t *testing.T) {
	const banner = "%%MatrixMarket matrix "
	wide := mat.NewCDense(2, 3, []complex128{1, 2, 0, 0, 3, 4})
	square := func(values ...complex128) mat.CMatrix { return mat.NewCDense(2, 2, values) }
	data := []float64{1, 2, 3, 4}
	npz := func(format string, shape []int32, others members) string {
		return sparseMembers(format, "4,", data, others).with("shape", indices(shape...)).zipped()
	}
	rows := members{"indptr": indices(0, 2, 4), "indices": indices(0, 1, 1, 2)}
	for name, c := range map[string]struct {
		file string
		want mat.CMatrix
	}{
		"coordinate":        {generalBanner + "2 3 5\n1 1 1\n1 2 2\n2 2 3\n2 3 1\n2 3 3\n", wide},
		"no banner":         {"3 2 4\n1 1 1\n2 1 2\n2 2 3\n3 2 4\n", wide.T()},
		"array":             {banner + "array real general\n2 3\n1\n0\n2\n3\n0\n4\n", wide},
		"boeing":            {"title\n3 1 1 1\nRRA 2 3 4 0\n(4I2) (4I2) (4F4.1)\n 1 2 4 5\n 1 1 2 2\n 1.0 2.0 3.0 4.0\n", wide},
		"npy":               {array("<f8", "2, 3", []float64{1, 2, 0, 0, 3, 4}), wide},
		"csr":               {npz("csr", []int32{2, 3}, rows), wide},
		"csc":               {npz("csc", []int32{3, 2}, rows), wide.T()},
		"coo":               {npz("coo", []int32{2, 3}, members{"row": indices(0, 0, 1, 1), "col": indices(0, 1, 1, 2)}), wide},
		"skew":              {banner + "array real skew-symmetric\n2 2\n5\n", square(0, -5, 5, 0)},
		"hermitian":         {banner + "coordinate complex hermitian\n2 2 2\n1 1 1 0\n2 1 2 3\n", square(1, 2-3i, 2+3i, 0)},
		"complex symmetric": {banner + "coordinate complex symmetric\n2 2 2\n1 1 1 1\n2 1 2 3\n", square(1+1i, 2+3i, 2+3i, 0)},
	} {
		a, err := ReadGeneral(strings.NewReader(c.file))
		if real, ok := a.(matrix.RealGeneral); ok {
			a = real.Complex()
		}
		if err != nil || !mat.CEqual(a.(mat.CMatrix), c.want) {
			t.Errorf("%s is misread: %v", name, err)
		}
	}
	for file, want := range map[string]error{
		generalBanner + "2 3 1\n3 1 1\n":                          matrix.ErrIndex,
		generalBanner + "3 2 1\n1 3 1\n":                          matrix.ErrIndex,
		generalBanner + "3 0 0\n":                                 matrix.ErrEmpty,
		generalBanner + "1 90000000 1\n1 1 1\n":                   matrix.ErrTooLarge,
		symmetricBanner + "3 2 1\n1 1 1\n":                        matrix.ErrNotSquare,
		symmetricBanner + "2 2 2\n1 2 1\n2 1 1\n":                 matrix.ErrBothTriangles,
		banner + "coordinate complex hermitian\n1 1 1\n1 1 1 1\n": matrix.ErrNotHermitian,
		banner + "coordinate real skew-symmetric\n1 1 1\n1 1 1\n": matrix.ErrNotHermitian,
	} {
		if _, err := ReadGeneral(strings.NewReader(file)); !errors.Is(err, want) {
			t.Errorf("%q: %v, want %v", file, err, want)
		}
	}
}

func TestReadGeneralAgreesWithRead(t *testing.T) {
	for name, file := range cleanVariants() {
		want, _ := Read(strings.NewReader(file))
		if got, err := ReadGeneral(strings.NewReader(file)); err != nil || !mat.EqualApprox(got.(mat.Matrix), want.(mat.Matrix), 1e-6) {
			t.Errorf("%s is misread: %v", name, err)
		}
	}
}
