//go:build (amd64 || arm64) && !purego

package kernel

import "unsafe"

type vecMulJob struct {
	a, x, y             unsafe.Pointer
	rows, bytes, stride int // the last two in bytes
	routine             int
	twist               pair
}

//go:noescape
func vecMulAVX2(job *vecMulJob)

//go:noescape
func vecMulNEON(job *vecMulJob)

//go:noescape
func vecMulAVX512(job *vecMulJob)

func vecMulVector[T Scalar](s side, y, x []T, a *Mat[T]) {
	job := vecMulJob{
		a: unsafe.Pointer(&a.Data[0]), x: unsafe.Pointer(&x[0]), y: unsafe.Pointer(&y[0]),
		rows: a.Rows, bytes: a.Cols * Size[T](), stride: a.Stride * Size[T](),
		routine: kindOf[T]()/2*3 + int(s), twist: pairOf[T](1, -1),
	}
	switch {
	case onARM:
		vecMulNEON(&job)
	case active == avx512:
		vecMulAVX512(&job)
	default:
		vecMulAVX2(&job)
	}
}

// Routines of a poleJob, in the order of the assembly's table.
const (
	poleSums = iota
	poleQuotients
	poleRatios
)

type poleJob struct {
	dst, poles, weights   *float64
	bytes, routine        int
	origin, offset, other float64
	sums                  [2]float64
}

//go:noescape
func polesAVX2(job *poleJob)

//go:noescape
func polesNEON(job *poleJob)

//go:noescape
func polesAVX512(job *poleJob)

func (job *poleJob) run(routine int, poles []float64, at Point) {
	job.routine, job.poles, job.bytes = routine, unsafe.SliceData(poles), 8*len(poles)
	job.origin, job.offset = at.Origin, at.Offset
	switch {
	case onARM:
		polesNEON(job)
	case active == avx512:
		polesAVX512(job)
	default:
		polesAVX2(job)
	}
}

func poleSumsVector(poles, weights []float64, at Point) (sum, slope float64) {
	job := poleJob{weights: unsafe.SliceData(weights)}
	job.run(poleSums, poles, at)
	return job.sums[0], job.sums[1]
}

func poleQuotientsVector(dst, poles, weights []float64, at Point) float64 {
	job := poleJob{dst: unsafe.SliceData(dst), weights: unsafe.SliceData(weights)}
	job.run(poleQuotients, poles, at)
	return job.sums[0]
}

func mulPoleRatiosVector(dst, poles []float64, at Point, other float64) {
	job := poleJob{dst: unsafe.SliceData(dst), other: other}
	job.run(poleRatios, poles, at)
}

type planeJob struct {
	x, y          *float64
	bytes         int
	cos, sin, dot float64
}

//go:noescape
func dotAVX2(job *planeJob)

//go:noescape
func dotNEON(job *planeJob)

//go:noescape
func dotAVX512(job *planeJob)

func dotVector(x, y []float64) float64 {
	job := planeJob{x: unsafe.SliceData(x), y: unsafe.SliceData(y), bytes: 8 * len(x)}
	switch {
	case onARM:
		dotNEON(&job)
	case active == avx512:
		dotAVX512(&job)
	default:
		dotAVX2(&job)
	}
	return job.dot
}

//go:noescape
func rotateAVX2(job *planeJob)

//go:noescape
func rotateNEON(job *planeJob)

//go:noescape
func rotateAVX512(job *planeJob)

func rotateVector(x, y []float64, cos, sin float64) {
	job := planeJob{x: unsafe.SliceData(x), y: unsafe.SliceData(y), bytes: 8 * len(x), cos: cos, sin: sin}
	switch {
	case onARM:
		rotateNEON(&job)
	case active == avx512:
		rotateAVX512(&job)
	default:
		rotateAVX2(&job)
	}
}
