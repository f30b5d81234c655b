package job_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/job"
)

// Release c774c7e wrote testdata/c774c7e and the filter file, so neither may be regenerated.
// Only the absolute paths in job.json and run.sbatch are edited, to lie under /original.
//
//	slicesolve filter design --gap 0.9 --poles 8 --name mine -o mine.json
//	slicesolve plan K.mtx --mass M.mtx --interval -inf,4 --slices 4 --seed 5 --filter mine.json --workers 2 --dir job
//	slicesolve run job --slice 0
//	slicesolve run job --slice 2
const releasedFilter = "../filters/testdata/c774c7e.json"

// The pencil has the eigenvalues 6(1 − cos θ)/(2 + cos θ) for θ = kπ/25, and 14 are below 4.
func checkReleasedAnswer(t *testing.T, j *job.Job) {
	t.Helper()
	p := testproblem.Elements(24)
	if result := checkMerge(t, j, p, p.Spectrum[:14], "x.npy", 1, 1); result.Stats.Filter != "mine" {
		t.Errorf("the filter is %q", result.Stats.Filter)
	}
}

func TestReleasedFolderResumes(t *testing.T) {
	const stored = "testdata/c774c7e"
	root := t.TempDir()
	must(t, os.CopyFS(root, os.DirFS(stored)))
	j, err := job.Open(filepath.Join(root, "job"))
	must(t, err)
	filter, err := filters.Load(releasedFilter)
	must(t, err)
	if spec := j.Spec(); !math.IsInf(spec.Low, -1) || spec.High != 4 || spec.Seed != 5 || !reflect.DeepEqual(spec.Filter, filter) {
		t.Errorf("%+v", spec)
	}
	var solved []int
	must(t, j.Run(t.Context(), job.Options{Finished: func(k int, already bool) {
		if !already {
			solved = append(solved, k)
		}
	}}))
	if !slices.Equal(solved, []int{1, 3}) {
		t.Errorf("solved slices %v, want only the missing 1 and 3", solved)
	}
	checkReleasedAnswer(t, j)
	for _, name := range []string{"job/job.json", "job/slices/0.npz", "job/slices/2.npz"} {
		before, err := os.ReadFile(filepath.Join(stored, name))
		must(t, err)
		if after, err := os.ReadFile(filepath.Join(root, name)); !bytes.Equal(before, after) {
			t.Errorf("%s has changed: %v", name, err)
		}
	}
}

func TestReleasedFilterFileSolves(t *testing.T) {
	filter, err := filters.Load(releasedFilter)
	must(t, err)
	spec := job.Spec{Matrix: "testdata/c774c7e/K.mtx", Mass: "testdata/c774c7e/M.mtx", High: 4, Slices: 2, Filter: filter}
	j, err := job.Plan(t.Context(), filepath.Join(t.TempDir(), "job"), spec, defaults)
	must(t, err)
	must(t, j.Run(t.Context(), defaults))
	checkReleasedAnswer(t, j)
}
