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
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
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

// target is where a path leads.
type target struct {
	path   string
	old    fs.FileInfo // nil if nothing is there yet
	direct bool
}

// folder ends in a separator. It is not cleaned, since ".." may follow a link.
func (t target) folder() string {
	if folder, _ := filepath.Split(t.path); folder != "" {
		return folder
	}
	return "." + string(filepath.Separator)
}

func locate(path string) (target, error) {
	if path == "" {
		return target{}, errors.New("the name is empty")
	}
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return target{}, err
	case old.IsDir():
		return target{}, errors.New("it is a folder")
	case !old.Mode().IsRegular():
		return target{path, old, true}, nil
	}
	// Links are followed one by one, as the last may point at nothing yet.
	// Stat has ruled out a loop, unless the links change meanwhile.
	t := target{path: path, old: old}
	for range 255 {
		if t.direct = old != nil && holdsDescriptors(t.folder()); t.direct {
			return t, nil
		}
		link, err := os.Readlink(t.path)
		if err != nil {
			return t, nil
		}
		if !filepath.IsAbs(link) {
			link = t.folder() + link
		}
		t.path = link
	}
	return target{}, syscall.ELOOP
}

// holdsDescriptors recognizes the folder through which /dev/stdout leads to a
// regular file when the shell has redirected it.
func holdsDescriptors(folder string) bool {
	folder, _ = filepath.EvalSymlinks(folder)
	return folder == "/dev/fd" || strings.HasPrefix(folder, "/proc/") && strings.HasSuffix(folder, "/fd")
}

// open returns the file to fill: the target if direct, or else a new one beside it.
func (t target) open() (*os.File, error) {
	if t.direct {
		return os.OpenFile(t.path, os.O_WRONLY|os.O_APPEND, 0)
	}
	mode := fs.FileMode(0o666)
	if t.old != nil {
		// A rename would get round the file's own write protection.
		probe, err := os.OpenFile(t.path, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		probe.Close()
		mode = t.old.Mode().Perm()
	}
	name := fmt.Sprintf("%s.slicesolve-%016x.tmp", t.folder(), rand.Uint64())
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil && t.old != nil {
		// This restores what the umask took. A disk without permissions refuses, harmlessly.
		_ = file.Chmod(mode)
	}
	return file, err
}
