//go:build (amd64 || arm64) && !purego

package kernel

type compensatedJob struct {
	values, x, high, low, size *float64
	columns                    *int32
	count, step, stride, bytes int // all but count in bytes
	unsigned                   uint64
}

//go:noescape
func compensatedAVX2(job *compensatedJob)

//go:noescape
func compensatedNEON(job *compensatedJob)

//go:noescape
func compensatedAVX512(job *compensatedJob)

func (s Sums) setVector(values []float64, step int, columns []int32, x Mat[float64]) {
	job := compensatedJob{
		values: &values[0], x: &x.Data[0], high: &s.High[0], low: &s.Low[0], size: &s.Size[0], columns: &columns[0],
		count: len(columns), step: 8 * step, stride: 8 * x.Stride, bytes: 8 * x.Cols, unsigned: 1<<63 - 1,
	}
	switch {
	case onARM:
		compensatedNEON(&job)
	case active == avx512:
		compensatedAVX512(&job)
	default:
		compensatedAVX2(&job)
	}
}
