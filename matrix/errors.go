package matrix

import (
	"errors"
	"fmt"
)

// Limits on a matrix. Beyond them the error is [ErrTooLarge].
const (
	MaxDimension = 100_000_000 // rows
	MaxEntries   = 500_000_000 // entries as given, repeats included
)

// Causes of failure, for use with [errors.Is].
var (
	ErrEmpty         = errors.New("matrix is nil or has no rows")
	ErrNotSquare     = errors.New("matrix is not square")
	ErrTooLarge      = errors.New("matrix is too large")
	ErrStructure     = errors.New("sparse storage is inconsistent")
	ErrIndex         = errors.New("index is outside the matrix")
	ErrNotFinite     = errors.New("matrix is not finite")
	ErrNotHermitian  = errors.New("matrix is not symmetric (Hermitian)")
	ErrBothTriangles = errors.New("both triangles are given where one is expected")
	// ErrOneTriangle is the case of ErrNotHermitian in which one triangle is empty.
	ErrOneTriangle = fmt.Errorf("%w: only one triangle is given", ErrNotHermitian)
)

// EntryError names the entry that makes a matrix unacceptable.
type EntryError struct {
	// Err is ErrIndex, ErrNotFinite, ErrNotHermitian, ErrOneTriangle or ErrBothTriangles.
	Err error
	// Row and Column count from 0.
	Row, Column int
	// Value is the entry. Mirror is the one at (Column, Row), where that matters.
	Value, Mirror complex128
}

// Unwrap returns the cause.
func (e *EntryError) Unwrap() error { return e.Err }

// Error names the cause, the entry and the remedy.
func (e *EntryError) Error() string {
	at := fmt.Sprintf("%v: entry (%d, %d), counted from 0,", e.Err, e.Row, e.Column)
	value, mirror := narrow(e.Value), narrow(e.Mirror)
	switch {
	case e.Err == ErrIndex:
		return at + " does not exist; check the dimension, and that indices start at 0"
	case e.Err == ErrNotFinite:
		return fmt.Sprintf("%s is %v; check the code that computes it", at, value)
	case e.Err == ErrBothTriangles:
		return at + " and its mirror image are both present; pass matrix.Full, or drop one triangle"
	case e.Err == ErrOneTriangle:
		return fmt.Sprintf("%s is %v but its mirror image is 0; fill in the other triangle, or build the matrix with matrix.Triangle", at, value)
	case e.Row == e.Column:
		return fmt.Sprintf("%s is %v but the diagonal must be real; if that is noise, pass (A + Aᴴ)/2", at, value)
	}
	return fmt.Sprintf("%s is %v but entry (%d, %d) is %v; if the difference is noise, pass (A + Aᴴ)/2", at, value, e.Column, e.Row, mirror)
}

// narrow lets a real number print as one.
func narrow(z complex128) any {
	if imag(z) == 0 {
		return real(z)
	}
	return z
}

func checkShape(rows, columns int) error {
	switch {
	case rows != columns:
		return fmt.Errorf("%w: it is %d × %d; for singular values, use eigen.FindSingular or eigen.SolveSingular", ErrNotSquare, rows, columns)
	case rows < 1:
		return fmt.Errorf("%w; pass one that is at least 1 × 1", ErrEmpty)
	case rows > MaxDimension:
		return fmt.Errorf("%w: it has %d rows and the limit is %d; reduce the model", ErrTooLarge, rows, MaxDimension)
	}
	return nil
}

var errTooManyEntries = fmt.Errorf("%w: it has over %d entries; give one triangle, with repeats summed", ErrTooLarge, MaxEntries)
