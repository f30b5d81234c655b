package testproblem

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

// Random returns a problem of order n with entries near 1, a random kind of pattern and, one time
// in three, a positive definite B. Its spectrum comes from gonum's dense solver.
func Random[T matrix.Scalar](r *rand.Rand, n int) Problem[T] {
	kinds := []string{"sparse", "zero diagonal", "banded", "hubs", "saddle", "dense", "graph"}
	kind, density := kinds[r.IntN(len(kinds))], (0.5+4*r.Float64())/float64(n)
	var a, b []matrix.Entry[T]
	masses := make([]float64, n)
	for i := range n {
		for j := 0; j <= i; j++ {
			value, present := kernel.Make[T](r.NormFloat64(), r.NormFloat64()), r.Float64() < density
			if i == j {
				value, present = kernel.Make[T](r.NormFloat64(), 0), kind != "zero diagonal" && kind != "graph"
			}
			switch kind {
			case "banded":
				present = i-j < 4
			case "hubs":
				present = present && i == j || j < 2
			case "saddle":
				present = present && 3*j < 2*n
			case "dense":
				present = true
			case "graph":
				value = 1
			}
			if present {
				a = append(a, matrix.Entry[T]{Row: i, Column: j, Value: value})
			}
			if j < i && r.Float64() < density/2 {
				value = kernel.Make[T](r.Float64()-0.5, r.Float64()-0.5)
				b = append(b, matrix.Entry[T]{Row: i, Column: j, Value: value})
				masses[i] += kernel.Abs(value)
				masses[j] += kernel.Abs(value)
			}
		}
	}
	p := Problem[T]{Name: fmt.Sprintf("%s %T %d", kind, T(0), n), A: Build(n, a)}
	if r.IntN(3) == 0 {
		for i, mass := range masses {
			b = append(b, matrix.Entry[T]{Row: i, Column: i, Value: kernel.Make[T](mass+0.1+r.Float64(), 0)})
		}
		p.Name, p.B = p.Name+" pencil", Build(n, b)
	}
	p.Spectrum = DenseSpectrum(p.A, p.B)
	return p
}

// embed returns m, or if it is complex the real matrix [Re −Im; Im Re], which has each eigenvalue twice.
func embed[T matrix.Scalar](m *matrix.Sparse[T]) *mat.SymDense {
	n, _ := m.Dims()
	s := mat.NewSymDense(n*kernel.Size[T]()/8, nil)
	for i := range n {
		for j := range n {
			v := m.At(i, j)
			if s.SetSym(i, j, kernel.Re(v)); kernel.IsComplex[T]() {
				s.SetSym(n+i, n+j, kernel.Re(v))
				s.SetSym(n+i, j, kernel.Im(v))
			}
		}
	}
	return s
}

// DenseSpectrum returns the eigenvalues of a pencil whose b is nil or positive definite, by gonum.
func DenseSpectrum[T matrix.Scalar](a, b *matrix.Sparse[T]) []float64 {
	s := embed(a)
	if b != nil {
		var cholesky mat.Cholesky
		var u, inverse mat.TriDense
		var reduced mat.Dense
		if !cholesky.Factorize(embed(b)) {
			panic("testproblem: B is not positive definite")
		}
		cholesky.UTo(&u)
		if err := inverse.InverseTri(&u); err != nil {
			panic(err)
		}
		reduced.Product(inverse.T(), s, &inverse)
		s = mat.NewSymDense(s.SymmetricDim(), reduced.RawMatrix().Data)
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(s, false) {
		panic("testproblem: the dense solver failed")
	}
	var spectrum []float64
	for i, value := range eigen.Values(nil) {
		if !kernel.IsComplex[T]() || i%2 == 0 {
			spectrum = append(spectrum, value)
		}
	}
	return spectrum
}
