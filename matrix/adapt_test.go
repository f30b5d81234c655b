package matrix

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

var (
	_ mat.Symmetric = Real{}
	_ mat.CMatrix   = Complex{}
)

// onlyRows and onlyColumns hide all but one way of listing the entries.
type (
	onlyRows struct {
		mat.Matrix
		mat.RowNonZeroDoer
	}
	onlyColumns struct {
		mat.Matrix
		mat.ColNonZeroDoer
	}
)

func TestFromMatrix(t *testing.T) {
	elements := []float64{4, 1, 0, 1, 5, 2, 0, 2, 6}
	want := mat.NewDense(3, 3, elements)
	// The rows are unsorted and repeat an entry.
	start, rows := []int{0, 3, 6, 8}, []int{0, 0, 0, 1, 1, 1, 2, 2}
	columns, values := []int{0, 1, 0, 2, 1, 0, 1, 2}, []float64{3, 1, 1, 2, 5, 1, 2, 6}
	columnsBefore, valuesBefore := slices.Clone(columns), slices.Clone(values)
	csr, csc := sparse.NewCSR(3, 3, start, columns, values), sparse.NewCSC(3, 3, start, columns, values)
	dok := sparse.NewDOK(3, 3)
	for k, v := range elements {
		dok.Set(k/3, k%3, v)
	}
	for _, a := range []mat.Matrix{
		want, mat.NewSymDense(3, []float64{4, 1, 0, 9, 5, 2, 9, 9, 6}),
		csr, csc, dok, sparse.NewCOO(3, 3, rows, columns, values), onlyRows{csr, csr}, onlyColumns{csc, csc},
		sparse.NewCOO(3, 3, rows, columns, values).ToCSR(), sparse.NewCOO(3, 3, rows, columns, values).ToCSC(),
		sparse.NewCSR(3, 3, start, append(slices.Clone(columns), 0), values),
		mat.NewBandDense(3, 3, 1, 1, []float64{9, 4, 1, 1, 5, 2, 2, 6, 9}),
		mat.NewSymBandDense(3, 1, []float64{4, 1, 5, 2, 6, 9}),
		mat.NewTridiag(3, []float64{1, 2}, []float64{4, 5, 6}, []float64{1, 2}),
	} {
		for _, view := range []mat.Matrix{a, a.T(), mat.Transpose{Matrix: mat.Transpose{Matrix: a}}} {
			if got, err := FromMatrix(view); err != nil || got.NonZeros() != 7 || !mat.Equal(got, want) {
				t.Errorf("%T of %T: %v", view, a, err)
			}
		}
	}
	if !slices.Equal(columns, columnsBefore) || !slices.Equal(values, valuesBefore) {
		t.Error("the input was modified")
	}
	a, _ := FromMatrix(want)
	for _, view := range []mat.Matrix{a, &a, mat.Transpose{Matrix: a}} {
		if same, err := FromMatrix(view); err != nil || same != a {
			t.Errorf("%T was copied: %v", view, err)
		}
	}
}

// These are too large to be read element by element.
func TestStructuredTypesAreReadSparsely(t *testing.T) {
	const n = 2 * maxDenseDimension
	ones := slices.Repeat([]float64{1}, n)
	band := mat.NewBandDense(n, n, 0, 0, ones)
	for _, a := range []mat.Matrix{
		mat.NewDiagDense(n, ones), mat.NewDiagDense(n, ones).T(), band.TBand(), sparse.NewDIA(n, n, ones),
		mat.NewTriBandDense(n, 0, mat.Upper, ones).TTri(), mat.NewTridiag(n, nil, nil, nil),
	} {
		if got, err := FromMatrix(a); err != nil || got.At(n-1, n-1) != a.At(n-1, n-1) {
			t.Errorf("%T: %v", a, err)
		}
	}
	if _, err := FromMatrix(struct{ mat.Matrix }{band}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a matrix with only At: %v", err)
	}
}

