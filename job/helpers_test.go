package job_test

import (
	"bytes"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/job"
	"github.com/slicesolve/slicesolve/matrix"
	"github.com/slicesolve/slicesolve/matrix/market"
)

var defaults job.Options

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// save writes a matrix, times a factor, and returns the path. A nil matrix has the empty path.
func save[T matrix.Scalar](t *testing.T, path string, s *matrix.Sparse[T], factor float64) string {
	t.Helper()
	if s == nil {
		return ""
	}
	var entries []matrix.Entry[T]
	start, columns, values := s.Raw()
	for i := range len(start) - 1 {
		for k := start[i]; k < start[i+1] && int(columns[k]) <= i; k++ {
			entries = append(entries, matrix.Entry[T]{Row: i, Column: int(columns[k]), Value: values[k] * kernel.Make[T](factor, 0)})
		}
	}
	var text bytes.Buffer
	switch s := any(testproblem.Build(len(start)-1, entries)).(type) {
	case *matrix.Sparse[float64]:
		must(t, market.Write(&text, matrix.Real{Sparse: s}))
	case *matrix.Sparse[complex128]:
		must(t, market.Write(&text, matrix.Complex{Sparse: s}))
	}
	must(t, os.WriteFile(path, text.Bytes(), 0o666))
	return path
}

// fixture is a planned job for the lowest 30 eigenvalues of a small pencil.
type fixture struct {
	*job.Job
	problem   testproblem.Problem[float64]
	spec      job.Spec
	root, dir string
}

func newFixture(t *testing.T) fixture {
	f := fixture{problem: testproblem.Elements(9, 8), root: t.TempDir()}
	f.dir = filepath.Join(f.root, "job")
	f.spec = job.Spec{
		Matrix: save(t, filepath.Join(f.root, "K.mtx"), f.problem.A, 1), Mass: save(t, filepath.Join(f.root, "M.mtx"), f.problem.B, 1), Slices: 4,
	}
	f.spec.Low, f.spec.High = f.problem.Interval(0, 30)
	var err error
	f.Job, err = job.Plan(t.Context(), f.dir, f.spec, defaults)
	must(t, err)
	return f
}

func (f fixture) slice(k int) string { return filepath.Join(f.dir, "slices", strconv.Itoa(k)+".npz") }

// finish runs what is left of the job in dir, checks its answer, and returns the slices that it solved.
func (f fixture) finish(t *testing.T, dir string) (solved []int) {
	t.Helper()
	j, err := job.Open(dir)
	must(t, err)
	must(t, j.Run(t.Context(), job.Options{Finished: func(k int, already bool) {
		if !already {
			solved = append(solved, k)
		}
	}}))
	checkMerge(t, j, f.problem, f.problem.Spectrum[:30], "x.npy", 1, 1)
	return solved
}

// checkMerge tests every promise of an answer, for a job on the problem's A and B times the given units.
func checkMerge[T matrix.Scalar](t *testing.T, j *job.Job, p testproblem.Problem[T], want []float64, name string, aUnit, bUnit float64) *eigen.Result {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	result, err := j.Merge(t.Context(), path, defaults)
	must(t, err)
	file, err := os.Open(path)
	must(t, err)
	defer file.Close()
	n, m, x, err := market.ReadArray[T](file)
	must(t, err)
	if order, _ := p.A.Dims(); !result.Certified || n != order || m != len(want) || len(result.Values) != m {
		t.Fatalf("%d values and %d × %d vectors, certified %v; want %d", len(result.Values), n, m, result.Certified, len(want))
	}
	if m == 0 {
		return result
	}
	kernel.Scale(x, math.Sqrt(bUnit), x)
	ax, bx, normB := make([]T, len(x)), x, 1.0
	if p.A.Apply(ax, x, m); p.B != nil {
		bx, normB = make([]T, len(x)), norm(p.B)
		p.B.Apply(bx, x, m)
	}
	tolerance, largest := j.Spec().Tolerance, max(-want[0], want[m-1])
	for k, exact := range want {
		lambda, residual, length := result.Values[k]*bUnit/aUnit, 0.0, 0.0
		for i := k; i < len(x); i += m {
			residual, length = residual+kernel.Abs2(ax[i]-kernel.Make[T](lambda, 0)*bx[i]), length+kernel.Abs2(x[i])
		}
		residual = math.Sqrt(residual/length) / (norm(p.A) + math.Abs(lambda)*normB)
		if !(math.Abs(lambda-exact) <= 100*tolerance*largest+1e-15 && residual <= tolerance && residual <= 2*result.Residuals[k]+1e-15) {
			t.Errorf("pair %d: %v for %v, with residual %.1e, reported as %.1e", k, lambda, exact, residual, result.Residuals[k])
		}
		for l := range k + 1 {
			var product complex128
			if l == k {
				product = -1
			}
			for i := 0; i < len(x); i += m {
				product += kernel.Complex(kernel.Conj(x[i+l]) * bx[i+k])
			}
			if !(cmplx.Abs(product) <= 1e-10) {
				t.Fatalf("vectors %d and %d are off orthonormal by %.1e", l, k, cmplx.Abs(product))
			}
		}
	}
	return result
}

func norm[T matrix.Scalar](s *matrix.Sparse[T]) (most float64) {
	start, _, values := s.Raw()
	for i := range len(start) - 1 {
		sum := 0.0
		for _, v := range values[start[i]:start[i+1]] {
			sum += kernel.Abs(v)
		}
		most = max(most, sum)
	}
	return most
}
