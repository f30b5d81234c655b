package hugepage_test

import (
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"unsafe"

	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

// lengths lie on both sides of the size at which allocation changes its method, and of a page.
func lengths[T any]() []int {
	page := hugepage.Bytes / int(unsafe.Sizeof(*new(T)))
	return []int{0, 1, page/2 - 1, page / 2, page + 1, 3*page - 1}
}

func fill[T any](x []T, v T) {
	for i := range x {
		x[i] = v
	}
}

func all[T comparable](x []T, v T) bool {
	return !slices.ContainsFunc(x, func(e T) bool { return e != v })
}

func testMake[T int32 | float64 | complex128](t *testing.T) {
	for _, n := range lengths[T]() {
		for range 3 { // later rounds meet the memory that earlier ones have dirtied
			x := hugepage.Make[T](n)
			if len(x) != n || !all(x, 0) {
				t.Fatalf("%d elements of %T: got %d, or they are not zero", n, T(0), len(x))
			}
			fill(x, 7)
			runtime.GC()
		}
	}
}

func TestMakeClearsUsedMemory(t *testing.T) {
	t.Run("int32", testMake[int32])
	t.Run("real", testMake[float64])
	t.Run("complex", testMake[complex128])
}

// Only an unsafe pointer keeps a large buffer alive.
func TestUnclearedBuffersAreAlignedAndOutliveCollections(t *testing.T) {
	var buffers [][]complex128
	for k, n := range lengths[complex128]() {
		x := hugepage.Uncleared[complex128](n)
		if address := uintptr(unsafe.Pointer(unsafe.SliceData(x))); len(x) != n || n > 0 && address%unsafe.Alignof(x[0]) != 0 {
			t.Fatalf("%d elements: got %d at %#x", n, len(x), address)
		}
		fill(x, complex(float64(k), 1))
		buffers = append(buffers, x)
		runtime.GC()
		fill(hugepage.Uncleared[complex128](n), -1)
	}
	for k, x := range buffers {
		if !all(x, complex(float64(k), 1)) {
			t.Errorf("the buffer of %d elements was overwritten", len(x))
		}
	}
}

func TestTouchWritesOnceInEachPageAndNowhereElse(t *testing.T) {
	const page = hugepage.Bytes / 8
	pool := par.New(3)
	defer pool.Close()
	for _, n := range lengths[float64]() {
		memory := slices.Repeat([]float64{1}, n+2)
		hugepage.Touch(pool, memory[1:n+1])
		for i, v := range memory {
			if first := 1 <= i && i <= n && (i-1)%page == 0; (v != 1) != first {
				t.Fatalf("element %d of %d is %v", i-1, n, v)
			}
		}
	}
}

func TestPrepareHeapRestoresTheCollector(t *testing.T) {
	const percent = 137
	before := debug.SetGCPercent(percent)
	hugepage.PrepareHeap(4 * hugepage.Bytes)
	if got := debug.SetGCPercent(before); got != percent {
		t.Errorf("the collector's percentage went from %d to %d", percent, got)
	}
}
