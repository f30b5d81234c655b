package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

// onEachKernel runs the test with every kernel that this processor has.
func onEachKernel(t *testing.T, tests ...func(*testing.T, *rand.Rand)) {
	defer func(l level) { active = l }(active)
	for _, active = range available() {
		t.Run(Name(), func(t *testing.T) {
			for _, test := range tests {
				test(t, rand.New(rand.NewPCG(1, 2)))
			}
		})
	}
}

// randomMat has gaps between its rows, so that a write outside it shows.
func randomMat[T Scalar](r *rand.Rand, rows, cols int) Mat[T] {
	m := NewMat[T](rows, cols+r.IntN(4))
	for i := range m.Data {
		m.Data[i] = Make[T](r.Float64()-0.5, r.Float64()-0.5)
	}
	m.Cols = cols
	return m
}

func rounding[T Scalar]() float64 {
	if IsSingle[T]() {
		return 1e-4
	}
	return 1e-13
}

func randomSize(r *rand.Rand) int { return r.IntN([]int{4, 20, 70, 70, 300}[r.IntN(5)]) }

func randomRows(r *rand.Rand, count int) []int32 {
	list := make([]int32, count)
	for i, row := range r.Perm(count + 3)[:count] {
		list[i] = int32(row)
	}
	return list
}

func testMul[T Scalar](t *testing.T, r *rand.Rand) {
	for trial := range 120 {
		m, n, k := randomSize(r), randomSize(r), randomSize(r)
		op, mode, form := Op(trial%3), Mode(r.IntN(3)), r.IntN(4)
		if trial < 4 { // enough to pack, and to share
			m, n, k, form = 203+60*trial, 400, 270-60*trial, 2*min(trial, 1)
		}
		a, b, c := randomMat[T](r, k, m), randomMat[T](r, k, n), randomMat[T](r, m, n)
		if op == NoTrans {
			a = randomMat[T](r, m, k)
		}
		var cRows, bRows []int32
		if form == 3 {
			cRows, bRows = randomRows(r, m), randomRows(r, k)
			b, c = randomMat[T](r, k+3, n), randomMat[T](r, m+3, n)
		}
		want := make([]complex128, len(c.Data))
		for i, x := range c.Data {
			want[i] = Complex(x)
		}
		for i := range m {
			for j := range n {
				var sum complex128
				for l := range k {
					var x T
					if op == NoTrans {
						x = a.At(i, l)
					} else if x = a.At(l, i); op == ConjTrans {
						x = Conj(x)
					}
					sum += Complex(x * b.At(pick(bRows, l), j))
				}
				at := &want[pick(cRows, i)*c.Stride+j]
				*at = [...]complex128{Set: sum, Add: *at + sum, Sub: *at - sum}[mode]
			}
		}
		switch form {
		case 0, 1:
			Mul(c, mode, a, op, b)
		case 2:
			MulUpper(par.New(3), c, mode, a, op, b)
		case 3:
			MulRows(c, cRows, mode, a, op, b, bRows)
		}
		for at, x := range c.Data {
			if i, j := at/c.Stride, at%c.Stride; form == 2 && j < min(i, n) {
				continue
			}
			if !(cmplx.Abs(Complex(x)-want[at]) <= rounding[T]()) {
				t.Fatalf("%T %d×%d×%d op %d mode %d form %d: entry %d is %v, want %v", x, m, n, k, op, mode, form, at, x, want[at])
			}
		}
	}
}

func TestMul(t *testing.T) {
	onEachKernel(t, testMul[float32], testMul[float64], testMul[complex64], testMul[complex128])
}

