package kernel

import "github.com/slicesolve/slicesolve/internal/runtime/par"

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

// MulUpper is Mul where only the entries on and above the diagonal of c matter. It may change any of the others.
// The pool's workers share the columns, longest first, so that none packs a part of b that another has.
func MulUpper[T Scalar](pool *par.Pool, c Mat[T], mode Mode, a Mat[T], op Op, b Mat[T]) {
	const align, widest = 1 << 10, 3 << 10 // bytes of a row
	if pool.Workers() == 1 || c.Rows*c.Cols*b.Rows < 2*parallelWork {
		p := product[T]{c: c, a: a, b: b, mode: mode, op: op, upper: true}
		p.run()
		return
	}
	step := min(max(c.Cols*Size[T]()/(4*pool.Workers())&^(align-1), align), widest) / Size[T]()
	parts := max(1, (c.Cols+step/2)/step)
	pool.For(parts, func(i int) {
		lo, hi := (parts-1-i)*step, (parts-i)*step
		if i == 0 {
			hi = c.Cols
		}
		rows := min(hi, c.Rows)
		p := product[T]{c: c.Sub(0, rows, lo, hi), b: b.ColRange(lo, hi), mode: mode, op: op, upper: true, diagonal: -lo}
		if op == NoTrans {
			p.a = a.RowRange(0, rows)
		} else {
			p.a = a.ColRange(0, rows)
		}
		p.run()
	})
}
