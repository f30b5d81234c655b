// Package hugepage allocates large slices that are about to be filled.
// The first touch of ordinary pages can cost more than parsing what goes in them.
package hugepage

import (
	"runtime"
	"runtime/debug"
	"strings"
	"unsafe"

	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

// Bytes is the usual size of a huge page.
const Bytes = 2 << 20

// Make returns n zeros on the heap, in huge pages where the system offers them. T holds no pointer.
func Make[T any](n int) []T {
	values := Uncleared[T](n)
	if isLarge[T](n) {
		clear(values)
	}
	return values
}

func isLarge[T any](n int) bool { return uintptr(n)*unsafe.Sizeof(*new(T)) >= Bytes/2 }

// Uncleared is Make with arbitrary contents.
func Uncleared[T any](n int) []T {
	if !isLarge[T](n) {
		return make([]T, n)
	}
	// If any part has been used before, make clears the whole, which settles it in small pages before
	// there is a chance to advise. A Builder is the one way to heap memory that nothing has touched.
	size := uintptr(n) * unsafe.Sizeof(*new(T))
	var b strings.Builder
	b.Grow(int(size))
	b.WriteByte(0)
	start := unsafe.Pointer(unsafe.StringData(b.String()))
	advise(uintptr(start), size)
	return unsafe.Slice((*T)(start), n)
}

// Touch makes the first touch of memory with arbitrary contents, each huge page on one worker.
// Workers that meet on a fresh page would each clear a copy of it, or wait. T holds no pointer.
func Touch[T any](pool *par.Pool, memory []T) {
	if pool.Workers() == 1 {
		return
	}
	step := Bytes / int(unsafe.Sizeof(*new(T)))
	pool.ForBothEnds((len(memory)+step-1)/step, func(page int) { clear(memory[page*step:][:1]) })
}

// fence ends the prepared part of the heap, and puts off the first collections.
var fence []byte

// PrepareHeap makes the next bytes of small allocations land in huge pages too. It runs a collection,
// so it is for the start of a program.
func PrepareHeap(bytes int) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	prepared := Uncleared[byte](bytes)
	fence = make([]byte, 4*Bytes)
	runtime.KeepAlive(prepared)
	runtime.GC()
	runtime.KeepAlive(fence)
}
