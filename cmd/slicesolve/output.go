package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/atomicfile"
	"github.com/slicesolve/slicesolve/internal/npy"
	"github.com/slicesolve/slicesolve/matrix"
	"github.com/slicesolve/slicesolve/matrix/market"
)

// outcome is a result of either scalar type, in the form that --json prints.
type outcome struct {
	Values    []float64   `json:"eigenvalues"`
	Residuals []float64   `json:"residuals"`
	Certified bool        `json:"certified"`
	Stats     eigen.Stats `json:"stats"`

	writeVectors func(w io.Writer, asNumPy bool) error
}

// vectors are the columns of a row-major array.
type vectors[T matrix.Scalar] struct {
	rows, columns int
	data          []T
}

func (v vectors[T]) write(w io.Writer, asNumPy bool) error {
	if asNumPy {
		return npy.Write(w, v.rows, v.columns, v.data)
	}
	return market.WriteArray(w, v.rows, v.columns, v.data)
}

// outputFlags say where a result goes.
type outputFlags struct {
	json    bool
	vectors string
}

func (f *outputFlags) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON instead of a table")
	cmd.Flags().StringVar(&f.vectors, "vectors", "", "write the eigenvectors to `FILE`, which ends in .npy or .mtx")
	_ = cmd.MarkFlagFilename("vectors", "npy", "mtx")
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// check finds, before any long work, an output that cannot be written or that is one of the inputs.
func (f *outputFlags) check(inputs ...string) error {
	if f.vectors == "" {
		return nil
	}
	if kind := extension(f.vectors); kind != ".npy" && kind != ".mtx" {
		return fmt.Errorf("--vectors %s: the name must end in .npy or .mtx", f.vectors)
	}
	return checkOutput(f.vectors, inputs...)
}

func checkOutput(path string, inputs ...string) error {
	if output, err := os.Stat(path); err == nil {
		for _, name := range inputs {
			if input, err := os.Stat(name); err == nil && os.SameFile(input, output) {
				return fmt.Errorf("%s is also an input; write to another file", path)
			}
		}
	}
	return atomicfile.Check(path)
}

// cancellable stops a long write when the context ends.
type cancellable struct {
	io.Writer
	ctx context.Context
}

func (c cancellable) Write(data []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.Writer.Write(data)
}

func (f *outputFlags) write(cmd *cobra.Command, result *outcome, complete, verbose bool) error {
	if f.vectors != "" {
		err := atomicfile.Write(f.vectors, func(w io.Writer) error {
			return result.writeVectors(cancellable{w, cmd.Context()}, extension(f.vectors) == ".npy")
		})
		if err != nil {
			return err
		}
	}
	err := printResult(cmd, f.json, result, func(w io.Writer) {
		fmt.Fprintf(w, "%6s  %23s  %8s\n", "#", "eigenvalue", "residual")
		for k, lambda := range result.Values {
			fmt.Fprintf(w, "%6d  %23.15e  %8.1e\n", k+1, lambda, result.Residuals[k])
		}
	})
	result.summarize(cmd.ErrOrStderr(), complete, verbose)
	return err
}

// printResult writes value as JSON, or else what table writes, to standard output.
func printResult(cmd *cobra.Command, asJSON bool, value any, table func(io.Writer)) error {
	w := bufio.NewWriter(cmd.OutOrStdout())
	if !asJSON {
		table(w)
	} else if err := json.NewEncoder(w).Encode(value); err != nil {
		return err
	}
	return w.Flush()
}

func (o *outcome) summarize(w io.Writer, complete, verbose bool) {
	s, status, noun := o.Stats, "not certified: completeness was checked from random vectors, and --certify proves it", "eigenvalues"
	if o.Certified {
		status = "certified complete"
	} else if !complete {
		status = "INCOMPLETE"
	}
	if len(o.Values) == 1 {
		noun = "eigenvalue"
	}
	if verbose {
		fmt.Fprintf(w, "filter %s, method %s, solver %s, precision %s, slices %d, kernel %s, workers %d\n",
			s.Filter, s.Method, s.Solver, s.Precision, s.Slices, s.Kernel, s.Workers)
		fmt.Fprintf(w, "%d iterations, %d factorizations (%d in single precision), %d solves, %d products\n",
			s.Iterations, s.Factorizations, s.SingleFactorizations, s.Solves, s.Products)
		for _, phase := range slices.Sorted(maps.Keys(s.Seconds)) {
			if seconds := s.Seconds[phase]; phase != "total" && seconds > 0 {
				fmt.Fprintf(w, "  %-14s %8.3f s", phase, seconds)
				if flops := s.Flops[phase]; flops > 0 {
					fmt.Fprintf(w, " %7.1f GFLOP/s", flops/seconds/1e9)
				}
				fmt.Fprintln(w)
			}
		}
	}
	fmt.Fprintf(w, "%d %s in %.3g s, %s\n", len(o.Values), noun, s.Seconds["total"], status)
}
