package kernel

import "github.com/slicesolve/slicesolve/internal/par"

// Sparse is a square matrix in compressed rows, in double precision, with valid column numbers.
type Sparse[T Scalar] struct {
	Start   []int
	Columns []int32
	Values  []T
}

// Terms are the factors in y = Scale·A·x + Shift·x + Keep·y. With Keep = 0, y is not read.
type Terms struct{ Scale, Shift, Keep float64 }

// Order returns the number of rows.
func (s Sparse[T]) Order() int { return len(s.Start) - 1 }

// Mul sets y = Scale·A·x + Shift·x + Keep·y. x and y do not overlap.
func (s Sparse[T]) Mul(pool *par.Pool, y, x Mat[T], terms Terms) {
	n := s.Order()
	perRow := (len(s.Values)/max(n, 1) + 4) * max(x.Cols, 8)
	pool.Ranges(n, parallelWork/8/perRow, func(_, lo, hi int) { s.MulRange(y, x, terms, lo, hi) })
}

// MulRange is Mul for rows [lo, hi) of y.
func (s Sparse[T]) MulRange(y, x Mat[T], terms Terms, lo, hi int) {
	x.mustBe(s.Order(), y.Cols)
	y.mustBe(s.Order(), x.Cols)
	switch {
	case lo >= hi || x.Cols == 0:
	case active == portable || IsSingle[T]():
		s.mulPortable(y, x, terms, lo, hi)
	default:
		s.mulVector(y, x, terms, lo, hi)
	}
}
