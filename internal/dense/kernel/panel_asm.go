//go:build (amd64 || arm64) && !purego

package kernel

import "unsafe"

type panelJob struct {
	start                      *int
	columns                    *int32
	values, weights            *float32
	y, x, r, bx                *float32
	alpha, beta, gamma, theta  *float32
	first, end, routine, ahead int
}

//go:noescape
func panelAVX2(job *panelJob)

//go:noescape
func panelNEON(job *panelJob)

//go:noescape
func panelAVX512(job *panelJob)

// prefetchDistance is how many entries ahead a scattered product asks for a row of x.
const prefetchDistance = 24

func (s Single) runVector(op panelOp, o *panelOperands, lo, hi int) {
	job := panelJob{
		start: &s.Start[0], columns: unsafe.SliceData(s.Columns), values: unsafe.SliceData(s.Values), ahead: prefetchDistance,
		y: &o.y.Data[0], x: unsafe.SliceData(o.x.Data), r: &o.r.Data[0], bx: &o.bx.Data[0],
	}
	if c := o.step; c != nil {
		job.weights, job.alpha, job.beta, job.gamma, job.theta = &c.Weights[0], &c.Alpha[0], &c.Beta[0], &c.Gamma[0], &c.Theta[0]
	}
	job.first, job.end = lo, hi
	job.routine = 2 * (int(op)*PanelWidth/PanelStep + o.y.Cols/PanelStep - 1)
	if s.Scattered && s.Start[hi]+prefetchDistance <= len(s.Columns) {
		job.routine++
	}
	switch {
	case onARM:
		panelNEON(&job)
	case active == avx512:
		panelAVX512(&job)
	default:
		panelAVX2(&job)
	}
}

//go:noescape
func toPanelAVX2(job *vectorJob)

//go:noescape
func toPanelNEON(job *vectorJob)

//go:noescape
func fromPanelAVX2(job *vectorJob)

//go:noescape
func fromPanelNEON(job *vectorJob)

func convertVector(panel Mat[float32], doubles []float64, stride int, factors []float64, toPanel bool) {
	job := vectorJob{
		dst: unsafe.Pointer(&panel.Data[0]), x: unsafe.Pointer(&doubles[0]), y: unsafe.Pointer(&factors[0]),
		xStride: 8 * stride, bytes: 8 * panel.Cols, count: panel.Rows,
	}
	switch {
	case onARM && toPanel:
		toPanelNEON(&job)
	case onARM:
		fromPanelNEON(&job)
	case toPanel:
		toPanelAVX2(&job)
	default:
		fromPanelAVX2(&job)
	}
}
