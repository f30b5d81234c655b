package testproblem

import (
	"fmt"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

// Record is a Problem of either scalar type as plain data. JSON keeps every bit of it.
type Record struct {
	Name     string
	Complex  bool
	A        Triangle
	B        *Triangle `json:",omitempty"`
	Spectrum []float64
	Size     float64
}

// Triangle is the lower triangle of a Hermitian matrix.
type Triangle struct {
	Columns [][]int   // by row
	Parts   []float64 // of the entries in that order: one of a real entry, two of a complex one
}

// Record returns the problem as plain data.
func (p Problem[T]) Record() Record {
	r := Record{Name: p.Name, Complex: kernel.IsComplex[T](), A: *triangleOf(p.A), Spectrum: p.Spectrum, Size: p.Size()}
	if p.B != nil {
		r.B = triangleOf(p.B)
	}
	return r
}

// Restore returns the problem that was recorded.
func Restore[T matrix.Scalar](r Record) (p Problem[T], err error) {
	if r.Complex != kernel.IsComplex[T]() {
		return p, fmt.Errorf("%s does not have entries of type %T", r.Name, T(0))
	}
	p = Problem[T]{Name: r.Name, Spectrum: r.Spectrum, size: r.Size}
	if p.A, err = fromTriangle[T](r.A); err == nil && r.B != nil {
		p.B, err = fromTriangle[T](*r.B)
	}
	return p, err
}

func triangleOf[T matrix.Scalar](m *matrix.Sparse[T]) *Triangle {
	n, _ := m.Dims()
	t := &Triangle{Columns: make([][]int, n)}
	for _, e := range Entries(m) {
		t.Columns[e.Row] = append(t.Columns[e.Row], e.Column)
		t.Parts = append(t.Parts, kernel.View[float64]([]T{e.Value})...)
	}
	return t
}

func fromTriangle[T matrix.Scalar](t Triangle) (*matrix.Sparse[T], error) {
	var entries []matrix.Entry[T]
	for i, row := range t.Columns {
		for _, j := range row {
			entries = append(entries, matrix.Entry[T]{Row: i, Column: j})
		}
	}
	if 8*len(t.Parts) != len(entries)*kernel.Size[T]() {
		return nil, fmt.Errorf("%d numbers for %d entries of type %T", len(t.Parts), len(entries), T(0))
	}
	for k, value := range kernel.View[T](t.Parts) {
		entries[k].Value = value
	}
	return matrix.FromEntries(len(t.Columns), matrix.Triangle, entries)
}
