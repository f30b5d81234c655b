package frontal

import (
	"github.com/slicesolve/slicesolve/internal/kernel"
	"github.com/slicesolve/slicesolve/internal/work"
)

// windowWidth is how many candidate rows are kept up to date block by block. The rows after
// them receive all those updates in one deep product.
const windowWidth = 192

// window is a stretch of pivots in progress. For each side, row k of u is the row of the front
// that pivot first+k eliminates with, and v is D⁻¹·u.
type window[T kernel.Scalar] struct {
	first, end int
	u, v       [2]kernel.Mat[T]
}

// eliminate takes every acceptable pivot among the first summed variables of the front.
func (w *worker[T]) eliminate(f *front[T], summed int, out *panels[T]) error {
	height := min(summed, windowWidth+blockWidth)
	if need := 2 * w.sides * height * f.stride; need > len(w.scratch) {
		work.Put(w.arena, w.scratch)
		w.scratch = work.Get[T](w.arena, need+need/2)
	}
	var win window[T]
	for s := range w.sides {
		win.u[s] = kernel.Shape(w.scratch[2*s*height*f.stride:], height, f.stride)
		win.v[s] = kernel.Shape(w.scratch[(2*s+1)*height*f.stride:], height, f.stride)
	}
	for f.done < summed {
		win.first, win.end = f.done, summed
		if summed-f.done > height {
			win.end = f.done + windowWidth
		}
		for f.done < win.end {
			left := win.end - f.done
			if left < blockWidth/2 && win.end < summed {
				break // the next window has more to choose from
			}
			whole := left <= blockWidth
			if !w.tryBlock(f, &win, min(left, blockWidth), out) || whole {
				break
			}
		}
		if f.done == win.first {
			pairs := w.gatherPivots(f, summed)
			if len(pairs) == 0 {
				return nil
			}
			if !w.tryBlock(f, &win, pairs[len(pairs)-1], out) && !w.tryBlock(f, &win, pairs[0], out) {
				return nil
			}
		}
		w.update(f, &win, win.first, f.done, win.end, f.size)
		if f.size > 256 {
			if err := w.ctx.Err(); err != nil {
				return err
			}
		}
		if win.end == summed && summed-win.first <= blockWidth && f.size > summed {
			return nil // what failed had every partner there is; the parent has more
		}
	}
	return nil
}

// update applies pivots [from, to) to rows [lo, hi) of the front.
func (w *worker[T]) update(f *front[T], win *window[T], from, to, lo, hi int) {
	if lo == hi || from == to {
		return
	}
	for s := range w.sides {
		v := win.v[w.sides-1-s].Sub(from-win.first, to-win.first, lo, hi)
		u := win.u[s].Sub(from-win.first, to-win.first, lo, f.size)
		kernel.MulUpper(w.env.Pool, f.side(s).Sub(lo, hi, lo, f.size), kernel.Sub, v, w.mirror, u)
	}
}

// tryBlock factorizes the next width candidates among themselves, and keeps the leading pivots whose
// multipliers prove small in the whole front. It reports whether it kept any.
func (w *worker[T]) tryBlock(f *front[T], win *window[T], width int, out *panels[T]) bool {
	b, first := &w.block, f.done
	w.factorBlock(f, first, width)
	if b.taken == 0 {
		return false
	}
	var e, u, v [2]kernel.Mat[T]
	for s := range w.sides {
		e[s] = b.transform(s)
		u[s] = win.u[s].Sub(first-win.first, first-win.first+b.taken, first, f.size)
		v[s] = win.v[s].Sub(first-win.first, first-win.first+b.taken, first, f.size)
		kernel.Mul(u[s], kernel.Set, e[s], kernel.NoTrans, f.side(s).Sub(first, first+width, first, f.size))
		b.divide(v[s], u[s], s)
	}
	kept, negative := 0, 0
	for k := range b.pivots {
		if !w.bounded(&v, kept, b.pivots[k].size, width) {
			break
		}
		kept, negative = kept+b.pivots[k].size, negative+b.pivots[k].negative
	}
	if kept == 0 {
		return false
	}
	if kept < width {
		w.moveRejectsBack(f, kept, &e, &u, &v)
	}
	if negative > 0 {
		w.negative.Add(int64(negative))
	}
	f.done += kept
	w.update(f, win, first, f.done, f.done, win.end)

	p := panel[T]{pivots: kept, rows: out.indices.take(w.arena, f.size-first)}
	copy(p.rows, w.rows[first:])
	p.data = out.values.take(w.arena, w.sides*kept*len(p.rows))
	for s := range w.sides {
		other, data := w.sides-1-s, p.rowRange(s, 0, len(p.rows))
		mine, divided := e[s].Sub(0, kept, 0, kept), kernel.Shape(b.d[s][:], kept, kept)
		b.divide(divided, mine, s)
		kernel.Mul(data.RowRange(0, kept), kernel.Set, e[other].Sub(0, kept, 0, kept), w.mirror, divided)
		kernel.Copy(divided, mine)
		kernel.Scale(divided.Data, -1, divided.Data)
		kernel.Mul(data.RowRange(kept, data.Rows), kernel.Set, v[other].Sub(0, kept, kept, data.Rows), w.mirror, divided)
	}
	out.list = append(out.list, p)
	return true
}

