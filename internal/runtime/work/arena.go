package work

import (
	"slices"
	"sync"
	"unsafe"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

// Arena hands out large scratch buffers and reuses their memory for buffers of any size.
// Fresh pages cost about as much as the arithmetic done on them, and the garbage collector
// would let the footprint double. A nil Arena allocates on the heap.
type Arena struct {
	// Pool, if it is not nil, shares the first touches of fresh memory.
	Pool *par.Pool

	mutex   sync.Mutex
	regions []*region
}

type span struct{ start, end int }

type region struct {
	memory  []byte
	release func()
	free    []span      // ascending, never adjacent
	ends    map[int]int // of the buffers in use, by their start
	reached int         // no buffer has lain in the pages from here on
	// scarce says that its addresses count against a limit, and outsize that it was made for one buffer.
	scarce, outsize bool
}

func newRegion(memory []byte, release func()) *region {
	return &region{memory: memory, release: release, free: []span{{0, len(memory)}}, ends: map[int]int{}}
}

const (
	smallBuffer = 32 << 10 // these come from the heap
	alignment   = 256
	mostTouched = 128 << 20 // at once, since that cannot be cancelled
)

// Element is a type that holds no pointers.
type Element interface{ kernel.Scalar | int32 }

// Get returns n elements with arbitrary contents, valid until Put or Close.
func Get[T Element](a *Arena, n int) []T {
	bytes := n * kernel.Size[T]()
	if a == nil || bytes < smallBuffer {
		return make([]T, n)
	}
	buffer, fresh := a.take((bytes + alignment - 1) &^ (alignment - 1))
	if len(fresh) <= mostTouched {
		hugepage.Touch(a.Pool, fresh)
	}
	return kernel.View[T](buffer)[:n:n]
}

// Mat returns a matrix with arbitrary contents. Put its Data back.
func Mat[T kernel.Scalar](a *Arena, rows, cols int) kernel.Mat[T] {
	return kernel.Shape(Get[T](a, rows*cols), rows, cols)
}

// Put gives back buffers from Get. It ignores memory that is not the arena's.
func Put[T Element](a *Arena, buffers ...[]T) {
	if a == nil {
		return
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	for _, buffer := range buffers {
		for _, r := range a.regions {
			offset := uintptr(unsafe.Pointer(unsafe.SliceData(buffer))) - uintptr(unsafe.Pointer(&r.memory[0]))
			if offset < uintptr(len(r.memory)) {
				r.give(int(offset))
			}
		}
	}
	a.shed()
}

// shed releases the empty regions whose addresses are scarce, but for one of the usual size.
func (a *Arena) shed() {
	spared := false
	a.regions = slices.DeleteFunc(a.regions, func(r *region) bool {
		if !r.scarce || len(r.ends) > 0 {
			return false
		}
		if !spared && !r.outsize {
			spared = true
			return false
		}
		r.release()
		return true
	})
}

// take returns the lowest free span that fits, which keeps the touched part of a region short.
// fresh is the end of the buffer, from its first unused page on.
func (a *Arena) take(bytes int) (buffer, fresh []byte) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	for i := 0; ; i++ {
		if i == len(a.regions) {
			a.regions = append(a.regions, reserve(bytes))
		}
		r := a.regions[i]
		for k, s := range r.free {
			if s.end-s.start < bytes {
				continue
			}
			if r.free[k].start += bytes; r.free[k].start == s.end {
				r.free = slices.Delete(r.free, k, k+1)
			}
			end := s.start + bytes
			if r.ends[s.start] = end; end > r.reached {
				fresh, r.reached = r.memory[max(r.reached, s.start):end], (end+hugepage.Bytes-1)&^(hugepage.Bytes-1)
			}
			return r.memory[s.start:end], fresh
		}
	}
}

func (r *region) give(start int) {
	end, ok := r.ends[start]
	if !ok {
		panic("work: buffer given back twice")
	}
	delete(r.ends, start)
	k, _ := slices.BinarySearchFunc(r.free, start, func(s span, start int) int { return s.start - start })
	lo, hi := k, k
	if k > 0 && r.free[k-1].end == start {
		lo, start = k-1, r.free[k-1].start
	}
	if k < len(r.free) && r.free[k].start == end {
		hi, end = k+1, r.free[k].end
	}
	r.free = slices.Replace(r.free, lo, hi, span{start, end})
}

// Reached returns how many bytes buffers have lain in, which bounds what the arena keeps from the system.
func (a *Arena) Reached() (bytes int) {
	if a == nil {
		return 0
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	for _, r := range a.regions {
		bytes += r.reached
	}
	return bytes
}

// Trim returns the free memory to the system, where that is possible.
func (a *Arena) Trim() {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	const page = hugepage.Bytes
	for _, r := range a.regions {
		for _, s := range r.free {
			if start, end := (s.start+page-1)&^(page-1), s.end&^(page-1); start < end {
				discard(r.memory[start:end])
			}
		}
	}
}

// Close returns all memory to the system. No buffer may be used afterwards.
func (a *Arena) Close() {
	for _, r := range a.regions {
		r.release()
	}
	a.regions = nil
}
