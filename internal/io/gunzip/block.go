package gunzip

import (
	"encoding/binary"
	"slices"
)

func (z *Reader) blockHeader() error {
	if z.lastBlock {
		return z.memberTrailer()
	}
	z.lastBlock, z.step = z.take(1) == 1, (*Reader).codedData
	switch z.take(2) {
	case 0:
		z.alignToByte()
		length := z.take(16)
		if length^z.take(16) != 0xffff {
			return errData
		}
		z.storedLeft, z.step = int(length), (*Reader).storedData
		return nil
	case 1:
		return z.setCodes(fixedLengths[:len(literalAlphabet)], fixedLengths[len(literalAlphabet):])
	case 2:
		return z.readCodes()
	}
	return errData
}

var fixedLengths = slices.Concat(
	slices.Repeat([]uint8{8}, 144), slices.Repeat([]uint8{9}, 112), slices.Repeat([]uint8{7}, 24),
	slices.Repeat([]uint8{8}, 8), slices.Repeat([]uint8{5}, len(distanceAlphabet)))

func (z *Reader) setCodes(literals, distances []uint8) error {
	if !z.literals.build(literals, literalAlphabet[:]) || !z.distance.build(distances, distanceAlphabet[:]) {
		return errData
	}
	return nil
}

// readCodes reads a block's own codes, whose lengths are coded in turn.
func (z *Reader) readCodes() error {
	literals, distances, given := 257+int(z.take(5)), 1+int(z.take(5)), 4+z.take(4)
	var lengthLengths [len(lengthAlphabet)]uint8
	for _, k := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:given] {
		lengthLengths[k] = uint8(z.take(3))
	}
	code := &z.distance // free until setCodes
	if !code.build(lengthLengths[:], lengthAlphabet[:]) {
		return errData
	}
	var lengths [len(literalAlphabet) + len(distanceAlphabet)]uint8
	for k := 0; k < literals+distances; {
		s := code.decode(z.peek())
		z.bit += s.width()
		length, repeats := uint8(s>>16), 1
		switch {
		case s == 0 || length == 16 && k == 0:
			return errData
		case length == 16:
			length, repeats = lengths[k-1], 3+int(z.take(2))
		case length == 17:
			length, repeats = 0, 3+int(z.take(3))
		case length == 18:
			length, repeats = 0, 11+int(z.take(7))
		}
		if k+repeats > literals+distances {
			return errData
		}
		for range repeats {
			lengths[k] = length
			k++
		}
	}
	return z.setCodes(lengths[:literals], lengths[literals:][:distances])
}

func (z *Reader) storedData() error {
	if z.storedLeft == 0 {
		z.step = (*Reader).blockHeader
		return nil
	}
	z.fill()
	// With nothing left this takes one byte too many, which failure reports.
	at := int(z.bit >> 3)
	n := copy(z.window[z.end:batchEnd], z.buffer[at:][:min(z.storedLeft, max(z.length-at, 1))])
	z.end, z.storedLeft, z.bit = z.end+n, z.storedLeft-n, z.bit+8*uint(n)
	return nil
}

// codedData decodes until the block, the batch or the buffered input ends.
// One load serves a whole match, which takes at most 48 bits.
func (z *Reader) codedData() (err error) {
	z.fill()
	window, end, bit, lastSafeBit := &z.window, z.end, z.bit, z.lastSafeBit()
	for end < batchEnd && bit <= lastSafeBit {
		bits := binary.LittleEndian.Uint64(z.buffer[bit>>3:][:8]) >> (bit & 7)
		s := z.literals.decode(bits)
		bit += s.width()
		if s&isLiteral != 0 {
			window[end] = byte(s >> 16)
			end++
			// Literals come in runs, and the bits at hand hold another.
			if s = z.literals.short[bits>>s.width()%(1<<tableBits)]; s&isLiteral != 0 {
				window[end] = byte(s >> 16)
				end, bit = end+1, bit+s.width()
			}
			continue
		}
		if s&isMatch == 0 {
			if z.step = (*Reader).blockHeader; s&isEnd == 0 {
				err = errData
			}
			break
		}
		length := s.value(bits)
		bits >>= s.width()
		s = z.distance.decode(bits)
		bit += s.width()
		from := end - s.value(bits)
		if s&isMatch == 0 || from < z.oldest {
			err = errData
			break
		}
		if end-from >= 16 {
			for k := 0; k < length; k += 16 {
				piece := [16]byte(window[from+k:][:16])
				*(*[16]byte)(window[end+k:][:16]) = piece
			}
		} else {
			for k := range length {
				window[end+k] = window[from+k]
			}
		}
		end += length
	}
	z.end, z.bit = end, bit
	return err
}
