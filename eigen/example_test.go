package eigen_test

import (
	"fmt"
	"log"
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/matrix"
)

// tridiagonal returns a symmetric matrix with constant diagonals.
func tridiagonal(n int, diagonal, off float64) *mat.SymBandDense {
	m := mat.NewSymBandDense(n, 1, nil)
	for i := range n {
		if m.SetSymBand(i, i, diagonal); i > 0 {
			m.SetSymBand(i-1, i, off)
		}
	}
	return m
}

func ExampleSolve() {
	A := tridiagonal(100, 2, -1)
	result, err := eigen.Solve(A, 1, 1.2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f, certified: %v\n", result.Values, result.Certified)
	// Output: [1.0180 1.0727 1.1282 1.1846], certified: true
}

// The modes below 500 Hz of a string 1 m long with a wave speed of 220 m/s, from linear finite elements.
func Example_vibrationModes() {
	const n, h, speed = 999, 0.001, 220.0
	stiffness := tridiagonal(n, 2*speed*speed/h, -speed*speed/h)
	mass := tridiagonal(n, 4*h/6, h/6)
	modes, err := eigen.Solve(stiffness, 0, math.Pow(2*math.Pi*500, 2), eigen.WithMass(mass))
	if err != nil {
		log.Fatal(err)
	}
	for _, omegaSquared := range modes.Values {
		fmt.Printf("%.1f Hz\n", math.Sqrt(omegaSquared)/(2*math.Pi))
	}
	// Output:
	// 110.0 Hz
	// 220.0 Hz
	// 330.0 Hz
	// 440.0 Hz
}

// The signs of the Laplacian's second eigenvector cut two triangles apart at the edge that joins them.
func Example_fiedlerVector() {
	laplacian := sparse.NewDOK(6, 6)
	for _, edge := range [][2]int{{0, 1}, {1, 2}, {0, 2}, {2, 3}, {3, 4}, {4, 5}, {3, 5}} {
		for k, i := range edge {
			laplacian.Set(i, i, laplacian.At(i, i)+1)
			laplacian.Set(i, edge[1-k], -1)
		}
	}
	result, err := eigen.Find(laplacian, eigen.Lowest(2))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("connectivity %.4f; with vertex 0:", result.Values[1])
	for vertex := range 6 {
		if result.Vectors.At(vertex, 1)*result.Vectors.At(0, 1) > 0 {
			fmt.Print(" ", vertex)
		}
	}
	// Output: connectivity 0.4384; with vertex 0: 0 1 2
}

// oscillator is the Hamiltonian −½·d²/dx² + ½·x² on a grid, and stores no matrix.
type oscillator struct {
	points int
	step   float64
}

func (o oscillator) Dims() (rows, columns int) { return o.points, o.points }

func (o oscillator) Apply(dst, src []float64, columns int) {
	hop := 0.5 / (o.step * o.step)
	for at := range dst {
		x := o.step * float64(at/columns-o.points/2)
		dst[at] = (2*hop + x*x/2) * src[at]
		if at >= columns {
			dst[at] -= hop * src[at-columns]
		}
		if at+columns < len(src) {
			dst[at] -= hop * src[at+columns]
		}
	}
}

func Example_matrixFreeHamiltonian() {
	hamiltonian := matrix.RealOperator{Operator: oscillator{points: 301, step: 0.05}}
	result, err := eigen.Solve(hamiltonian, 0, 4)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f, certified: %v\n", result.Values, result.Certified)
	// Output: [0.50 1.50 2.50 3.50], certified: false
}

// Ten electrons that repel each other in a harmonic well, in the Hartree approximation with a contact interaction.
// Each step's potential follows the density of the last, until the two agree.
func Example_selfConsistentField() {
	const n, step, repulsion, mixing = 400, 0.04, 1.0, 0.7
	hamiltonian, density := tridiagonal(n, 0, -0.5/(step*step)), make([]float64, n)
	var sequence eigen.Sequence
	for range 50 {
		for i := range n {
			x := step * (float64(i) - (n-1)/2.0)
			hamiltonian.SetSymBand(i, i, 1/(step*step)+x*x/2+repulsion*density[i])
		}
		orbitals, err := eigen.Find(hamiltonian, eigen.Lowest(5), eigen.WithSequence(&sequence))
		if err != nil {
			log.Fatal(err)
		}
		change := 0.0
		for i := range n { // each orbital holds two electrons
			difference := 2*mat.Dot(orbitals.Vectors.RowView(i), orbitals.Vectors.RowView(i))/step - density[i]
			density[i], change = density[i]+mixing*difference, max(change, math.Abs(difference))
		}
		if change < 1e-8 {
			fmt.Printf("%.3f\n", orbitals.Values)
			break
		}
	}
	// Output: [2.335 3.235 4.125 5.001 5.854]
}

func ExampleSolveComplex() {
	pauliY := mat.NewCDense(2, 2, []complex128{0, -1i, 1i, 0})
	result, err := eigen.SolveComplex(pauliY, 0, math.Inf(1))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f %.3f\n", result.Values, imag(result.Vectors.At(1, 0)/result.Vectors.At(0, 0)))
	// Output: [1.000] 1.000
}

func ExampleCount() {
	tally, err := eigen.Count(tridiagonal(10_000, 2, -1), 0, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(tally.Count, tally.Exact)
	// Output: 5000 true
}

// A handler takes the eigenvectors a slice at a time, so they are never all in memory.
func ExampleWithSliceHandler() {
	seen := 0
	_, err := eigen.Solve(tridiagonal(300, 2, -1), 0, 2, eigen.WithSlices(4), eigen.WithoutVectors(),
		eigen.WithSliceHandler(func(slice *eigen.Result) error {
			_, columns := slice.Vectors.Dims()
			seen += columns
			return nil
		}))
	fmt.Println(seen, err)
	// Output: 150 <nil>
}

func ExampleFindSingular() {
	a := mat.NewDense(3, 2, []float64{3, 0, 0, 1, 4, 0})
	result, err := eigen.FindSingular(a, eigen.Highest(1))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("σ = %.3f, |u₁| = %.3f\n", result.Values[0], math.Abs(result.Left.At(0, 0)))
	// Output: σ = 5.000, |u₁| = 0.600
}

func ExampleSolvePolynomial() {
	// Two masses on springs, with a damper on the first: (K + λC + λ²M)x = 0.
	K := mat.NewDense(2, 2, []float64{2, -1, -1, 2})
	C := mat.NewDense(2, 2, []float64{0.4, 0, 0, 0})
	M := mat.NewDense(2, 2, []float64{1, 0, 0, 1})
	r, err := eigen.SolvePolynomial([]mat.Matrix{K, C, M}, eigen.Disc(1i, 1))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", r.Values)
	// Output: [(-0.102+1.005i) (-0.098+1.712i)]
}
