package market

import (
	"bufio"
	"errors"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/slicesolve/slicesolve/internal/io/gunzip"
	"github.com/slicesolve/slicesolve/internal/io/npy"
	"github.com/slicesolve/slicesolve/internal/io/unxz"
	"github.com/slicesolve/slicesolve/matrix"
)

const (
	gzipMagic  = "\x1f\x8b"
	bzip2Magic = "BZh"
	zipMagic   = "PK\x03\x04"
	npyMagic   = npy.Magic
)

const saveAsV7 = "in MATLAB, load it and run save('A.mat', 'A', '-v7')"

// foreignFormats are those that users mistake for readable ones.
var foreignFormats = []struct{ magic, advice string }{
	{"\x1f\x9d", "this is packed with compress; unpack it with gzip -d"},
	{"7z\xbc\xaf", "this is a 7-Zip archive; extract the matrix"},
	{"Rar!\x1a", "this is a RAR archive; extract the matrix"},
	{"PK\x05\x06", "this is an empty zip archive; pack the matrix in it"},
	{"MATLAB 5.0 MAT", "this MAT-file's header is cut short or damaged; copy it again"},
	{"MATLAB 7.3 MAT", "this is a MAT-file of v7.3, which is HDF5; " + saveAsV7},
	{"MATLAB 7.0 MAT", "this is a MAT-file of v7.3, which is HDF5; " + saveAsV7},
	{"Octave-1-", "this is Octave's binary format; in Octave, load it and run save -v7 A.mat A"},
	{"\x89HDF", "this is an HDF5 file; export the matrix in Matrix Market format"},
	{"version https://git-lfs", "this is a Git LFS pointer; fetch the file with git lfs pull"},
}

// place is where in a file some content lies.
type place struct {
	member string // empty outside an archive
	side   bool
	depth  int // of archives
}

// within returns the full name of something that the content holds.
func (p place) within(name string) string {
	if p.member == "" {
		return name
	}
	return p.member + ":" + name
}

// source is the content of a file, decompressed.
type source struct {
	io.Reader
	place
	head string
	// whole is the same content, if it can be read at any offset.
	whole *io.SectionReader
	// budget bounds even the entries that a header declares. It is nil for a plain, gzip or bzip2 file,
	// for which the header's word has always been enough.
	budget *budget
}

func (s *source) startsWith(magic string) bool { return strings.HasPrefix(s.head, magic) }

func (q *request) unpack(r io.Reader, whole *io.SectionReader, at place) (*source, error) {
	bounded := at.depth > 0
	for range maxCompressionLayers + 1 {
		buffered := bufio.NewReader(r)
		head, err := buffered.Peek(512)
		if err != nil && err != io.EOF {
			return nil, err
		}
		s := &source{Reader: buffered, place: at, head: string(head), whole: whole}
		if err == io.EOF {
			s.Reader = strings.NewReader(s.head) // A terminal would wait for a second end.
		}
		packed := &watched{Reader: s}
		switch err = nil; {
		case s.startsWith(gzipMagic):
			r = gunzip.NewReader(packed)
		case s.startsWith(bzip2Magic):
			r, err = unpad(packed, openBzip2)
		case s.startsWith(unxz.Magic):
			r, err = unxz.NewReader(packed)
			bounded = true
		case isZstd(s.head):
			r, err = unpad(packed, openZstd)
			bounded = true
		case bounded:
			s.budget = &q.budget
			fallthrough
		default:
			return s, nil
		}
		if err != nil {
			return nil, packed.blame(err)
		}
		r, whole = metered{expanded{r, packed}, &q.budget}, nil
	}
	return nil, fail(0, ErrFormat, "it is compressed more than %d times over; unpack it first", maxCompressionLayers)
}

// isZstd knows a frame, and the skippable one with which pzstd starts (RFC 8878, 3.1).
func isZstd(head string) bool {
	return strings.HasPrefix(head, "\x28\xb5\x2f\xfd") || len(head) > 4 && head[0]&0xf0 == 0x50 && head[1:4] == "\x2a\x4d\x18"
}

// openZstd starts no goroutine, so its reader needs no closing.
func openZstd(r io.Reader) (io.Reader, error) {
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindowBytes), zstd.WithDecoderMaxMemory(maxWindowBytes))
}

func (s *source) refuseForeign() error {
	for _, f := range foreignFormats {
		if s.startsWith(f.magic) {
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
		return fail(0, ErrTruncated, "the compressed data or the archive ends early; copy or download it again")
	case errors.Is(err, unxz.ErrFilter):
		return fail(0, ErrFormat, "%v; unpack it with xz -d", err)
	case errors.Is(err, unxz.ErrDictionary) || errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fail(0, matrix.ErrTooLarge, "unpacking it would take over %d MiB of history; unpack it with xz -d or zstd -d --long=31", maxWindowBytes>>20)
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
