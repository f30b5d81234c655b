//go:build linux || darwin

package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"syscall"
	"testing"
	"unsafe"
)

// fence hands out operands that touch a page which cannot be read or written, so that one byte too far is a fault.
type fence struct {
	*rand.Rand
	t     *testing.T
	atEnd bool     // which side of an operand touches
	pens  [][]byte // each between two such pages
	used  int
}

func fenced[E any](f *fence, values []E) []E {
	const penBytes = 1 << 18
	if f.used == len(f.pens) {
		page := os.Getpagesize()
		memory, err := syscall.Mmap(-1, 0, penBytes+2*page, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
		if err != nil {
			f.t.Fatal(err)
		}
		f.t.Cleanup(func() { syscall.Munmap(memory) })
		for _, wall := range [][]byte{memory[:page], memory[page+penBytes:]} {
			if err := syscall.Mprotect(wall, syscall.PROT_NONE); err != nil {
				f.t.Fatal(err)
			}
		}
		f.pens = append(f.pens, memory[page:][:penBytes])
	}
	pen := unsafe.Slice((*E)(unsafe.Pointer(&f.pens[f.used][0])), penBytes/unsafe.Sizeof(values[0]))
	if f.used++; f.atEnd {
		pen = pen[len(pen)-len(values):]
	}
	return pen[:copy(pen, values):len(values)]
}

func fencedMat[T Scalar](f *fence, rows, cols int) Mat[T] {
	m := randomMat[T](f.Rand, rows, cols).RowRange(0, rows)
	m.Data = fenced(f, m.Data)
	return m
}

func fencedRow[T Scalar](f *fence, length int) []T { return fencedMat[T](f, 1, length).Data }

// shuffled returns the numbers below count.
func (f *fence) shuffled(count int) []int32 {
	list := make([]int32, count)
	for i, row := range f.Perm(count) {
		list[i] = int32(row)
	}
	return fenced(f, list)
}

// matchPortable runs each numbered case, with its operands against either fence, and compares the kernels' results.
func matchPortable[T Scalar](t *testing.T, cases int, run func(f *fence, number int) []T) {
	defer func(l level) { active = l }(active)
	f := &fence{t: t}
	for i := range 2 * cases {
		var want []T
		for _, active = range available() {
			f.Rand, f.atEnd, f.used = rand.New(rand.NewPCG(1, uint64(i))), i%2 == 0, 0
			if got := run(f, i/2); active == portable {
				want = slices.Clone(got)
			} else {
				mustBeNear(t, fmt.Sprintf("%s, %T, case %d", Name(), got, i/2), got, want)
			}
		}
	}
}

// fencedTiles meets every height of a tile, and every width up to the widest strip and one vector more.
func fencedTiles[T Scalar](t *testing.T) {
	const heights = 9
	matchPortable(t, heights*320/Size[T](), func(f *fence, number int) []T {
		m, n, k, op := 1+number%heights, 1+number/heights, 1+f.IntN(5), Op(f.IntN(3))
		a, b, c := fencedMat[T](f, k, m), fencedMat[T](f, k, n), fencedMat[T](f, m, n)
		if op == NoTrans {
			a = fencedMat[T](f, m, k)
		}
		Mul(c, Mode(f.IntN(3)), a, op, b)
		MulRows(c, f.shuffled(m), Sub, a, op, b, f.shuffled(k))
		return c.Data
	})
	matchPortable(t, 4, func(f *fence, number int) []T { // enough to pack; the last is triangular and takes two pieces
		m, n, k, op := 49+number, 768/Size[T]()+number, 25, Op(number%3)
		if number == 3 {
			k = 257
		}
		a, c := fencedMat[T](f, k, m), fencedMat[T](f, m, n)
		if op == NoTrans {
			a = fencedMat[T](f, m, k)
		}
		p := product[T]{c: c, a: a, b: fencedMat[T](f, k, n), mode: Mode(number % 3), op: op, upper: number == 3}
		p.run()
		for i := 0; i < m && p.upper; i++ {
			clear(c.Row(i)[:min(i, n)])
		}
		return c.Data
	})
}

func fencedVectors[T Scalar](t *testing.T) {
	matchPortable(t, 40, func(f *fence, number int) []T {
		const rows = 19
		n := 1 + number
		x, y, z := fencedMat[T](f, rows, n), fencedMat[T](f, rows, n), fencedMat[T](f, rows, n)
		Gather(y, x, f.shuffled(rows))
		Scatter(z, f.shuffled(rows), y)
		Copy(x, z)
		u, v := fencedRow[T](f, n), fencedRow[T](f, n)
		Combine(u, 2, v, -3, fencedRow[T](f, n))
		AddRuns(u, v, fenced(f, []Run{{0, int32(n)}}), 0, n, n)
		return slices.Concat(x.Data, y.Data, z.Data, u, []T{Make[T](math.Round(1000*MaxPart(v)), 0)})
	})
}

// fencedPattern has rows of 0 to 5 entries, but the first and last rows are full.
func fencedPattern(f *fence, order int) (start []int, columns []int32) {
	start = []int{0}
	for i := range order {
		count := f.IntN(6)
		if i == 0 || i == order-1 {
			count = order
		}
		for _, j := range f.Perm(order)[:count] {
			columns = append(columns, int32(j))
		}
		start = append(start, len(columns))
	}
	return fenced(f, start), fenced(f, columns)
}

func fencedSparse[T float64 | complex128](t *testing.T) {
	matchPortable(t, 40, func(f *fence, number int) []T {
		const order = 7
		start, columns := fencedPattern(f, order)
		y := fencedMat[T](f, order, 1+number)
		Sparse[T]{start, columns, fencedRow[T](f, len(columns))}.Mul(y, fencedMat[T](f, order, y.Cols), Terms{2, -3, float64(f.IntN(2))})
		return y.Data
	})
	matchPortable(t, 9, func(f *fence, number int) []T {
		n := VecCols * (1 + number/3)
		y, a := fencedRow[T](f, n), fencedMat[T](f, n, n)
		vecMul(side(number%3), y, fencedRow[T](f, n), &a)
		return y
	})
}

func fencedSliced(f *fence, number int) []float64 {
	const n = 3 * SliceRows
	s := Sliced{First: SliceRows, Slots: fenced(f, []int32{2, 0, 1, 1}), Uniform: 1}
	s.Columns = fenced(f, []int32{0, n - SliceRows, 5, n - 1, 0, 3, 3, 9, 20, 1, n - 1})
	switch number % 3 {
	case 0:
		s.Uniform = -0.5
	case 1:
		s.Singles = fencedRow[float32](f, 4*SliceRows)
	case 2:
		s.Values = fencedRow[float64](f, 4*SliceRows)
	}
	if number/3%2 == 1 {
		s.Diagonal = fencedRow[float64](f, s.Rows())
	}
	y := fencedRow[float64](f, n)
	s.Mul(y, fencedRow[float64](f, n), fencedRow[float64](f, n), Terms{2, -3, float64(number / 6)})
	return y
}

func fencedDoubles(f *fence, number int) []float64 {
	n := 1 + number
	row := func() []float64 { return fencedRow[float64](f, n) }
	x, y, quotients, ratios, at := row(), row(), row(), row(), Point{2, 0.25}
	sum, slope := PoleSums(x, y, at)
	totals := []float64{sum, slope, PoleQuotients(quotients, x, y, at), Dot(x, y)}
	MulPoleRatios(ratios, x, at, 5)
	Rotate(x, y, 0.6, 0.8)
	products, sums := fencedMat[float64](f, 3, n), Sums{row(), row(), row()}
	AddProducts(products, fencedMat[float64](f, 3, n), fencedMat[float64](f, 3, n))
	sums.Set(fencedRow[float64](f, 3), 1, f.shuffled(3), products)
	return slices.Concat(totals, x, y, quotients, ratios, products.Data, sums.High, sums.Low, sums.Size)
}

func fencedPanels(f *fence, number int) []float32 {
	const order = 48 // so that the last row has more entries than a product looks ahead
	width := PanelStep * (1 + number%4)
	panel := func() Mat[float32] { return Shape(fencedRow[float32](f, order*width), order, width) }
	start, columns := fencedPattern(f, order)
	s := Single{start, columns, fencedRow[float32](f, len(columns)), order, true}
	x, y, doubles, factors := panel(), panel(), fencedMat[float64](f, order, width), fencedRow[float64](f, width)
	ToPanel(x, doubles, factors)
	step := &Relaxation{Weights: fencedRow[float32](f, order)}
	step.Alpha[width-1] = 1
	operands := &panelOperands{y, x, panel(), panel(), step}
	s.run(panelOp(number/4), operands, 0, order-1) // which prefetches
	s.run(panelOp(number/4), operands, order-1, order)
	FromPanel(doubles, y, factors)
	result := slices.Clone(y.Data)
	for _, v := range doubles.Data {
		result = append(result, float32(v))
	}
	return result
}

func TestKernelsStayInsideTheirOperands(t *testing.T) {
	if len(available()) == 1 {
		t.Skip("there is only the portable kernel")
	}
	for _, test := range []func(*testing.T){
		fencedTiles[float32], fencedTiles[float64], fencedTiles[complex64], fencedTiles[complex128],
		fencedVectors[float32], fencedVectors[float64], fencedVectors[complex64], fencedVectors[complex128],
		fencedSparse[float64], fencedSparse[complex128],
	} {
		test(t)
	}
	matchPortable(t, 12, fencedSliced)
	matchPortable(t, 25, fencedDoubles)
	matchPortable(t, 16, fencedPanels)
}
