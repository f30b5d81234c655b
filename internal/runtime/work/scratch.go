package work

import (
	"sync"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
)

type scratch struct {
	memory  []complex128
	release func()
}

var scratches sync.Pool

// Scratch returns n elements with arbitrary contents for brief use, likely still in this core's cache.
func Scratch[T Element](n int) (buffer []T, release func()) {
	s, _ := scratches.Get().(*scratch)
	if s == nil {
		s = &scratch{}
		s.release = func() { scratches.Put(s) }
	}
	if need := n*kernel.Size[T]()/16 + 1; len(s.memory) < need {
		s.memory = hugepage.Uncleared[complex128](max(need+need/4, 4096))
	}
	return kernel.View[T](s.memory)[:n], s.release
}
