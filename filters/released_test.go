package filters

import "testing"

// Release c774c7e wrote the file and printed the figures, so it must not be regenerated:
//
//	slicesolve filter design --gap 0.9 --poles 8 --name mine -o c774c7e.json
func TestReleasedFileKeepsItsMeaning(t *testing.T) {
	f, err := Load("testdata/c774c7e.json")
	if err != nil || f.Name != "mine" || f.Gap != 0.9 || len(f.Poles) != 4 {
		t.Fatalf("%+v, %v", f, err)
	}
	near(t, "constant", f.Constant, 0.0001547125422, 1e-13)
	near(t, "lowest pole's height", f.MinImag(), 0.046994432805, 1e-12)
	near(t, "f at the end", f.At(0.9), 0.4998, 5e-5)
	near(t, "worst-case rate", f.WorstRate(0.9), 3.10e-4, 5e-7)
}
