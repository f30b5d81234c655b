package kernel

import (
	"strings"
	"testing"
)

func TestChooseTakesOnlyWhatTheProcessorHas(t *testing.T) {
	levels := available()
	best := levels[len(levels)-1]
	want := map[string]level{"": best, "unknown": best}
	for _, name := range names {
		want[name] = best
	}
	for _, l := range levels {
		want[names[l]], want[strings.ToUpper(names[l])] = l, l
	}
	for wanted, l := range want {
		if got := choose(wanted); got != l {
			t.Errorf("%q selects %s, want %s", wanted, names[got], names[l])
		}
	}
}
