package region

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/matrix"
)

// infinite times the scale of the largest eigenvalues counts as infinite, as in a Hermitian solve.
const infinite = inertia.Farthest

// largestScale returns the modulus at which the last coefficient outweighs every other.
func (p *Polynomial) largestScale() float64 {
	last, scale := p.Degree(), 0.0
	for last > 0 && p.norms[last] == 0 {
		last--
	}
	for k, norm := range p.norms[:last] {
		scale = max(scale, math.Pow(norm/p.norms[last], 1/float64(last-k)))
	}
	if scale == 0 {
		return 1
	}
	return scale
}

// tiered reports whether a middle coefficient outweighs the others, which parts the eigenvalues into small and large ones.
func (p *Polynomial) tiered() bool { return p.largestScale() > remote }

// horizon returns a modulus that no eigenvalue exceeds, unless it counts as infinite.
func (p *Polynomial) horizon() float64 {
	if p.standard {
		return p.largestScale() * (1 + finest) // ‖A‖₁, rounded up
	}
	return infinite * p.largestScale()
}

// smallestScale returns the modulus up to which the first coefficient outweighs every other. It is at most 1.
func (p *Polynomial) smallestScale() float64 {
	first, scale := 0, 1.0
	for first < p.Degree() && p.norms[first] == 0 {
		first++
	}
	for k := first + 1; k <= p.Degree(); k++ {
		if p.norms[k] > 0 {
			scale = min(scale, math.Pow(p.norms[first]/p.norms[k], 1/float64(k-first)))
		}
	}
	return max(scale, 1/widestUnit)
}

// numericalRange returns a cell that holds the eigenvalues of factor·A: by Bendixson's theorem, their real and
// imaginary parts lie in the spectra of the Hermitian and skew parts, which Gershgorin's discs bound.
func numericalRange[T matrix.Scalar](a kernel.Sparse[T], factor float64) cell {
	h, c := a.Adjoint(a.Order()), square(math.Inf(-1))
	for i := range a.Order() {
		var diagonal T
		var across, up float64
		for k, l := a.Start[i], h.Start[i]; k < a.Start[i+1] || l < h.Start[i+1]; {
			var x, y T
			j := int32(math.MaxInt32)
			if k < a.Start[i+1] {
				j = a.Columns[k]
			}
			if l < h.Start[i+1] && h.Columns[l] <= j {
				j, y, l = h.Columns[l], h.Values[l], l+1
			}
			if k < a.Start[i+1] && a.Columns[k] == j {
				x, k = a.Values[k], k+1
			}
			if int(j) == i {
				diagonal = x
			} else {
				across, up = across+kernel.Modulus(x+y)/2, up+kernel.Modulus(x-y)/2
			}
		}
		re, im := kernel.Re(diagonal), kernel.Im(diagonal)
		c = cell{min(c.left, factor*(re-across)), max(c.right, factor*(re+across)), min(c.bottom, factor*(im-up)), max(c.top, factor*(im+up))}
	}
	return c
}
