package market

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/gzip"
)

// bareHeader starts a member that has no optional fields (RFC 1952, section 2.3).
const bareHeader = gzipMagic + "\x08\x00\x00\x00\x00\x00\x00\x00"

// Content is held back a batch at a time, and a batch that ends in an error is dropped,
// so that damage near the checksum is not blamed on the text that it garbles.
const firstBatchBytes, batchBytes = 160 << 10, 128 << 10

var errGzipHeader = errors.New("gzip: invalid header, or other data after the end")

// gzipReader is the content of a gzip file, with its members joined. It accepts more than
// [gzip.Reader] alone: zeros after any member, and anything in a header's optional fields.
type gzipReader struct {
	source   rewound
	packed   *bufio.Reader // reads source; a member takes from it no more than its own bytes
	member   gzip.Reader
	inMember bool

	batch, unread []byte
	err           error
}

func newGzipReader(r io.Reader) *gzipReader {
	z := &gzipReader{source: rewound{rest: r}, batch: make([]byte, firstBatchBytes)}
	z.packed = bufio.NewReaderSize(&z.source, 32<<10)
	return z
}

func (z *gzipReader) Read(p []byte) (int, error) {
	if len(z.unread) == 0 && z.err == nil {
		z.readBatch()
	}
	if len(z.unread) == 0 {
		return 0, z.err
	}
	n := copy(p, z.unread)
	z.unread = z.unread[n:]
	return n, nil
}

func (z *gzipReader) readBatch() {
	filled := 0
	for filled < len(z.batch) && z.err == nil {
		if !z.inMember {
			z.inMember, z.err = true, z.nextMember()
			continue
		}
		n, err := z.member.Read(z.batch[filled:])
		if filled += n; err == io.EOF {
			z.inMember, err = false, nil
		}
		z.err = err
	}
	if z.err == nil || z.err == io.EOF {
		z.unread, z.batch = z.batch[:filled], z.batch[:batchBytes]
	}
}

// nextMember returns io.EOF if only zeros are left, with which tapes and some servers pad a file.
func (z *gzipReader) nextMember() error {
	for {
		next, err := z.packed.Peek(max(z.packed.Buffered(), 1))
		if err != nil {
			return err
		}
		rest := bytes.TrimLeft(next, "\x00")
		if z.packed.Discard(len(next) - len(rest)); len(rest) > 0 {
			break
		}
	}
	if err := skipGzipHeader(z.packed); err == io.EOF {
		return io.ErrUnexpectedEOF
	} else if err != nil {
		return err
	}
	// The library refuses a name or comment of 512 bytes, so it gets a header without them.
	buffered, _ := z.packed.Peek(z.packed.Buffered())
	z.source.first = slices.Concat([]byte(bareHeader), buffered, z.source.first)
	z.packed.Reset(&z.source)
	err := z.member.Reset(z.packed)
	z.member.Multistream(false)
	return err
}

// skipGzipHeader checks only the magic number and the method: the rest has no bearing on the content.
func skipGzipHeader(r *bufio.Reader) error {
	const hasCRC, hasExtra, hasName, hasComment = 2, 4, 8, 16
	var fixed [len(bareHeader)]byte
	n, err := io.ReadFull(r, fixed[:])
	if n >= 3 && string(fixed[:3]) != bareHeader[:3] {
		return errGzipHeader
	}
	flags := fixed[3]
	if err == nil && flags&hasExtra != 0 {
		var length uint16
		if err = binary.Read(r, binary.LittleEndian, &length); err == nil {
			_, err = r.Discard(int(length))
		}
	}
	for _, text := range []byte{hasName, hasComment} {
		for last := flags & text; err == nil && last != 0; {
			last, err = r.ReadByte()
		}
	}
	if err == nil && flags&hasCRC != 0 {
		_, err = r.Discard(2)
	}
	return err
}

// rewound reads first and then rest. Once rest has ended it is left alone: a terminal would wait for a second end.
type rewound struct {
	first []byte
	rest  io.Reader
	err   error
}

func (r *rewound) Read(p []byte) (n int, _ error) {
	if len(r.first) > 0 {
		n = copy(p, r.first)
		r.first = r.first[n:]
		return n, nil
	}
	if r.err == nil {
		n, r.err = r.rest.Read(p)
	}
	return n, r.err
}
