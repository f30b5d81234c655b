package matrix_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/matrix"
)

// Three springs in a row, assembled element by element.
func ExampleFromEntries() {
	var entries []matrix.Entry[float64]
	for i, stiffness := range []float64{1, 2, 3} {
		entries = append(entries, []matrix.Entry[float64]{
			{Row: i, Column: i, Value: stiffness},
			{Row: i + 1, Column: i + 1, Value: stiffness},
			{Row: i + 1, Column: i, Value: -stiffness},
		}...)
	}
	s, err := matrix.FromEntries(4, matrix.Triangle, entries)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(matrix.Real{Sparse: s}))
	// Output:
	// ⎡ 1  -1   0   0⎤
	// ⎢-1   3  -2   0⎥
	// ⎢ 0  -2   5  -3⎥
	// ⎣ 0   0  -3   3⎦
}

func ExampleFromMatrix() {
	_, err := matrix.FromMatrix(mat.NewDense(2, 2, []float64{1, 2, 3, 4}))
	fmt.Println(err)
	// Output:
	// matrix is not symmetric (Hermitian): entry (0, 1), counted from 0, is 2 but entry (1, 0) is 3; if the difference is noise, pass (A + Aᴴ)/2
}
