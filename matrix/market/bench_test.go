package market

import (
	"bytes"
	"fmt"
	"runtime"
	"testing"
)

// gridFile is the Laplacian of a 40 × 40 × depth grid with numbers of 17 digits.
func gridFile(depth int) (file []byte, entries int) {
	const side = 40
	n := side * side * depth
	var body []byte
	for _, step := range []int{0, 1, side, side * side} {
		for j := range n - step {
			value := -1 / float64(3+j%7)
			if step == 0 {
				value = 6 - value
			} else if step < side*side && j/step%side == side-1 {
				continue
			}
			body = fmt.Appendf(body, "%d %d %.16e\n", j+step+1, j+1, value)
			entries++
		}
	}
	return fmt.Appendf(nil, "%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n%s", n, n, entries, body), entries
}

// BenchmarkRead shows that time and memory for an entry do not grow with the file.
func BenchmarkRead(b *testing.B) {
	for _, depth := range []int{40, 80, 200, 400} {
		for _, packing := range []string{"plain", "gzip"} {
			b.Run(fmt.Sprintf("rows=%d/%s", 1600*depth, packing), func(b *testing.B) {
				file, entries := gridFile(depth)
				b.SetBytes(int64(len(file)))
				if packing == "gzip" {
					file = gzipped(file)
				}
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				for b.Loop() {
					if _, err := Read(bytes.NewReader(file)); err != nil {
						b.Fatal(err)
					}
				}
				runtime.ReadMemStats(&after)
				total := float64(b.N) * float64(entries)
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/total, "ns/entry")
				b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/total, "B/entry")
			})
		}
	}
}
