// Package arnoldi is the block Arnoldi process for the dominant eigenvalues of a block companion matrix.
//
// The basis is orthonormal in a random sketch (randomized Gram–Schmidt), and is kept in two levels
// (two-level orthogonal Arnoldi), so that a vector takes n numbers whatever the degree.
package arnoldi

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

// ErrOverflow says that the operator has returned numbers too large to go on with.
var ErrOverflow = errors.New("the operator overflows")

// Operator is the matrix S that takes (v₀, …, v_{d−1}) to (w, v₀, …, v_{d−2}), where each part has Order entries.
type Operator struct {
	Order, Degree int
	// Apply sets w from the parts, which lie side by side in v and which it may overwrite. Neither has gaps between rows.
	Apply func(ctx context.Context, w, v kernel.Mat[complex128]) error
}

// Basis is V with S·V[:, :Size] = V·H. The columns after the first Size are pending.
type Basis struct {
	op     Operator
	long   *frame // Q
	short  *frame // part k of V is Q times rows k, k+d, k+2d, … of this; nil for d = 1, where V is Q
	h      [][]complex128
	starts int
	room   int
}

// Bytes returns the most memory that a basis takes.
func Bytes(order, degree, capacity, width int) float64 {
	n, m := float64(order), float64(capacity+width+panelWidth)
	const squares = 6 // H, its Schur form and vectors
	return 16 * (n*(m+float64((degree+4)*width+signsPerColumn)) + m*m*float64(squares+oversampling+degree) + 2*probes*m*float64(width))
}

// New starts a basis from width random vectors, for a Size of up to capacity. The caller closes it.
func New(ctx context.Context, op Operator, width, capacity int, source *rand.PCG) *Basis {
	b := &Basis{op: op, room: capacity + width}
	b.long = newFrame(op.Order, newSketch(op.Order, b.room, source))
	if op.Degree > 1 {
		b.short = newFrame(op.Degree*min(b.room, op.Order), nil)
	}
	// No left eigenvector of a nonzero eigenvalue has a first part of zero, so the other parts need not be random.
	arena := work.From(ctx).Arena
	w := work.Mat[complex128](arena, op.Order, min(width, op.Order))
	defer work.Put(arena, w.Data)
	tall.RandomizeRows(ctx, w, source, nil)
	b.starts = b.absorb(ctx, w, block{}).Rows
	return b
}

// Close releases the memory.
func (b *Basis) Close(ctx context.Context) {
	if b.long.close(ctx); b.short != nil {
		b.short.close(ctx)
	}
}

// Size returns the number of vectors to which the operator has been applied.
func (b *Basis) Size() int { return len(b.h) }

// Pending returns the number of the others. If it is 0, the basis spans an invariant subspace.
func (b *Basis) Pending() int {
	if b.short != nil {
		return b.short.cols - b.Size()
	}
	return b.long.cols - b.Size()
}

// Full reports whether there is no room for another step.
func (b *Basis) Full() bool { return max(b.long.cols, b.Size()+b.Pending())+b.Pending() > b.room }

// Step applies the operator to the pending vectors. There must be some, and room.
func (b *Basis) Step(ctx context.Context) error {
	env, width, d := work.From(ctx), b.Pending(), b.op.Degree
	v, w := work.Mat[complex128](env.Arena, b.op.Order, d*width), work.Mat[complex128](env.Arena, b.op.Order, width)
	defer work.Put(env.Arena, v.Data, w.Data)
	var u block
	stop := env.Time(work.Orthogonalize)
	if b.short == nil {
		b.long.read(ctx, v, b.Size())
	} else {
		u = kernel.NewMat[complex128](b.short.rows, width)
		b.short.read(ctx, u, b.Size())
		b.long.mul(ctx, v, kernel.Set, kernel.Shape(u.Data, b.long.cols, d*width))
		env.Charge(work.Orthogonalize, tall.Flops[complex128](v.Rows, v.Cols, b.long.cols))
	}
	stop()
	if err := b.op.Apply(ctx, w, v); err != nil {
		return err
	}
	for _, norm := range tall.Norms(ctx, w) {
		if !(norm < math.MaxFloat64) && ctx.Err() == nil {
			return ErrOverflow
		}
	}
	c := b.absorb(ctx, w, u)
	for j := range width {
		column := make([]complex128, c.Rows)
		for i := range column {
			column[i] = c.At(i, j)
		}
		b.h = append(b.h, column)
	}
	env.Iterations.Add(1)
	return ctx.Err()
}

// absorb extends V to span the vectors whose first part is w, and whose others are the leading parts
// of those with second-level coordinates u, or zero if u is empty. It returns their coordinates in V.
func (b *Basis) absorb(ctx context.Context, w, u block) block {
	c := b.long.absorb(ctx, w)
	if b.short == nil {
		return c
	}
	d, next := b.op.Degree, kernel.NewMat[complex128](b.short.rows, w.Cols)
	for i := range c.Rows {
		copy(next.Row(i*d), c.Row(i))
		for k := 1; k < d && u.Cols > 0; k++ {
			copy(next.Row(i*d+k), u.Row(i*d+k-1))
		}
	}
	return b.short.absorb(ctx, next)
}

// Norm returns the largest norm of a column of H, which estimates that of the operator.
func (b *Basis) Norm() float64 {
	most := 0.0
	for _, column := range b.h {
		parts := kernel.View[float64](column)
		most = max(most, kernel.Dot(parts, parts))
	}
	return math.Sqrt(most)
}
