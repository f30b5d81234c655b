// Package pencil turns matrices read from files, each real or complex, into arguments for package eigen.
package pencil

import (
	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/matrix"
)

// Pencil is the matrices of a problem. A is Complex if either matrix is, and Real otherwise.
type Pencil struct {
	Real    matrix.Real
	Complex matrix.Complex
	Mass    eigen.Option // nil without a mass matrix
	// Asymmetry is the larger of the matrices' own.
	Asymmetry float64
}

// Pair returns the pencil of a and b, which may be nil.
func Pair(a, b matrix.Any) (p Pencil) {
	p.Real, _ = a.(matrix.Real)
	p.Complex, _ = a.(matrix.Complex)
	for _, m := range []matrix.Any{a, b} {
		if m, ok := m.(interface{ Asymmetry() float64 }); ok {
			p.Asymmetry = max(p.Asymmetry, m.Asymmetry())
		}
	}
	switch b := b.(type) {
	case matrix.Real:
		p.Mass = eigen.WithMass(b)
	case matrix.Complex:
		if p.Mass = eigen.WithComplexMass(b); p.Real.Sparse != nil {
			p.Complex = p.Real.Complex()
		}
	}
	return p
}

// IsComplex says which of Real and Complex to use.
func (p Pencil) IsComplex() bool { return p.Complex.Sparse != nil }
