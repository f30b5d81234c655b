package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/slicesolve/slicesolve/eigen"
)

// selectionFlags ask for a number of eigenvalues instead of an interval.
type selectionFlags struct {
	count   int
	target  float64
	exactly bool
}

// selections has a flag for each way to select. The words of those with a target come before it.
var selections = []struct {
	flag, words string
	targeted    bool
	of          func(k int, target float64) eigen.Selection
}{
	{"lowest", "lowest", false, func(k int, _ float64) eigen.Selection { return eigen.Lowest(k) }},
	{"highest", "highest", false, func(k int, _ float64) eigen.Selection { return eigen.Highest(k) }},
	{"nearest", "nearest to", true, eigen.Nearest},
	{"above", "next at or above", true, eigen.Above},
	{"below", "next at or below", true, eigen.Below},
}

func (f *selectionFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	for _, s := range selections {
		usage := "instead of an interval, find the `K` " + s.words
		if s.targeted {
			usage += " --target"
		}
		flags.IntVar(&f.count, s.flag, 0, usage)
	}
	flags.Float64Var(&f.target, "target", 0, "the `VALUE` for --nearest, --above and --below")
	flags.BoolVar(&f.exactly, "exactly", false, "return no more than K, even where that splits a multiple eigenvalue")
}

// selection returns what to find, or nil for the interval, and says it in words.
func (f *selectionFlags) selection(cmd *cobra.Command, i interval, hz bool) (chosen *eigen.Selection, request string, err error) {
	given, targeted := 0, false
	if i.given {
		given, request = 1, i.request(hz)
	}
	for _, s := range selections {
		if cmd.Flags().Changed(s.flag) {
			given, targeted, chosen = given+1, s.targeted, new(s.of(f.count, f.target))
			if request = fmt.Sprintf("the %d %s", f.count, s.words); targeted {
				request += fmt.Sprint(" ", f.target) + unit(hz)
			}
		}
	}
	switch {
	case given != 1:
		return nil, "", errors.New("give exactly one of --interval LOW,HIGH, --lowest K, --highest K, --nearest K, --above K and --below K")
	case targeted != cmd.Flags().Changed("target"):
		return nil, "", errors.New("--target VALUE and one of --nearest K, --above K and --below K go together")
	case f.exactly && chosen == nil:
		return nil, "", errors.New("--exactly limits a number K of eigenvalues, and an interval has none; leave it out, or ask for --above K --target LOW")
	case f.exactly:
		return new(chosen.Exactly()), "exactly " + request, nil
	}
	return chosen, request, nil
}

func (i *interval) request(hz bool) string {
	return fmt.Sprintf("every eigenvalue in [%v, %v]", i.low, i.high) + unit(hz)
}

func unit(hz bool) string {
	if hz {
		return " Hz"
	}
	return ""
}
