//go:build unix

package atomicfile

import (
	"os"
	"syscall"
)

// duplicate shares the descriptor's offset. Opening a redirected output afresh
// would let what is printed later overwrite what is written here.
func duplicate(descriptor int, name string) (*os.File, error) {
	twin, err := syscall.Dup(descriptor)
	if err != nil {
		return nil, err
	}
	syscall.CloseOnExec(twin)
	return os.NewFile(uintptr(twin), name), nil
}
