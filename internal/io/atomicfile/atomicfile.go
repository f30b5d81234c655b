// Package atomicfile writes files whole or not at all.
//
// The content goes to a temporary file beside the target, which is then
// renamed. A symbolic link is followed and an existing file keeps its
// permissions. Devices, pipes and open descriptors such as /dev/stdout cannot
// be replaced, so they are written directly.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"syscall"
)

// Error is a failure to write a file. It wraps the system's error.
type Error struct {
	Path string
	Err  error
}

func (e *Error) Unwrap() error { return e.Err }

func (e *Error) Error() string {
	remedy := "choose another path"
	switch {
	case errors.Is(e.Err, fs.ErrNotExist):
		remedy = "create its folder or choose another path"
	case errors.Is(e.Err, fs.ErrPermission):
		remedy = "make the file and its folder writable or choose another path"
	case errors.Is(e.Err, syscall.ENOSPC):
		remedy = "free some space or choose another disk"
	}
	return fmt.Sprintf("cannot write %q: %v; %s", e.Path, e.Err, remedy)
}

// failure names path, in place of the temporary file that err may name.
func failure(path string, err error) error {
	switch e := err.(type) {
	case nil:
		return nil
	case *fs.PathError:
		err = e.Err
	case *os.LinkError:
		err = e.Err
	}
	return &Error{path, err}
}

// Write replaces the file at path with what fill writes, which is buffered.
// If fill fails or panics, or the disk is full, the old file stays as it was.
// An error of fill's own is returned unchanged; any other is an [*Error].
func Write(path string, fill func(io.Writer) error) error { return write(path, fill, false) }

// WriteDurable is [Write], but returns only when the file would survive a power cut.
func WriteDurable(path string, fill func(io.Writer) error) error { return write(path, fill, true) }

// Check reports whether [Write] could create path. It leaves nothing behind,
// and does not open a device or pipe, whose reader would see that as the end.
func Check(path string) error {
	t, err := locate(path)
	if err != nil || t.direct {
		return failure(path, err)
	}
	file, err := t.open()
	if err != nil {
		return failure(path, err)
	}
	file.Close()
	return failure(path, os.Remove(file.Name()))
}

func write(path string, fill func(io.Writer) error, durable bool) error {
	t, err := locate(path)
	if err != nil {
		return failure(path, err)
	}
	file, err := t.open()
	if err != nil {
		return failure(path, err)
	}
	temporary := !t.direct
	defer func() {
		file.Close()
		if temporary {
			os.Remove(file.Name())
		}
	}()

	buffer := bufio.NewWriterSize(file, 64<<10)
	if err := fill(buffer); err != nil {
		// A bufio.Writer repeats its first error, which tells whose this is.
		if _, writeErr := buffer.Write(nil); writeErr != nil {
			return failure(path, writeErr)
		}
		return err
	}
	err = buffer.Flush()
	if err == nil && durable && temporary {
		err = file.Sync()
	}
	if err == nil {
		err = file.Close()
	}
	if err != nil || t.direct {
		return failure(path, err)
	}
	if err := os.Rename(file.Name(), t.path); err != nil {
		return failure(path, err)
	}
	temporary = false
	if durable {
		return failure(path, syncFolder(t.folder()))
	}
	return nil
}

func syncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil // A folder cannot be opened for flushing there.
	}
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := folder.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}
