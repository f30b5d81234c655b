//go:build (amd64 || arm64) && !purego

package kernel

import "unsafe"

type slicedJob struct {
	slots, columns              *int32
	values                      unsafe.Pointer
	diagonal, x, own, y, old    *float64 // all but x from the first row on; diagonal and old may be nil
	slices, routine             int
	uniform, scale, shift, keep float64
}

// The product is bound by loads, so wider vectors would gain nothing.
//
//go:noescape
func slicedAVX2(job *slicedJob)

//go:noescape
func slicedNEON(job *slicedJob)

func (s *Sliced) mulVector(y, x, old []float64, terms Terms) {
	job := slicedJob{
		slots: &s.Slots[0], columns: unsafe.SliceData(s.Columns), diagonal: unsafe.SliceData(s.Diagonal), slices: len(s.Slots) / 2,
		x: &x[0], own: &x[s.First], y: &y[s.First], uniform: terms.Scale * s.Uniform, scale: terms.Scale, shift: terms.Shift, keep: terms.Keep,
	}
	if terms.Keep != 0 {
		job.old = &old[s.First]
	}
	if s.Values != nil {
		job.routine, job.values = 2, unsafe.Pointer(unsafe.SliceData(s.Values))
	} else if s.Singles != nil {
		job.routine, job.values = 1, unsafe.Pointer(unsafe.SliceData(s.Singles))
	}
	if onARM {
		slicedNEON(&job)
	} else {
		slicedAVX2(&job)
	}
}
