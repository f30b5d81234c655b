package schur

import (
	"context"
	"slices"

	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

// groupSize is how many eigenvalues rise together, in windows of twice that order.
// More would speed the matrix products and slow the rotations.
const groupSize = 24

// Reorder moves the listed diagonal entries to the front, in the order listed, in place. The others keep their order,
// and no value changes. An index that is repeated or out of range is ignored.
// Once the context is done it stops early, and leaves a valid form.
func (f Form) Reorder(ctx context.Context, first []int) {
	n, pool := f.T.Rows, work.From(ctx).Pool
	// ranks holds the place for which each diagonal entry is bound, or n.
	ranks, count := slices.Repeat([]int{n}, n), 0
	for _, i := range first {
		if 0 <= i && i < n && ranks[i] == n {
			ranks[i] = count
			count++
		}
	}
	w := newWindow(min(n, 2*groupSize))
	for front := 0; front < count; front += groupSize {
		limit := min(front+groupSize, count)
		hi := n
		for ranks[hi-1] >= limit {
			hi--
		}
		for lo := n; lo > front; {
			if ctx.Err() != nil {
				return
			}
			lo = max(front, hi-2*groupSize)
			w.open(lo, hi)
			var moved bool
			if hi, moved = collect(&f.T, w, ranks, limit); moved {
				w.apply(pool, f.T, f.Q)
			}
		}
	}
}

// collect sorts the entries of the window whose ranks are under limit to its top, and returns where they end.
func collect(t *mat, w *window, ranks []int, limit int) (end int, moved bool) {
	end = w.lo
	for from := w.lo; from < w.hi; from++ {
		rank := ranks[from]
		if rank >= limit {
			continue
		}
		to := from
		for ; to > w.lo && ranks[to-1] > rank; to-- {
			ranks[to] = ranks[to-1]
		}
		ranks[to] = rank
		raise(t, w, from, to)
		end, moved = end+1, moved || to < from
	}
	return end, moved
}

// raise moves a diagonal entry of the triangular t up, inside the window. Each exchange in [a b; 0 d]
// rotates the eigenvector (b, d − a)ᵀ of d onto e₁.
func raise(t *mat, w *window, from, to int) {
	for k := from - 1; k >= to; k-- {
		a, b, d := t.At(k, k), t.At(k, k+1), t.At(k+1, k+1)
		gap := d - a
		if !finite(abs1(gap)) {
			b, gap = times(0.5, b), times(0.5, d)-times(0.5, a)
		}
		g := rotation{s: 1}
		if b != 0 {
			g, _ = givens(b, gap)
		}
		g.rows(t, k, k, w.hi)
		g.columns(t, k, w.lo, k+2)
		w.gather(g, k)
		t.Set(k, k, d)
		t.Set(k+1, k, 0)
		t.Set(k+1, k+1, a)
	}
}
