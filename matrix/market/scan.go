package market

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"sync"
)

// The scanners read the usual spellings of numbers quickly. Each takes text
// that ends in '\n' and a position, and returns the position after what it
// read. It declines the rest, for the parsers of number.go to judge.
//
// They are written by hand for speed: with strconv.ParseFloat instead, the whole
// command takes 3 to 13% longer on the public matrices of docs/performance.md.

func skipBlanks(p []byte, i int) int {
	for p[i] == ' ' || p[i] == '\t' {
		i++
	}
	return i
}

// scanIndex reads an index in [1, limit] and counts it from 0.
func scanIndex(p []byte, i, limit int) (index, next int, ok bool) {
	i = skipBlanks(p, i)
	first := i
	for ; p[i]-'0' < 10; i++ {
		index = index*10 + int(p[i]-'0')
	}
	return index - 1, i, i-first < 10 && uint(index-1) < uint(limit) && p[i] <= ' '
}

// scanReal reads a decimal number of at most 19 digits and rounds it correctly.
func scanReal(p []byte, i int, powers *powerTable) (x float64, next int, ok bool) {
	i = skipBlanks(p, i)
	var sign uint64
	if p[i] == '-' {
		sign = 1 << 63
		i++
	} else if p[i] == '+' {
		i++
	}
	var digits uint64
	first := i
	for ; p[i]-'0' < 10; i++ {
		digits = digits*10 + uint64(p[i]-'0')
	}
	count, exponent := i-first, 0
	seen := count
	if p[i] == '.' {
		i++
		point := i
		if digits == 0 && count < 20 {
			for count = 0; p[i] == '0'; i++ {
			}
		}
		first = i
		for i+8 <= len(p) {
			word := binary.LittleEndian.Uint64(p[i:]) - 0x3030303030303030
			if (word|(word+0x7676767676767676))&0x8080808080808080 != 0 {
				break
			}
			digits = digits*1e8 + joinDigits(word)
			i += 8
		}
		for ; p[i]-'0' < 10; i++ {
			digits = digits*10 + uint64(p[i]-'0')
		}
		count, exponent, seen = count+i-first, point-i, seen+i-point
	}
	if letter := p[i] | 0x20; letter == 'e' || letter == 'd' {
		i++
		negative := p[i] == '-'
		if negative || p[i] == '+' {
			i++
		}
		written := 0
		for first = i; p[i]-'0' < 10; i++ {
			written = written*10 + int(p[i]-'0')
		}
		if i == first || i-first > 5 {
			return 0, i, false
		}
		if negative {
			written = -written
		}
		exponent += written
	}
	if seen == 0 || count > 19 || p[i] > ' ' {
		return 0, i, false
	}
	magnitude, ok := powers.round(digits, exponent)
	return math.Float64frombits(sign | magnitude), i, ok
}

// joinDigits returns the number whose eight decimal digits are the bytes of word, lowest byte first.
func joinDigits(word uint64) uint64 {
	word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
	word = (word*100 + word>>16) & 0x0000ffff0000ffff
	return (word*10000 + word>>32) & 0xffffffff
}

// With up to 19 digits, these exponents give only normal, finite numbers.
const minPower, maxPower = -307, 288

// powerTable holds each power of ten as mantissa·2^exponent, rounded down to 64 bits.
type powerTable [maxPower - minPower + 1]struct {
	mantissa uint64
	exponent int
}

var powersOfTen = sync.OnceValue(func() *powerTable {
	var table powerTable
	var top big.Int
	set := func(power int, scaled *big.Int, scale int) {
		excess := scaled.BitLen() - 64
		table[power-minPower].mantissa = top.Rsh(scaled, uint(excess)).Uint64()
		table[power-minPower].exponent = excess - scale
	}
	const scale = 1100 // leaves 64 bits of the least power
	ten, one := big.NewInt(10), big.NewInt(1)
	up, down := new(big.Int).Lsh(one, scale), new(big.Int).Lsh(one, scale)
	for power := 0; power <= maxPower; power++ {
		set(power, up, scale)
		up.Mul(up, ten)
	}
	for power := -1; power >= minPower; power-- {
		set(power, down.Quo(down, ten), scale)
	}
	return &table
})

// round returns the bits of the float64 nearest digits·10^power, by the method
// of Eisel and Lemire. It declines where 64 bits cannot settle the rounding.
func (t *powerTable) round(digits uint64, power int) (uint64, bool) {
	if digits == 0 {
		return 0, true
	}
	if power < minPower || power > maxPower {
		return 0, false
	}
	ten, shift := t[power-minPower], bits.LeadingZeros64(digits)
	// The true product lies in [high, high+2), and has 63 or 64 bits.
	high, _ := bits.Mul64(digits<<shift, ten.mantissa)
	spare := 10 + high>>63
	half := uint64(1) << (spare - 1)
	if rest := high & (2*half - 1); rest == half || rest == half-1 {
		return 0, false
	}
	mantissa := (high>>(spare-1) + 1) >> 1
	// The mantissa's leading bit, or its carry, adds to the exponent field.
	exponent := ten.exponent + 64 - shift + int(spare) + 52 + 1023 - 1
	return uint64(exponent)<<52 + mantissa, true
}
