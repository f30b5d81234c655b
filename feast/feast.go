// Package feast finds the eigenpairs of a Hermitian pencil in one interval by applying a spectral
// filter and extracting Ritz pairs. It sees operators and a filter, and no storage format.
//
// Subspace is filtered subspace iteration, as in FEAST. Lanczos keeps every filtered block in the
// basis, so a filter with one pole is enough. Package eigen counts, slices and chooses between
// them; use this package to drive a single interval yourself.
package feast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Causes of failure, for use with errors.Is.
var (
	ErrInvalid      = errors.New("invalid problem")
	ErrNotConverged = errors.New("the iteration did not converge")
)

// Problem asks for the eigenpairs of A·x = λ·B·x with Low ≤ λ ≤ High.
// No eigenvalue should lie within rounding error of either end.
type Problem[T matrix.Scalar] struct {
	// A is Hermitian. B is Hermitian positive semidefinite, or nil for the identity.
	A, B matrix.Operator[T]
	// Semidefinite says that B may be singular. The filter must then vanish at infinity.
	Semidefinite bool
	// NormA and NormB are their 1-norms.
	NormA, NormB float64
	Low, High    float64
	// Count is the number of eigenvalues in the interval. If Estimated is set it is only a guess,
	// and the iteration ends when fresh random vectors reveal nothing more.
	Count     int
	Estimated bool
	// Tolerance bounds ‖Ax − λBx‖₂ / ((NormA + |λ|·NormB)·‖x‖₂).
	Tolerance float64

	// The rest is optional.

	// Aim is a smaller residual for Subspace to reach as far as rounding allows.
	Aim float64
	// Start holds approximate eigenvectors as the columns of a row-major array.
	Start []T
	// Room, with RoomStride entries to a row, has Count columns in which Lanczos may build the result, to spare a copy.
	Room       []T
	RoomStride int
	Seed       uint64
	// Block is the number of vectors that Lanczos adds at each step.
	Block int
	// MaxVectors limits the size of the basis.
	MaxVectors int
	// Progress is called after each step with the pairs found so far and the largest error left, which
	// Lanczos only estimates.
	Progress func(found int, residual float64)
}

// Pairs are eigenpairs in ascending order.
type Pairs[T matrix.Scalar] struct {
	Values []float64
	// Residuals are the quantities that Problem.Tolerance bounds.
	Residuals []float64
	// Vectors holds the B-orthonormal eigenvectors: entry i of vector j is at i*Stride+j.
	Vectors []T
	Stride  int
}

// SubspaceSize returns how many vectors Subspace starts with for count eigenvalues.
func SubspaceSize(count int) int { return count + count/2 + 8 }

// job is a problem being solved.
type job[T matrix.Scalar] struct {
	Problem[T]
	ctx    context.Context
	env    *work.Env
	pencil operator.Pencil[T]
	filter *Filter[T]
	n      int
	random *rand.PCG
}

func newJob[T matrix.Scalar](ctx context.Context, p Problem[T], filter *Filter[T]) (*job[T], error) {
	if p.A == nil || filter == nil {
		return nil, fmt.Errorf("%w: A or the filter is nil", ErrInvalid)
	}
	n, _ := p.A.Dims()
	rows := n
	if p.B != nil {
		rows, _ = p.B.Dims()
	} else {
		p.NormB = 1
	}
	switch {
	case n < 1 || rows != n || len(p.Start)%n != 0:
		return nil, fmt.Errorf("%w: A has %d rows, B has %d, and Start has %d entries", ErrInvalid, n, rows, len(p.Start))
	case p.Room != nil && (p.RoomStride < p.Count || len(p.Room) < (n-1)*p.RoomStride+p.Count):
		return nil, fmt.Errorf("%w: Room is too small", ErrInvalid)
	case !(p.Low < p.High) || math.IsInf(p.High-p.Low, 0):
		return nil, fmt.Errorf("%w: [%v, %v] is not a finite interval", ErrInvalid, p.Low, p.High)
	case !(p.Tolerance > 0) || p.Count < 0 || p.Count > n:
		return nil, fmt.Errorf("%w: the tolerance is %v and the count %d", ErrInvalid, p.Tolerance, p.Count)
	}
	if p.MaxVectors <= 0 || p.MaxVectors > n {
		p.MaxVectors = n
	}
	if !(p.Aim > 0 && p.Aim < p.Tolerance) {
		p.Aim = 0.7 * p.Tolerance
	}
	if p.Progress == nil {
		p.Progress = func(int, float64) {}
	}
	env := work.From(ctx)
	ctx = work.With(ctx, env)
	pencil := operator.Pencil[T]{A: p.A, B: p.B, NormA: p.NormA, NormB: p.NormB}.Weighted(ctx, max(-p.Low, p.High))
	return &job[T]{p, ctx, env, pencil, filter, n, rand.NewPCG(p.Seed, 0xfea57)}, nil
}

