//go:build !linux

package work

func reserve(bytes int) ([]byte, func()) { return reserveOnHeap(bytes) }

func discard([]byte) {}

// InstalledMemory returns 0: the size of the memory is unknown on this system.
func InstalledMemory() int64 { return 0 }
