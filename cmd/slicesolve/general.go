package main

import (
	"github.com/spf13/cobra"

	"github.com/slicesolve/slicesolve/matrix"
	"github.com/slicesolve/slicesolve/matrix/market"
)

// readGeneral reads a matrix of any shape and symmetry. The path "-" is standard input.
func readGeneral(cmd *cobra.Command, path string) (matrix.AnyGeneral, error) {
	return interruptibly(cmd.Context(), func() (matrix.AnyGeneral, error) {
		if path == "-" {
			return market.ReadGeneral(standardInput{cmd.InOrStdin()})
		}
		return market.ReadGeneralFile(path)
	})()
}
