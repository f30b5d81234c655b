package schur

import (
	"context"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

// deflate is aggressive early deflation in the window [lo, hi) at the foot of an unreduced block.
// The window's Schur form turns the entry to its left into a spike, and an eigenvalue whose part of that is negligible
// has converged. Those go to the foot. The others are returned as shifts, the most nearly converged first.
func (it *iteration) deflate(lo, hi int) (shifts []complex128, err error) {
	n, w := hi-lo, it.open(0, hi-lo)
	block, link := it.h.Sub(lo, hi, lo, hi), it.h.At(lo, lo-1)
	t := block.Clone()
	if n <= smallOrder {
		err = singleShift(&t, w)
	} else {
		err = triangularize(it.ctx, nil, t, w.u)
	}
	if err != nil {
		return nil, err
	}
	w.fill()
	kept := 0
	for end := n; kept < end; {
		if abs1(link)*abs1(w.u.At(end-1, 0)) <= max(epsilon*abs1(t.At(end-1, end-1)), tiny) {
			end--
			continue
		}
		raise(&t, w, end-1, kept)
		kept++
	}
	shifts = diagonal(t)[:kept]
	if kept == n {
		return shifts, nil
	}
	if link, err = foldSpike(it.ctx, t, w.u, link, kept); err != nil {
		return nil, err
	}
	kernel.Copy(block, t)
	it.h.Set(lo, lo-1, link)
	w.lo, w.hi = lo, hi
	it.apply(w)
	return shifts, nil
}

// foldSpike brings the first n rows of the triangular t, with the spike link·U·e₁ to their left, back to Hessenberg form.
// It updates U, and returns the one entry that remains of the spike.
func foldSpike(ctx context.Context, t, u mat, link complex128, n int) (complex128, error) {
	if n == 0 {
		return 0, nil
	}
	bordered, z := newPadded(n+1), newPadded(n+1)
	for i := range n {
		bordered.Set(i+1, 0, link*u.At(i, 0))
	}
	inner, leading := bordered.Sub(1, n+1, 1, n+1), t.Sub(0, n, 0, n)
	kernel.Copy(inner, leading)
	if err := reduce(ctx, nil, bordered, z, n+1); err != nil {
		return 0, err
	}
	kernel.Copy(leading, inner)
	for _, x := range []mat{t.Sub(0, n, n, t.Cols), u.RowRange(0, n)} {
		kernel.Mul(x, kernel.Set, z.Sub(1, n+1, 1, n+1), kernel.NoTrans, x.Clone())
	}
	return bordered.At(1, 0), nil
}
