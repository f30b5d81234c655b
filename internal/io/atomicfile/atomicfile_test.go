package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

func text(content string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// wantFile also requires that the folder holds just so many files.
func wantFile(t *testing.T, path, content string, files int) {
	t.Helper()
	got, err := os.ReadFile(path)
	listed, _ := os.ReadDir(filepath.Dir(path))
	if err != nil || string(got) != content || len(listed) != files {
		t.Errorf("got %.20q, %v, among %v; want %q", got, err, listed, content)
	}
}

func TestWholeOrNotAtAll(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 250))
	must(t, Check(path), Write(path, text("first")), Check(path), WriteDurable(path, text("second")))
	wantFile(t, path, "second", 1)

	stopped := errors.New("stopped")
	err := Write(path, func(w io.Writer) error {
		w.Write(make([]byte, 1<<20))
		return stopped
	})
	if err != stopped {
		t.Errorf("got %v", err)
	}
	wantFile(t, path, "second", 1)

	defer wantFile(t, path, "second", 1)
	defer func() { recover() }()
	Write(path, func(io.Writer) error { panic("in fill") })
}

func TestUnwritablePaths(t *testing.T) {
	folder := t.TempDir()
	file := filepath.Join(folder, "file")
	must(t, os.WriteFile(file, []byte("kept"), 0o444))
	paths := []string{"", folder, filepath.Join(folder, "missing", "out"), filepath.Join(file, "out"), filepath.Join(folder, "new") + "/"}
	if os.Geteuid() != 0 {
		paths = append(paths, file)
	}
	for _, path := range paths {
		for _, err := range []error{Check(path), Write(path, text("x"))} {
			if e, ok := errors.AsType[*Error](err); !ok || e.Path != path || strings.Contains(err.Error(), ".tmp") {
				t.Errorf("%q: got %v", path, err)
			}
		}
	}
	if err := Check(paths[2]); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	wantFile(t, file, "kept", 1)
}

func TestLinksAndPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and permission bits")
	}
	folder := t.TempDir()
	link, file := filepath.Join(folder, "link"), filepath.Join(folder, "file")
	must(t, os.Symlink("file", link), Write(link, text("first")), os.Chmod(file, 0o662), Write(link, text("second")))
	wantFile(t, file, "second", 2)
	if info, err := os.Stat(file); err != nil || info.Mode().Perm() != 0o662 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestDevicesAndDescriptors(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /dev/full and /dev/fd")
	}
	for _, size := range []int{1, 1 << 20} {
		if err := Write("/dev/full", text(strings.Repeat("x", size))); !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "free some space") {
			t.Errorf("%d bytes to a full disk: %v", size, err)
		}
	}
	descriptor := func(file *os.File) string { return fmt.Sprint("/dev/fd/", file.Fd()) }

	r, w, err := os.Pipe()
	must(t, err)
	defer r.Close()
	must(t, Check(descriptor(w)), WriteDurable(descriptor(w), text("piped")), w.Close())
	if got, _ := io.ReadAll(r); string(got) != "piped" {
		t.Errorf("the pipe has %q", got)
	}

	// This is standard output as a shell's > leaves it.
	redirected, err := os.Create(filepath.Join(t.TempDir(), "out"))
	must(t, err)
	must(t, text("1")(redirected), Write(descriptor(redirected), text("2")), text("3")(redirected), redirected.Close())
	wantFile(t, redirected.Name(), "123", 1)
}
