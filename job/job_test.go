package job_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/job"
	"github.com/slicesolve/slicesolve/matrix"
	"github.com/slicesolve/slicesolve/optimize"
)

// solveApart runs each slice, in a random order, as a task of its own would.
func solveApart[T matrix.Scalar](t *testing.T, p testproblem.Problem[T], spec job.Spec, name string, aUnit, bUnit float64) *eigen.Result {
	t.Helper()
	dir := t.TempDir()
	want := slices.DeleteFunc(slices.Clone(p.Spectrum), func(v float64) bool { return v < spec.Low || v > spec.High })
	spec.Matrix, spec.Mass = save(t, filepath.Join(dir, "A"), p.A, aUnit), save(t, filepath.Join(dir, "B"), p.B, bUnit)
	spec.Low, spec.High = spec.Low*aUnit/bUnit, spec.High*aUnit/bUnit
	j, err := job.Plan(t.Context(), dir, spec, defaults)
	must(t, err)
	for _, k := range rand.New(rand.NewPCG(1, 2)).Perm(len(j.Slices())) {
		task, err := job.Open(dir)
		must(t, err)
		must(t, task.RunSlice(t.Context(), k, defaults))
	}
	return checkMerge(t, j, p, want, name, aUnit, bUnit)
}

func everything(slices int) job.Spec {
	return job.Spec{Low: math.Inf(-1), High: math.Inf(1), Slices: slices}
}

func TestAnswersKeepThePromises(t *testing.T) {
	solveApart(t, testproblem.Laplacian(15, 14), job.Spec{Low: 1.01, High: 3.01, Slices: 5}, "x.mtx", 1, 1)
	solveApart(t, testproblem.Torus(7, 8), everything(4), "x.npy", 1, 1)
	solveApart(t, testproblem.Hypercube(6), everything(20), "x.npy", 1, 1)
	solveApart(t, testproblem.Laplacian(10), job.Spec{Low: 7, High: 8, Slices: 3}, "x.npy", 1, 1)
	solveApart(t, testproblem.Star(30), job.Spec{Low: -1, High: 1, Slices: 3}, "x.npy", 1, 1)
}

func TestRandomProblems(t *testing.T) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 7))
			solveApart(t, testproblem.Random[float64](r, 1+r.IntN(60)), everything(1+r.IntN(5)), "x.npy", 1, 1)
			solveApart(t, testproblem.Random[complex128](r, 1+r.IntN(40)), everything(1+r.IntN(5)), "x.mtx", 1, 1)
		})
	}
}

// A loose tolerance leaves slices far from orthogonal, so these merges must correct them, in any units.
func TestJoiningCorrects(t *testing.T) {
	p := testproblem.Elements(20, 19)
	spec := job.Spec{Slices: 3, Tolerance: 1e-6}
	spec.Low, spec.High = p.Interval(40, 45)
	for _, units := range [][2]float64{{1, 1}, {1e200, 1}, {1e-200, 1}, {1e200, 1e200}, {1, 1e-200}} {
		if result := solveApart(t, p, spec, "x.npy", units[0], units[1]); result.Stats.Flops["join"] == 0 {
			t.Errorf("units %v: nothing needed correcting", units)
		}
	}
}

// Subspace iteration leaves many residuals near the tolerance, and they add up in a join.
func TestJoiningKeepsTheTolerance(t *testing.T) {
	gauss, err := filters.Gauss(16)
	must(t, err)
	for seed := range uint64(3) {
		p, dir := testproblem.Laplacian(21, 26), t.TempDir()
		spec := job.Spec{Low: -1, High: 2.01, Slices: 3, Method: eigen.Subspace, Filter: gauss, Tolerance: 1e-11, Seed: seed}
		spec.Matrix = save(t, filepath.Join(dir, "A"), p.A, 1)
		j, err := job.Plan(t.Context(), dir, spec, defaults)
		must(t, err)
		must(t, j.Run(t.Context(), defaults))
		apart, err := j.Merge(t.Context(), "", defaults)
		must(t, err)
		if most := slices.Max(apart.Residuals); most > spec.Tolerance/5 {
			t.Errorf("seed %d: a residual of %.1e leaves the join no room", seed, most)
		}
		count, _ := slices.BinarySearch(p.Spectrum, spec.High)
		checkMerge(t, j, p, p.Spectrum[:count], "x.npy", 1, 1)
	}
}

