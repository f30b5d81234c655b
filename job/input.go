package job

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/slicesolve/slicesolve/internal/io/files"
	"github.com/slicesolve/slicesolve/matrix"
	"github.com/slicesolve/slicesolve/matrix/market"
)

// role tells the inputs apart.
type role string

const (
	matrixRole role = "matrix"
	massRole   role = "mass"
)

// location is where an input was when the job was planned. Relative starts from the job's folder.
type location struct {
	Absolute string `json:"absolute"`
	Relative string `json:"relative"`
}

// realPath returns an absolute path without symbolic links, in which ".." therefore means what it says.
func realPath(path string) (string, error) {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", err
	}
	if strings.HasPrefix(path, "..") {
		here, err := realPath(".")
		return filepath.Join(here, path), err
	}
	if path, err = filepath.Abs(path); err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

func newLocation(dir, path string) (location, error) {
	absolute, err := realPath(path)
	if err == nil && !utf8.ValidString(absolute) {
		err = fmt.Errorf("a job cannot record the path %q, which is not UTF-8; rename it", absolute)
	}
	relative, _ := filepath.Rel(dir, absolute) // there is none between two volumes
	return location{absolute, filepath.ToSlash(relative)}, err
}

// standIn is where a user can put an input that has moved.
func (j *Job) standIn(r role) string { return filepath.Join(j.dir, "input."+string(r)) }

// locate returns the path of an input, or "" if the job has none in that role.
func (j *Job) locate(r role) string {
	if j.problem.Checksums[r] == "" {
		return ""
	}
	at := j.manifest.Paths[r]
	for _, path := range []string{j.standIn(r), filepath.Join(j.dir, filepath.FromSlash(at.Relative))} {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			return path
		}
	}
	return at.Absolute
}

// readInput returns a file's checksum and, if parse accepts that, its matrix.
func readInput(ctx context.Context, path string, parse func(checksum string) bool) (checksum string, a matrix.Any, err error) {
	before, err := os.Stat(path)
	if err != nil {
		return "", nil, err
	}
	if !before.Mode().IsRegular() {
		return "", nil, fmt.Errorf("%s is not a regular file; every task reads the matrix again, so save it in one", path)
	}
	handle, err := os.Open(path)
	if err != nil {
		return "", nil, err
	}
	defer handle.Close()
	file, hash := files.File{Context: ctx, Handle: handle}, sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(file, 0, before.Size())); err != nil {
		return "", nil, err
	}
	if checksum = fmt.Sprintf("%x", hash.Sum(nil)); !parse(checksum) {
		return checksum, nil, nil
	}
	a, err = market.Read(file)
	if after, statErr := handle.Stat(); statErr == nil && (after.Size() != before.Size() || !after.ModTime().Equal(before.ModTime())) {
		err = fmt.Errorf("%s changed while it was read; wait until it is written", path)
	}
	return checksum, a, cmp.Or(ctx.Err(), err)
}

// inputs checks the job's files against the plan and, if parse is set, returns their matrices.
func (j *Job) inputs(ctx context.Context, parse bool) (a, b matrix.Any, err error) {
	if a, err = j.input(ctx, matrixRole, parse); err == nil && j.problem.Checksums[massRole] != "" {
		b, err = j.input(ctx, massRole, parse)
	}
	return a, b, cmp.Or(ctx.Err(), err)
}

func (j *Job) input(ctx context.Context, r role, parse bool) (matrix.Any, error) {
	path, planned := j.locate(r), j.problem.Checksums[r]
	checksum, a, err := readInput(ctx, path, func(checksum string) bool { return parse && checksum == planned })
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w: %w; if it has moved, copy or link it to %s", ErrInput, err, j.standIn(r))
	case checksum != planned:
		return nil, fmt.Errorf("%w: %s has changed; restore it, copy or link the original to %s, or plan again in a new folder", ErrInput, path, j.standIn(r))
	}
	return a, nil
}
