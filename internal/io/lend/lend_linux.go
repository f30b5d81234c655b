package lend

import (
	"io"
	"syscall"
	"unsafe"
)

// splice gives a pipe as much as it will take, and returns the part that is left to write.
func splice(out io.Writer, data []byte) []byte {
	const leastLent = 1 << 16
	file, ok := out.(syscall.Conn)
	if !ok || len(data) < leastLent {
		return data
	}
	conn, err := file.SyscallConn()
	if err != nil {
		return data
	}
	_ = conn.Control(func(fd uintptr) {
		for len(data) > 0 {
			span := syscall.Iovec{Base: &data[0]}
			span.SetLen(len(data))
			count, _, errno := syscall.Syscall6(syscall.SYS_VMSPLICE, fd, uintptr(unsafe.Pointer(&span)), 1, 0, 0, 0)
			if errno != 0 || count == 0 {
				return
			}
			data = data[count:]
		}
	})
	return data
}
