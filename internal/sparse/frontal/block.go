package frontal

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

// blockWidth is the most pivots tried at once.
const blockWidth = 32

// block factorizes a diagonal block K of a front as E₀·K·E₁ᵀ = D, with rook pivoting.
// With one side, E₁ is the mirror image of E₀.
type block[T kernel.Scalar] struct {
	width   int
	storage [2][blockWidth * 2 * blockWidth]T
	table   [2]kernel.Mat[T]  // [K | I], which row operations turn into [upper | E]; rows never move
	order   [blockWidth]int32 // pivots in the order taken, then the rest
	columns [blockWidth]int32 // of the same pivots, in unsymmetric factors
	taken   int
	pivots  []pivot[T]

	pivotStorage [blockWidth]pivot[T]
	multipliers  [2 * blockWidth]T
	e, d         [2][blockWidth * blockWidth]T
}

// pivot is a block of D, given by its inverse.
type pivot[T kernel.Scalar] struct {
	size, negative int
	inverse        [2][2]T
}

// at returns an entry of the inverse, or for side 1 of its transpose.
func (p *pivot[T]) at(side, i, j int) T {
	if side == 1 {
		return p.inverse[j][i]
	}
	return p.inverse[i][j]
}

// negligible is the size under which an entry of an equilibrated matrix is no pivot: its inverse could overflow.
func negligible[T kernel.Scalar]() float64 {
	if kernel.IsSingle[T]() {
		return 1e-18
	}
	return 1e-140
}

// factorBlock takes as many pivots as it can from rows [first, first+width) of the front,
// whose diagonal block it first completes to a full square.
func (w *worker[T]) factorBlock(f *front[T], first, width int) {
	b := &w.block
	b.width, b.taken, b.pivots = width, 0, b.pivotStorage[:0]
	for s := range w.sides {
		k, other := f.side(s).Sub(first, first+width, first, first+width), f.side(w.sides-1-s).Sub(first, first+width, first, first+width)
		b.table[s] = kernel.Shape(b.storage[s][:], width, 2*width)
		clear(b.table[s].Data)
		for i := range width {
			row := k.Row(i)
			for j := range i {
				row[j] = w.mirrored(other.Data[j*other.Stride+i])
			}
			b.order[i] = int32(i)
			b.table[s].Data[i*2*width+width+i] = 1
		}
		kernel.Copy(b.table[s].ColRange(0, width), k)
	}
	if w.unsymmetric {
		b.factorUnsymmetric()
		return
	}
	for b.taken < width {
		i, j := b.choose()
		if i < 0 {
			return
		}
		w.take(i, j)
	}
}

func (f *Factors[T]) mirrored(x T) T {
	if f.mirror == kernel.ConjTrans {
		return kernel.Conj(x)
	}
	return x
}

// largestInRow returns the place in order, and the size, of the largest remaining entry off the diagonal.
func (b *block[T]) largestInRow(place int) (at int, largest float64) {
	row := b.table[0].Row(int(b.order[place]))
	for k := b.taken; k < b.width; k++ {
		if v := magnitude(row[b.order[k]]); v > largest && k != place {
			at, largest = k, v
		}
	}
	return at, largest
}

// choose returns the places in order of the next pivot: twice the same for a 1×1, and −1 for none.
func (b *block[T]) choose() (i, j int) {
	data, step := b.table[0].Data, int32(2*b.width+1)
	i, diagonal := b.taken, 0.0
	for k := b.taken; k < b.width; k++ {
		if v := magnitude(data[b.order[k]*step]); v > diagonal {
			i, diagonal = k, v
		}
	}
	j, off := b.largestInRow(i)
	if diagonal >= 0.4*off && diagonal > negligible[T]() {
		return i, i
	}
	for k := b.taken; k < b.width && off <= negligible[T](); k++ {
		i = k
		j, off = b.largestInRow(i)
	}
	if off <= negligible[T]() || diagonal >= 0.4*off {
		return -1, -1
	}
	// Every diagonal entry is small beside off, so an entry that dominates its row and column is a sound 2×2 pivot.
	for {
		k, next := b.largestInRow(j)
		if !(next > 1.01*off) {
			return min(i, j), max(i, j)
		}
		i, j, off = j, k, next
	}
}

