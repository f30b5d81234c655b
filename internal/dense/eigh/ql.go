package eigh

import (
	"errors"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

var errNoConvergence = errors.New("dense eigenproblem: the QL iteration did not converge; please report the matrix")

// implicitQL replaces d with the eigenvalues, in no order, of the tridiagonal matrix (d, e), and the
// zero matrix q with its eigenvectors as rows. It destroys e, which is as long as d.
func implicitQL(d, e []float64, q kernel.Mat[float64]) error {
	n, norm := len(d), tinyNorm
	for i := range n {
		q.Set(i, i, 1)
		norm = max(norm, math.Abs(d[i]))
		if i > 0 {
			norm = max(norm, math.Abs(e[i-1]))
		}
	}
	for first, sweeps := 0, 0; first < n; {
		last := first
		for last < n-1 && math.Abs(e[last]) > roundoff/2*norm {
			last++
		}
		if last == first {
			first++
			continue
		}
		if sweeps++; sweeps > 60*n {
			return errNoConvergence
		}
		sweepQL(d, e, q, first, last)
	}
	return nil
}

// sweepQL does one step, with Wilkinson's shift, on the unreduced block from first to last.
func sweepQL(d, e []float64, q kernel.Mat[float64], first, last int) {
	half := (d[first+1] - d[first]) / 2
	square := e[first] * e[first]
	pivot := d[last] - d[first] + square/(half+math.Copysign(math.Sqrt(half*half+square), half))
	sin, cos, moved := 1.0, 1.0, 0.0
	for i := last - 1; i >= first; i-- {
		bulge, coupling := sin*e[i], cos*e[i]
		cos, sin, e[i+1] = givens(pivot, bulge)
		below := d[i+1] - moved
		mixed := (d[i]-below)*sin + 2*cos*coupling
		moved = sin * mixed
		d[i+1], pivot = below+moved, cos*mixed-coupling
		kernel.Rotate(q.Row(i), q.Row(i+1), cos, sin)
	}
	d[first] -= moved
	e[first], e[last] = pivot, 0
}

// givens returns the direction and the length of (x, y), which is too small to overflow when squared.
func givens(x, y float64) (cos, sin, length float64) {
	length = math.Sqrt(x*x + y*y)
	if length > negligible {
		return x / length, y / length, length
	}
	if x == 0 && y == 0 {
		return 1, 0, 0
	}
	const boost = 0x1p300
	cos, sin, length = givens(x*boost, y*boost)
	return cos, sin, length / boost
}