// bounded reports whether rows [first, first+count) of v hold small multipliers beyond the block.
func (w *worker[T]) bounded(v *[2]kernel.Mat[T], first, count, width int) bool {
	for s := range w.sides {
		for r := first; r < first+count; r++ {
			if !(kernel.MaxPart(v[s].Row(r)[width:]) <= w.multiplier) {
				return false
			}
		}
	}
	return true
}

// moveRejectsBack exchanges variables so that the block's first kept pivots come first.
func (w *worker[T]) moveRejectsBack(f *front[T], kept int, columns ...*[2]kernel.Mat[T]) {
	b := &w.block
	var isKept [blockWidth]bool
	for _, i := range b.order[:kept] {
		isKept[i] = true
	}
	for i, j := 0, kept; i < kept; i++ {
		if isKept[i] {
			continue
		}
		for !isKept[j] {
			j++
		}
		w.exchange(f, f.done+i, f.done+j)
		for _, m := range columns {
			for s := range w.sides {
				for r := range kept {
					row := m[s].Row(r)
					row[i], row[j] = row[j], row[i]
				}
			}
		}
		j++
	}
}

// exchange swaps variables i < j in the part of the front not yet eliminated.
func (w *worker[T]) exchange(f *front[T], i, j int) {
	w.rows[i], w.rows[j] = w.rows[j], w.rows[i]
	var corner [2]T
	for s := range w.sides {
		m, other := f.side(s), f.side(w.sides-1-s)
		top, bottom := m.Row(i), m.Row(j)
		for k := f.done; k < i; k++ {
			row := m.Row(k)
			row[i], row[j] = row[j], row[i]
		}
		top[i], bottom[j] = bottom[j], top[i]
		for k := i + 1; k < j; k++ {
			across := &other.Data[k*other.Stride+j]
			top[k], *across = w.mirrored(*across), w.mirrored(top[k])
		}
		for k := j + 1; k < f.size; k++ {
			top[k], bottom[k] = bottom[k], top[k]
		}
		corner[s] = w.mirrored(other.At(i, j))
	}
	for s := range w.sides {
		f.side(s).Set(i, j, corner[s])
	}
}

// gatherPivots searches all the candidates of an up-to-date front for 1×1 and 2×2 pivots that would
// each pass alone, and moves a block's worth to the head. It returns where each one ends.
func (w *worker[T]) gatherPivots(f *front[T], summed int) (ends []int) {
	m := f.side(0)
	// scan returns the largest entry of a row off the diagonal and skip, and its best partner from next on.
	scan := func(i, skip, next int) (largest float64, partner int) {
		best := 0.0
		for k := f.done; k < f.size; k++ {
			v := magnitude(m.At(min(i, k), max(i, k)))
			if k == i || k == skip {
				continue
			}
			if largest = max(largest, v); v > best && k >= next && k < summed {
				best, partner = v, k
			}
		}
		return largest, partner
	}
	next, allowed := f.done, min(w.multiplier, 1e15)/2
	place := func(i int) {
		if i != next {
			w.exchange(f, next, i)
		}
		next++
	}
	for i := f.done; i < summed && next-f.done+2 <= blockWidth; i++ {
		if i < next {
			continue
		}
		largest, j := scan(i, -1, next)
		if a := magnitude(m.At(i, i)); a > negligible[T]() && largest <= allowed*a {
			place(i)
		} else if j > 0 {
			lo, hi := min(i, j), max(i, j)
			first, _ := scan(lo, hi, next)
			second, _ := scan(hi, lo, next)
			a, b, c := m.At(lo, lo), m.At(lo, hi), m.At(hi, hi)
			determinant := magnitude(a*c - b*w.mirrored(f.side(w.sides-1).At(lo, hi)))
			worst := max(magnitude(c)*first+magnitude(b)*second, magnitude(b)*first+magnitude(a)*second)
			if !(magnitude(b) > negligible[T]() && determinant > 0 && worst <= allowed*determinant) {
				continue
			}
			place(lo)
			place(hi)
		} else {
			continue
		}
		ends = append(ends, next-f.done)
	}
	return ends
}
