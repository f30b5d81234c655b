package market

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/matrix"
)

// Compressed rows must read the same whether or not they qualify for the direct path, and no fault may slip through it.
func TestCompressedRowsAgainstTheirEntries(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 600 {
		n, format := 2+r.IntN([]int{5, 70}[r.IntN(2)]), []string{"csr", "csc"}[r.IntN(2)]
		rows, density := make([][]matrix.Entry[complex128], n), r.Float64()
		for i := range n {
			rows[i] = append(rows[i], matrix.Entry[complex128]{Column: i, Value: 1})
			for j := range i {
				if v := complex(float64(1+r.IntN(3)), float64(r.IntN(3)-1)); r.Float64() < density {
					rows[i], rows[j] = append(rows[i], matrix.Entry[complex128]{Column: j, Value: v}), append(rows[j], matrix.Entry[complex128]{Column: i, Value: cmplx.Conj(v)})
				}
			}
		}
		row := rows[r.IntN(n)]
		switch e := &row[r.IntN(len(row))]; trial % 8 {
		case 0:
			e.Value += 1i
		case 1:
			e.Value = complex(math.Nextafter(real(e.Value), 9), imag(e.Value))
		case 2:
			e.Column = r.IntN(n+2) - 1
		case 3:
			e.Value = []complex128{0, cmplx.NaN(), cmplx.Inf()}[r.IntN(3)]
		}
		starts, columns, values := []int32{0}, []int32{}, []complex128{}
		var entries []matrix.Entry[complex128]
		for i, row := range rows {
			r.Shuffle(len(row), func(a, b int) { row[a], row[b] = row[b], row[a] })
			for _, e := range row {
				columns, values = append(columns, int32(e.Column)), append(values, e.Value)
				if e.Row = i; format == "csc" {
					e.Row, e.Column = e.Column, i
				}
				entries = append(entries, e)
			}
			starts = append(starts, int32(len(values)))
		}
		file := sparseMembers(format, fmt.Sprint(n, " ", n), nil, members{"indptr": indices(starts...), "indices": indices(columns...)})
		got, err := Read(strings.NewReader(file.with("shape", indices(int32(n), int32(n))).with("data", array("<c16", fmt.Sprint(len(values), ","), values)).zipped()))
		want, wantErr := matrix.FromEntries(n, matrix.Full, entries)
		if (err == nil) != (wantErr == nil) || err == nil && !reflect.DeepEqual(denseOf(got.(matrix.Complex).Sparse), denseOf(want)) {
			t.Fatalf("trial %d: got %v, want %v", trial, err, wantErr)
		}
	}
}
