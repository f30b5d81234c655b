package main

import "fmt"

// neon writes arm64 assembly. R0 holds the job, and R26 is the scratch of these methods.
// Routines keep off R18 and R27 to R30, which belong to the system and to Go.
//
// Vector registers are numbers, and the destination comes first, as in Arm's manuals.
// NEON has no masks, so a partial vector has code of its own, whose loads clear the other lanes.
type neon struct {
	*file
	scalar
}

const neonBytes = 16

// vectorsIn returns how many registers hold so many bytes.
func vectorsIn(bytes int) int { return (bytes + neonBytes - 1) / neonBytes }

func inDouble(f *file) neon { return neon{f, scalars[1]} }

// begin opens a routine and loads the job's fields into R1, R2, ….
func (n neon) begin(symbol, job string, fields ...string) {
	n.raw("\nTEXT %s(SB), NOSPLIT, $0-8", symbol)
	n.op("MOVD job+0(FP), R0")
	for i, field := range fields {
		n.op("MOVD %s_%s(R0), R%d", job, field, i+1)
	}
}

func (n neon) end() { n.op("RET") }

// dispatcher writes a routine that jumps to the entry of routines that the job names.
func (n neon) dispatcher(name, job string, routines map[int]string, size int) {
	n.table(name, routines, size)
	n.begin("·"+name, job, "routine")
	n.op("MOVD $%sTable<>(SB), R2", name)
	n.op("MOVD (R2)(R1<<3), R1")
	n.op("JMP (R1)")
}

// repeat jumps back to the label until the count in a register runs out.
func (n neon) repeat(label, count string) {
	n.op("SUBS $1, %s", count)
	n.op("BNE %s", label)
}

// scalarMove is the instruction that moves so many bytes to or from a vector register.
var scalarMove = map[int]string{4: "FMOVS", 8: "FMOVD", 16: "FMOVQ"}

// load fills the registers from first on with exactly so many bytes at base.
func (n neon) load(first int, base string, bytes int) { n.move(first, base, bytes, false) }

// store is the reverse of load.
func (n neon) store(first int, base string, bytes int) { n.move(first, base, bytes, true) }

func (n neon) move(first int, base string, bytes int, store bool) {
	emit := func(loading, storing, address, register string) {
		if store {
			n.op("%s %s, %s", storing, register, address)
		} else {
			n.op("%s %s, %s", loading, address, register)
		}
	}
	for at := 0; at < bytes; {
		v, address := first+at/neonBytes, fmt.Sprintf("%d(%s)", at, base)
		switch piece := min(bytes-at, neonBytes); {
		case bytes-at >= 2*neonBytes:
			emit("FLDPQ", "FSTPQ", address, fmt.Sprintf("(F%d, F%d)", v, v+1))
			at += neonBytes
		case piece == 12:
			emit("FMOVD", "FMOVD", address, fmt.Sprint("F", v))
			n.op("ADD $%d, %s, R26", at+8, base)
			emit("VLD1", "VST1", "(R26)", fmt.Sprintf("V%d.S[2]", v))
		default:
			emit(scalarMove[piece], scalarMove[piece], address, fmt.Sprint("F", v))
		}
		at += neonBytes
	}
}

// loadIndexed loads one element from the sum of two general registers. Go's assembler has no such load of 16 bytes.
func (n neon) loadIndexed(v, base, offset int) {
	if n.size() < neonBytes {
		n.op("%s (R%d)(R%d), F%d", scalarMove[n.size()], base, offset, v)
	} else {
		n.word(0x3ce06800|uint32(offset<<16), v, base, "ldr q%d, [x%d, x%d]", v, base, offset)
	}
}

// broadcast fills v with the double in a field of the job.
func (n neon) broadcast(v int, field string) {
	n.op("FMOVD %s(R0), F%d", field, v)
	n.op("VDUP V%d.D[0], V%d.D2", v, v)
}

func (n neon) zero(first, count int) {
	for v := range count {
		n.op("VMOVI $0, V%d.B16", first+v)
	}
}

func (n neon) copy(to, from int) { n.op("VMOV V%d.B16, V%d.B16", from, to) }

// swapParts sets to to from, with the real and imaginary parts exchanged.
func (n neon) swapParts(to, from int) {
	if n.lane == 4 {
		n.op("VREV64 V%d.S4, V%d.S4", from, to)
	} else {
		n.op("VEXT $8, V%d.B16, V%d.B16, V%d.B16", from, from, to)
	}
}

// Go's assembler lacks most vector arithmetic, so it is encoded here. These are the words for single precision and register 0.
var (
	laneWise  = map[string]uint32{"fadd": 0x4e20d400, "fsub": 0x4ea0d400, "fmul": 0x6e20dc00, "fdiv": 0x6e20fc00, "fmla": 0x4e20cc00, "fmls": 0x4ea0cc00, "faddp": 0x6e20d400}
	byOneLane = map[string]uint32{"fmla": 0x4f801000, "fmul": 0x4f809000}
	ofOne     = map[string]uint32{"fabs": 0x4ea0f800, "fneg": 0x6ea0f800}
)

