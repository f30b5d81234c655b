package feast

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/eigh"
	"github.com/slicesolve/slicesolve/internal/kernel"
	"github.com/slicesolve/slicesolve/internal/operator"
	"github.com/slicesolve/slicesolve/internal/tall"
	"github.com/slicesolve/slicesolve/internal/work"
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

// whiten returns s such that x·s is B-orthonormal, and the B-norms of the directions of x that it
// scales, ascending. It drops the directions too weak for the Gram matrix to resolve.
func (j *job[T]) whiten(x kernel.Mat[T]) (s kernel.Mat[T], sizes []float64, err error) {
	squares, s, err := j.decompose(j.form(j.B, x))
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

// rayleighRitz overwrites the first columns of x with the Ritz vectors of its span, ascending, and returns them.
func (j *job[T]) rayleighRitz(x kernel.Mat[T]) (kernel.Mat[T], extraction, error) {
	s, sizes, err := j.whiten(x)
	if err != nil || len(sizes) == 0 {
		return kernel.Mat[T]{Rows: j.n, Data: x.Data}, extraction{}, err
	}
	var found extraction
	if len(sizes) == x.Cols {
		found.weakest = sizes[0]
	}
	whole := kernel.Identity[T](x.Cols)
	if sizes[len(sizes)-1] > 10*sizes[0] { // one pass would leave an error of the squared ratio
		x, whole = j.transform(x, s), s
		if s, _, err = j.whiten(x); err != nil {
			return x, found, err
		}
	}
	h := tall.Product(s, kernel.ConjTrans, tall.Product(j.form(j.A, x), kernel.NoTrans, s))
	_, rotation, err := j.decompose(h)
	if err != nil {
		return x, found, err
	}
	s = tall.Product(s, kernel.NoTrans, rotation)
	found.gains = tall.Norms(j.ctx, tall.Product(whole, kernel.NoTrans, s))
	for k, norm := range found.gains {
		found.gains[k] = 1 / norm
	}
	return j.transform(x, s), found, j.ctx.Err()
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
