package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/present/plots"
	"github.com/slicesolve/slicesolve/optimize"
)

// filterGaps are the gaps at which worst-case rates are reported.
var filterGaps = []float64{0.95, 0.98, 0.998}

func newFilterCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "filter",
		Short: "List, show, design and compare rational filters",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(filterListCommand(), filterShowCommand(), filterDesignCommand(), filterCompareCommand())
	return cmd
}

// filterByName returns a named filter, or the one in a file.
func filterByName(name string) (filters.Filter, error) {
	f, err := filters.Named(name)
	if err == nil {
		return f, nil
	}
	if _, statErr := os.Stat(name); statErr == nil || strings.HasSuffix(strings.ToLower(name), ".json") {
		return filters.Load(name)
	}
	return f, err
}

func filterListCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the named filters with their worst-case rates",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			all, err := filterAllByName(filters.Names())
			if err != nil {
				return err
			}
			if asJSON {
				return filterWriteJSON(cmd.OutOrStdout(), all)
			}
			table := filterTable(cmd.OutOrStdout())
			fmt.Fprint(table, "name\tpoles\tlowest pole")
			for _, gap := range filterGaps {
				fmt.Fprintf(table, "\trate at %g", gap)
			}
			for _, f := range all {
				fmt.Fprintf(table, "\n%s\t%d\t%.4f", f.Name, 2*len(f.Poles), f.MinImag())
				for _, gap := range filterGaps {
					fmt.Fprintf(table, "\t%.1e", f.WorstRate(gap))
				}
			}
			fmt.Fprintln(table, "\n\ngauss, trapezoid and elliptic take any even number of poles, as in gauss:24.")
			return table.Flush()
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the filters as a JSON array")
	return cmd
}

func filterAllByName(names []string) ([]filters.Filter, error) {
	all := make([]filters.Filter, len(names))
	for i, name := range names {
		var err error
		if all[i], err = filterByName(name); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func filterShowCommand() *cobra.Command {
	var asJSON bool
	var plot string
	cmd := &cobra.Command{
		Use:   "show NAME|FILE.json...",
		Short: "Print a filter's poles and quality, and plot it",
		Example: `  slicesolve filter show gamma
  slicesolve filter show gauss:24 --json
  slicesolve filter show gauss gamma mine.json --plot filters.png`,
		RunE: func(cmd *cobra.Command, names []string) error {
			switch {
			case len(names) == 0:
				return fmt.Errorf("name a filter file or one of %s", strings.Join(filters.Names(), ", "))
			case asJSON && len(names) > 1:
				return errors.New("--json prints one filter file; name one filter")
			}
			all, err := filterAllByName(names)
			if err != nil {
				return err
			}
			if plot != "" {
				if err := plots.Filters(plot, all...); err != nil {
					return err
				}
			}
			if asJSON {
				return filterWriteJSON(cmd.OutOrStdout(), all[0])
			}
			table := filterTable(cmd.OutOrStdout())
			for i, f := range all {
				if i > 0 {
					fmt.Fprintln(table)
				}
				filterDescribe(table, f)
			}
			return table.Flush()
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the filter in its file format")
	cmd.Flags().StringVar(&plot, "plot", "", "plot the curves and poles to `FILE`.png or .svg")
	return cmd
}

func filterTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

func filterWriteJSON(w io.Writer, value any) error { return json.NewEncoder(w).Encode(value) }

// filterDescribe writes a filter's quality and its terms to a table.
func filterDescribe(table *tabwriter.Writer, f filters.Filter) {
	fmt.Fprintf(table, "filter\t%s\n", f.Name)
	fmt.Fprintf(table, "poles\t%d (%d shifted systems), the lowest at height %.4g\n", 2*len(f.Poles), len(f.Poles), f.MinImag())
	fmt.Fprintf(table, "constant\t%.10g\n", f.Constant)
	gaps := filterGaps
	if f.Gap > 0 && f.Gap < 1 {
		gaps = []float64{f.Gap}
		fmt.Fprintf(table, "interval\t[%g, %g]\n", -f.Gap, f.Gap)
	}
	for _, gap := range gaps {
		fmt.Fprintf(table, "worst-case rate\t%.2e at gap %g\n", f.WorstRate(gap), gap)
	}
	g := optimize.CheckGuidelines(f)
	verdict := map[bool]string{true: "kept", false: "broken"}
	if f.Gap > 0 {
		verdict[false] = "traded for the rate"
	}
	growth := "|f| has no peak that follows another"
	if g.Outside.Value > 0 {
		growth = fmt.Sprintf("the peak of |f| at %.4g is %.3g times a nearer one", g.Outside.At, g.Outside.Value)
	}
	fmt.Fprintf(table, "guideline 1, outside\t%s: %s\n", verdict[g.Outside.Kept], growth)
	fmt.Fprintf(table, "guideline 2, ends\t%s: f is %.4f at the end\n", verdict[g.Endpoints.Kept], g.Endpoints.Value)
	fmt.Fprintf(table, "guideline 3, inside\t%s: f oscillates by %.3g\n", verdict[g.Inside.Kept], g.Inside.Value)
	fmt.Fprint(table, "\npole\tcoefficient\n")
	for k, pole := range f.Poles {
		c := f.Coefficients[k]
		fmt.Fprintf(table, "% .12f %+.12fi\t% .12f %+.12fi\n", real(pole), imag(pole), real(c), imag(c))
	}
}
