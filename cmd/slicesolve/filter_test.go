package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/filters"
)

func filterRun(args ...string) (string, error) {
	cmd := newFilterCommand()
	var out strings.Builder
	cmd.SetOut(&out)
	cmd.SetErr(&out)
	cmd.SetArgs(args)
	err := cmd.Execute()
	return out.String(), err
}

func TestFilterReports(t *testing.T) {
	for line, want := range map[string]string{
		"list":                         "1.3e-03",
		"list --json":                  `"name":"trapezoid"`,
		"show zeta":                    "broken: f is 0.2402",
		"show gauss:24":                "24 (12 shifted systems)",
		"design --weights 1:1,1.001:1": "may not converge",
		"design --gap 0.95":            "2.15e-07 at gap 0.95",
		"design --weights 1000:1":      "2.379277e-04",
		"design --weights 1000:1 --poles 4 --start gauss --method descent": "4.760555e-02",
		"design --weights 1000:1 --start gauss:8":                          "5.846127e-03",
		"design --weights 1000:1 --max-iterations 1":                       "still falling",
		"design --weights 0.95:1,1.05:4,1.2:1 --repair --half-at-ends":     "kept: f is 0.5000",
	} {
		if out, err := filterRun(strings.Fields(line)...); err != nil || !strings.Contains(out, want) {
			t.Errorf("%s: %v, want %q in\n%s", line, err, want, out)
		}
	}
}

func TestFilterErrors(t *testing.T) {
	for line, want := range map[string]string{
		"nonsense":                               "unknown command",
		"show":                                   "gamma, eta",
		"show wise":                              "no filter is named",
		"show absent.json":                       "absent.json",
		"show gamma eta --json":                  "one filter",
		"show gamma --plot a.gif":                ".png or .svg",
		"design":                                 "either",
		"design --gap 0.9 --weights 5:1":         "either",
		"design --gap 1":                         "between 0 and 1",
		"design --gap 0.9 --poles 7":             "even",
		"design --gap 0.9 --penalty 1":           "--penalty",
		"design --weights 1:1":                   "beyond 1",
		"design --weights 5:1 --method newton":   "lm or descent",
		"design --weights 1000:1 --penalty 1e-4": "real axis",
		"compare":                                "one matrix",
		"compare a.mtx --every 0":                "--every",
		"compare a.mtx --filters wise":           "no filter is named",
	} {
		if _, err := filterRun(strings.Fields(line)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestFilterDesignSavesWhatCompareLoads(t *testing.T) {
	dir := t.TempDir()
	saved, matrixPath, plot := filepath.Join(dir, "mine.json"), filepath.Join(dir, "a.mtx"), filepath.Join(dir, "p.svg")
	if _, err := filterRun("design", "--gap", "0.85", "--name", "mine", "-o", saved); err != nil {
		t.Fatal(err)
	}
	if f, err := filters.Load(saved); err != nil || f.Name != "mine" || f.Gap != 0.85 {
		t.Fatalf("loaded %+v, %v", f, err)
	}
	const n = 150
	text := fmt.Sprintf("%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n", n, n, n-1)
	for i := 1; i < n; i++ {
		text += fmt.Sprintf("%d %d %d\n", i+1, i, n+i)
	}
	if err := os.WriteFile(matrixPath, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := filterRun("compare", matrixPath, "--filters", "elliptic,"+saved, "--subspace", "1.5",
		"--solve", "elliptic,runtime", "--every", "100", "--plot", plot, "--json")
	if err != nil {
		t.Fatal(err)
	}
	var report filterComparison
	if err := json.Unmarshal([]byte(out), &report); err != nil {
		t.Fatal(err)
	}
	rated, solved := report.Rounds[0].Summaries, report.Trials
	if !(rated[1].MedianRate < rated[0].MedianRate/100 && solved[1].MeanSolves < solved[0].MeanSolves) {
		t.Errorf("the designed filters do not beat the Elliptic filter: %s", out)
	}
	if svg, err := os.ReadFile(plot); err != nil || !strings.Contains(string(svg), "elliptic") {
		t.Errorf("the plot lacks its legend: %v", err)
	}
}
