package main

import "fmt"

// scalar is an element type. Their order is that of kernel's kind constants.
type scalar struct {
	name    string
	suffix  string // of the instructions: S or D
	lane    int    // bytes of one real part
	complex bool
}

var scalars = []scalar{{"s", "S", 4, false}, {"d", "D", 8, false}, {"c", "S", 4, true}, {"z", "D", 8, true}}

func (t scalar) parts() int {
	if t.complex {
		return 2
	}
	return 1
}

// size returns the bytes of an element.
func (t scalar) size() int { return t.lane * t.parts() }

// isa is an instruction set of amd64.
type isa struct {
	name   string
	letter string
	bytes  int
	// Most rows of a tile that is 1, 2, … vectors wide; kernel's shapes repeat these.
	realRows, complexRows []int
}

var (
	avx2   = isa{"AVX2", "Y", 32, []int{8, 6, 4}, []int{6, 3}}
	avx512 = isa{"AVX512", "Z", 64, []int{8, 8, 8, 6}, []int{8, 6, 4, 3}}
)

func (s isa) reg(i int) string { return fmt.Sprint(s.letter, i) }

func (s isa) hasMasks() bool { return s.bytes == 64 }

func (s isa) zero(f *file, r string) {
	if s.hasMasks() {
		f.op("VPXORD %s, %s, %s", r, r, r)
	} else {
		f.op("VPXOR %s, %s, %s", r, r, r)
	}
}

// broadcastPair fills r with the 16 bytes at address.
func (s isa) broadcastPair(f *file, address, r string) {
	if s.hasMasks() {
		f.op("VBROADCASTF32X4 %s, %s", address, r)
	} else {
		f.op("VBROADCASTF128 %s, %s", address, r)
	}
}

// swapParts exchanges the real and imaginary parts in r.
func (s isa) swapParts(f *file, t scalar, r string) {
	switch {
	case t.lane == 4:
		f.op("VPERMILPS $0xb1, %s, %s", r, r)
	case s.hasMasks():
		f.op("VPERMILPD $0x55, %s, %s", r, r)
	default:
		f.op("VPERMILPD $0x05, %s, %s", r, r)
	}
}

// Partial vectors are masked by 4-byte words whatever the element type.
// The mask lives in K1, or without mask registers in the last vector register.

// setMask makes the mask select the first count bytes, 0 ≤ count ≤ s.bytes. It overwrites count and scratch.
func (s isa) setMask(f *file, count, scratch string) {
	if s.hasMasks() {
		f.op("SHRQ $2, %s", count)
		f.op("MOVQ $-1, %s", scratch)
		f.op("BZHIQ %s, %s, %s", count, scratch, scratch)
		f.op("KMOVW %s, K1", scratch)
		return
	}
	f.op("LEAQ ·maskWords+32(SB), %s", scratch)
	f.op("SUBQ %s, %s", count, scratch)
	f.op("VMOVDQU (%s), Y15", scratch)
}

func (s isa) load(f *file, address, r string, masked bool) {
	switch {
	case !masked:
		f.op("VMOVUPS %s, %s", address, r)
	case s.hasMasks():
		f.op("VMOVUPS.Z %s, K1, %s", address, r)
	default:
		f.op("VMASKMOVPS %s, Y15, %s", address, r)
	}
}

func (s isa) store(f *file, r, address string, masked bool) {
	switch {
	case !masked:
		f.op("VMOVUPS %s, %s", r, address)
	case s.hasMasks():
		f.op("VMOVUPS %s, K1, %s", r, address)
	default:
		f.op("VMASKMOVPS %s, Y15, %s", r, address)
	}
}

// strip is a run of vectors across a row. With masks its last vector may be partial;
// without, a partial vector is a strip of its own, numbered 0.
type strip struct {
	number, vectors int
	partial         bool
}

func (s isa) strips(widest int) []strip {
	var all []strip
	if !s.hasMasks() {
		all = append(all, strip{0, 1, true})
	}
	for v := 1; v <= widest; v++ {
		all = append(all, strip{v, v, s.hasMasks()})
	}
	return all
}

func (s strip) masked(v int) bool { return s.partial && v == s.vectors-1 }

// stripRoutine writes the routine for a strip. Masked loads cost a tenth of the speed even when they
// mask nothing, so a strip whose last vector is whole goes to a twin without them.
func (f *file) stripRoutine(s isa, name, job string, width strip, body func(strip)) {
	if s.hasMasks() {
		f.begin("whole" + name)
		body(strip{width.number, width.vectors, false})
	}
	if f.begin(name); s.hasMasks() {
		f.op("CMPQ %s_lastBytes(DI), $%d", job, s.bytes)
		f.op("JNE masked")
		f.op("JMP whole%s(SB)", name)
		f.label("masked")
	}
	body(width)
}
