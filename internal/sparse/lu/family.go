// Package lu factorizes weighted sums of general sparse matrices, such as A − zB or a matrix polynomial.
// It matches, orders and scales them for package frontal, and checks the factors that it gets.
package lu

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/matching"
	"github.com/slicesolve/slicesolve/matrix"
)

var (
	// ErrSingular means that the matrix is singular to working precision.
	ErrSingular = errors.New("the matrix is singular to working precision")
	// ErrStructurallySingular means that the pattern makes the matrix singular at all weights. It matches ErrSingular.
	ErrStructurallySingular = fmt.Errorf("%w: no order of its rows puts nonzeros on the whole diagonal", ErrSingular)

	errNotFinite = errors.New("the weighted sum of the matrices has an entry that is not finite")
)

// Family is Σ wₖ·terms[k] for any weights. It is safe for concurrent use.
type Family[T matrix.Scalar] struct {
	terms     []kernel.Sparse[T]
	joint     pattern
	places    [][]int // of each term's entries in joint; nil for a term that has them all
	deficient bool    // structurally singular
	layout    *layout
}

// NewFamily orders and analyzes the joint pattern of the terms, which are square, of one order, and have
// ascending columns. It keeps them. Any matching is chosen on the matrix at the typical weights.
func NewFamily[T matrix.Scalar](ctx context.Context, terms []kernel.Sparse[T], typical []complex128) (*Family[T], error) {
	if len(terms) == 0 || slices.ContainsFunc(terms, func(t kernel.Sparse[T]) bool { return t.Order() < 1 || t.Order() != terms[0].Order() }) {
		return nil, errors.New("a sum needs matrices of one order, with at least one row")
	}
	defer work.From(ctx).Time(work.Analysis)()
	f := &Family[T]{terms: slices.Clone(terms), joint: patternOf(terms[0])}
	for _, term := range terms[1:] {
		f.joint = f.joint.union(patternOf(term))
	}
	for _, term := range terms {
		f.places = append(f.places, f.joint.placesOf(patternOf(term)))
	}
	sum, err := combine[complex128](ctx, f, typical)
	if err != nil {
		return nil, err
	}
	sizes := sizesOf(ctx, sum)
	defer work.Put(work.From(ctx).Arena, sizes.Values)
	work.Put(work.From(ctx).Arena, sum.Values)
	if f.deficient, err = f.isDeficient(ctx, sizes); err != nil {
		return nil, err
	}
	symmetric := !slices.ContainsFunc(terms, func(t kernel.Sparse[T]) bool { return !isSymmetric(t) })
	if f.layout, err = chooseLayout(ctx, sizes, symmetric); err != nil {
		return nil, err
	}
	return f, nil
}

// Cost returns the size of one factorization if no pivot is delayed, counted as for real numbers.
// It covers both triangles, unless the terms are symmetric and one serves. Delays can double the entries.
func (f *Family[T]) Cost() (entries, frontEntries, flops float64) {
	l, sides := f.layout, float64(len(f.layout.triangles))
	return sides * float64(l.tree.Entries), sides * l.schedule.FrontEntries(), sides * l.tree.Flops
}

// isDeficient reports whether the nonzeros of all the terms together cannot fill a diagonal. sizes are those of any one sum.
func (f *Family[T]) isDeficient(ctx context.Context, sizes kernel.Sparse[float64]) (bool, error) {
	full := true
	for i := 0; full && i < sizes.Order(); i++ {
		full = sizes.At(i, i) != 0
	}
	if full {
		return false, nil
	}
	sizes.Values = make([]float64, len(sizes.Columns))
	for t, term := range f.terms {
		for k, v := range term.Values[:term.Start[term.Order()]] {
			if f.places[t] != nil {
				k = f.places[t][k]
			}
			if v != 0 {
				sizes.Values[k] = 1
			}
		}
	}
	_, err := matching.MaxProduct(ctx, sizes)
	if err == matching.ErrDeficient {
		return true, nil
	}
	return false, err
}

// combine returns the sum, with values from the arena.
func combine[V, T matrix.Scalar](ctx context.Context, f *Family[T], weights []complex128) (sum kernel.Sparse[V], err error) {
	if len(weights) != len(f.terms) {
		return sum, fmt.Errorf("%d weights for %d matrices", len(weights), len(f.terms))
	}
	if !kernel.IsComplex[V]() && (kernel.IsComplex[T]() || slices.ContainsFunc(weights, func(w complex128) bool { return imag(w) != 0 })) {
		return sum, errors.New("a complex matrix has no real factors")
	}
	env := work.From(ctx)
	sum = kernel.Sparse[V]{Start: f.joint.start, Columns: f.joint.columns, Values: work.Get[V](env.Arena, len(f.joint.columns))}
	env.Pool.Ranges(sum.Order(), sum.Grain(), func(_, lo, hi int) {
		clear(sum.Values[sum.Start[lo]:sum.Start[hi]])
		for t, term := range f.terms {
			weight, places := kernel.FromComplex[V](weights[t]), f.places[t]
			for k := term.Start[lo]; k < term.Start[hi]; k++ {
				at := k
				if places != nil {
					at = places[k]
				}
				sum.Values[at] += weight * kernel.Make[V](kernel.Re(term.Values[k]), kernel.Im(term.Values[k]))
			}
		}
	})
	if !(kernel.MaxPart(sum.Values) <= math.MaxFloat64/2) {
		work.Put(env.Arena, sum.Values)
		return sum, errNotFinite
	}
	return sum, nil
}

// sizesOf returns |re| + |im| of each entry, with values from the arena.
func sizesOf[V matrix.Scalar](ctx context.Context, m kernel.Sparse[V]) kernel.Sparse[float64] {
	sizes := work.Get[float64](work.From(ctx).Arena, len(m.Values))
	for k, v := range m.Values {
		sizes[k] = math.Abs(kernel.Re(v)) + math.Abs(kernel.Im(v))
	}
	return kernel.Sparse[float64]{Start: m.Start, Columns: m.Columns, Values: sizes}
}
