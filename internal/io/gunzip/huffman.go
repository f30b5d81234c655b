package gunzip

import "math/bits"

// symbol is a decoded code: from the lowest byte up, its length with its extra
// bits, its own length with the flags, and two bytes of base value. The zero
// symbol stands for no code.
type symbol uint32

const (
	isLiteral symbol = 1 << 15
	isMatch   symbol = 1 << 14
	isEnd     symbol = 1 << 13
)

func newSymbol(kind symbol, base, extraBits int) symbol { return kind | symbol(base<<16|extraBits) }

// width is the number of bits that the symbol takes, extra bits included.
func (s symbol) width() uint { return uint(s & 63) }

// value adds to the base the extra bits, given the bits that start with the code.
func (s symbol) value(bits uint64) int {
	return int(s>>16) + int(bits&(1<<s.width()-1)>>(s>>8&15))
}

// The meanings of the three alphabets' symbols. Those that are 0 may not occur.
var literalAlphabet, distanceAlphabet, lengthAlphabet = func() (literals [288]symbol, distances [32]symbol, lengths [19]symbol) {
	for k := range 256 {
		literals[k] = newSymbol(isLiteral, k, 0)
	}
	literals[256], literals[285] = isEnd, newSymbol(isMatch, 258, 0)
	for k, base := 0, 3; k < 28; k++ {
		extra := max(0, k/4-1)
		literals[257+k], base = newSymbol(isMatch, base, extra), base+1<<extra
	}
	for k, base := 0, 1; k < 30; k++ {
		extra := max(0, k/2-1)
		distances[k], base = newSymbol(isMatch, base, extra), base+1<<extra
	}
	copy(lengths[:], literals[:])
	return
}()

const (
	longestCode = 15
	tableBits   = 10
)

// huffman decodes a canonical prefix code.
type huffman struct {
	short  [1 << tableBits]symbol // by the next bits, for codes that fit
	count  [longestCode + 1]int   // codes of each length
	sorted [len(literalAlphabet)]symbol
}

// build reports whether a code can have these lengths.
func (h *huffman) build(lengths []uint8, alphabet []symbol) bool {
	clear(h.short[:])
	clear(h.count[:])
	for _, length := range lengths {
		h.count[length]++
	}
	var nextCode, nextPlace [longestCode + 2]int
	for length := 1; length <= longestCode; length++ {
		if nextCode[length]+h.count[length] > 1<<length {
			return false
		}
		nextCode[length+1] = (nextCode[length] + h.count[length]) << 1
		nextPlace[length+1] = nextPlace[length] + h.count[length]
	}
	for k, length := range lengths {
		if length == 0 {
			continue
		}
		s := alphabet[k] + symbol(length)<<8 + symbol(length)
		h.sorted[nextPlace[length]] = s
		if length <= tableBits {
			for i := int(bits.Reverse16(uint16(nextCode[length])) >> (16 - length)); i < len(h.short); i += 1 << length {
				h.short[i] = s
			}
		}
		nextCode[length]++
		nextPlace[length]++
	}
	return true
}

func (h *huffman) decode(bits uint64) symbol {
	s := h.short[bits%(1<<tableBits)]
	if s == 0 {
		s = h.decodeLong(bits)
	}
	return s
}

// decodeLong goes bit by bit. rank is the place of the bits so far among the
// strings of their length that no shorter code begins.
//
//go:noinline
func (h *huffman) decodeLong(bits uint64) symbol {
	rank, shorter := 0, 0
	for _, count := range h.count[1:] {
		rank, bits = rank<<1|int(bits&1), bits>>1
		if rank < count {
			return h.sorted[shorter+rank]
		}
		rank, shorter = rank-count, shorter+count
	}
	return 0
}
