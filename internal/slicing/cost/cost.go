// Package cost predicts the time and memory of the ways to solve a problem, and picks the best that fits.
//
// Predictions come from sizes and nominal speeds, never from a clock, so the same problem gets the
// same plan, and the same answer, however busy the machine is.
package cost

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/solve/cluster"
	"github.com/slicesolve/slicesolve/linsolve"
)

// Shape is the size of a problem and of the machine.
type Shape struct {
	Order            int
	NonZeros, Masses float64 // entries of A, and of B unless it is the identity
	Complex          bool
	Factor           linsolve.Cost
	Workers          int
}

// Nominal costs of one core, in seconds.
const (
	perByte      = 1 / 16e9  // streamed from memory
	perFreshByte = 1 / 2.5e9 // touched for the first time
	perUnknown   = 0.55e-6   // of a factorization: pivot search and small fronts
	perEntry     = 12e-9     // of a real factor: assembly and storing
	perRow       = 40e-9     // of a solve, whatever its width
	perNonZero   = 2e-9      // of a sparse product, for each cache line of a row of vectors
	perAnalyzed  = 0.25e-6   // nonzero, for the ordering
)

const (
	perDoubling   = 1.93   // speed-up of a slice from twice the workers
	perSharedStep = 0.4e-3 // seconds that those lose in each step of an iteration
	countsPerCut  = 1.5    // by inertia, to place it
)

// scalar returns the bytes of an entry.
func (s Shape) scalar() float64 {
	if s.Complex {
		return 16
	}
	return 8
}

// flop returns the time of a multiplication or addition in the problem's arithmetic, in a large product.
func (s Shape) flop() float64 { return s.scalar() * s.scalar() / 64 / kernel.Rate() }

// Analysis returns the time of the ordering.
func (s Shape) Analysis() float64 { return perAnalyzed * min(s.NonZeros, 12*float64(s.Order)) }

// Factorization returns the time of one at a real shift.
func (s Shape) Factorization(single bool) float64 {
	bulk := 1.15*s.Factor.Flops*s.flop() + perEntry*s.Factor.Entries*s.scalar()/8
	if single {
		bulk *= 0.6
	}
	return bulk + perUnknown*float64(s.Order) + s.solve(8)*8
}

// CountsInSingle reports whether factorizing in single precision saves more than its longer check costs.
func (s Shape) CountsInSingle() bool {
	return s.Factorization(true)+2*8*s.solve(8) < s.Factorization(false)
}

// Counting returns the time of one count by inertia.
func (s Shape) Counting() float64 { return s.Factorization(s.CountsInSingle()) }

// solve returns the time for each vector of a solve at a real shift, in blocks of the given width.
func (s Shape) solve(block int) float64 {
	n, bytes := float64(s.Order), s.Factor.Entries*s.scalar()
	return math.Hypot(4*s.Factor.Entries*s.flop()*1.15, 2*bytes*perByte/float64(block)) + n*(8*s.scalar()*perByte+perRow/float64(block))
}

// product returns the time for each vector of a sparse product with the given entries.
func (s Shape) product(entries float64) float64 {
	return entries*(perNonZero*s.scalar()/64+2*s.flop()) + 3*float64(s.Order)*s.scalar()*perByte
}

// Products returns how many products of B with a vector take as long as a count by inertia.
func (s Shape) Products() float64 { return s.Counting() / s.product(s.Masses) }

// lanczosBasis predicts the vectors that block Lanczos needs for count eigenpairs.
func (s Shape) lanczosBasis(count float64, block int) float64 {
	return min(1.8*count+4.25*math.Sqrt(count*float64(block))+6*float64(block), float64(s.Order))
}

// lanczos returns the time of everything but the filter, for a basis of the given size.
func (s Shape) lanczos(count, basis float64, block int) float64 {
	n, b := float64(s.Order), float64(block)
	pass := s.scalar() * perByte
	sweep := math.Hypot(2*s.flop(), pass/b) // an entry of the basis against one vector
	orthogonalize := n * basis * (0.35*basis*sweep + 14*pass)
	if s.Masses > 0 {
		orthogonalize += basis * (1.5*s.product(s.Masses) + 4*n*pass)
	}
	return orthogonalize + n*basis*(2.5*count*s.flop()+1.5*pass) + 12*n*count*pass + s.reduced(basis)
}

// reduced returns the time of a dense eigenproblem.
func (s Shape) reduced(order float64) float64 { return order * order * (8*order*s.flop() + 100e-9) }

// subspaceStep returns the time of everything but the filter in one iteration.
func (s Shape) subspaceStep(size float64) float64 {
	return float64(s.Order)*size*(8*size*s.flop()+30*s.scalar()*perByte) + 3*s.reduced(size)
}

// vectorBytes returns the memory of the given number of vectors.
func (s Shape) vectorBytes(count float64) float64 { return count * float64(s.Order) * s.scalar() }

// ClusterBytes returns the memory of inverse iteration for so many vectors of a cluster, with or without a projection on them all.
func (s Shape) ClusterBytes(count int, projected bool) float64 {
	const panels, blocks, squares = 5, 4, 8
	m := float64(count)
	if projected {
		return s.vectorBytes(blocks*m) + squares*m*m*s.scalar()
	}
	return s.vectorBytes(m + panels*min(m, cluster.PanelWidth))
}

// factorBytes returns the memory that a factorization at a real shift keeps, and what more it needs while it runs.
// It is that of double precision, to which any factorization may have to return.
func (s Shape) factorBytes() (kept, scratch float64) {
	size := s.scalar()
	n := float64(s.Order)
	return size*(1.1*s.Factor.Entries+10*n) + 60*n, 1.5*size*s.Factor.FrontEntries + s.vectorBytes(28)
}

// MatrixBytes returns the memory of A and B.
func (s Shape) MatrixBytes() float64 {
	return (s.NonZeros+s.Masses)*(s.scalar()+4) + 16*float64(s.Order)
}

// BaseBytes returns the memory that a solve takes before any factor or vector.
func (s Shape) BaseBytes() float64 {
	matrices := s.MatrixBytes()
	if s.Factor.Entries > 0 { // their permuted copies, the tree, and the garbage of making them
		matrices = 3*matrices + 100*float64(s.Order)
	}
	return 36e6 + 1.3*matrices
}

// CountBytes returns the memory of one count by inertia.
func (s Shape) CountBytes() float64 {
	kept, scratch := s.factorBytes()
	return kept + scratch
}

// FactorInSolves returns how many solves of one vector take as long as a factorization.
func (s Shape) FactorInSolves() float64 { return s.Factorization(false) / s.solve(32) }
