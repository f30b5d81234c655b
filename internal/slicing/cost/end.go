package cost

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/solve/lobpcg"
	"github.com/slicesolve/slicesolve/internal/solve/restart"
	"github.com/slicesolve/slicesolve/linsolve"
)

// Forecast predicts an iteration for the lowest eigenpairs that factorizes nothing. How many steps it takes
// depends on gaps that nobody knows yet, so the prediction is for a typical spectrum and the iteration gets a budget.
type Forecast struct {
	Seconds float64
	// PerProduct is the time of the unit in which the iteration counts its budget.
	PerProduct float64
	// Its memory is Fixed, and PerVector for each of the Vectors that it starts with.
	Fixed, PerVector float64
	Vectors          int
}

// Bytes returns the least memory.
func (f Forecast) Bytes() float64 { return f.Fixed + f.PerVector*float64(f.Vectors) }

// Nominal costs of one core, in seconds.
const (
	perSlicedEntry   = 0.2e-9  // of a product with one vector
	perGatheredEntry = 0.7e-9  // the same, if the columns are scattered
	perPanelEntry    = 0.05e-9 // of a product in single precision, for each vector
	perCoarsened     = 130e-9  // entry, to set up multigrid
)

const (
	// Thick restart takes about firstProducts for one eigenpair and its check, and pairProducts for each further one.
	// A mesh's gaps close with the square of its depth, which adds levelProducts for each level.
	firstProducts, pairProducts, levelProducts = 350, 35, 6
	// LOBPCG takes about cycleSteps with multigrid, whose cycle costs cycleProducts, and diagonalProducts in all with the diagonal.
	cycleSteps, cycleProducts, diagonalProducts = 25, 6, 700
	// A multigrid hierarchy takes up to hierarchyBytes for each entry while it is built.
	hierarchyBytes = 45
)

// realEntries returns the entries of A and B in real arithmetic.
func (s Shape) realEntries() float64 { return (s.NonZeros + s.Masses) * s.scalar() * s.scalar() / 64 }

// workingCopy returns the memory of the matrices, and of a renumbered and a compact copy.
func (s Shape) workingCopy() float64 {
	s.Factor = linsolve.Cost{}
	return s.BaseBytes() + s.MatrixBytes() + 12*s.realEntries()
}

// Restarted predicts thick-restart Lanczos, on a mesh with the given levels or, with none, on any other graph.
func (s Shape) Restarted(count, levels int, scattered bool) Forecast {
	f := Forecast{Vectors: min(restart.Size(count), s.Order), PerVector: s.vectorBytes(1), Fixed: s.workingCopy() + s.vectorBytes(float64(3*count+8))}
	products, steps, perEntry := float64(firstProducts+pairProducts*count+levelProducts*levels), float64(40+4*count+levels/3), perSlicedEntry
	if scattered {
		perEntry = perGatheredEntry
	}
	f.Seconds = (products*(s.realEntries()*perEntry+s.vectorBytes(1)*perByte) + steps*s.vectorBytes(4+float64(f.Vectors)/2)*perByte) / float64(s.Workers)
	f.PerProduct = f.Seconds / products
	return f
}

// Preconditioned predicts LOBPCG.
func (s Shape) Preconditioned(count int, multigrid bool) Forecast {
	f := Forecast{Vectors: min(lobpcg.Size(count), s.Order), PerVector: s.vectorBytes(5), Fixed: s.workingCopy() + s.vectorBytes(float64(count+48))}
	width, workers := float64(f.Vectors), float64(s.Workers)
	stiffness := s.realEntries() * s.NonZeros / (s.NonZeros + s.Masses + 1)
	product := stiffness*perPanelEntry + s.vectorBytes(1.6)*perByte
	step := 3*s.realEntries()*perPanelEntry + float64(s.Order)*(24*width*s.flop()+8*s.scalar()*perByte)
	f.PerProduct = (cycleProducts*product + step) / (cycleProducts + lobpcg.StepProducts) / workers
	if f.Seconds = diagonalProducts * width * f.PerProduct; multigrid {
		f.Seconds = cycleSteps*(cycleProducts+lobpcg.StepProducts)*width*f.PerProduct + perCoarsened*stiffness/workers
		f.Fixed += hierarchyBytes * stiffness
	}
	return f
}

// Front returns the order of a dense front whose factorization alone takes the given time on all workers.
func (s Shape) Front(seconds float64) int {
	return int(math.Cbrt(3 * seconds * float64(s.Workers) / s.flop()))
}
