package hugepage

import "syscall"

// advise covers every huge page that the range meets. It is only a hint, so it
// does no harm to the heap on either side, and its failure does not matter.
func advise(address, size uintptr) {
	first, end := address&^(Bytes-1), (address+size+Bytes-1)&^(Bytes-1)
	syscall.Syscall(syscall.SYS_MADVISE, first, end-first, syscall.MADV_HUGEPAGE)
}
