package linsolve

import (
	"context"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/symbolic"
	"github.com/slicesolve/slicesolve/matrix"
)

// Analysis is the ordering and elimination tree of a pattern of nonzeros. It serves every shift of every
// pencil whose nonzeros lie within that pattern or on the diagonal, and is safe for concurrent use.
type Analysis struct {
	start   []int
	columns []int32
	tree    *symbolic.Tree
}

// Analyze orders the joint pattern of a and b, by nested dissection or minimum degree. b may be nil.
func Analyze[T matrix.Scalar](ctx context.Context, a, b *matrix.Sparse[T]) (*Analysis, error) {
	if err := checkPencil(operatorOf(a), operatorOf(b)); err != nil {
		return nil, err
	}
	env := work.From(ctx)
	defer env.Time(work.Analysis)()
	start, columns := operator.Pattern(a, b)
	tree, err := symbolic.Analyze(ctx, start, columns, env.Pool)
	if err != nil {
		return nil, err
	}
	return &Analysis{start, columns, tree}, nil
}

// covers reports whether the pattern holds every entry of m off the diagonal.
func covers[T matrix.Scalar](an *Analysis, m *matrix.Sparse[T]) bool {
	if m == nil {
		return true
	}
	start, columns, _ := m.Raw()
	if len(start) != len(an.start) {
		return false
	}
	if slices.Equal(start, an.start) && slices.Equal(columns, an.columns) {
		return true
	}
	for i := range len(start) - 1 {
		known := an.columns[an.start[i]:an.start[i+1]]
		for _, j := range columns[start[i]:start[i+1]] {
			for len(known) > 0 && known[0] < j {
				known = known[1:]
			}
			if int(j) != i && (len(known) == 0 || known[0] != j) {
				return false
			}
		}
	}
	return true
}

// permute returns m in the order of elimination. Going through the new rows in turn and
// appending each entry's mirror image leaves every row sorted.
func permute[T matrix.Scalar](m *matrix.Sparse[T], order []int32) (p kernel.Sparse[T]) {
	if m == nil {
		return p
	}
	start, columns, values := m.Raw()
	p = kernel.Sparse[T]{Start: make([]int, len(start)), Columns: hugepage.Uncleared[int32](len(columns)), Values: hugepage.Uncleared[T](len(values))}
	next := make([]int, len(order)) // by original row
	for k, row := range order {
		next[row], p.Start[k+1] = p.Start[k], p.Start[k]+start[row+1]-start[row]
	}
	for k, row := range order {
		for e := start[row]; e < start[row+1]; e++ {
			at := &next[columns[e]]
			p.Columns[*at], p.Values[*at] = int32(k), kernel.Conj(values[e])
			*at++
		}
	}
	return p
}
