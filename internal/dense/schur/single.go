package schur

import (
	"math"
	"math/cmplx"
)

const (
	// sweepsPerValue is the budget of the iteration. It takes two or three, and dozens for a defective eigenvalue.
	sweepsPerValue = 30
	// leastBudget lets a small matrix spend that on ten eigenvalues.
	leastBudget = 10 * sweepsPerValue
	// patience is how many sweeps without a deflation lead to exceptional shifts.
	patience = 8
	// goldenAngle turns each exceptional shift from the last, so that no symmetry of the spectrum survives them.
	goldenAngle = math.Pi * (math.Phi - 1) * 2
)

// unreduced returns the first row of the unreduced block of the Hessenberg h that ends before hi, looking no higher than lo.
// It clears the negligible subdiagonal entry there.
func unreduced(h *mat, lo, hi int) int {
	for k := hi - 1; k > lo; k-- {
		near := abs1(h.At(k-1, k-1)) + abs1(h.At(k, k))
		if near == 0 && k-1 > lo {
			near = abs1(h.At(k-1, k-2))
		}
		if abs1(h.At(k, k-1)) <= max(epsilon*near, tiny) {
			h.Set(k, k-1, 0)
			return k
		}
	}
	return lo
}

// wilkinson returns the eigenvalue of [a b; c d], the block of h that ends at row k, which is nearer to d:
// d − bc/(δ ± √(δ² + bc)) with δ = (a − d)/2.
func wilkinson(h *mat, k int) complex128 {
	d, product := h.At(k, k), h.At(k-1, k)*h.At(k, k-1)
	if product == 0 {
		return d
	}
	half := times(0.5, h.At(k-1, k-1)-d)
	root := cmplx.Sqrt(half*half + product)
	if real(half*cmplx.Conj(root)) < 0 {
		root = -root
	}
	return d - product/(half+root)
}

// exceptional returns a shift near row k that breaks a cycle, and differs for each turn.
func exceptional(h *mat, k, turn int) complex128 {
	const reach = 0.75 // off the circle on which a cyclic shift has its eigenvalues
	return h.At(k, k) + cmplx.Rect(reach*abs1(h.At(k, k-1)), goldenAngle*float64(turn))
}

// bulge is one shift on its way down an unreduced block.
type bulge struct {
	shift complex128
	last  rotation
}

// step rotates rows and columns k and k+1 of h inside the window, for the unreduced block that starts at top.
// The rotation of row k+2, which would make the bulge, is left to the next step. So h stays Hessenberg,
// and another bulge can follow only one row behind.
func (b *bulge) step(h *mat, w *window, top, k int) {
	var g rotation
	below := &h.Data[(k+1)*h.Stride+k]
	if k == top {
		g, _ = givens(h.At(k, k)-b.shift, *below)
	} else {
		lead := &h.Data[k*h.Stride+k-1]
		g, *lead = givens(*lead, cmplx.Conj(b.last.s)**below)
		*below = times(b.last.c, *below)
	}
	b.last = g
	g.rows(h, k, k, w.hi)
	g.columns(h, k, w.lo, k+2)
	w.gather(g, k)
}

// singleShift makes the Hessenberg block of h in the window triangular, by QR sweeps with Wilkinson's shift.
func singleShift(h *mat, w *window) error {
	hi, stalled := w.hi, 0
	for range leastBudget + (sweepsPerValue+1)*(w.hi-w.lo) {
		if hi-w.lo < 2 {
			return nil
		}
		top := unreduced(h, w.lo, hi)
		if top == hi-1 {
			hi, stalled = top, 0
			continue
		}
		b := bulge{shift: wilkinson(h, hi-1)}
		if stalled++; stalled%patience == 0 {
			b.shift = exceptional(h, hi-1, stalled)
		}
		for k := top; k < hi-1; k++ {
			b.step(h, w, top, k)
		}
	}
	return ErrNoConvergence
}
