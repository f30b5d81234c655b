package market

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// checkScan holds the scanner to the parser, and the parser to strconv. It
// reports whether the scanner accepted the text.
func checkScan(t *testing.T, text string) bool {
	want, err := parseReal([]byte(text), 1)
	if exact, exactErr := strconv.ParseFloat(text, 64); err == nil && exactErr == nil && exact != want {
		t.Fatalf("%q: parsed %v, want %v", text, want, exact)
	}
	got, next, ok := scanReal([]byte(text+"\n"), 0, powersOfTen())
	if ok && next == len(text) && (err != nil || math.Float64bits(got) != math.Float64bits(want)) {
		t.Fatalf("%q: scanned %v, want %v, %v", text, got, want, err)
	}
	return ok
}

func TestScanRoundsCorrectly(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	const trials = 30_000
	accepted := 0
	for range trials {
		x := math.Float64frombits(random.Uint64N(0x7fe<<52) | random.Uint64()<<63)
		checkScan(t, strconv.FormatFloat(x, 'e', random.IntN(22), 64))
		checkScan(t, fmt.Sprintf("%de%d", random.Uint64()>>random.IntN(64), random.IntN(680)-350))

		x = random.NormFloat64() * math.Pow(10, float64(random.IntN(40)-20))
		checkScan(t, strconv.FormatFloat(x, 'f', random.IntN(30), 64))
		if checkScan(t, fmt.Sprintf("%.16e", x)) {
			accepted++
		}
		// The hardest numbers lie next to the midpoint of two floats, or just below a power of two.
		middle := new(big.Float).SetPrec(60).Add(big.NewFloat(x), big.NewFloat(math.Nextafter(x, 0)))
		checkScan(t, middle.SetMantExp(middle, -1).Text('e', 16+random.IntN(3)))
		checkScan(t, fmt.Sprintf("%.*e", 15+random.IntN(4), math.Ldexp(1, random.IntN(2000)-1000)))
	}
	if accepted != trials {
		t.Errorf("the scanner took %d of %d numbers of 17 digits", accepted, trials)
	}
}

func FuzzNumber(f *testing.F) {
	for _, text := range []string{"0", "-0.0", ".", "1.5D-3", "9007199254740993", "2.2250738585072011e-308", "1.7976931348623159e308", "18446744073709551616.01", "0.000000000000000000012345678901234567", "1.0-100"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) { checkScan(t, strings.TrimLeft(text, " \t")) })
}
