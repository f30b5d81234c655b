//go:build (amd64 || arm64) && !purego

package kernel

import (
	"math"
	"runtime"
	"unsafe"

	"github.com/klauspost/cpuid/v2"
)

// onARM is a constant, so that no call to another architecture's routines is compiled, and they need no bodies.
const onARM = runtime.GOARCH == "arm64"

// available returns the levels that this processor has, from the least to the best. Every arm64 has NEON.
func available() []level {
	switch {
	case onARM:
		return []level{portable, neon}
	case !cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3):
		return []level{portable}
	case cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL, cpuid.BMI2):
		return []level{portable, avx2, avx512}
	}
	return []level{portable, avx2}
}

// maskWords is the window from which the AVX2 routines read the mask of a partial vector.
//
//lint:ignore U1000 read by the assembly
var maskWords = [16]int32{-1, -1, -1, -1, -1, -1, -1, -1}

// pair is 16 bytes that the assembly repeats across a vector.
type pair [2]uint64

// pairOf returns the pattern whose lanes are even, odd, even, …
func pairOf[T Scalar](even, odd float64) pair {
	if IsSingle[T]() {
		both := uint64(math.Float32bits(float32(even))) | uint64(math.Float32bits(float32(odd)))<<32
		return pair{both, both}
	}
	return pair{math.Float64bits(even), math.Float64bits(odd)}
}

// nextStrip takes the next strip, of at most widest vectors, from the bytes left in a row.
// It returns the strip's number in the assembly's tables, its bytes, and those of its last vector.
func nextStrip(left, widest int) (number, bytes, lastBytes int) {
	if onARM {
		if left < 16 {
			return 0, left, left
		}
		number = min(left>>4, widest)
		return number, 16 * number, 16
	}
	if active == avx512 {
		bytes = min(left, 64*widest)
		number = (bytes + 63) >> 6
		return number, bytes, bytes - 64*(number-1)
	}
	if left < 32 {
		return 0, left, left
	}
	number = min(left>>5, widest)
	if left>>5 == 4 && widest == 3 { // two even strips keep more sums busy than three and one
		number = 2
	}
	return number, 32 * number, 32
}

type vectorJob struct {
	dst, x, y                   unsafe.Pointer
	bytes, count, skip          int
	dstStride, xStride, yStride int
	alpha, beta                 pair
}

//go:noescape
func copyRowsAVX2(job *vectorJob)

//go:noescape
func copyRowsNEON(job *vectorJob)

//go:noescape
func copyRowsAVX512(job *vectorJob)

func copyRowsVector[T Scalar](dst *T, dstStride int, src *T, srcStride, rows, cols int) {
	size := Size[T]()
	job := vectorJob{
		dst: unsafe.Pointer(dst), dstStride: dstStride * size,
		x: unsafe.Pointer(src), xStride: srcStride * size, count: rows, bytes: cols * size,
	}
	switch {
	case onARM:
		copyRowsNEON(&job)
	case active == avx512:
		copyRowsAVX512(&job)
	default:
		copyRowsAVX2(&job)
	}
}

//go:noescape
func gatherRowsAVX2(job *vectorJob)

//go:noescape
func gatherRowsNEON(job *vectorJob)

//go:noescape
func gatherRowsAVX512(job *vectorJob)

//go:noescape
func scatterRowsAVX2(job *vectorJob)

//go:noescape
func scatterRowsNEON(job *vectorJob)

//go:noescape
func scatterRowsAVX512(job *vectorJob)

func moveRowsVector[T Scalar](dst, src Mat[T], rows []int32, gather bool) {
	size := Size[T]()
	job := vectorJob{
		dst: unsafe.Pointer(&dst.Data[0]), x: unsafe.Pointer(&src.Data[0]), y: unsafe.Pointer(&rows[0]),
		dstStride: dst.Stride * size, xStride: src.Stride * size, count: len(rows), bytes: src.Cols * size,
	}
	switch {
	case onARM && gather:
		gatherRowsNEON(&job)
	case onARM:
		scatterRowsNEON(&job)
	case active == avx512 && gather:
		gatherRowsAVX512(&job)
	case active == avx512:
		scatterRowsAVX512(&job)
	case gather:
		gatherRowsAVX2(&job)
	default:
		scatterRowsAVX2(&job)
	}
}

//go:noescape
func addProductsAVX2(job *vectorJob)

//go:noescape
func addProductsNEON(job *vectorJob)

//go:noescape
func addProductsAVX512(job *vectorJob)

func addProductsVector(dst, x, y Mat[float64]) {
	job := vectorJob{
		dst: unsafe.Pointer(&dst.Data[0]), x: unsafe.Pointer(&x.Data[0]), y: unsafe.Pointer(&y.Data[0]),
		dstStride: 8 * dst.Stride, xStride: 8 * x.Stride, yStride: 8 * y.Stride, count: x.Rows, bytes: 8 * x.Cols,
	}
	switch {
	case onARM:
		addProductsNEON(&job)
	case active == avx512:
		addProductsAVX512(&job)
	default:
		addProductsAVX2(&job)
	}
}