func (j *job[T]) newBlock(columns int) kernel.Mat[T] { return work.Mat[T](j.env.Arena, j.n, columns) }

func (j *job[T]) free(blocks ...kernel.Mat[T]) {
	for _, block := range blocks {
		work.Put(j.env.Arena, block.Data)
	}
}

func columnsOf[T matrix.Scalar](blocks []kernel.Mat[T]) (columns int) {
	for _, block := range blocks {
		columns += block.Cols
	}
	return columns
}

// concatenate returns the blocks side by side in a new one.
func (j *job[T]) concatenate(blocks ...kernel.Mat[T]) kernel.Mat[T] {
	columns := columnsOf(blocks)
	joined := j.newBlock(columns)
	for _, block := range slices.Backward(blocks) {
		if block.Cols > 0 {
			tall.Copy(j.ctx, joined.ColRange(columns-block.Cols, columns), block)
		}
		columns -= block.Cols
	}
	return joined
}

// randomize gives every unknown about the same weight in the B-norm, whatever its units.
func (j *job[T]) randomize(x kernel.Mat[T]) {
	masses := operator.Diagonal(j.ctx, j.B)
	tall.RandomizeRows(j.ctx, x, j.random, func(lo, hi int) {
		for i := lo; i < hi && masses != nil; i++ {
			if masses[i] > 0 {
				kernel.Scale(x.Row(i), 1/math.Sqrt(masses[i]), x.Row(i))
			} else {
				clear(x.Row(i))
			}
		}
	})
}

func (j *job[T]) inside(lambda float64) bool { return j.Low <= lambda && lambda <= j.High }

// meaningful tests pair k's weighted residual. In mixed units a vector can meet the tolerance and mean nothing.
func (j *job[T]) meaningful(m operator.Measure, k int) bool { return m.Strict[k] <= 1e4*j.Tolerance }

// accurate lists the measured vectors that lie in the interval and meet the tolerance.
func (j *job[T]) accurate(m operator.Measure) (columns []int) {
	for k, lambda := range m.Values {
		if j.inside(lambda) && m.Residuals[k] <= 0.9*j.Tolerance && j.meaningful(m, k) {
			columns = append(columns, k)
		}
	}
	return columns
}

// clearOfEnds reports whether pair k's error is too small for it to stand for an eigenvalue outside the interval,
// which would hide one missing inside from the count, or is within the given multiple of its floor.
func (j *job[T]) clearOfEnds(m operator.Measure, k int, floors float64) bool {
	return m.Errors[k] <= max(min(m.Values[k]-j.Low, j.High-m.Values[k])/2, floors*m.Floors[k])
}

// result returns the listed columns of x, which it takes over, and an error unless they are all that is wanted.
func (j *job[T]) result(x kernel.Mat[T], m operator.Measure, columns []int, complete bool) (Pairs[T], error) {
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(m.Values[a], m.Values[b]) })
	if len(columns) > 0 && (len(columns) < x.Cols || !slices.IsSorted(columns)) {
		x = tall.Pick(j.ctx, x, x, columns)
	}
	if err := j.ctx.Err(); err != nil {
		j.free(x)
		return Pairs[T]{}, err
	}
	pairs := Pairs[T]{Vectors: x.Data, Stride: x.Stride}
	for _, k := range columns {
		pairs.Values, pairs.Residuals = append(pairs.Values, m.Values[k]), append(pairs.Residuals, m.Residuals[k])
	}
	if !complete || !j.Estimated && len(columns) != j.Count {
		return pairs, fmt.Errorf("%w: %d eigenpairs in [%g, %g] reached the tolerance", ErrNotConverged, len(columns), j.Low, j.High)
	}
	return pairs, nil
}
