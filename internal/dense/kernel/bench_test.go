package kernel

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
)

const openBLASScript = `
import sys, timeit, numpy as np
n, kind = int(sys.argv[1]), sys.argv[2]
a = np.random.rand(n, n).astype(kind); b = a.copy(); c = a.copy()
print(min(timeit.repeat(lambda: np.matmul(a, b, out=c), number=1, repeat=10)))
`

// openBLASSeconds times NumPy's product on one core, with OpenBLAS's kernels for the same instruction set.
func openBLASSeconds(n int, kind string) (float64, error) {
	command := exec.Command("/usr/bin/python3", "-c", openBLASScript, strconv.Itoa(n), kind)
	core := map[level]string{portable: "Prescott", avx2: "Haswell", avx512: "SkylakeX", neon: "ARMV8"}[active]
	command.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OPENBLAS_CORETYPE="+core)
	out, err := command.Output()
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
}

func gigaflops[T Scalar](m, n, k int, seconds float64) float64 {
	flops := 2 * float64(m) * float64(n) * float64(k)
	if IsComplex[T]() {
		flops *= 4
	}
	return flops / seconds / 1e9
}

func benchmarkMul[T Scalar](b *testing.B, m, n, k int, op Op) (seconds float64) {
	r := rand.New(rand.NewPCG(1, 2))
	x, y, z := randomMat[T](r, m, k).Clone(), randomMat[T](r, k, n).Clone(), NewMat[T](m, n)
	if op != NoTrans {
		x = Shape(x.Data, k, m)
	}
	for b.Loop() {
		Mul(z, Sub, x, op, y)
	}
	seconds = b.Elapsed().Seconds() / float64(b.N)
	b.ReportMetric(gigaflops[T](m, n, k, seconds), "GFLOP/s")
	return seconds
}

func againstOpenBLAS[T Scalar](b *testing.B) {
	const n = 1200
	kind := fmt.Sprintf("%T", T(0))
	b.Run(kind, func(b *testing.B) {
		ours := benchmarkMul[T](b, n, n, n, NoTrans)
		theirs, err := openBLASSeconds(n, kind)
		if err != nil {
			b.Logf("no comparison with OpenBLAS, as NumPy does not run: %v", err)
			return
		}
		b.ReportMetric(100*theirs/ours, "%OpenBLAS")
	})
}

// BenchmarkMul compares the square product with OpenBLAS's on one core.
func BenchmarkMul(b *testing.B) {
	againstOpenBLAS[float64](b)
	againstOpenBLAS[complex128](b)
	againstOpenBLAS[float32](b)
	againstOpenBLAS[complex64](b)
}

// BenchmarkShapes times the shapes of Schur complements, panel solves and orthogonalization.
func BenchmarkShapes(b *testing.B) {
	for _, s := range [][4]int{
		{2000, 2000, 192, 1}, {160, 2000, 32, 1}, {200, 200, 32, 1}, {40, 40, 12, 1},
		{1 << 20, 8, 32, 0}, {32, 8, 1 << 20, 1}, {1 << 20, 16, 32, 0}, {32, 16, 1 << 20, 1},
		{1 << 22, 8, 8, 0}, {8, 8, 1 << 22, 1}, {1 << 21, 16, 16, 0}, {16, 16, 1 << 21, 1},
	} {
		b.Run(fmt.Sprint(s), func(b *testing.B) { benchmarkMul[float64](b, s[0], s[1], s[2], Op(s[3])) })
	}
}
