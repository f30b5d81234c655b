package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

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
	}
	// Links are followed one by one, as the last may point at nothing yet.
	// Stat has ruled out a loop, unless the links change meanwhile.
	t := target{path, old, old != nil && !old.Mode().IsRegular()}
	for range 255 {
		if _, ok := t.descriptor(); ok {
			t.direct = true
			return t, nil
		}
		link, err := os.Readlink(t.path)
		if err != nil {
			if t.direct {
				t.path = path // A link to a pipe does not name a file.
			}
			return t, nil
		}
		if !filepath.IsAbs(link) {
			link = t.folder() + link
		}
		t.path = link
	}
	return target{}, syscall.ELOOP
}

// descriptor recognizes one of this process's own, to which /dev/stdout leads.
func (t target) descriptor() (int, bool) {
	number, err := strconv.Atoi(filepath.Base(t.path))
	if err != nil || t.old == nil {
		return 0, false
	}
	folder, _ := filepath.EvalSymlinks(t.folder())
	return number, folder == "/dev/fd" || folder == fmt.Sprintf("/proc/%d/fd", os.Getpid())
}

// open returns the file to fill: the target if direct, or else a new one beside it.
func (t target) open() (*os.File, error) {
	if number, ok := t.descriptor(); ok {
		return duplicate(number, t.path)
	}
	if t.direct {
		return os.OpenFile(t.path, os.O_WRONLY, 0)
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
