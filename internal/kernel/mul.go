package kernel

import "github.com/slicesolve/slicesolve/internal/par"

// Op says how the left operand of a product is read.
type Op uint8

const (
	NoTrans Op = iota
	Trans
	ConjTrans
)

// Mode says how a product enters its destination.
type Mode uint8

const (
	Set Mode = iota // C = product; C is not read
	Add             // C += product
	Sub             // C -= product
)

// product is C ∘= op(A)·B. A row list picks the rows of C or B; nil means all, in order.
type product[T Scalar] struct {
	c, a, b      Mat[T]
	cRows, bRows []int32
	mode         Mode
	op           Op
	upper        bool // tiles wholly below the diagonal may be skipped
	diagonal     int  // column of the diagonal in row 0
}

func (p *product[T]) dims() (rows, depth int) {
	if p.op == NoTrans {
		return p.a.Rows, p.a.Cols
	}
	return p.a.Cols, p.a.Rows
}

// aStrides returns the distances in A between the rows and between the columns of op(A).
func (p *product[T]) aStrides() (row, column int) {
	if p.op == NoTrans {
		return p.a.Stride, 1
	}
	return 1, p.a.Stride
}

func (p *product[T]) run() {
	rows, depth := p.dims()
	p.a.mustBe(p.a.Rows, p.a.Cols)
	if p.cRows == nil {
		p.c.mustBe(rows, p.b.Cols)
	} else {
		p.c.mustBe(p.c.Rows, p.b.Cols)
		p.cRows = p.cRows[:rows]
	}
	if p.bRows == nil {
		p.b.mustBe(depth, p.c.Cols)
	} else {
		p.b.mustBe(p.b.Rows, p.c.Cols)
		p.bRows = p.bRows[:depth]
	}
	switch {
	case rows == 0 || p.c.Cols == 0:
	case depth == 0 || active == portable:
		p.runPortable()
	default:
		p.runVector()
	}
}

// Mul sets, adds or subtracts op(a)·b in c, which overlaps neither.
func Mul[T Scalar](c Mat[T], mode Mode, a Mat[T], op Op, b Mat[T]) {
	p := product[T]{c: c, a: a, b: b, mode: mode, op: op}
	p.run()
}

// MulRows is Mul on the rows of c and b that the lists name; a nil list names all.
// The lists must hold valid rows, and cRows none twice.
func MulRows[T Scalar](c Mat[T], cRows []int32, mode Mode, a Mat[T], op Op, b Mat[T], bRows []int32) {
	p := product[T]{c: c, a: a, b: b, cRows: cRows, bRows: bRows, mode: mode, op: op}
	p.run()
}

// parallelWork is the fewest multiplications worth handing to another worker.
const parallelWork = 1 << 22

// MulParallel is Mul with the rows of c shared among the pool's workers.
func MulParallel[T Scalar](pool *par.Pool, c Mat[T], mode Mode, a Mat[T], op Op, b Mat[T]) {
	p := product[T]{c: c, a: a, b: b, mode: mode, op: op}
	p.runParallel(pool)
}

// MulUpper is MulParallel where only the entries on and above the diagonal of c matter.
// It may change any of the others.
func MulUpper[T Scalar](pool *par.Pool, c Mat[T], mode Mode, a Mat[T], op Op, b Mat[T]) {
	p := product[T]{c: c, a: a, b: b, mode: mode, op: op, upper: true}
	p.runParallel(pool)
}

func (p *product[T]) runParallel(pool *par.Pool) {
	rows, depth := p.dims()
	const align = 24 // a multiple of every tile's height
	parts := pool.Parts(rows/align, max(4, parallelWork/max(1, align*depth*p.c.Cols)))
	if parts == 1 {
		p.run()
		return
	}
	whole := *p
	step := (rows/parts/align + 1) * align
	pool.For((rows+step-1)/step, func(i int) {
		part, lo, hi := whole, i*step, min(rows, (i+1)*step)
		part.c, part.diagonal = whole.c.RowRange(lo, hi), lo
		if whole.op == NoTrans {
			part.a = whole.a.RowRange(lo, hi)
		} else {
			part.a = whole.a.ColRange(lo, hi)
		}
		part.run()
	})
}
