package work

import (
	"os"
	"strconv"
	"strings"
	"syscall"
)

// reserve returns at least the given bytes of address space. Pages cost nothing until touched.
func reserve(bytes int) ([]byte, func()) {
	const flags = syscall.MAP_PRIVATE | syscall.MAP_ANON | syscall.MAP_NORESERVE
	for _, size := range []int{max(bytes, 8<<30), max(bytes, 64<<20)} {
		if memory, err := syscall.Mmap(-1, 0, size, syscall.PROT_READ|syscall.PROT_WRITE, flags); err == nil {
			_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) // only a hint
			return memory, func() { _ = syscall.Munmap(memory) }
		}
	}
	return reserveOnHeap(bytes)
}

func discard(memory []byte) { _ = syscall.Madvise(memory, syscall.MADV_DONTNEED) }

// InstalledMemory returns the bytes that this process may use: the machine's, or its control group's if less.
// It returns 0 if that is unknown.
func InstalledMemory() int64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return 0
	}
	total := int64(info.Totalram) * int64(info.Unit)
	files := []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		group, unified := strings.CutPrefix(strings.TrimSpace(line), "0::")
		for ; unified && len(group) > 1; group = group[:max(strings.LastIndexByte(group, '/'), 0)] {
			files = append(files, "/sys/fs/cgroup"+group+"/memory.max")
		}
	}
	for _, file := range files {
		text, _ := os.ReadFile(file)
		if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && limit > 0 {
			total = min(total, limit)
		}
	}
	return total
}
