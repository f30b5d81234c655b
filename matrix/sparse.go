package matrix

import "slices"

// Scalar is the type of a matrix's entries.
type Scalar interface{ float64 | complex128 }

// Sparse is a Hermitian matrix in compressed rows. It holds both triangles,
// is exactly Hermitian and finite, stores no zero (not even on the diagonal),
// and never changes after it is built.
type Sparse[T Scalar] struct {
	start   []int
	columns []int32
	values  []T

	asymmetry float64
}

// Dims returns the numbers of rows and columns, which are equal.
func (s *Sparse[T]) Dims() (rows, columns int) {
	n := max(len(s.start)-1, 0)
	return n, n
}

// At returns the entry in row i and column j, counted from 0.
func (s *Sparse[T]) At(i, j int) T {
	if k, ok := slices.BinarySearch(s.columns[s.start[i]:s.start[i+1]], int32(j)); ok {
		return s.values[s.start[i]+k]
	}
	return 0
}

// Asymmetry is 0 unless the entries given were Hermitian only to single precision, or to the few digits printed,
// and were replaced by (A + Aᴴ)/2. It is then the largest |aᵢⱼ − conj(aⱼᵢ)|, relative to the larger of those
// entries and √|aᵢᵢ·aⱼⱼ|. Package eigen turns it into a warning.
func (s *Sparse[T]) Asymmetry() float64 { return s.asymmetry }

// Raw returns the storage, which the caller must not modify. Row i has the
// entries values[start[i]:start[i+1]] in strictly ascending columns.
func (s *Sparse[T]) Raw() (start []int, columns []int32, values []T) {
	return s.start, s.columns, s.values
}

// NonZeros returns the number of entries that are not zero, in both triangles.
func (s *Sparse[T]) NonZeros() int { return len(s.values) }
