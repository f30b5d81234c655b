package eigen

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/matrix"
)

var errNeedsEntries = fmt.Errorf("%w: this question needs the entries of the matrix, and an operator has only products; store it, as with matrix.NewGeneral", ErrOption)

// realRows returns a matrix of any shape in compressed rows. It refuses an operator.
func realRows(a mat.Matrix) (*matrix.General[float64], error) {
	switch a.(type) {
	case matrix.RealOperator, *matrix.RealOperator:
		return nil, errNeedsEntries
	}
	stored, err := matrix.GeneralFromMatrix(a)
	return stored.General, err
}

// complexRows is realRows for a complex matrix.
func complexRows(a mat.CMatrix) (*matrix.General[complex128], error) {
	switch a.(type) {
	case matrix.ComplexOperator, *matrix.ComplexOperator:
		return nil, errNeedsEntries
	}
	stored, err := matrix.GeneralFromCMatrix(a)
	return stored.General, err
}