func TestFromMatrixRefusals(t *testing.T) {
	for cause, inputs := range map[error][]mat.Matrix{
		ErrEmpty:     {nil, (*mat.Dense)(nil), (*sparse.CSR)(nil), (*Real)(nil), (*mat.Transpose)(nil), mat.Transpose{}, &mat.Dense{}, Real{}, Real{new(Sparse[float64])}},
		ErrNotSquare: {mat.NewDense(2, 3, nil), mat.NewVecDense(2, nil).T()},
		ErrTooLarge:  {sparse.NewDOK(MaxDimension+1, MaxDimension+1)},
		ErrNotFinite: {mat.NewDense(1, 1, []float64{math.NaN()}), sparse.NewDIA(1, 1, []float64{math.Inf(-1)})},
		ErrIndex:     {sparse.NewCOO(2, 2, []int{2}, []int{0}, []float64{1})},
		ErrStructure: {
			sparse.NewCSR(2, 2, []int{0, 1, 5}, []int{0}, []float64{1}),
			sparse.NewCSR(2, 2, []int{0, 1}, []int{0, 1}, []float64{1, 1}),
			sparse.NewCSC(2, 2, []int{1, 1, 2}, []int{0, 1}, []float64{1, 1}),
			sparse.NewCSR(3, 3, []int{0, 1, 0, 1}, []int{0}, []float64{1}),
			sparse.NewCOO(2, 2, []int{0}, []int{0, 1}, []float64{1, 1}),
		},
		ErrOneTriangle: {mat.NewTriDense(2, mat.Lower, []float64{1, 0, 1, 1})},
	} {
		for k, a := range inputs {
			if _, err := FromMatrix(a); !errors.Is(err, cause) {
				t.Errorf("input %d, %T: got %v, want %v", k, a, err, cause)
			}
		}
	}
	_, err := FromMatrix(mat.NewDense(2, 2, []float64{1, 2, 3, 4}).T())
	if e, ok := errors.AsType[*EntryError](err); !ok || *e != (EntryError{ErrNotHermitian, 0, 1, 3, 2}) {
		t.Errorf("a transpose: %v", err)
	}
}

type complexList struct {
	mat.CMatrix
	entries []Entry[complex128]
}

func (c complexList) DoNonZero(visit func(i, j int, v complex128)) {
	for _, e := range c.entries {
		visit(e.Row, e.Column, e.Value)
	}
}

func TestFromCMatrix(t *testing.T) {
	dense := mat.NewCDense(2, 2, []complex128{1, 2 + 3i, 2 - 3i, 0})
	z, _ := FromCMatrix(dense)
	for _, a := range []mat.CMatrix{dense, dense.T(), dense.H(), mat.CTranspose{CMatrix: dense.H()}, z, &z, z.T(), z.H(), mat.ConjTranspose{CMatrix: z}} {
		if got, err := FromCMatrix(a); err != nil || !mat.CEqual(got, a) {
			t.Errorf("%T: %v", a, err)
		}
	}
	listed, err := FromCMatrix(complexList{mat.NewCDense(2, 2, nil), slices.Collect(z.entries)})
	if err != nil || !reflect.DeepEqual(listed, z) {
		t.Errorf("DoNonZero: %v", err)
	}
	for _, a := range []mat.CMatrix{nil, (*mat.CDense)(nil), mat.CTranspose{}, Complex{}, Real{}.Complex()} {
		if _, err := FromCMatrix(a); !errors.Is(err, ErrEmpty) {
			t.Errorf("%T: %v", a, err)
		}
	}
	a, _ := FromMatrix(mat.NewDense(2, 2, []float64{1, 2, 2, 0}))
	if !mat.CEqual(a.Complex(), mat.NewCDense(2, 2, []complex128{1, 2, 2, 0})) {
		t.Error("Complex changed the entries")
	}
}
