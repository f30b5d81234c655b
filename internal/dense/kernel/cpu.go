package kernel

import (
	"os"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

// level is an instruction set. A processor that has one has the lower ones.
type level int

const (
	portable level = iota
	avx2
	avx512
)

var names = [...]string{"portable", "avx2", "avx512"}

var active = choose(os.Getenv("SLICESOLVE_KERNEL"))

func choose(wanted string) level {
	best := bestLevel()
	for l := range best {
		if strings.EqualFold(wanted, names[l]) {
			return l
		}
	}
	return best
}

// Name returns the kernel in use: avx512, avx2 or portable.
func Name() string { return names[active] }

// Rate returns a nominal speed of the matrix product on one core, in double-precision
// operations a second. It is a constant of the kernel, so that plans do not depend on load.
func Rate() float64 { return [...]float64{5e9, 42e9, 80e9}[active] }

// CoreCache returns the bytes of cache private to a core.
func CoreCache() int {
	if size := cpuid.CPU.Cache.L2; size >= 128<<10 {
		return size
	}
	return 512 << 10
}
