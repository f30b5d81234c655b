package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const repository = "../.."

func glob(t *testing.T, patterns ...string) (paths []string) {
	for _, pattern := range patterns {
		matches, err := filepath.Glob(filepath.Join(repository, pattern))
		must(t, err)
		paths = append(paths, matches...)
	}
	return paths
}

// codeBlocks returns the manual's blocks in a language.
func codeBlocks(t *testing.T, language string) (blocks []string) {
	fence := regexp.MustCompile("(?s)```" + language + "\r?\n(.*?)```")
	for _, page := range glob(t, "README.md", "docs/*.md") {
		for _, match := range fence.FindAllStringSubmatch(contents(t, page), -1) {
			blocks = append(blocks, match[1])
		}
	}
	if len(blocks) == 0 {
		t.Fatal("the manual has no code in", language)
	}
	return blocks
}

func TestManualCommands(t *testing.T) {
	if testing.Short() {
		t.Skip("long test")
	}
	// Samples stand in for the reader's matrices, and a local run for the cluster.
	standIns := strings.NewReplacer("go run ./cmd/slicesolve", "slicesolve", "testdata/", "", " A.mtx", " ring.mtx", "Si2.mtx.gz", "ring.mtx",
		"sbatch --wait --partition=batch modes/run.sbatch", "slicesolve run modes")
	for _, block := range codeBlocks(t, "sh") {
		t.Run("", func(t *testing.T) {
			enterSamples(t)
			for line := range strings.Lines(standIns.Replace(block)) {
				line, _, _ = strings.Cut(line, " #")
				if arguments, ours := strings.CutPrefix(line, "slicesolve "); ours {
					expectWith(t.Context(), t, nil, io.Discard, 0, "", arguments)
				}
			}
		})
	}
}

func TestManualCodeIsFromExamples(t *testing.T) {
	squeeze := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	var examples string
	for _, path := range glob(t, "*/example_test.go", "*/*/example_test.go") {
		examples += squeeze(contents(t, path))
	}
	for _, block := range codeBlocks(t, "go") {
		if !strings.Contains(examples, squeeze(block)) {
			t.Errorf("no example runs this:\n%s", block)
		}
	}
}

func TestManualListsEveryErrorAndHasNoDeadLink(t *testing.T) {
	var manual string
	for _, page := range glob(t, "README.md", "docs/*.md") {
		manual += contents(t, page)
		for _, link := range regexp.MustCompile(`\]\(([^)#]+)`).FindAllStringSubmatch(contents(t, page), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
	for _, source := range glob(t, "eigen/*.go", "feast/*.go", "filters/*.go", "job/*.go", "linsolve/*.go", "matrix/*.go", "matrix/market/*.go", "optimize/*.go") {
		for _, match := range regexp.MustCompile(`\b(Err[A-Z]\w*) += `).FindAllStringSubmatch(contents(t, source), -1) {
			if name := filepath.Base(filepath.Dir(source)) + "." + match[1]; !strings.Contains(manual, "`"+name+"`") {
				t.Errorf("the manual does not list %s", name)
			}
		}
	}
}
