package main

import "fmt"

// panelOps are in the order of kernel's panelOp constants.
var panelOps = []string{"Set", "Add", "Residual", "Relax"}

// panels writes the routines of a single-precision sparse matrix, for each width, with and without prefetching.
func panels(f *file, s isa) {
	routines := map[int]string{}
	for _, op := range panelOps {
		for bytes := 32; bytes <= 128; bytes += 32 {
			for _, prefetch := range []bool{false, true} {
				p := panel{f, s, op, bytes, prefetch}
				if bytes%s.bytes != 0 {
					p.isa = avx2
				}
				name := fmt.Sprintf("panel%s%s%d_%t<>", s.name, op, bytes/4, prefetch)
				routines[len(routines)] = name
				f.begin(name)
				p.write()
			}
		}
	}
	f.dispatcher("panel"+s.name, "panelJob_routine", routines, len(routines))
	if !s.hasMasks() { // these are bound by memory
		convertPanel(f, "toPanel", "VMOVUPD (SI)(AX*1), Y0", "VMULPD (BX)(AX*1), Y0, Y0", "VCVTPD2PSY Y0, X0", "VMOVUPS X0, (DX)")
		convertPanel(f, "fromPanel", "VCVTPS2PD (DX), Y0", "VMULPD (BX)(AX*1), Y0, Y0", "VMOVUPD Y0, (SI)(AX*1)")
	}
}

// panel writes one routine. Alternate entries go to two sets of sums.
//
//	R8: row   R9, R10: entry and end of the row   SI, DX: columns and values
//	BX, R11: x and y   R12: the row's offset in a panel   R13: the columns ahead   R14: start
type panel struct {
	*file
	isa
	action   string
	rowBytes int
	prefetch bool
}

func (p panel) vectors() int { return p.rowBytes / p.bytes }

func (p panel) write() {
	for _, load := range [][2]string{{"first", "R8"}, {"columns", "SI"}, {"values", "DX"}, {"x", "BX"}, {"y", "R11"}, {"start", "R14"}, {"ahead", "R13"}} {
		p.op("MOVQ panelJob_%s(DI), %s", load[0], load[1])
	}
	p.op("LEAQ (SI)(R13*4), R13")
	p.op("MOVQ (R14)(R8*8), R9")
	p.label("row")
	p.op("MOVQ 8(R14)(R8*8), R10")
	for v := range p.vectors() {
		p.zero(p.file, p.reg(v))
		p.zero(p.file, p.reg(4+v))
	}
	p.op("DECQ R10")
	p.op("CMPQ R9, R10")
	p.op("JGE odd")
	p.label("pairs")
	p.entry(0)
	p.entry(1)
	p.op("ADDQ $2, R9")
	p.op("CMPQ R9, R10")
	p.op("JLT pairs")
	p.label("odd")
	p.op("JGT summed")
	p.entry(0)
	p.label("summed")
	p.op("LEAQ 1(R10), R9")
	p.finish()
	p.op("INCQ R8")
	p.op("CMPQ R8, panelJob_end(DI)")
	p.op("JLT row")
	p.end()
}

// offset turns the row number in a register into its bytes.
func (p panel) offset(register string) {
	p.op("IMUL3Q $%d, %s, %s", p.rowBytes, register, register)
}

func (p panel) entry(set int) {
	if p.prefetch {
		p.op("MOVL %d(R13)(R9*4), CX", 4*set)
		p.offset("CX")
		for line := 0; line < p.rowBytes; line += 64 {
			p.op("PREFETCHT0 %d(BX)(CX*1)", line)
		}
	}
	p.op("MOVL %d(SI)(R9*4), AX", 4*set)
	p.offset("AX")
	p.op("VBROADCASTSS %d(DX)(R9*4), %s", 4*set, p.reg(8))
	for v := range p.vectors() {
		p.op("VFMADD231PS %d(BX)(AX*1), %s, %s", v*p.bytes, p.reg(8), p.reg(4*set+v))
	}
}

// each runs body on every vector of the row's sum, with its place in the operand that the job's field names.
func (p panel) each(field string, body func(sum, place string)) {
	p.op("MOVQ panelJob_%s(DI), AX", field)
	for v := range p.vectors() {
		body(p.reg(v), fmt.Sprintf("%d(AX)(R12*1)", v*p.bytes))
	}
}

// addTimes adds a row of the operand, times each column's factor, to the sum.
func (p panel) addTimes(operand, factors string) {
	p.op("MOVQ panelJob_%s(DI), CX", factors)
	at := 0
	p.each(operand, func(sum, place string) {
		p.op("VMOVUPS %d(CX), %s", at, p.reg(9))
		p.op("VFMADD231PS %s, %s, %s", place, p.reg(9), sum)
		at += p.bytes
	})
}

func (p panel) finish() {
	p.op("MOVQ R8, R12")
	p.offset("R12")
	for v := range p.vectors() {
		p.op("VADDPS %s, %s, %s", p.reg(4+v), p.reg(v), p.reg(v))
	}
	switch p.action {
	case "Add":
		p.each("y", func(sum, place string) { p.op("VADDPS %s, %s, %s", place, sum, sum) })
	case "Residual", "Relax":
		p.each("r", func(sum, place string) {
			p.op("VMOVUPS %s, %s", place, p.reg(9))
			p.op("VSUBPS %s, %s, %s", sum, p.reg(9), sum)
		})
	}
	if p.action == "Relax" {
		p.addTimes("bx", "theta")
		p.op("MOVQ panelJob_weights(DI), AX")
		p.op("VBROADCASTSS (AX)(R8*4), %s", p.reg(8))
		p.op("MOVQ panelJob_alpha(DI), CX")
		for v := range p.vectors() {
			p.op("VMULPS %d(CX), %s, %s", v*p.bytes, p.reg(8), p.reg(9))
			p.op("VMULPS %s, %s, %s", p.reg(9), p.reg(v), p.reg(v))
		}
		p.addTimes("x", "beta")
		p.addTimes("y", "gamma")
	}
	for v := range p.vectors() {
		p.op("VMOVUPS %s, %d(R11)(R12*1)", p.reg(v), v*p.bytes)
	}
}

// convertPanel writes a routine that moves count rows between the panel at dst and the doubles at x,
// with the factors at y. move does four columns, from offset AX of a row of doubles.
func convertPanel(f *file, name string, move ...string) {
	beginVector(f, name+"AVX2")
	f.op("MOVQ vectorJob_y(DI), BX")
	f.op("MOVQ vectorJob_count(DI), R8")
	f.op("MOVQ vectorJob_bytes(DI), CX")
	f.label("row")
	f.op("XORQ AX, AX")
	f.label("columns")
	for _, line := range move {
		f.op("%s", line)
	}
	f.op("ADDQ $16, DX")
	f.op("ADDQ $32, AX")
	f.op("CMPQ AX, CX")
	f.op("JLT columns")
	f.op("ADDQ vectorJob_xStride(DI), SI")
	f.op("DECQ R8")
	f.op("JNE row")
	f.end()
}
