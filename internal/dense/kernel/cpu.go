package kernel

import (
	"os"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

// level is an instruction set.
type level int

const (
	portable level = iota
	avx2
	avx512
	neon
)

var names = [...]string{"portable", "avx2", "avx512", "neon"}

var active = choose(os.Getenv("SLICESOLVE_KERNEL"))

func choose(wanted string) level {
	levels := available()
	for _, l := range levels {
		if strings.EqualFold(wanted, names[l]) {
			return l
		}
	}
	return levels[len(levels)-1]
}

// Name returns the kernel in use: avx512, avx2, neon or portable.
func Name() string { return names[active] }

// Rate returns a nominal speed of the matrix product on one core, in double-precision
// operations a second. It is a constant of the kernel, so that plans do not depend on load.
// NEON's is not a measurement: it is the peak of two 128-bit multiply-add units at 2.5 GHz.
func Rate() float64 {
	return [...]float64{portable: 5e9, avx2: 42e9, avx512: 80e9, neon: 20e9}[active]
}

// CoreCache returns the bytes of cache private to a core.
func CoreCache() int {
	if size := cpuid.CPU.Cache.L2; size >= 128<<10 {
		return size
	}
	return 512 << 10
}
