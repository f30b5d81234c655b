package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/slicesolve/slicesolve/internal/io/atomicfile"
	"github.com/slicesolve/slicesolve/internal/present/plots"
	"github.com/slicesolve/slicesolve/optimize"
)

type filterDesignFlags struct {
	options                optimize.Options
	weights, start, method string
	gap                    float64
	name, output, plot     string
	asJSON                 bool
}

func filterDesignCommand() *cobra.Command {
	var d filterDesignFlags
	cmd := &cobra.Command{
		Use:   "design (--weights EDGE:LEVEL,... | --gap G)",
		Short: "Design a filter by least squares or for the worst-case rate",
		Long: `Design a filter.

With --weights, fit the indicator function of [-1, 1] by weighted least squares.
0.95:1,1.05:0.01 weighs |t| < 0.95 by 1, 0.95 <= |t| < 1.05 by 0.01, and the rest by 0.

With --gap, minimize the largest |f| on |t| >= 1/G over the smallest on |t| <= G.`,
		Example: `  slicesolve filter design --poles 16 --weights 0.95:1,1.05:0.01,1.4:10,5:20 -o mine.json
  slicesolve filter design --poles 8 --gap 0.9 --min-imag 0.05 --plot gap.svg`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return d.run(cmd) },
	}
	flags := cmd.Flags()
	flags.IntVar(&d.options.Poles, "poles", 16, "number of poles in the whole plane, twice the shifted systems")
	flags.StringVar(&d.weights, "weights", "", "least-squares weights as `EDGE:LEVEL,...`")
	flags.Float64Var(&d.gap, "gap", 0, "design for the worst-case rate at gap `G`, between 0 and 1")
	flags.Float64Var(&d.options.MinImag, "min-imag", 0, "keep every pole at least `D` from the real axis")
	flags.Float64Var(&d.options.Penalty, "penalty", 0, "add `C` times f'(1) to the residual; negative gives a gentler edge")
	flags.StringVar(&d.start, "start", "elliptic", "start from gauss, trapezoid, elliptic, another `NAME` or a filter file")
	flags.StringVar(&d.method, "method", "lm", "lm (Levenberg-Marquardt) or descent")
	flags.IntVar(&d.options.MaxIterations, "max-iterations", 0, "stop after `N` steps (default 5000 for lm, 200000 for descent)")
	flags.BoolVar(&d.options.Repair, "repair", false, "raise the weights until the filter keeps the three guidelines")
	flags.BoolVar(&d.options.HalfAtEnds, "half-at-ends", false, "scale the filter to 1/2 at the ends of the interval")
	flags.StringVar(&d.name, "name", "", "the filter's name in files, plots and statistics")
	flags.StringVarP(&d.output, "output", "o", "", "save the filter to `FILE`.json, for --filter")
	flags.StringVar(&d.plot, "plot", "", "plot the curves and poles to `FILE`.png or .svg")
	flags.BoolVar(&d.asJSON, "json", false, "print the filter in its file format")
	return cmd
}

func (d filterDesignFlags) run(cmd *cobra.Command) error {
	r, err := d.design(cmd)
	if err != nil {
		return err
	}
	if d.name != "" {
		r.Filter.Name = d.name
	}
	d.warn(cmd.ErrOrStderr(), r)
	if d.plot != "" {
		if err := plots.Filters(d.plot, r.Filter); err != nil {
			return err
		}
	}
	write := func(w io.Writer) error { return filterWriteJSON(w, r.Filter) }
	if d.output != "" {
		if err := atomicfile.Write(d.output, write); err != nil {
			return err
		}
	}
	if d.asJSON {
		return write(cmd.OutOrStdout())
	}
	table := filterTable(cmd.OutOrStdout())
	if r.Weights != nil {
		fmt.Fprintf(table, "weights\t%s\nresidual\t%.6e after %d iterations\n", r.Weights, r.Residual, r.Iterations)
		fmt.Fprintf(table, "slope at 1\t%.6g\n", r.Filter.Slope(1))
	}
	filterDescribe(table, r.Filter)
	return table.Flush()
}

func (d filterDesignFlags) warn(w io.Writer, r optimize.Result) {
	if !r.Converged {
		fmt.Fprintf(w, "warning: the residual was still falling after %d iterations; raise --max-iterations or change --start\n", r.Iterations)
	}
	if r.Weights != nil && !(r.Filter.WorstRate(filterGaps[0]) < 0.99) {
		fmt.Fprintln(w, "warning: this filter is as large somewhere outside its interval as inside, so a solve may not converge; try --repair, or a smaller penalty or bound")
	}
	if g := optimize.CheckGuidelines(r.Filter); d.options.Repair && !(g.Outside.Kept && g.Endpoints.Kept && g.Inside.Kept) {
		fmt.Fprintln(w, "warning: no repair of the weights kept all three guidelines; use more poles, or a smaller penalty or bound")
	}
}

func (d filterDesignFlags) design(cmd *cobra.Command) (r optimize.Result, err error) {
	given, o := cmd.Flags().Changed, d.options
	if given("gap") == given("weights") {
		return r, errors.New("give either --weights, such as 0.95:1,1.05:0.01,1.4:10,5:20, or --gap, such as 0.95")
	}
	if given("gap") {
		for _, flag := range []string{"penalty", "start", "method", "max-iterations", "repair", "half-at-ends"} {
			if given(flag) {
				return r, fmt.Errorf("--%s belongs to a design by --weights, not by --gap", flag)
			}
		}
		r.Filter, err = optimize.ForGap(cmd.Context(), o.Poles, d.gap, o.MinImag)
		r.Converged = true
		return r, err
	}
	if o.Weights, err = optimize.ParseWeights(d.weights); err != nil {
		return r, err
	}
	var known bool
	if o.Method, known = map[string]optimize.Method{"lm": optimize.LevenbergMarquardt, "descent": optimize.GradientDescent}[d.method]; !known {
		return r, fmt.Errorf("there is no method %q; use lm or descent", d.method)
	}
	start := d.start
	if start == "gauss" || start == "trapezoid" || start == "elliptic" {
		start = fmt.Sprintf("%s:%d", start, o.Poles)
	} else if !given("poles") {
		o.Poles = 0 // as many as the start has
	}
	if o.Start, err = filterByName(start); err != nil {
		return r, err
	}
	return optimize.LeastSquares(cmd.Context(), o)
}
