package job_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/job"
	"github.com/slicesolve/slicesolve/matrix"
	"github.com/slicesolve/slicesolve/matrix/market"
)

func TestReleasedSlicesGetBounds(t *testing.T) {
	root := t.TempDir()
	must(t, os.CopyFS(root, os.DirFS("testdata/c774c7e")))
	j, err := job.Open(filepath.Join(root, "job"))
	must(t, err)
	must(t, j.Run(t.Context(), defaults))
	result, err := j.Merge(t.Context(), "", defaults)
	must(t, err)
	if !result.Certified || len(result.Warnings) > 0 {
		t.Error(result.Warnings)
	}
	const oracle = 4e-15 // the rounding of the entries, and of the closed form
	for k, want := range testproblem.Elements(24).Spectrum[:14] {
		if bound := result.ErrorBounds[k]; !(bound > 0 && bound < 1e-10 && math.Abs(result.Values[k]-want) <= bound+oracle) {
			t.Errorf("%v ± %v, want %v", result.Values[k], bound, want)
		}
	}

	starved, err := j.Merge(t.Context(), "", job.Options{Memory: 1})
	must(t, err)
	if !slices.Equal(starved.Values, result.Values) || starved.ErrorBounds[0] != math.MaxFloat64 || starved.Certified || !strings.Contains(starved.Warnings[0], "without error bounds") {
		t.Errorf("%+v", starved)
	}
}

// A merge gives the vectors of a single solve, signs included.
func TestMergeMatchesASolve(t *testing.T) {
	// An empty row follows the chain of 12, in both matrices.
	var stiffness, mass []matrix.Entry[float64]
	for i := range 12 {
		stiffness, mass = append(stiffness, matrix.Entry[float64]{Row: i, Column: i, Value: 2}), append(mass, matrix.Entry[float64]{Row: i, Column: i, Value: 3})
		if i > 0 {
			stiffness = append(stiffness, matrix.Entry[float64]{Row: i, Column: i - 1, Value: -1})
		}
	}
	dir := t.TempDir()
	for name, spec := range map[string]job.Spec{
		"buckling": {Matrix: "../testdata/column.K.mtx", Mass: "../testdata/column.G.mtx", Low: -1200, High: 1200, Slices: 4, Tolerance: 1e-9},
		"repaired": {Matrix: save(t, filepath.Join(dir, "K.mtx"), testproblem.Build(13, stiffness), 1), Mass: save(t, filepath.Join(dir, "M.mtx"), testproblem.Build(13, mass), 1), High: 2, Slices: 3},
	} {
		j, err := job.Plan(t.Context(), filepath.Join(dir, name), spec, defaults)
		must(t, err)
		must(t, j.Run(t.Context(), defaults))
		merged, err := j.Merge(t.Context(), filepath.Join(dir, "x.npy"), defaults)
		must(t, err)
		file, err := os.Open(filepath.Join(dir, "x.npy"))
		must(t, err)
		n, m, data, err := market.ReadArray[float64](file)
		must(t, err)
		must(t, file.Close())
		a, err := market.ReadFile(spec.Matrix)
		must(t, err)
		b, err := market.ReadFile(spec.Mass)
		must(t, err)
		whole, err := eigen.Solve(a.(matrix.Real), spec.Low, spec.High, eigen.WithMass(b.(matrix.Real)))
		must(t, err)
		x := mat.NewDense(n, m, data)
		if m != 12 || len(j.Slices()) != spec.Slices || !merged.Certified || len(merged.Warnings) != 1 || !slices.Equal(merged.Warnings, whole.Warnings) || !mat.EqualApprox(x, whole.Vectors, 1e-7) {
			t.Fatalf("%s: %d pairs in %d slices, with %q, differ from a solve", name, m, len(j.Slices()), merged.Warnings)
		}
		var gram mat.Dense
		gram.Product(x.T(), b.(matrix.Real), x)
		for k, lambda := range merged.Values {
			gram.Set(k, k, gram.At(k, k)-math.Copysign(1, lambda))
			if !(math.Abs(lambda-whole.Values[k]) <= merged.ErrorBounds[k]+whole.ErrorBounds[k]) {
				t.Errorf("%s: %v ± %v, and a solve gives %v", name, lambda, merged.ErrorBounds[k], whole.Values[k])
			}
		}
		if defect := mat.Norm(&gram, 1); !(defect < 1e-10) {
			t.Errorf("%s: XᵀBX is off by %.1e", name, defect)
		}
	}
}
