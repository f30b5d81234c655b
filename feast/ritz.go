package feast

import (
	"cmp"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// form returns xᴴ·M·x; a nil M is the identity.
func (j *job[T]) form(m matrix.Operator[T], x kernel.Mat[T]) kernel.Mat[T] {
	defer j.env.Time(work.Orthogonalize)()
	j.env.Charge(work.Orthogonalize, tall.Flops[T](j.n, x.Cols, x.Cols)/2)
	mx, release := operator.Times(j.ctx, m, x)
	defer release()
	return tall.Hermitian(j.ctx, x, mx)
}

func (j *job[T]) decompose(h kernel.Mat[T]) ([]float64, kernel.Mat[T], error) {
	defer j.env.Time(work.Reduced)()
	return eigh.Decompose(j.ctx, j.env.Pool, h)
}

func (j *job[T]) transform(x, s kernel.Mat[T]) kernel.Mat[T] {
	defer j.env.Time(work.Vectors)()
	j.env.Charge(work.Vectors, tall.Flops[T](j.n, s.Rows, s.Cols))
	return tall.Transform(j.ctx, x, s)
}

// deflate removes from y its components along the B-orthonormal columns of x.
func (j *job[T]) deflate(y, x kernel.Mat[T]) {
	if x.Cols == 0 || y.Cols == 0 {
		return
	}
	defer j.env.Time(work.Orthogonalize)()
	j.env.Charge(work.Orthogonalize, 2*tall.Flops[T](j.n, x.Cols, y.Cols))
	by, release := operator.Times(j.ctx, j.B, y)
	defer release()
	tall.Mul(j.ctx, y, kernel.Sub, x, tall.Inner(j.ctx, x, by))
}

// whiten returns s such that x·s is B-orthonormal, given the Gram matrix of x, and the B-norms of the
// directions of x that it scales, ascending. It drops the directions too weak for that matrix to resolve.
func (j *job[T]) whiten(gram kernel.Mat[T]) (s kernel.Mat[T], sizes []float64, err error) {
	squares, s, err := j.decompose(gram.Clone())
	for _, square := range squares {
		if square > 2e-14*squares[len(squares)-1] {
			sizes = append(sizes, math.Sqrt(square))
		}
	}
	s = s.ColRange(s.Cols-len(sizes), s.Cols)
	for i := range s.Rows {
		for k, size := range sizes {
			s.Row(i)[k] *= kernel.Make[T](1/size, 0)
		}
	}
	return s, sizes, err
}

// extraction is what a Rayleigh–Ritz step learns about the block it was given.
type extraction struct {
	// gains[k] is 1/‖c‖ where Ritz vector k is block·c. If the block is a filtered orthonormal basis,
	// that is the filter's gain on what the vector is made of, whatever its Ritz value.
	gains []float64
	// weakest is the smallest B-norm of a direction in the block, or 0 if some were dropped.
	weakest float64
}

// weakGain separates what the filter damps from what it passes, where its least gain in the interval is 1.
const weakGain = 0.25

// rayleighRitz overwrites the first columns of x with the Ritz vectors of its span, ascending, and returns them.
func (j *job[T]) rayleighRitz(x kernel.Mat[T]) (kernel.Mat[T], extraction, error) {
	gram := j.form(j.B, x)
	s, sizes, err := j.whiten(gram)
	if err != nil || len(sizes) == 0 {
		return kernel.Mat[T]{Rows: j.n, Data: x.Data}, extraction{}, err
	}
	var found extraction
	if len(sizes) == x.Cols {
		found.weakest = sizes[0]
	}
	whole := s                             // the orthonormal basis, in the columns given
	if sizes[len(sizes)-1] > 10*sizes[0] { // one pass would leave an error of the squared ratio
		x = j.transform(x, s)
		if s, _, err = j.whiten(j.form(j.B, x)); err != nil {
			return x, found, err
		}
		whole = j.product(whole, kernel.NoTrans, s)
	}
	values, rotation, err := j.ritzRotation(j.congruence(j.form(j.A, x), s), gram, whole)
	if err != nil {
		return x, found, err
	}
	found.gains = tall.Norms(j.ctx, j.product(whole, kernel.NoTrans, rotation))
	for k, norm := range found.gains {
		found.gains[k] = 1 / norm
	}
	x = j.transform(x, j.product(s, kernel.NoTrans, rotation))
	return x, found, j.resolveSmall(x, values, found.gains)
}

// resolveSmall repeats the projection on the wanted Ritz vectors alone if others have far larger values,
// since a dense solver's errors are relative to the largest.
func (j *job[T]) resolveSmall(x kernel.Mat[T], values, gains []float64) error {
	size := max(-j.Low, j.High)
	if kernel.MaxPart(values) < 1e3*size {
		return j.ctx.Err()
	}
	var small []int
	for k, value := range values {
		if math.Abs(value) < 30*size && (gains[k] >= weakGain || !j.inside(value)) {
			small = append(small, k)
		}
	}
	y := tall.Pick(j.ctx, j.newBlock(len(small)), x, small)
	defer j.free(y)
	_, rotation, err := j.decompose(j.form(j.A, y))
	if err == nil {
		tall.Place(j.ctx, x, small, j.transform(y, rotation))
	}
	return err
}

// product returns op(a)·b for projected matrices, which can be large enough to share out and to cancel.
func (j *job[T]) product(a kernel.Mat[T], op kernel.Op, b kernel.Mat[T]) kernel.Mat[T] {
	defer j.env.Time(work.Reduced)()
	if op == kernel.ConjTrans {
		a = tall.Adjoint(a)
	}
	c := kernel.NewMat[T](a.Rows, b.Cols)
	tall.Mul(j.ctx, c, kernel.Set, a, b)
	return c
}

// congruence returns sᴴ·h·s.
func (j *job[T]) congruence(h, s kernel.Mat[T]) kernel.Mat[T] {
	return j.product(s, kernel.ConjTrans, j.product(h, kernel.NoTrans, s))
}

// ritzRotation returns the eigenpairs, ascending, of the projection h onto the orthonormal basis
// block·whole, where gram is the block's Gram matrix.
//
// A mixture of damped vectors from both sides of the interval can have its Rayleigh quotient inside.
// Such a spurious vector would leak into every true one of about its value, so it is set apart, unmixed.
// So are the most damped vectors just outside, which speed up nothing.
func (j *job[T]) ritzRotation(h, gram, whole kernel.Mat[T]) ([]float64, kernel.Mat[T], error) {
	var passed []int
	for k := range gram.Rows {
		if kernel.Re(gram.At(k, k)) > weakGain*weakGain {
			passed = append(passed, k)
		}
	}
	if len(passed) == 0 || len(passed) >= h.Rows {
		return j.decompose(h)
	}
	// The first columns of basis are orthogonal to the columns that the filter passed; the rest span those.
	coordinates := tall.Adjoint(j.product(whole, kernel.ConjTrans, tall.Pick(j.ctx, gram.Clone(), gram, passed)))
	_, basis, err := j.decompose(j.product(coordinates, kernel.ConjTrans, coordinates))
	if err != nil {
		return nil, basis, err
	}
	diagonalize := func(columns kernel.Mat[T]) ([]float64, error) {
		values, rotation, err := j.decompose(j.congruence(h, columns))
		if err == nil {
			kernel.Copy(columns, j.product(columns, kernel.NoTrans, rotation))
		}
		return values, err
	}
	values, err := diagonalize(basis.ColRange(0, h.Rows-len(passed)))
	if err != nil {
		return nil, basis, err
	}
	var apart, mixed, order []int
	var apartValues []float64
	inverseGains := tall.Norms(j.ctx, j.product(whole, kernel.NoTrans, basis.ColRange(0, len(values))))
	for k := range h.Rows {
		near := k < len(values) && math.Abs(values[k]-j.Low/2-j.High/2) < j.High-j.Low
		if order = append(order, k); near && (j.inside(values[k]) || 5*inverseGains[k] > slices.Max(inverseGains)) {
			apart, apartValues = append(apart, k), append(apartValues, values[k])
		} else {
			mixed = append(mixed, k)
		}
	}
	tall.Pick(j.ctx, basis, basis, slices.Concat(apart, mixed))
	if values, err = diagonalize(basis.ColRange(len(apart), h.Rows)); err != nil {
		return nil, basis, err
	}
	values = append(apartValues, values...)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	return slices.Sorted(slices.Values(values)), tall.Pick(j.ctx, basis, basis, order), nil
}

func (j *job[T]) measure(x, residuals kernel.Mat[T]) operator.Measure {
	defer j.env.Time(work.Vectors)()
	return j.pencil.Measure(j.ctx, x, residuals)
}

// orthonormal tests xᴴBx = I on a few random combinations of the columns.
func (j *job[T]) orthonormal(x kernel.Mat[T]) bool {
	defer j.env.Time(work.Vectors)()
	mix := kernel.NewMat[T](x.Cols, 64/kernel.Size[T]())
	tall.Randomize(mix, j.random)
	mixed := j.newBlock(mix.Cols)
	defer j.free(mixed)
	tall.Mul(j.ctx, mixed, kernel.Set, x, mix)
	weighed, release := operator.Times(j.ctx, j.B, mixed)
	defer release()
	defect := tall.Inner(j.ctx, x, weighed)
	kernel.Combine(defect.Data, 1, defect.Data, -1, mix.Data)
	return kernel.MaxPart(defect.Data) <= 3e-11
}