// take eliminates the pivot at places i ≤ j from the remaining rows.
func (w *worker[T]) take(i, j int) {
	b := &w.block
	k, hermitian := b.table[0], w.mirror == kernel.ConjTrans
	diagonal := func(p int32) T {
		if hermitian {
			return kernel.Make[T](kernel.Re(k.At(int(p), int(p))), 0)
		}
		return k.At(int(p), int(p))
	}
	b.order[b.taken], b.order[i] = b.order[i], b.order[b.taken]
	p, d := b.order[b.taken], pivot[T]{size: 1}
	if i == j {
		if d.inverse[0][0] = reciprocal(diagonal(p)); kernel.Re(diagonal(p)) < 0 {
			d.negative = 1
		}
	} else {
		b.order[b.taken+1], b.order[j] = b.order[j], b.order[b.taken+1]
		q := b.order[b.taken+1]
		upper, lower := k.At(int(p), int(q)), w.mirrored(b.table[w.sides-1].At(int(p), int(q)))
		determinant := diagonal(p)*diagonal(q) - upper*lower
		if hermitian { // and negative, as the diagonal is small
			determinant = kernel.Make[T](kernel.Re(determinant), 0)
		}
		r := reciprocal(determinant)
		d = pivot[T]{2, 1, [2][2]T{{diagonal(q) * r, -upper * r}, {-lower * r, diagonal(p) * r}}}
	}
	b.pivots = append(b.pivots, d)
	rows, rest := b.order[b.taken:b.taken+d.size], b.order[b.taken+d.size:b.width]
	if b.taken += d.size; len(rest) == 0 {
		return
	}
	for s := range w.sides {
		other, m := b.table[w.sides-1-s], kernel.Shape(b.multipliers[:], len(rest), d.size)
		if first := other.Row(int(p)); d.size == 1 {
			for r, row := range rest {
				m.Data[r] = w.mirrored(first[row]) * d.inverse[0][0]
			}
		} else {
			second := other.Row(int(rows[1]))
			for r, row := range rest {
				x, y := w.mirrored(first[row]), w.mirrored(second[row])
				m.Data[2*r], m.Data[2*r+1] = x*d.at(s, 0, 0)+y*d.at(s, 1, 0), x*d.at(s, 0, 1)+y*d.at(s, 1, 1)
			}
		}
		kernel.MulRows(b.table[s], rest, kernel.Sub, m, kernel.NoTrans, b.table[s], rows)
	}
}

func reciprocal[T kernel.Scalar](x T) T {
	re, im := kernel.Re(x), kernel.Im(x)
	if im == 0 {
		return kernel.Make[T](1/re, 0)
	}
	size := math.Abs(re) + math.Abs(im)
	re, im = re/size, im/size
	square := size * (re*re + im*im)
	return kernel.Make[T](re/square, -im/square)
}

// transform returns the rows of E that belong to the pivots taken, in their order.
func (w *worker[T]) transform(side int) kernel.Mat[T] {
	b := &w.block
	e, order := kernel.Shape(b.e[side][:], b.taken, b.width), b.orderOf(side%w.numberings())
	for r := range b.taken {
		copy(e.Row(r), b.table[side].Row(int(order[r]))[b.width:])
	}
	return e
}

// divide sets v = D⁻¹·u, or for side 1 D⁻ᵀ·u, over the leading pivots that u has rows for.
func (b *block[T]) divide(v, u kernel.Mat[T], side int) {
	for r, k := 0, 0; r < u.Rows; k++ {
		p := &b.pivots[k]
		if p.size == 1 && kernel.Im(p.inverse[0][0]) == 0 {
			kernel.Scale(v.Row(r), kernel.Re(p.inverse[0][0]), u.Row(r))
		} else {
			inverse := kernel.Mat[T]{Rows: p.size, Cols: p.size, Stride: 2, Data: kernel.View[T](p.inverse[:])}
			kernel.Mul(v.RowRange(r, r+p.size), kernel.Set, inverse, [2]kernel.Op{kernel.NoTrans, kernel.Trans}[side], u.RowRange(r, r+p.size))
		}
		r += p.size
	}
}
