package testproblem

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

func checkSpectrum[T matrix.Scalar](t *testing.T, p Problem[T], got []float64, tolerance float64) {
	t.Helper()
	Near(t, p.Name, kernel.Shape(got, 1, len(got)), kernel.Shape(p.Spectrum, 1, len(p.Spectrum)), tolerance*p.Size())
}

func TestClosedFormsMatchADenseSolver(t *testing.T) {
	for _, p := range []Problem[float64]{Laplacian(1), Laplacian(9), Laplacian(3, 4, 5), Elements(7), Elements(4, 3, 2), Hypercube(5), Star(12), Elements(5, 4).Scaled(30, -20)} {
		checkSpectrum(t, p, DenseSpectrum(p.A, p.B), 1e-13)
	}
	for _, p := range []Problem[complex128]{Torus(3), Torus(4, 5)} {
		checkSpectrum(t, p, DenseSpectrum(p.A, p.B), 1e-13)
	}
}

func testPrescribed[T matrix.Scalar](t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for k := range 40 {
		spectrum, _ := AwkwardSpectrum(r, 1+r.IntN(25))
		p := Prescribed[T](r, spectrum, Disguise{Layers: k % 5, Pencil: k%2 == 0, Units: 5 * (1 - k%2)})
		checkSpectrum(t, p, DenseSpectrum(p.A, p.B), 1e-13)
	}
}

func TestPrescribedSpectraMatchADenseSolver(t *testing.T) {
	Both(t, testPrescribed[float64], testPrescribed[complex128])
}

// A + B is definite if A is, and (A, A + B) has the eigenvalues λ/(1 + λ), with 1 for each infinite one.
// A is made definite by drawing again until the stiffnesses without mass are positive.
func testMassless[T matrix.Scalar](t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for {
		p := Prescribed[T](r, []float64{1, 3, 3, 7}, Disguise{Layers: 3, Pencil: true, Massless: 2})
		if DenseSpectrum(p.A, nil)[0] > 0 {
			got := DenseSpectrum(p.A, Build(6, append(Entries(p.A), Entries(p.B)...)))
			p.Spectrum = []float64{1. / 2, 3. / 4, 3. / 4, 7. / 8, 1, 1}
			checkSpectrum(t, p, got, 1e-13)
			return
		}
	}
}

func TestMasslessUnknownsAddOnlyInfiniteEigenvalues(t *testing.T) {
	Both(t, testMassless[float64], testMassless[complex128])
}

func TestIntervalHoldsWhatWasAsked(t *testing.T) {
	p := Laplacian(9)
	for first := range 9 {
		for end := first + 1; end <= 9; end++ {
			low, high := p.Interval(first, end-first)
			lo, _ := slices.BinarySearch(p.Spectrum, low)
			hi, _ := slices.BinarySearch(p.Spectrum, high)
			if lo != first || hi != end {
				t.Errorf("[%v, %v] holds eigenvalues %d to %d, want %d to %d", low, high, lo, hi, first, end)
			}
		}
	}
}

func testRecord[T, Other matrix.Scalar](t *testing.T) {
	p := Prescribed[T](rand.New(rand.NewPCG(5, 6)), []float64{-math.Pi, 0, 1e-9}, Disguise{Layers: 2, Pencil: true, Massless: 2, Units: 9}).Scaled(-400, 300)
	text, err := json.Marshal(p.Record())
	var record Record
	if err != nil || json.Unmarshal(text, &record) != nil {
		t.Fatalf("%s, %v", text, err)
	}
	if q, err := Restore[T](record); err != nil || !reflect.DeepEqual(p, q) {
		t.Errorf("got %+v, %v; want %+v", q, err, p)
	}
	if _, err := Restore[Other](record); err == nil {
		t.Error("the wrong scalar type passes")
	}
	record.A.Parts = record.A.Parts[1:]
	if _, err := Restore[T](record); err == nil {
		t.Error("a missing number passes")
	}
}

func TestRecordKeepsEveryBit(t *testing.T) {
	Both(t, testRecord[float64, complex128], testRecord[complex128, float64])
}