func TestRealAndComplexMix(t *testing.T) {
	torus, dir := testproblem.Torus(5, 6), t.TempDir()
	mass := testproblem.Laplacian(30).A
	p := testproblem.Problem[complex128]{A: torus.A, B: matrix.Real{Sparse: mass}.Complex().Sparse}
	spec := everything(3)
	spec.Matrix, spec.Mass = save(t, filepath.Join(dir, "A"), p.A, 1), save(t, filepath.Join(dir, "B"), mass, 1)
	j, err := job.Plan(t.Context(), dir, spec, defaults)
	must(t, err)
	must(t, j.Run(t.Context(), defaults))
	checkMerge(t, j, p, testproblem.DenseSpectrum(p.A, p.B), "x.npy", 1, 1)
}

func TestThePlanRecordsTheMethod(t *testing.T) {
	for filter, spec := range map[string]job.Spec{
		"gamma":     {Filter: filters.Gamma(), Method: eigen.Subspace, Precision: eigen.Double, Seed: math.MaxUint64, Tolerance: 1e-11},
		"chebyshev": {Chebyshev: true},
		"":          {Filter: optimize.Runtime{}, Solver: eigen.Direct},
	} {
		spec.Low, spec.High, spec.Slices = 0, 1.01, 2
		stats := solveApart(t, testproblem.Laplacian(15, 14), spec, "x.npy", 1, 1).Stats
		for _, s := range stats.BySlice {
			if s.Filter != cmp.Or(filter, s.Filter) || s.Filter == "shift" || s.Method != cmp.Or(spec.Method, s.Method) || len(s.History) == 0 || len(s.Gain) == 0 {
				t.Errorf("%+v was solved by %s and %s, with %d and %d samples", spec, s.Filter, s.Method, len(s.History), len(s.Gain))
			}
		}
	}
}

func TestResume(t *testing.T) {
	f := newFixture(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	finished := 0
	err := f.Run(ctx, job.Options{Finished: func(int, bool) { finished++ }, Progress: func(p eigen.Progress) {
		if finished == 2 && p.Stage == "iterating" {
			cancel()
		}
	}})
	if err != context.Canceled {
		t.Fatalf("a cancelled run returned %v", err)
	}
	if _, err := f.Merge(ctx, "", defaults); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled merge returned %v", err)
	}
	partial := filepath.Join(f.dir, "slices", ".slicesolve-1.tmp")
	must(t, os.WriteFile(partial, []byte("PK"), 0o666))
	var unfinished *job.UnfinishedError
	if _, err = f.Merge(t.Context(), "", defaults); !errors.As(err, &unfinished) || !errors.Is(err, eigen.ErrIncomplete) ||
		!slices.Equal(unfinished.Missing, []int{2, 3}) || !strings.Contains(err.Error(), "--array=2-3") {
		t.Errorf("an early merge returned %v", err)
	}
	if solved := f.finish(t, f.dir); !slices.Equal(solved, []int{2, 3}) {
		t.Errorf("resuming solved %v", solved)
	}
	if _, err := os.Stat(partial); err == nil {
		t.Error("the merge left a partial file")
	}
}

