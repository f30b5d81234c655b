// Package hugepage allocates large slices that are about to be filled.
// The first touch of ordinary pages can cost more than parsing what goes in them.
package hugepage

import (
	"runtime"
	"runtime/debug"
	"unsafe"
)

// Bytes is the usual size of a huge page.
const Bytes = 2 << 20

// Make returns n zeros on the heap, in huge pages where the system offers them.
func Make[T any](n int) []T {
	values := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(*new(T)); size >= Bytes/2 {
		advise(uintptr(unsafe.Pointer(&values[0])), size)
	}
	return values
}

// fence ends the prepared part of the heap. A larger allocation that began there would have to be cleared whole.
var fence []byte

// PrepareHeap makes the next bytes of small allocations land in huge pages too. It runs a collection,
// so it is for the start of a program.
func PrepareHeap(bytes int) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	prepared := Make[byte](bytes)
	fence = make([]byte, 4*Bytes)
	runtime.KeepAlive(prepared)
	runtime.GC()
	runtime.KeepAlive(fence)
}
