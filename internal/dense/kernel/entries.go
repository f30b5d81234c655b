package kernel

import "slices"

// At returns entry (i, j) of rows whose columns ascend.
func (s Sparse[T]) At(i, j int) T {
	if k, found := slices.BinarySearch(s.Columns[s.Start[i]:s.Start[i+1]], int32(j)); found {
		return s.Values[s.Start[i]+k]
	}
	return 0
}

// Adjoint returns the conjugate transpose of rows with the given number of columns. Its own columns ascend.
func (s Sparse[T]) Adjoint(columns int) Sparse[T] {
	// next[j+1] is row j's cursor, and so ends as the start of row j+1.
	next := make([]int, columns+2)
	for _, j := range s.Columns {
		next[j+2]++
	}
	for j := range columns {
		next[j+2] += next[j+1]
	}
	t := Sparse[T]{Start: next[:columns+1], Columns: make([]int32, len(s.Columns)), Values: make([]T, len(s.Columns))}
	for i := range s.Order() {
		for k := s.Start[i]; k < s.Start[i+1]; k++ {
			at := &next[s.Columns[k]+1]
			t.Columns[*at], t.Values[*at] = int32(i), Conj(s.Values[k])
			*at++
		}
	}
	return t
}