//go:noescape
func combineSAVX2(job *vectorJob)

//go:noescape
func combineSNEON(job *vectorJob)

//go:noescape
func combineDAVX2(job *vectorJob)

//go:noescape
func combineDNEON(job *vectorJob)

//go:noescape
func combineSAVX512(job *vectorJob)

//go:noescape
func combineDAVX512(job *vectorJob)

func combineVector[T Scalar](dst []T, alpha float64, x []T, beta float64, y []T) {
	job := vectorJob{
		dst: unsafe.Pointer(&dst[0]), x: unsafe.Pointer(&x[0]), y: unsafe.Pointer(&y[0]),
		bytes: len(dst) * Size[T](), alpha: pairOf[T](alpha, alpha), beta: pairOf[T](beta, beta),
	}
	switch {
	case onARM && IsSingle[T]():
		combineSNEON(&job)
	case onARM:
		combineDNEON(&job)
	case active == avx512 && IsSingle[T]():
		combineSAVX512(&job)
	case active == avx512:
		combineDAVX512(&job)
	case IsSingle[T]():
		combineSAVX2(&job)
	default:
		combineDAVX2(&job)
	}
}

//go:noescape
func addRunsSAVX2(job *vectorJob)

//go:noescape
func addRunsSNEON(job *vectorJob)

//go:noescape
func addRunsDAVX2(job *vectorJob)

//go:noescape
func addRunsDNEON(job *vectorJob)

//go:noescape
func addRunsSAVX512(job *vectorJob)

//go:noescape
func addRunsDAVX512(job *vectorJob)

func addRunsVector[T Scalar](dst, src []T, runs []Run, skip, dstAhead, srcAhead int) {
	job := vectorJob{
		dst: unsafe.Pointer(&dst[0]), x: unsafe.Pointer(&src[0]), y: unsafe.Pointer(&runs[0]),
		bytes: Size[T](), count: len(runs), skip: skip, dstStride: dstAhead * Size[T](), xStride: srcAhead * Size[T](),
	}
	switch {
	case onARM && IsSingle[T]():
		addRunsSNEON(&job)
	case onARM:
		addRunsDNEON(&job)
	case active == avx512 && IsSingle[T]():
		addRunsSAVX512(&job)
	case active == avx512:
		addRunsDAVX512(&job)
	case IsSingle[T]():
		addRunsSAVX2(&job)
	default:
		addRunsDAVX2(&job)
	}
}

//go:noescape
func maxWordAVX2(job *vectorJob)

//go:noescape
func maxWordNEON(job *vectorJob)

//go:noescape
func maxWordAVX512(job *vectorJob)

func maxPartVector[T Scalar](x []T) float64 {
	magnitude := uint64(0x7fffffff) << 32 // the top word of a float64, without its sign
	if IsSingle[T]() {
		magnitude |= 0x7fffffff
	}
	job := vectorJob{x: unsafe.Pointer(&x[0]), bytes: len(x) * Size[T](), alpha: pair{magnitude, magnitude}}
	switch {
	case onARM:
		maxWordNEON(&job)
	case active == avx512:
		maxWordAVX512(&job)
	default:
		maxWordAVX2(&job)
	}
	if IsSingle[T]() {
		return float64(math.Float32frombits(uint32(job.count)))
	}
	return math.Float64frombits(uint64(job.count) << 32)
}

type sparseJob struct {
	start              *int
	columns            *int32
	values, x, y       unsafe.Pointer
	xStride, yStride   int
	first, end         int
	routine, lastBytes int
	scale, shift, keep float64
	twist              pair
	overwrite          bool
}

//go:noescape
func sparseAVX2(job *sparseJob)

//go:noescape
func sparseNEON(job *sparseJob)

//go:noescape
func sparseAVX512(job *sparseJob)

func (s Sparse[T]) mulVector(y, x Mat[T], terms Terms, lo, hi int) {
	size := Size[T]()
	job := sparseJob{
		start: &s.Start[0], columns: unsafe.SliceData(s.Columns), values: unsafe.Pointer(unsafe.SliceData(s.Values)),
		xStride: x.Stride * size, yStride: y.Stride * size,
		scale: terms.Scale, shift: terms.Shift, keep: terms.Keep, twist: pairOf[T](-1, 1), overwrite: terms.Keep == 0,
	}
	const rowsAtOnce = 512 // so that later strips find the entries in cache
	for job.first = lo; job.first < hi; job.first = job.end {
		job.end = min(hi, job.first+rowsAtOnce)
		for j := 0; j < x.Cols; {
			number, bytes, lastBytes := nextStrip((x.Cols-j)*size, 4)
			job.routine, job.lastBytes = kindOf[T]()*5+number, lastBytes
			job.x, job.y = unsafe.Pointer(&x.Data[j]), unsafe.Pointer(&y.Data[j])
			switch {
			case onARM:
				sparseNEON(&job)
			case active == avx512:
				sparseAVX512(&job)
			default:
				sparseAVX2(&job)
			}
			j += bytes / size
		}
	}
}
