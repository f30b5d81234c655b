package singular

import (
	"context"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// augmented returns [0 A; Aᴴ 0], whose eigenvalues are ±σ and m − n further zeros. The vector of σ is (u; v)/√2.
func (a Matrix[T]) augmented(ctx context.Context) matrix.Operator[T] {
	if a.free != nil {
		return augmentedProduct[T]{ctx, a}
	}
	h := kernel.Sparse[T]{
		Start:   slices.Concat(a.rows.Start, a.adjointRows.Start[1:]),
		Columns: slices.Concat(a.rows.Columns, a.adjointRows.Columns),
		Values:  slices.Concat(a.rows.Values, a.adjointRows.Values),
	}
	for i := a.m + 1; i < len(h.Start); i++ {
		h.Start[i] += len(a.rows.Values)
	}
	for k := range a.rows.Columns {
		h.Columns[k] += int32(a.m)
	}
	return operator.Adopt(h)
}

type augmentedProduct[T matrix.Scalar] struct {
	ctx context.Context
	a   Matrix[T]
}

func (h augmentedProduct[T]) Dims() (rows, columns int) { return h.a.m + h.a.n, h.a.m + h.a.n }

func (h augmentedProduct[T]) Apply(dst, src []T, columns int) {
	av, au := h.a.halves(kernel.Shape(dst, h.a.m+h.a.n, columns))
	u, v := h.a.halves(kernel.Shape(src, h.a.m+h.a.n, columns))
	h.a.mul(h.ctx, av, v)
	h.a.mulAdjoint(h.ctx, au, u)
}

// AᴴA is stored if it has under gramFill times the entries of A, so that its packed product is about as fast as two with A, and forming
// it costs under gramWork products, which a solve soon repays. A small one always is, for the sake of its count.
const (
	gramWork, smallGramWork = 128, 1e8
	gramFill, smallGramFill = 6, 1 << 20
	// While it is built, an entry takes gramEntryBytes at most.
	gramEntryBytes = 64
)

// gram returns AᴴA, whose eigenvalues are σ²: stored, if that pays and fits the memory, and otherwise as two products.
// If it is to be factorized, no work of forming it is too much.
func (a Matrix[T]) gram(ctx context.Context, memory float64, factorized bool) matrix.Operator[T] {
	if a.free == nil {
		entries, terms := float64(len(a.rows.Values)), 0.0
		for i := range a.m {
			length := float64(a.rows.Start[i+1] - a.rows.Start[i])
			terms += length * length
		}
		if factorized || terms <= max(gramWork*entries, smallGramWork) {
			if g := a.storedGram(ctx, min(max(gramFill*entries, smallGramFill), memory/gramEntryBytes)); g != nil {
				return g
			}
		}
	}
	return gramProduct[T]{ctx, a}
}

// gramEntries counts the entries in one triangle of AᴴA, and stops once they are more than most.
func (a Matrix[T]) gramEntries(ctx context.Context, most float64) (count int) {
	seen := slices.Repeat([]int32{-1}, a.n) // the latest row with an entry in each column
	for i := int32(0); int(i) < a.n && float64(count) <= most && ctx.Err() == nil; i++ {
		for _, r := range a.adjointRows.Columns[a.adjointRows.Start[i]:a.adjointRows.Start[i+1]] {
			for _, j := range a.rows.Columns[a.rows.Start[r]:a.rows.Start[r+1]] {
				if j > i {
					break
				}
				if seen[j] != i {
					seen[j] = i
					count++
				}
			}
		}
	}
	return count
}

// storedGram forms one triangle by Gustavson's algorithm. It returns nil if there are more entries than most.
func (a Matrix[T]) storedGram(ctx context.Context, most float64) *matrix.Sparse[T] {
	count := a.gramEntries(ctx, most/2)
	if float64(count) > most/2 {
		return nil
	}
	triangle := make([]matrix.Entry[T], 0, count)
	place := slices.Repeat([]int{-1}, a.n) // of each column's latest entry
	for i := range a.n {
		first := len(triangle)
		if ctx.Err() != nil {
			return nil
		}
		for k := a.adjointRows.Start[i]; k < a.adjointRows.Start[i+1]; k++ {
			r, factor := a.adjointRows.Columns[k], a.adjointRows.Values[k]
			for q := a.rows.Start[r]; q < a.rows.Start[r+1] && int(a.rows.Columns[q]) <= i; q++ {
				j := a.rows.Columns[q]
				if place[j] < first {
					place[j], triangle = len(triangle), append(triangle, matrix.Entry[T]{Row: i, Column: int(j)})
				}
				triangle[place[j]].Value += factor * a.rows.Values[q]
			}
		}
		if place[i] >= first { // a fused product can leave an imaginary part
			triangle[place[i]].Value = kernel.Make[T](kernel.Re(triangle[place[i]].Value), 0)
		}
	}
	g, err := matrix.FromEntries(a.n, matrix.Triangle, triangle)
	if err != nil { // over the limit on entries
		return nil
	}
	return g
}

type gramProduct[T matrix.Scalar] struct {
	ctx context.Context
	a   Matrix[T]
}

func (g gramProduct[T]) Dims() (rows, columns int) { return g.a.n, g.a.n }

// Apply takes a panel at a time, since A·x can be far longer than x.
func (g gramProduct[T]) Apply(dst, src []T, columns int) {
	arena, a := work.From(g.ctx).Arena, g.a
	y, x := kernel.Shape(dst, a.n, columns), kernel.Shape(src, a.n, columns)
	scratch := work.Get[T](arena, (a.m+a.n)*min(columns, panelWidth))
	defer work.Put(arena, scratch)
	for lo := 0; lo < columns; lo += panelWidth {
		hi := min(columns, lo+panelWidth)
		u, v := a.halves(kernel.Shape(scratch, a.m+a.n, hi-lo))
		kernel.Copy(v, x.ColRange(lo, hi))
		a.mul(g.ctx, u, v)
		a.mulAdjoint(g.ctx, v, u)
		kernel.Copy(y.ColRange(lo, hi), v)
	}
}
