package matrix

import (
	"errors"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

func TestGeneralFromEveryType(t *testing.T) {
	dense := mat.NewDense(2, 3, []float64{1, 2, 0, 0, 3, 4})
	coo := sparse.NewCOO(2, 3, []int{0, 0, 1, 1}, []int{0, 1, 1, 2}, []float64{1, 2, 3, 4})
	own, err := NewGeneral(2, 3, []Entry[float64]{{1, 2, 1}, {0, 1, 2}, {1, 1, 3}, {1, 0, 0}}, []Entry[float64]{{0, 0, 1}, {1, 2, 3}})
	if err != nil {
		t.Fatal(err)
	}
	for _, a := range []mat.Matrix{dense, coo, coo.ToCSR(), coo.ToCSC(), mat.NewBandDense(2, 3, 0, 1, []float64{1, 2, 3, 4}), RealGeneral{own}} {
		plain, err := GeneralFromMatrix(a)
		transposed, transposedErr := GeneralFromMatrix(a.T())
		if err != nil || transposedErr != nil || !mat.Equal(plain, dense) || !mat.Equal(transposed, dense.T()) || plain.NonZeros() != 4 {
			t.Errorf("%T is misread: %v, %v", a, err, transposedErr)
		}
	}
	z := mat.NewCDense(1, 2, []complex128{1i, 2 - 1i})
	stored, _ := GeneralFromCMatrix(z)
	hermitian, _ := FromCMatrix(mat.NewCDense(2, 2, []complex128{1, 1i, -1i, 2}))
	for _, a := range []mat.CMatrix{z, z.H(), z.T(), stored.H(), stored.T(), hermitian, hermitian.T(), RealGeneral{own}.Complex()} {
		if got, err := GeneralFromCMatrix(a); err != nil || !mat.CEqual(got, a) {
			t.Errorf("%T is misread: %v", a, err)
		}
	}
}

func TestGeneralRefusals(t *testing.T) {
	for want, c := range map[error]struct {
		rows, columns int
		entry         Entry[float64]
	}{
		ErrEmpty:     {3, 0, Entry[float64]{}},
		ErrTooLarge:  {1, MaxDimension + 1, Entry[float64]{}},
		ErrIndex:     {3, 2, Entry[float64]{0, 2, 1}},
		ErrNotFinite: {2, 3, Entry[float64]{0, 2, math.Inf(1)}},
	} {
		if _, err := NewGeneral(c.rows, c.columns, []Entry[float64]{c.entry}); !errors.Is(err, want) {
			t.Errorf("%v, want %v", err, want)
		}
	}
	for _, a := range []mat.Matrix{nil, Real{}, RealGeneral{}, (*mat.Dense)(nil)} {
		if _, err := GeneralFromMatrix(a); !errors.Is(err, ErrEmpty) {
			t.Errorf("an empty %T gives %v", a, err)
		}
	}
}
