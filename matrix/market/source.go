package market

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"io"
	"strings"

	"github.com/slicesolve/slicesolve/internal/io/gunzip"
	"github.com/slicesolve/slicesolve/internal/io/npy"
)

const (
	gzipMagic  = "\x1f\x8b"
	bzip2Magic = "BZh"
	zipMagic   = "PK\x03\x04"
	npyMagic   = npy.Magic
)

// foreignFormats are those that users mistake for readable ones.
var foreignFormats = []struct {
	offset        int
	magic, advice string
}{
	{257, "ustar\x00", "this is a tar archive; extract the matrix with tar -xf"},
	{257, "ustar  \x00", "this is a tar archive; extract the matrix with tar -xf"},
	{0, "\xfd7zXZ\x00", "this is compressed with xz; unpack it with xz -d"},
	{0, "\x28\xb5\x2f\xfd", "this is compressed with zstd; unpack it with zstd -d"},
	{0, "\x1f\x9d", "this is packed with compress; unpack it with gzip -d"},
	{0, "7z\xbc\xaf", "this is a 7-Zip archive; extract the matrix"},
	{0, "MATLAB 5.0 MAT", "this is a MAT-file; convert it with scipy.io.loadmat and scipy.io.mmwrite"},
	{0, "MATLAB 7.3 MAT", "this is a MAT-file; export the matrix with mmwrite"},
	{0, "\x89HDF", "this is an HDF5 file; export the matrix in Matrix Market format"},
	{0, "\x00\x12\x7b\x50", "this is a PETSc binary file; export the matrix in Matrix Market format"},
	{0, "version https://git-lfs", "this is a Git LFS pointer; fetch the file with git lfs pull"},
}

// source is the content of a file, decompressed.
type source struct {
	io.Reader
	head string
	// whole is the same content, if it can be read at any offset.
	whole *io.SectionReader
}

func (s *source) startsWith(magic string) bool { return strings.HasPrefix(s.head, magic) }

func unpack(r io.Reader) (*source, error) {
	if r == nil {
		return nil, fail(0, ErrTruncated, "the reader is nil; pass an open file")
	}
	whole := randomAccess(r)
	for range maxCompressionLayers + 1 {
		buffered := bufio.NewReader(r)
		head, err := buffered.Peek(512)
		if err != nil && err != io.EOF {
			return nil, err
		}
		s := &source{buffered, string(head), whole}
		if err == io.EOF {
			s.Reader = strings.NewReader(s.head) // A terminal would wait for a second end.
		}
		packed := &watched{Reader: s}
		switch {
		case s.startsWith(gzipMagic):
			r = expanded{gunzip.NewReader(packed), packed}
		case s.startsWith(bzip2Magic):
			r = expanded{bzip2.NewReader(packed), packed}
		default:
			return s, s.refuseForeign()
		}
		whole = nil
	}
	return nil, fail(0, ErrFormat, "it is compressed more than %d times over; unpack it first", maxCompressionLayers)
}

func (s *source) refuseForeign() error {
	for _, f := range foreignFormats {
		if len(s.head) > f.offset && strings.HasPrefix(s.head[f.offset:], f.magic) {
			return fail(0, ErrFormat, "%s", f.advice)
		}
	}
	return nil
}

// randomAccess returns what is left of r, or nil if r is only a stream.
func randomAccess(r io.Reader) *io.SectionReader {
	file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return nil
	}
	here, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	end, endErr := file.Seek(0, io.SeekEnd)
	if _, err := file.Seek(here, io.SeekStart); err != nil || endErr != nil || end <= here {
		return nil
	}
	return io.NewSectionReader(file, here, end-here)
}

// watched remembers a reader's failure, to tell it from a decompressor's.
type watched struct {
	io.Reader
	err error
}

func (w *watched) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if err != nil && err != io.EOF {
		w.err = err
	}
	return n, err
}

// blame explains the error of a decompressor that reads from w.
func (w *watched) blame(err error) error {
	switch {
	case w.err != nil:
		return w.err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fail(0, ErrTruncated, "the compressed data ends early; copy or download it again")
	}
	return corrupt(err)
}

func corrupt(err error) error {
	return fail(0, ErrCorrupt, "%v; copy or download it again", err)
}

// expanded is a decompressor with its errors explained.
type expanded struct {
	io.Reader
	packed *watched
}

func (e expanded) Read(p []byte) (int, error) {
	n, err := e.Reader.Read(p)
	if err != nil && err != io.EOF {
		err = e.packed.blame(err)
	}
	return n, err
}
