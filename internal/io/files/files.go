// Package files holds what the command and package job share in reading problems and writing vectors.
package files

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/io/atomicfile"
	"github.com/slicesolve/slicesolve/matrix"
)

// Pencil is the matrices of a problem. A is Complex if either matrix is, and Real otherwise.
type Pencil struct {
	Real    matrix.Real
	Complex matrix.Complex
	Mass    eigen.Option // nil without a mass matrix
}

// Pair returns the pencil of a and b, which may be nil.
func Pair(a, b matrix.Any) (p Pencil) {
	p.Real, _ = a.(matrix.Real)
	p.Complex, _ = a.(matrix.Complex)
	switch b := b.(type) {
	case matrix.Real:
		p.Mass = eigen.WithMass(b)
	case matrix.Complex:
		if p.Mass = eigen.WithComplexMass(b); p.Real.Sparse != nil {
			p.Complex = p.Real.Complex()
		}
	}
	return p
}

// IsComplex says which of Real and Complex to use.
func (p Pencil) IsComplex() bool { return p.Complex.Sparse != nil }

// File is an open file whose reads fail once its context ends.
type File struct {
	Context context.Context
	Handle  *os.File
}

func (f File) Name() string { return f.Handle.Name() }

func (f File) Seek(offset int64, whence int) (int64, error) { return f.Handle.Seek(offset, whence) }

func (f File) Read(p []byte) (int, error) {
	if err := f.Context.Err(); err != nil {
		return 0, err
	}
	return f.Handle.Read(p)
}

func (f File) ReadAt(p []byte, offset int64) (int, error) {
	if err := f.Context.Err(); err != nil {
		return 0, err
	}
	return f.Handle.ReadAt(p, offset)
}

// Writer is a writer that fails once its context ends.
type Writer struct {
	Context context.Context
	To      io.Writer
}

func (w Writer) Write(p []byte) (int, error) {
	if err := w.Context.Err(); err != nil {
		return 0, err
	}
	return w.To.Write(p)
}

// IsNumPy reports whether a name ends in .npy.
func IsNumPy(path string) bool { return strings.EqualFold(filepath.Ext(path), ".npy") }

// CheckVectors is CheckOutput for eigenvectors, whose file's name gives its format.
func CheckVectors(path string, inputs ...string) error {
	if path != "" && !IsNumPy(path) && !strings.EqualFold(filepath.Ext(path), ".mtx") {
		return fmt.Errorf("cannot write vectors to %q: the name must end in .npy or .mtx", path)
	}
	return CheckOutput(path, inputs...)
}

// CheckOutput finds, before any long work, an output that cannot be written or that is one of the inputs.
// An empty path asks for no output.
func CheckOutput(path string, inputs ...string) error {
	if path == "" {
		return nil
	}
	if output, err := os.Stat(path); err == nil {
		for _, name := range inputs {
			if input, err := os.Stat(name); err == nil && os.SameFile(input, output) {
				return fmt.Errorf("%s is also an input; write to another file", path)
			}
		}
	}
	return atomicfile.Check(path)
}
