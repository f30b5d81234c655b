package join_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/slicing/join"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	tp "github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

const order, width, parts = 60, 5, 4

// chain is a string of finite elements, whose modes are sines, cut into slices of its lowest modes.
type chain[T matrix.Scalar] struct {
	tp.Problem[T]
	pencil            operator.Pencil[T]
	x                 kernel.Mat[T]
	values, residuals []float64
}

// newChain turns the phase of each unknown if T is complex.
func newChain[T matrix.Scalar](withMass bool) (c chain[T]) {
	p := tp.Laplacian(order)
	if withMass {
		p = tp.Elements(order)
	}
	phase := func(i int) T {
		if kernel.IsComplex[T]() {
			return kernel.FromComplex[T](cmplx.Rect(1, float64(i)))
		}
		return 1
	}
	turned := func(m *matrix.Sparse[float64]) *matrix.Sparse[T] {
		var entries []matrix.Entry[T]
		for _, e := range tp.Entries(m) {
			entries = append(entries, matrix.Entry[T]{Row: e.Row, Column: e.Column, Value: kernel.Make[T](e.Value, 0) * phase(e.Row-e.Column)})
		}
		return tp.Build(order, entries)
	}
	if c.A = turned(p.A); withMass {
		c.B = turned(p.B)
	}
	c.pencil = operator.Pencil[T]{NormA: 4, NormB: 1}
	c.pencil.A, c.pencil.B = c.Operators()
	modes := tp.Tabulate(order, width*parts, func(i, k int) T {
		return phase(i) * kernel.Make[T](math.Sin(math.Pi*float64((i+1)*(k+1))/(order+1)), 0)
	})
	masses := c.gram(modes)
	c.x = tp.Tabulate(order, modes.Cols, func(i, k int) T { return modes.At(i, k) * kernel.Make[T](1/math.Sqrt(kernel.Re(masses.At(k, k))), 0) })
	c.values, c.residuals = p.Spectrum[:modes.Cols], make([]float64, modes.Cols)
	return c
}

func (c chain[T]) gram(x kernel.Mat[T]) kernel.Mat[T] { return tp.Inner(x, tp.Times(c.B, x)) }

// leak turns column k by an angle towards column from, which keeps its length.
func (c chain[T]) leak(k, from int, angle float64) {
	sine, cosine := math.Sincos(angle)
	for i := range order {
		c.x.Set(i, k, kernel.Make[T](cosine, 0)*c.x.At(i, k)+kernel.Make[T](sine, 0)*c.x.At(i, from))
	}
	c.residuals[k] = angle
}

func (c chain[T]) join(ctx context.Context, store join.Store[T]) error {
	defer store.Close()
	j := join.New(c.pencil, store)
	for lo := 0; lo < c.x.Cols; lo += width {
		hi := lo + width
		if err := j.Add(ctx, c.x.ColRange(lo, hi), c.values[lo:hi], c.residuals[lo:hi], hi == c.x.Cols); err != nil {
			return err
		}
	}
	return nil
}

// watched records which slices are read, and can fail to read them.
type watched[T matrix.Scalar] struct {
	join.Store[T]
	read []int
	err  error
}

func (w *watched[T]) Slice(index int) (kernel.Mat[T], error) {
	w.read = append(w.read, index)
	x, err := w.Store.Slice(index)
	return x, errors.Join(err, w.err)
}

func testOverlaps[T matrix.Scalar](t *testing.T) {
	for _, c := range []struct {
		name  string
		leaks [][2]int // a column, and the earlier one that leaks into it
		angle float64
		read  []int
	}{
		{"none", nil, 0, nil},
		{"with the slice before", [][2]int{{15, 14}}, 1e-9, []int{2}},
		{"with the first slice", [][2]int{{17, 2}}, 1e-9, []int{2, 1, 0}},
		{"large enough to shorten the vectors", [][2]int{{5, 4}, {6, 3}, {10, 9}}, 1e-2, []int{0, 1}},
	} {
		for _, withMass := range []bool{false, true} {
			for _, store := range []join.Store[T]{&join.InMemory[T]{}, &join.OnDisk[T]{Folder: t.TempDir()}} {
				p, w := newChain[T](withMass), &watched[T]{Store: store}
				exact := p.x.Clone()
				for _, leak := range c.leaks {
					p.leak(leak[0], leak[1], c.angle)
				}
				if err := p.join(tp.Workers(t, 2), w); err != nil {
					t.Fatal(c.name, err)
				}
				tp.Near(t, c.name, p.x, exact, 1e-13)
				if !slices.Equal(w.read, c.read) || !(slices.Max(p.residuals) < 1e-13) {
					t.Errorf("%s: read slices %v, want %v; the worst residual is %.1e", c.name, w.read, c.read, slices.Max(p.residuals))
				}
			}
		}
	}
}

func TestOverlapsAreRemovedWithFewReads(t *testing.T) {
	tp.Both(t, testOverlaps[float64], testOverlaps[complex128])
}

// Here the error is in the earlier vector, so orthogonality costs the later one its accuracy.
func testHarm[T matrix.Scalar](t *testing.T) {
	p := newChain[T](true)
	p.leak(4, 5, 1e-4)
	if err := p.join(tp.Workers(t, 1), &join.InMemory[T]{}); err != nil {
		t.Fatal(err)
	}
	tp.Near(t, "XᴴBX", p.gram(p.x), kernel.Identity[T](p.x.Cols), 1e-13)
	x := p.x.ColRange(5, 6)
	r := tp.Shifted(p.Problem, complex(p.values[5], 0), x)
	want := math.Sqrt(kernel.Re(tp.Inner(r, r).At(0, 0)/tp.Inner(x, x).At(0, 0))) / (4 + p.values[5])
	if got := p.residuals[5]; !(want > 1e-8 && 0.9999*want <= got && got <= 1.01*want) {
		t.Errorf("the residual is given as %v, and is %v", got, want)
	}
}

func TestResidualsOwnUpToACorrection(t *testing.T) {
	tp.Both(t, testHarm[float64], testHarm[complex128])
}

func TestFailuresReachTheCaller(t *testing.T) {
	p, unreadable := newChain[float64](false), errors.New("unreadable")
	p.leak(5, 4, 1e-8)
	if err := p.join(t.Context(), &watched[float64]{Store: &join.InMemory[float64]{}, err: unreadable}); !errors.Is(err, unreadable) {
		t.Errorf("with a failing store: got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := p.join(ctx, &join.InMemory[float64]{}); !errors.Is(err, context.Canceled) {
		t.Errorf("once cancelled: got %v", err)
	}
}
