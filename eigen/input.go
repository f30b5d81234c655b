package eigen

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/matrix"
)

// input is the part of a problem that depends on its scalar type.
type input[T matrix.Scalar] struct {
	a, b, inverse    matrix.Operator[T]
	start, influence kernel.Mat[T]
	onSlice          func(*outcome[T]) error
}

func realOperator(m mat.Matrix) (matrix.Operator[float64], error) {
	if free, ok := m.(matrix.RealOperator); ok {
		return free.Operator, checkOperator(free.Operator)
	}
	stored, err := matrix.FromMatrix(m)
	return stored.Sparse, err
}

func complexOperator(m mat.CMatrix) (matrix.Operator[complex128], error) {
	if free, ok := m.(matrix.ComplexOperator); ok {
		return free.Operator, checkOperator(free.Operator)
	}
	stored, err := matrix.FromCMatrix(m)
	return stored.Sparse, err
}

// promoted is a real operator that acts on complex vectors.
type promoted struct{ matrix.Operator[float64] }

func (p promoted) Apply(dst, src []complex128, columns int) {
	p.Operator.Apply(kernel.View[float64](dst), kernel.View[float64](src), 2*columns)
}

func promote(a matrix.Operator[float64]) matrix.Operator[complex128] {
	if stored, ok := a.(*matrix.Sparse[float64]); ok {
		return matrix.Real{Sparse: stored}.Complex().Sparse
	}
	return promoted{a}
}

// inverseOf returns what WithApproximateInverse was given, as an operator on T.
func inverseOf[T matrix.Scalar](given any) (matrix.Operator[T], error) {
	if real, ok := given.(matrix.Operator[float64]); ok && kernel.IsComplex[T]() {
		given = promote(real)
	}
	inverse, ok := given.(matrix.Operator[T])
	if given != nil && !ok {
		return nil, fmt.Errorf("%w: a complex approximate inverse needs the function for complex problems", ErrOption)
	}
	return inverse, nil
}

func massError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("mass matrix: %w", err)
}

func realInput(a mat.Matrix) func(*settings) (input[float64], error) {
	return func(s *settings) (in input[float64], err error) {
		if s.complexMass != nil || s.complexStart != nil || s.onComplexSlice != nil {
			return in, fmt.Errorf("%w: a complex mass, start or slice handler needs the function for complex problems", ErrOption)
		}
		if in.a, err = realOperator(a); err == nil && s.mass != nil {
			in.b, err = realOperator(s.mass)
			err = massError(err)
		}
		if s.start != nil {
			raw := s.start.RawMatrix()
			in.start = kernel.Mat[float64]{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
		}
		if handle := s.onSlice; handle != nil {
			in.onSlice = func(a *outcome[float64]) error { result, _ := realResult(a, nil); return handle(result) }
		}
		return in, err
	}
}

func complexInput(a mat.CMatrix) func(*settings) (input[complex128], error) {
	return func(s *settings) (in input[complex128], err error) {
		if s.start != nil || s.onSlice != nil {
			return in, fmt.Errorf("%w: a complex problem needs a complex start and a complex slice handler", ErrOption)
		}
		if in.a, err = complexOperator(a); err != nil {
			return in, err
		}
		if s.complexMass != nil {
			in.b, err = complexOperator(s.complexMass)
		} else if s.mass != nil {
			var b matrix.Operator[float64]
			if b, err = realOperator(s.mass); err == nil {
				in.b = promote(b)
			}
		}
		if s.complexStart != nil {
			raw := s.complexStart.RawCMatrix()
			in.start = kernel.Mat[complex128]{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
		}
		if handle := s.onComplexSlice; handle != nil {
			in.onSlice = func(a *outcome[complex128]) error { result, _ := complexResult(a, nil); return handle(result) }
		}
		return in, massError(err)
	}
}

// checkOperator tests on random vectors what can be tested of a matrix that is not stored.
func checkOperator[T matrix.Scalar](a matrix.Operator[T]) error {
	if a == nil {
		return matrix.ErrEmpty
	}
	n, columns := a.Dims()
	switch {
	case n != columns:
		return fmt.Errorf("%w: the operator is %d × %d", matrix.ErrNotSquare, n, columns)
	case n < 1:
		return matrix.ErrEmpty
	case n > matrix.MaxDimension:
		return fmt.Errorf("%w: the operator has %d rows", matrix.ErrTooLarge, n)
	}
	x, y := kernel.NewMat[T](n, 3), kernel.NewMat[T](n, 3)
	tall.Randomize(x, rand.NewPCG(0, 0))
	a.Apply(y.Data, x.Data, x.Cols)
	if size := kernel.MaxPart(y.Data); !(size < 1e140) || size < 1e-140 && size > 0 {
		return fmt.Errorf("%w: the operator gives entries of size %g; it must keep within 1e±140", matrix.ErrNotFinite, size)
	}
	form := tall.Product(x, kernel.ConjTrans, y)
	kernel.Combine(form.Data, 1, form.Data, -1, tall.Adjoint(form).Data)
	if defect := tall.Frobenius(form) / tall.Frobenius(y); defect > 1e-10 {
		return fmt.Errorf("%w: for random x and y, xᴴ(Ay) and (Ax)ᴴy differ by a relative %.1e", matrix.ErrNotHermitian, defect)
	}
	return nil
}

// warnings says what was assumed in building the matrices.
func (in input[T]) warnings() (warnings []string) {
	for k, m := range []matrix.Operator[T]{in.a, in.b} {
		if stored, ok := m.(*matrix.Sparse[T]); ok && stored.Asymmetry() > 0 {
			warnings = append(warnings, fmt.Sprintf("The %s is symmetric (Hermitian) only to a relative %.0e. That is taken as the rounding of single precision or of printing, "+
				"and it is replaced by the mean of its two triangles. The error bounds are those of the mean.", []string{"matrix", "mass matrix"}[k], stored.Asymmetry()))
		}
	}
	return warnings
}

func (in input[T]) checkSizes() error {
	n, _ := in.a.Dims()
	if in.b != nil {
		if m, _ := in.b.Dims(); m != n {
			return fmt.Errorf("%w: the matrix is %d × %d and the mass matrix is %d × %d", ErrSize, n, n, m, m)
		}
	}
	if in.inverse != nil {
		if rows, columns := in.inverse.Dims(); rows != n || columns != n {
			return fmt.Errorf("%w: the matrix is %d × %d and its approximate inverse is %d × %d", ErrSize, n, n, rows, columns)
		}
	}
	if in.start.Cols > 0 && in.start.Rows != n {
		return fmt.Errorf("%w: the matrix has %d rows and the start vectors have %d", ErrSize, n, in.start.Rows)
	}
	for i := 0; in.start.Cols > 0 && i < n; i++ {
		if !(kernel.MaxPart(in.start.Row(i)) < math.MaxFloat64) {
			return fmt.Errorf("%w: row %d of the start vectors", matrix.ErrNotFinite, i)
		}
	}
	return nil
}
