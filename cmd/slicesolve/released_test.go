package main

import (
	"archive/zip"
	"io/fs"
	"strings"
	"testing"
)

// The lists in this file are those of release c774c7e. A later release may add to them, and never take away.

const (
	releasedProblem = " interval= mass= workers= memory= verbose,v seed="
	releasedMethod  = " tol= filter= method= solver= precision="
	releasedOutput  = " json vectors= report="
	releasedTally   = releasedProblem + " estimate certify solver= json"
)

// releasedFlags has each command's flags besides --help. A shorthand follows a comma, and = marks one that needs a value.
var releasedFlags = map[string]string{
	"":                      "lowest= highest= nearest= target= slices= certify start= version" + releasedProblem + releasedMethod + releasedOutput,
	"count":                 releasedTally,
	"density":               "bins= plot=" + releasedTally,
	"plan":                  "dir= slices=" + releasedProblem + releasedMethod,
	"run":                   "slice= workers= memory= verbose,v",
	"merge":                 "workers= verbose,v" + releasedOutput,
	"filter":                "",
	"filter list":           "json",
	"filter show":           "json plot=",
	"filter design":         "gap= half-at-ends json max-iterations= method= min-imag= name= output,o= penalty= plot= poles= repair start= weights=",
	"filter compare":        "degree= every= filters= json plot= solve= subspace=",
	"help":                  "",
	"completion":            "",
	"completion bash":       "no-descriptions",
	"completion fish":       "no-descriptions",
	"completion powershell": "no-descriptions",
	"completion zsh":        "no-descriptions",
}

func TestReleasedCommandsAndFlagsRemain(t *testing.T) {
	root := newRootCommand()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for path, flags := range releasedFlags {
		cmd, rest, err := root.Find(strings.Fields(path))
		if err != nil || len(rest) > 0 {
			t.Errorf("the command %q is gone: %v", path, err)
			continue
		}
		cmd.InitDefaultHelpFlag()
		cmd.InitDefaultVersionFlag()
		for entry := range strings.FieldsSeq(flags + " help,h") {
			names, needsValue := strings.CutSuffix(entry, "=")
			name, short, _ := strings.Cut(names, ",")
			switch flag := cmd.Flag(name); {
			case flag == nil:
				t.Errorf("%s --%s is gone", cmd.CommandPath(), name)
			case short != "" && flag.Shorthand != short:
				t.Errorf("%s -%s is gone", cmd.CommandPath(), short)
			case needsValue != (flag.NoOptDefVal == ""):
				t.Errorf("%s --%s has changed in whether it takes a value", cmd.CommandPath(), name)
			}
		}
	}
}

// under puts a parent's name before each key.
func under(parent, keys string) (paths string) {
	for key := range strings.FieldsSeq(keys) {
		paths += " " + parent + "." + key
	}
	return paths
}

var (
	releasedStats = under("stats", "filter method solver precision slices kernel workers reasons"+
		" iterations factorizations single_factorizations solves products"+
		under("seconds", "total analysis count design factor filter orthogonalize reduced vectors join")+
		under("flops", "count factor filter orthogonalize vectors")+
		under("by_slice", "low high count filter method seconds"))
	releasedAnswer = "eigenvalues residuals certified" + releasedStats
	releasedFilter = "version name constant poles coefficients"
)

// collectKeys adds the path of every key in a JSON value. The elements of an array have the array's path.
func collectKeys(found map[string]bool, prefix string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			found[prefix+key] = true
			collectKeys(found, prefix+key+".", inner)
		}
	case []any:
		for _, inner := range value {
			collectKeys(found, prefix, inner)
		}
	}
}

func expectKeys(t *testing.T, source, text, keys string) {
	t.Helper()
	found := map[string]bool{}
	collectKeys(found, "", decode[any](t, text))
	for key := range strings.FieldsSeq(keys) {
		if !found[key] {
			t.Errorf("%s: the key %s is gone", source, key)
		}
	}
}

func TestReleasedJSONKeysRemain(t *testing.T) {
	enterSamples(t)
	for line, keys := range map[string]string{
		"membrane.mtx --interval 0,0.2 --filter gauss": releasedAnswer,
		"ring.mtx --interval 0,1 --filter gauss":       releasedAnswer,
		"count ring.mtx --interval 0,1":                "count exact standard_error",
		"density ring.mtx":                             "edges counts exact standard_errors",
		"filter list":                                  releasedFilter,
		"filter show gauss":                            releasedFilter,
		"filter design --gap 0.9 --poles 8":            releasedFilter + " gap",
		"filter compare ring.mtx --filters gauss,elliptic --solve gauss --every 200": "intervals degree rounds.subspace_factor" +
			under("rounds.filters", "name mean_systems median_rate median_condition mean_predicted_solves wins") +
			under("real_solves", "name intervals iterations mean_iterations mean_factorizations mean_solves"),
	} {
		expectKeys(t, line, expect(t, 0, "", line+" --json"), keys)
	}
}

func TestReleasedJobKeysRemain(t *testing.T) {
	enterSamples(t)
	expect(t, 0, "", "plan beam.K.mtx --mass beam.M.mtx --interval 0,inf --slices 2 --dir named --filter runtime --method subspace --solver direct --precision double")
	expectKeys(t, "job.json", contents(t, "named/job.json"), "version id estimates.bytes estimates.seconds"+
		under("paths", "matrix.absolute matrix.relative mass.absolute mass.relative")+
		under("problem", "sha256.matrix sha256.mass order complex low high tolerance method solver precision seed filter slices.low slices.high slices.count"))

	expect(t, 0, "", "plan ring.mtx --interval -1,1 --slices 2 --dir job --filter gauss")
	expectKeys(t, "job.json", contents(t, "job/job.json"), under("problem.rational", releasedFilter))
	expect(t, 0, "", "run job")
	expectKeys(t, "merge", expect(t, 0, "", "merge job --json --vectors x.npy"), releasedAnswer+" stats.flops.join")

	archive, err := zip.OpenReader("job/slices/0.npz")
	must(t, err)
	defer archive.Close()
	record, err := fs.ReadFile(archive, "slice.json")
	must(t, err)
	expectKeys(t, "slice.json", string(record), "job slice eigenvalues residuals curves.history curves.gain"+releasedStats)
}
