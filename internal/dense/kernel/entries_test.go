package kernel

import (
	"reflect"
	"testing"
)

func TestEntriesAndAdjointOfAWideMatrix(t *testing.T) {
	a := Sparse[complex128]{Start: []int{0, 2, 3}, Columns: []int32{0, 2, 2}, Values: []complex128{1i, 2, 3 - 1i}}
	want := Sparse[complex128]{Start: []int{0, 1, 1, 3}, Columns: []int32{0, 0, 1}, Values: []complex128{-1i, 2, 3 + 1i}}
	if got := a.Adjoint(3); !reflect.DeepEqual(got, want) {
		t.Errorf("the adjoint is %v, want %v", got, want)
	}
	for i, row := range [][]complex128{{1i, 0, 2}, {0, 0, 3 - 1i}} {
		for j, v := range row {
			if got := a.At(i, j); got != v {
				t.Errorf("entry (%d, %d) is %v, want %v", i, j, got, v)
			}
		}
	}
}
