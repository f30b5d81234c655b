package lu

import (
	"context"
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	tp "github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

// draft is a matrix being written, by rows.
type draft []map[int]complex128

func newDraft(n int) draft {
	d := make(draft, n)
	for i := range d {
		d[i] = map[int]complex128{}
	}
	return d
}

func identity(n int) draft {
	d := newDraft(n)
	for i := range d {
		d[i][i] = 1
	}
	return d
}

func gaussian(r *rand.Rand) complex128 { return complex(r.NormFloat64(), r.NormFloat64()) }

// sprinkle sets about perRow random entries in each row, where allowed.
func (d draft) sprinkle(r *rand.Rand, perRow int, allowed func(i, j int) bool) draft {
	for range perRow * len(d) {
		if i, j := r.IntN(len(d)), r.IntN(len(d)); allowed == nil || allowed(i, j) {
			d[i][j] = gaussian(r)
		}
	}
	return d
}

// drifting is hopping on a torus that differs by direction, and its spectrum.
func drifting(dims ...int) (draft, []complex128) {
	n := 1
	for _, size := range dims {
		n *= size
	}
	d, spectrum, step := newDraft(n), make([]complex128, n), 1
	for axis, size := range dims {
		drift := complex(0.6/float64(1+axis), 0)
		for i := range d {
			at := i / step % size
			d[i][i+((at+1)%size-at)*step] += 1 + drift
			d[i][i+((at+size-1)%size-at)*step] += 1 - drift
			turn := cmplx.Rect(1, 2*math.Pi*float64(at)/float64(size))
			spectrum[i] += (1+drift)*turn + (1-drift)/turn
		}
		step *= size
	}
	return d, spectrum
}

// stored drops the imaginary parts if T is real.
func stored[T matrix.Scalar](drafts ...draft) (terms []kernel.Sparse[T]) {
	for _, d := range drafts {
		m := kernel.Sparse[T]{Start: []int{0}}
		for _, row := range d {
			for _, j := range slices.Sorted(maps.Keys(row)) {
				m.Columns, m.Values = append(m.Columns, int32(j)), append(m.Values, kernel.FromComplex[T](row[j]))
			}
			m.Start = append(m.Start, len(m.Columns))
		}
		terms = append(terms, m)
	}
	return terms
}

func summed[T matrix.Scalar](terms []kernel.Sparse[T], weights []complex128, adjoint bool) draft {
	d := newDraft(terms[0].Order())
	for t, m := range terms {
		for i := range d {
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				if j, v := int(m.Columns[k]), weights[t]*kernel.Complex(m.Values[k]); adjoint {
					d[j][i] += cmplx.Conj(v)
				} else {
					d[i][j] += v
				}
			}
		}
	}
	return d
}

func times[V matrix.Scalar](d draft, x kernel.Mat[V]) kernel.Mat[V] {
	y := kernel.NewMat[V](x.Rows, x.Cols)
	for i, row := range d {
		for _, j := range slices.Sorted(maps.Keys(row)) {
			for c, v := range x.Row(j) {
				y.Row(i)[c] += kernel.FromComplex[V](row[j]) * v
			}
		}
	}
	return y
}

func (d draft) norm() (norm float64) {
	for _, row := range d {
		sum := 0.0
		for _, v := range row {
			sum += cmplx.Abs(v)
		}
		norm = max(norm, sum)
	}
	return norm
}

// denseInverse is Gauss–Jordan elimination with partial pivoting. A zero pivot gives an infinite condition number.
func denseInverse(d draft) (inverse kernel.Mat[complex128], logDet complex128, condition float64) {
	n := len(d)
	a := make([][]complex128, n)
	for i, row := range d {
		a[i] = make([]complex128, 2*n)
		a[i][n+i] = 1
		for j, v := range row {
			a[i][j] = v
		}
	}
	for k := range n {
		for i := k + 1; i < n; i++ {
			if cmplx.Abs(a[i][k]) > cmplx.Abs(a[k][k]) {
				a[i], a[k], logDet = a[k], a[i], logDet+math.Pi*1i
			}
		}
		if a[k][k] == 0 {
			return inverse, 0, math.Inf(1)
		}
		logDet += cmplx.Log(a[k][k])
		for i := range n {
			for j, m := k, a[i][k]/a[k][k]; i != k && m != 0 && j < 2*n; j++ {
				a[i][j] -= m * a[k][j]
			}
		}
	}
	inverse = tp.Tabulate(n, n, func(i, j int) complex128 { return a[i][n+j] / a[i][i] })
	return inverse, logDet, float64(n) * tp.Largest(inverse) * d.norm()
}

func mustFamily[T matrix.Scalar](ctx context.Context, t *testing.T, terms []kernel.Sparse[T], typical ...complex128) *Family[T] {
	t.Helper()
	f, err := NewFamily(ctx, terms, typical)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// mustFactor returns factors whose solves have been found backward stable.
func mustFactor[V, T matrix.Scalar](ctx context.Context, t *testing.T, family *Family[T], weights ...complex128) *Factors[V] {
	t.Helper()
	f, err := Factor[V](ctx, family, weights)
	if err != nil {
		t.Fatalf("order %d at %v: %v", family.joint.order(), weights, err)
	}
	t.Cleanup(f.Close)
	r := rand.New(rand.NewPCG(uint64(f.order), 1))
	for _, adjoint := range []bool{false, true} {
		k := summed(family.terms, weights, adjoint)
		random := tp.Gaussian[V](r, f.order, 1+r.IntN(18))
		for inPlace, b := range []kernel.Mat[V]{random, times(k, random)} {
			x := b.Clone()
			if err := f.Solve(ctx, x, []kernel.Mat[V]{b, x}[inPlace], adjoint); err != nil {
				t.Fatal(err)
			}
			tp.Near(t, "K·x", times(k, x), b, 1e-12*k.norm()*tp.Largest(x))
		}
	}
	return f
}

func checkLogDet(t *testing.T, got, want complex128, tolerance float64) {
	t.Helper()
	if !(cmplx.Abs(cmplx.Exp(got-want)-1) <= tolerance) {
		t.Errorf("log det is %v, want %v", got, want)
	}
}