func (n neon) word(code uint32, to, from int, format string, args ...any) {
	n.op("WORD $0x%08x // %s", code|uint32(from<<5|to), fmt.Sprintf(format, args...))
}

// precision returns the bit that selects it, and the names of a register's lanes and of one lane.
func (n neon) precision() (bit uint32, lanes, lane string) {
	if n.lane == 4 {
		return 0, "4s", "s"
	}
	return 1 << 22, "2d", "d"
}

// math writes an instruction of laneWise.
func (n neon) math(name string, to, a, b int) {
	bit, lanes, _ := n.precision()
	n.word(laneWise[name]|bit|uint32(b<<16), to, a, "%s v%d.%s, v%d.%[3]s, v%[5]d.%[3]s", name, to, lanes, a, b)
}

// byLane writes an instruction of byOneLane, whose second factor is one lane of b.
func (n neon) byLane(name string, to, a, b, index int) {
	bit, lanes, lane := n.precision()
	words := index * n.lane / 4
	n.word(byOneLane[name]|bit|uint32(b<<16|words>>1<<11|words&1<<21), to, a, "%s v%d.%s, v%d.%[3]s, v%[5]d.%s[%d]", name, to, lanes, a, b, lane, index)
}

// unary writes an instruction of ofOne.
func (n neon) unary(name string, to, from int) {
	bit, lanes, _ := n.precision()
	n.word(ofOne[name]|bit, to, from, "%s v%d.%s, v%d.%[3]s", name, to, lanes, from)
}

// each writes math on runs of registers, as long as so many bytes need.
func (n neon) each(bytes int, name string, to, a, b int) {
	for v := range vectorsIn(bytes) {
		n.math(name, to+v, a+v, b+v)
	}
}

// eachBy is each where b is one register.
func (n neon) eachBy(bytes int, name string, to, a, b int) {
	for v := range vectorsIn(bytes) {
		n.math(name, to+v, a+v, b)
	}
}

// eachByLane is each where the second factor is one lane of b.
func (n neon) eachByLane(bytes int, name string, to, a, b, index int) {
	for v := range vectorsIn(bytes) {
		n.byLane(name, to+v, a+v, b, index)
	}
}

// widen converts eight singles, in two registers, to doubles in four others.
func (n neon) widen(to, from int) {
	for v := range 2 {
		n.word(0x0e617800, to+2*v, from+v, "fcvtl v%d.2d, v%d.2s", to+2*v, from+v)
		n.word(0x4e617800, to+2*v+1, from+v, "fcvtl2 v%d.2d, v%d.4s", to+2*v+1, from+v)
	}
}

// narrow is the reverse of widen.
func (n neon) narrow(to, from int) {
	for v := range 2 {
		n.word(0x0e616800, to+v, from+2*v, "fcvtn v%d.2s, v%d.2d", to+v, from+2*v)
		n.word(0x4e616800, to+v, from+2*v+1, "fcvtn2 v%d.4s, v%d.2d", to+v, from+2*v+1)
	}
}

// stripRoutine has body write the routine for a strip of so many vectors. Strip 0 is a partial vector;
// if the type allows several lengths of that, each has a routine, and the job's lastBytes chooses.
func (n neon) stripRoutine(name, job string, number int, body func(name string, bytes int)) {
	switch {
	case number > 0:
		body(name, number*neonBytes)
	case n.size() == 8:
		body(name, 8)
	default:
		for bytes := 4; bytes < neonBytes; bytes += 4 {
			body(fmt.Sprint("of", bytes, name), bytes)
		}
		n.begin(name, job, "lastBytes")
		for bytes := 4; bytes < 12; bytes += 4 {
			n.op("CMP $%d, R1", bytes)
			n.op("BNE 2(PC)")
			n.op("JMP of%d%s(SB)", bytes, name)
		}
		n.op("JMP of12%s(SB)", name)
	}
}

// firstStrip is 0, unless an element fills a vector and so leaves no partial one.
func (n neon) firstStrip() int { return n.size() / neonBytes }

// sweep runs body over the bytes that count holds: on four vectors at a time, and then on each smaller power of two
// that remains, down to one lane. It moves the cursors along, and overwrites count.
func (n neon) sweep(count string, cursors []string, body func(bytes int)) {
	step := func(bytes int) {
		body(bytes)
		for _, cursor := range cursors {
			n.op("ADD $%d, %s", bytes, cursor)
		}
	}
	n.op("JMP test")
	n.label("whole")
	step(4 * neonBytes)
	n.label("test")
	n.op("SUBS $%d, %s", 4*neonBytes, count) // leaves the low bits as they are
	n.op("BGE whole")
	for bit := 5; 1<<bit >= n.lane; bit-- {
		n.op("TBZ $%d, %s, after%d", bit, count, 1<<bit)
		step(1 << bit)
		n.label(fmt.Sprint("after", 1<<bit))
	}
}

// total leaves the sum of four registers' lanes in the first lane of the first.
func (n neon) total(first int) {
	n.each(2*neonBytes, "fadd", first, first, first+2)
	n.math("fadd", first, first, first+1)
	n.math("faddp", first, first, first)
}