func TestRunsAtOnceDoNoHarm(t *testing.T) {
	f := newFixture(t)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			err := f.Run(t.Context(), defaults)
			if err == nil {
				_, err = f.Merge(t.Context(), "", defaults)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if solved := f.finish(t, f.dir); solved != nil {
		t.Errorf("%v were left", solved)
	}
}

func TestDamageIsNamedAndRedone(t *testing.T) {
	f, other := newFixture(t), newFixture(t)
	f.finish(t, f.dir)
	other.dir, other.spec.Seed = filepath.Join(other.root, "other"), 1
	stranger, err := job.Plan(t.Context(), other.dir, other.spec, defaults)
	must(t, err)
	must(t, stranger.RunSlice(t.Context(), 1, defaults))
	read := func(path string) []byte {
		data, err := os.ReadFile(path)
		must(t, err)
		return data
	}
	good := read(f.slice(1))
	flipped := func(at int) []byte {
		data := slices.Clone(good)
		data[at] ^= 1
		return data
	}
	for name, data := range map[string][]byte{
		"empty": nil, "cut short": good[:len(good)-30], "another slice": read(f.slice(2)), "another job's": read(other.slice(1)),
		"a bit of a vector": flipped(len(good) - 1000), "a digit of a value": flipped(strings.Index(string(good), `"eigenvalues":[`) + 22),
	} {
		must(t, os.WriteFile(f.slice(1), data, 0o666))
		out := filepath.Join(f.root, "x.npy")
		for _, vectors := range []string{"", out} {
			if _, err := f.Merge(t.Context(), vectors, defaults); !errors.Is(err, job.ErrDamaged) || !strings.Contains(err.Error(), "slice 1 is damaged") {
				t.Errorf("%s: %v", name, err)
			}
		}
		if _, err := os.Stat(out); err == nil {
			t.Errorf("%s: vectors were written", name)
		}
		if solved := f.finish(t, f.dir); !slices.Equal(solved, []int{1}) {
			t.Errorf("%s: solved %v", name, solved)
		}
	}
}

func TestChangedInputsAreRefused(t *testing.T) {
	f := newFixture(t)
	must(t, f.RunSlice(t.Context(), 0, defaults))
	for path, original := range map[string]*matrix.Sparse[float64]{f.spec.Matrix: f.problem.A, f.spec.Mass: f.problem.B} {
		for _, change := range []func(){func() { save(t, path, original, 2) }, func() { must(t, os.Remove(path)) }} {
			change()
			_, mergeErr := f.Merge(t.Context(), "", defaults)
			for _, err := range []error{mergeErr, f.RunSlice(t.Context(), 0, defaults), f.Run(t.Context(), defaults)} {
				if !errors.Is(err, job.ErrInput) || !strings.Contains(err.Error(), filepath.Base(path)) {
					t.Errorf("%s: %v", path, err)
				}
			}
		}
		save(t, path, original, 1)
	}
	if _, err := f.Merge(t.Context(), f.spec.Mass, defaults); err == nil || !strings.Contains(err.Error(), "also an input") {
		t.Errorf("merging onto an input: %v", err)
	}
}

func TestFoldersAndInputsMayMove(t *testing.T) {
	f := newFixture(t)
	elsewhere := t.TempDir()
	t.Chdir(elsewhere)
	must(t, os.Rename(f.dir, "alone"))
	f.finish(t, "alone")
	must(t, os.Rename("alone", f.dir))

	must(t, os.Rename(f.root, "together"))
	f.finish(t, "together/job")
	if os.Symlink(filepath.Join("together", "job"), "link") == nil {
		f.finish(t, "link")
	}
	must(t, os.Rename("together/K.mtx", "together/job/input.matrix"))
	t.Chdir("together/job/slices")
	f.finish(t, "..")
	t.Chdir(elsewhere)
}

func TestPlanKeepsWhatIsThere(t *testing.T) {
	f := newFixture(t)
	must(t, f.RunSlice(t.Context(), 2, defaults))
	_, err := job.Plan(t.Context(), f.dir, f.spec, defaults)
	must(t, err)
	changed := f.spec
	changed.Tolerance = 1e-9
	if _, err := job.Plan(t.Context(), f.dir, changed, defaults); !errors.Is(err, job.ErrExists) {
		t.Errorf("another job: %v", err)
	}
	if solved := f.finish(t, f.dir); !slices.Equal(solved, []int{0, 1, 3}) {
		t.Errorf("solved %v", solved)
	}
	must(t, os.WriteFile(filepath.Join(f.root, "run.sbatch"), nil, 0o666))
	if _, err := job.Plan(t.Context(), f.root, f.spec, defaults); !errors.Is(err, job.ErrExists) {
		t.Errorf("someone's script: %v", err)
	}
}

type ownProvider struct{ optimize.Runtime }

func TestBadPlansLeaveNothing(t *testing.T) {
	f := newFixture(t)
	dir := filepath.Join(f.root, "new")
	for _, c := range []struct {
		change func(*job.Spec)
		want   error
	}{
		{func(s *job.Spec) { s.Slices = 0 }, eigen.ErrOption},
		{func(s *job.Spec) { s.Low = math.NaN() }, eigen.ErrInterval},
		{func(s *job.Spec) { s.Filter = ownProvider{} }, eigen.ErrOption},
		{func(s *job.Spec) { s.Filter = filters.Filter{} }, filters.ErrInvalid},
		{func(s *job.Spec) { s.Method = "guess" }, eigen.ErrOption},
		{func(s *job.Spec) { s.Mass += "x" }, os.ErrNotExist},
	} {
		spec := f.spec
		c.change(&spec)
		_, err := job.Plan(t.Context(), dir, spec, defaults)
		if _, absent := os.Stat(dir); !errors.Is(err, c.want) || absent == nil {
			t.Errorf("%+v: %v, want %v and no folder", spec, err, c.want)
		}
	}
	for _, k := range []int{-1, 4} {
		if err := f.RunSlice(t.Context(), k, defaults); !errors.Is(err, eigen.ErrOption) {
			t.Errorf("slice %d: %v", k, err)
		}
	}
}

func TestEditedPlansAreRefused(t *testing.T) {
	f := newFixture(t)
	path := filepath.Join(f.dir, "job.json")
	text, err := os.ReadFile(path)
	must(t, err)
	for _, edit := range [][3]string{
		{`"version": 1`, `"version": 2`, "upgrade"}, {`"count": `, `"count": 1`, "edited"}, {`"estimates"`, `"other"`, "edited"}, {"{", "", "restore"},
	} {
		must(t, os.WriteFile(path, []byte(strings.Replace(string(text), edit[0], edit[1], 1)), 0o666))
		if _, err := job.Open(f.dir); !errors.Is(err, job.ErrFolder) || !strings.Contains(err.Error(), edit[2]) {
			t.Errorf("%v: %v", edit, err)
		}
	}
	if _, err := job.Open(f.root); !errors.Is(err, job.ErrFolder) {
		t.Errorf("no job: %v", err)
	}
}

// The stored folder must never be regenerated: it stands for those that users have.
func TestVersion1FolderResumes(t *testing.T) {
	root := t.TempDir()
	must(t, os.CopyFS(root, os.DirFS("testdata/v1")))
	j, err := job.Open(filepath.Join(root, "job"))
	must(t, err)
	if spec := j.Spec(); !math.IsInf(spec.Low, -1) || spec.High != 3 || spec.Seed != 5 || len(spec.Filter.(filters.Filter).Poles) != 4 {
		t.Errorf("%+v", spec)
	}
	var unfinished *job.UnfinishedError
	if _, err := j.Merge(t.Context(), "", defaults); !errors.As(err, &unfinished) || !reflect.DeepEqual(unfinished, &job.UnfinishedError{Missing: []int{1}}) {
		t.Fatal(err)
	}
	must(t, j.Run(t.Context(), defaults))
	p := testproblem.Laplacian(12)
	checkMerge(t, j, p, p.Spectrum[:8], "x.npy", 1, 1)
}

func TestScriptKeepsPathsAsText(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there is no shell")
	}
	f := newFixture(t)
	const awkward = "a b'\"$(exit 3)`c`;*\\%j\n#SBATCH --mem=1"
	program := filepath.Join(f.root, "echo"+awkward)
	must(t, os.WriteFile(program, []byte("#!/bin/sh\nprintf '%s|' \"$@\""), 0o777))
	j, err := job.Plan(t.Context(), filepath.Join(f.root, awkward), f.spec, job.Options{Command: program, Workers: 3})
	must(t, err)
	for dir, args := range map[string][]string{"2|--|" + filepath.Dir(j.Script()): nil, "1002|--|new place": {"new place", "1000"}} {
		task := exec.Command("sh", append([]string{j.Script()}, args...)...)
		task.Env = []string{"SLURM_ARRAY_TASK_ID=2"}
		if out, err := task.CombinedOutput(); err != nil || string(out) != "run|--slice="+dir+"|" {
			t.Errorf("%v: %s", err, out)
		}
	}
	text, err := os.ReadFile(j.Script())
	must(t, err)
	directives, _, _ := strings.Cut(string(text), "\nprogram=")
	if !strings.Contains(directives, "--array=0-3\n") || !strings.Contains(directives, "--cpus-per-task=3\n") || strings.Contains(directives, "a b") {
		t.Error(directives)
	}
}