func testSparse[T Scalar](t *testing.T, r *rand.Rand) {
	for width := range 40 {
		n := 1 + r.IntN(30)
		s, full := Sparse[T]{Start: []int{0}}, randomMat[T](r, n, n)
		for i := range n {
			for j := range n {
				if r.IntN(8) == 0 {
					s.Columns, s.Values = append(s.Columns, int32(j)), append(s.Values, full.At(i, j))
				} else {
					full.Set(i, j, 0)
				}
			}
			s.Start = append(s.Start, len(s.Values))
		}
		x, y, want := randomMat[T](r, n, width), randomMat[T](r, n, width), NewMat[T](n, width)
		terms, before := Terms{Scale: 2, Shift: -3, Keep: float64(r.IntN(2)) / 2}, y.Clone()
		Mul(want, Set, full, NoTrans, x)
		s.Mul(y, x, terms)
		for i := range n {
			for j := range width {
				if e := y.At(i, j) - 2*want.At(i, j) + 3*x.At(i, j) - Make[T](terms.Keep, 0)*before.At(i, j); !(Abs(e) < 1e-13) {
					t.Fatalf("%T width %d: entry (%d, %d) is off by %v", e, width, i, j, e)
				}
			}
		}
	}
}

func testLongRow(t *testing.T, _ *rand.Rand) {
	const n = 100_000
	hub := Sparse[float64]{Start: slices.Repeat([]int{n}, n+1), Values: slices.Repeat([]float64{0.1}, n)}
	for j := range int32(n) {
		hub.Columns = append(hub.Columns, j)
	}
	hub.Start[0] = 0
	x, y := Shape(slices.Repeat([]float64{1}, n), n, 1), Shape(slices.Repeat([]float64{5}, n), n, 1)
	hub.Mul(y, x, Terms{Scale: 2, Shift: 3, Keep: -1})
	if math.Abs(y.Data[0]/19998-1) > 2e-14 || y.Data[1] != -2 {
		t.Errorf("got %v", y.Data[:2])
	}
}

func TestSparse(t *testing.T) {
	onEachKernel(t, testSparse[float64], testSparse[complex128], testLongRow)
}

func testVectors[T Scalar](t *testing.T, r *rand.Rand) {
	for n := 4; n < 50; n++ {
		m := randomMat[T](r, 3, n)
		x, y, copied := m.Row(0), m.Row(1), m.Clone()
		Combine(m.Row(2), 2, x, -3, y)
		largest := 0.0
		for j := range n {
			largest = max(largest, math.Abs(Re(x[j])), math.Abs(Im(x[j])))
			if copied.At(1, j) != y[j] || Abs(m.At(2, j)-2*x[j]+3*y[j]) > rounding[T]() {
				t.Fatalf("%T length %d: Copy or Combine is wrong at %d", x, n, j)
			}
		}
		if got := MaxPart(x); math.Abs(got-largest) > 1e-6 {
			t.Fatalf("%T: MaxPart = %v, want %v", x, got, largest)
		}
		AddRuns(y, x[:n-2], []Run{{0, 2}, {3, int32(n - 3)}}, 1, n, n)
		added := append([]T{0, x[0], 0}, x[1:]...)
		for j := range n {
			if y[j] != copied.At(1, j)+added[j] {
				t.Fatalf("%T length %d: AddRuns is wrong at %d", x, n, j)
			}
		}
		if x[n-1] = Make[T](math.NaN(), 0); !math.IsNaN(MaxPart(x)) {
			t.Fatalf("%T: MaxPart hides a NaN", x)
		}
	}
}

func testRows(t *testing.T, r *rand.Rand) {
	for width := 1; width < 20; width++ {
		rows := randomRows(r, 40)
		x, picked, back, sums := randomMat[float64](r, 43, width), randomMat[float64](r, 40, width), NewMat[float64](43, width), make([]float64, width)
		Gather(picked, x, rows)
		Scatter(back, rows, picked)
		AddProducts(Mat[float64]{Rows: 43, Cols: width, Data: sums}, back, x)
		for j, sum := range sums {
			for _, row := range rows {
				sum -= x.At(int(row), j) * x.At(int(row), j)
			}
			if picked.At(7, j) != x.At(int(rows[7]), j) || math.Abs(sum) > 1e-13 {
				t.Fatalf("width %d: Gather, Scatter or AddProducts is wrong in column %d", width, j)
			}
		}
	}
}

func TestRows(t *testing.T) { onEachKernel(t, testRows) }

func TestVectors(t *testing.T) {
	onEachKernel(t, testVectors[float32], testVectors[float64], testVectors[complex64], testVectors[complex128])
}
