package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/optimize"
)

// interval is the value of --interval.
type interval struct {
	low, high float64
	given     bool
}

func (i *interval) Type() string { return "LOW,HIGH" }

func (i *interval) String() string {
	if !i.given {
		return ""
	}
	return fmt.Sprintf("%v,%v", i.low, i.high)
}

func (i *interval) Set(text string) error {
	ends := strings.Split(strings.Trim(strings.ReplaceAll(text, "−", "-"), "[] "), ",")
	if len(ends) != 2 {
		return errors.New("give two numbers with one comma between them, and decimal points, as in -0.5,2e3")
	}
	for k, end := range []*float64{&i.low, &i.high} {
		value, err := strconv.ParseFloat(strings.TrimSpace(ends[k]), 64)
		if err != nil && !math.IsInf(value, 0) || math.IsNaN(value) {
			return fmt.Errorf("%q is not a number", ends[k])
		}
		*end = value
	}
	if i.given = true; i.low > i.high {
		return fmt.Errorf("the lower end %v is above the upper end %v; swap them", i.low, i.high)
	}
	return nil
}

// byteSize is the value of --memory.
type byteSize int64

func (b *byteSize) Type() string   { return "SIZE" }
func (b *byteSize) String() string { return strconv.FormatInt(int64(*b), 10) }

func (b *byteSize) Set(text string) error {
	number, base := strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "B"), 1000.0
	if trimmed, binary := strings.CutSuffix(number, "I"); binary {
		number, base = trimmed, 1024
	}
	power := 0
	if last := len(number) - 1; last > 0 && strings.Contains("KMGT", number[last:]) {
		number, power = number[:last], 1+strings.Index("KMGT", number[last:])
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if value *= math.Pow(base, float64(power)); err != nil || !(value >= 1 && value < 1e18) {
		return errors.New("give a size such as 500MB, 8GB or 1.5GiB")
	}
	*b = byteSize(value)
	return nil
}

// problemFlags pose a problem, and bound the resources for it.
type problemFlags struct {
	interval interval
	mass     string
	workers  int
	memory   byteSize
	seed     uint64
	verbose  bool
}

func (f *problemFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var(&f.interval, "interval", "the closed interval; an end may be negative, -inf or inf")
	flags.StringVar(&f.mass, "mass", "", "read B of the pencil Ax = λBx from `FILE`")
	f.registerResources(cmd)
	flags.Uint64Var(&f.seed, "seed", 0, "seed of the random vectors")
}

func (f *problemFlags) registerResources(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.IntVar(&f.workers, "workers", 0, "cores to use (default: all)")
	flags.Var(&f.memory, "memory", "memory budget, such as 8GB (default: 80% of the machine's)")
	flags.BoolVarP(&f.verbose, "verbose", "v", false, "say what was chosen and why")
}

func (f *problemFlags) options(cmd *cobra.Command, shown *display) []eigen.Option {
	if f.memory > 0 { // the solver's scratch is not on the collected heap, so leave garbage little room
		debug.SetGCPercent(20)
	}
	return []eigen.Option{
		eigen.WithContext(cmd.Context()), eigen.WithWorkers(f.workers), eigen.WithMemory(int64(f.memory)),
		eigen.WithSeed(f.seed), eigen.WithProgress(shown.update),
	}
}

// methodFlags override the planner.
type methodFlags struct {
	tolerance                         float64
	filter, method, solver, precision string
}

func filterNames() []string {
	return slices.Concat([]string{"auto"}, filters.Names(), []string{"runtime", "chebyshev"})
}

func (f *methodFlags) register(cmd *cobra.Command) {
	cmd.Flags().Float64Var(&f.tolerance, "tol", 1e-12, "bound on ‖Ax − λBx‖ / ((‖A‖ + |λ|‖B‖)‖x‖)")
	cmd.Flags().StringVar(&f.filter, "filter", "auto", strings.Join(filterNames(), "|")+", gauss:POLES and the like, or FILE.json")
	_ = cmd.RegisterFlagCompletionFunc("filter", cobra.FixedCompletions(filterNames(), cobra.ShellCompDirectiveDefault))
	choiceFlag(cmd, &f.method, "method", string(eigen.Subspace), string(eigen.Lanczos))
	choiceFlag(cmd, &f.solver, "solver", string(eigen.Direct), string(eigen.Krylov))
	choiceFlag(cmd, &f.precision, "precision", string(eigen.Single), string(eigen.Double))
}

func choiceFlag(cmd *cobra.Command, value *string, name string, choices ...string) {
	choices = slices.Insert(choices, 0, "auto")
	cmd.Flags().StringVar(value, name, "auto", strings.Join(choices, "|"))
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// chosen returns a flag's word, with auto as the zero value.
func chosen[T ~string](word string) T {
	if word = strings.ToLower(word); word == "auto" {
		return ""
	}
	return T(word)
}

func (f *methodFlags) options() ([]eigen.Option, error) {
	filter, err := filterOption(f.filter)
	return []eigen.Option{
		filter, eigen.WithTolerance(f.tolerance), eigen.WithMethod(chosen[eigen.Method](f.method)),
		eigen.WithSolver(chosen[eigen.Solver](f.solver)), eigen.WithPrecision(chosen[eigen.Precision](f.precision)),
	}, err
}

func filterOption(name string) (eigen.Option, error) {
	switch strings.ToLower(name) {
	case "auto":
		return eigen.WithFilter(nil), nil
	case "chebyshev":
		return eigen.WithChebyshev(), nil
	case "runtime":
		return eigen.WithFilter(optimize.Runtime{}), nil
	}
	filter, err := filters.Named(name)
	if _, missing := os.Stat(name); err != nil && (missing == nil || strings.ContainsAny(name, "./\\")) {
		filter, err = filters.Load(name)
	} else if err != nil && !strings.Contains(name, ":") {
		err = fmt.Errorf("unknown filter %q; give one of %s, or a filter file", name, strings.Join(filterNames(), ", "))
	}
	return eigen.WithFilter(filter), err
}

// oneMatrix checks the arguments of a command that takes a matrix file.
func oneMatrix(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return fmt.Errorf("give a matrix file; see %s --help", cmd.CommandPath())
	case len(args) > 1:
		return fmt.Errorf("give one matrix file, not %q; a mass matrix goes after --mass, and an interval has a comma and no space", args)
	}
	return nil
}
