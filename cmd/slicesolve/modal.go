package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/present/report"
)

func hertzFlag(cmd *cobra.Command, hz *bool, usage string) {
	cmd.Flags().BoolVar(hz, "hz", false, usage)
}

// eigenvalues returns the ends as eigenvalues. hz says that they were given as frequencies.
func (i *interval) eigenvalues(hz bool) (low, high float64, err error) {
	if low, high = i.low, i.high; hz && high < 0 {
		err = fmt.Errorf("no frequency is as low as %v Hz; start the interval at 0 for the rigid-body modes, or leave out --hz", high)
	} else if hz {
		low, high = eigen.HertzInterval(low, high)
	}
	return low, high, err
}

// addFrequencies fills in the frequencies, and warns of negative eigenvalues that 0 Hz would hide.
func (o *outcome) addFrequencies() {
	// A rigid-body mode is within rigid of zero, relative to the highest eigenvalue returned.
	const rigid = 1e-6
	o.Frequencies = make([]float64, len(o.Values))
	negative := 0
	for k, lambda := range o.Values {
		if o.Frequencies[k] = eigen.Hertz(lambda); lambda+o.ErrorBounds[k] < -rigid*math.Abs(o.Values[len(o.Values)-1]) {
			negative++
		}
	}
	if negative > 0 {
		o.Warnings = append(slices.Clip(o.Warnings), fmt.Sprintf("0 Hz stands for %s, down to %.3g. Rounded entries can do that to a rigid-body mode; "+
			"otherwise the model is unstable, so check its signs and any prestress.", counted(negative, "negative eigenvalue"), o.Values[0]))
	}
}

// addParticipation fills in what --influence adds. factor returns an entry of XᴴBR.
func (o *outcome) addParticipation(factor func(k, j int) complex128, isComplex bool, masses *mat.Dense, totals []float64) {
	if totals == nil {
		return
	}
	o.Factors, o.EffectiveMasses, o.TotalMasses = make([][]any, len(o.Values)), make([][]float64, len(o.Values)), totals
	for j, total := range totals {
		d := report.Direction{Complex: isComplex, Total: total}
		for k := range o.Values {
			z := factor(k, j)
			var printed any = real(z)
			if isComplex {
				printed = [2]float64{real(z), imag(z)}
			}
			o.Factors[k], o.EffectiveMasses[k] = append(o.Factors[k], printed), append(o.EffectiveMasses[k], masses.At(k, j))
			d.Factors, d.Masses = append(d.Factors, z), append(d.Masses, masses.At(k, j))
		}
		o.directions = append(o.directions, d)
	}
}
