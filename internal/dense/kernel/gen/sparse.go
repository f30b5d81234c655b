package main

import "fmt"

// sparseRows writes the sparse-times-block routines, in double precision.
func sparseRows(f *file, s isa) {
	routines := map[int]string{}
	for kind, t := range scalars {
		if t.lane != 8 {
			continue
		}
		for _, width := range s.strips(4) {
			name := fmt.Sprintf("sparse%s%s%d<>", s.name, t.name, width.number)
			routines[kind*5+width.number] = name
			f.stripRoutine(s, name, "sparseJob", width, func(width strip) { sparse{f, s, t, width}.write() })
		}
	}
	f.dispatcher("sparse"+s.name, "sparseJob_routine", routines, len(scalars)*5)
	if !s.hasMasks() {
		slicedRows(f)
	}
}

// sparse writes y = scale·A·x + shift·x + keep·y over a range of rows.
// It holds two sets of sums: alternate entries if real, the two parts of each entry if complex.
//
//	R8: row   R9, R10: entry and end of the row   SI, DX: columns and values
//	BX, R11: x and y   R12, R13: their strides
type sparse struct {
	*file
	isa
	scalar
	strip
}

const entryRegister, vectorRegister, imaginaryRegister, scaleRegister, shiftRegister, keepRegister, twistRegister = 8, 9, 10, 11, 12, 13, 14

func (s sparse) sum(set, v int) string { return s.reg(4*set + v) }

func (s sparse) write() {
	if s.partial {
		s.op("MOVQ sparseJob_lastBytes(DI), AX")
		s.setMask(s.file, "AX", "BX")
	}
	for _, load := range [][2]string{{"first", "R8"}, {"columns", "SI"}, {"values", "DX"}, {"x", "BX"}, {"y", "R11"}, {"xStride", "R12"}, {"yStride", "R13"}, {"start", "R14"}} {
		s.op("MOVQ sparseJob_%s(DI), %s", load[0], load[1])
	}
	s.op("VBROADCASTSD sparseJob_scale(DI), %s", s.reg(scaleRegister))
	s.op("VBROADCASTSD sparseJob_shift(DI), %s", s.reg(shiftRegister))
	s.op("VBROADCASTSD sparseJob_keep(DI), %s", s.reg(keepRegister))
	s.broadcastPair(s.file, "sparseJob_twist(DI)", s.reg(twistRegister))
	s.label("row")
	s.op("MOVQ (R14)(R8*8), R9")
	s.op("MOVQ 8(R14)(R8*8), R10")
	for v := range s.vectors {
		s.zero(s.file, s.sum(0, v))
		s.zero(s.file, s.sum(1, v))
	}
	s.op("CMPQ R9, R10")
	s.op("JGE summed")
	s.label("entries")
	s.entry(0)
	if !s.complex {
		s.op("JGE summed")
		s.entry(1)
	}
	s.op("JLT entries")
	s.label("summed")
	s.finish()
	s.op("INCQ R8")
	s.op("CMPQ R8, sparseJob_end(DI)")
	s.op("JLT row")
	s.end()
}

// entry adds one entry's product and compares the cursor with the end of the row.
func (s sparse) entry(set int) {
	s.op("MOVLQSX (SI)(R9*4), AX")
	s.op("IMULQ R12, AX")
	if s.complex {
		s.op("LEAQ (R9)(R9*1), CX")
		s.op("VBROADCASTSD (DX)(CX*8), %s", s.reg(entryRegister))
		s.op("VBROADCASTSD 8(DX)(CX*8), %s", s.reg(imaginaryRegister))
	} else {
		s.op("VBROADCASTSD (DX)(R9*8), %s", s.reg(entryRegister))
	}
	for v := range s.vectors {
		s.addRowOf("BX", v, entryRegister, set)
		if s.complex {
			s.op("VFMADD231PD %s, %s, %s", s.reg(vectorRegister), s.reg(imaginaryRegister), s.sum(1, v))
		}
	}
	s.op("INCQ R9")
	s.op("CMPQ R9, R10")
}

// addRowOf adds factor times vector v of the row at base+AX to a sum.
func (s sparse) addRowOf(base string, v, factor, set int) {
	s.load(s.file, fmt.Sprintf("%d(%s)(AX*1)", v*s.bytes, base), s.reg(vectorRegister), s.masked(v))
	s.op("VFMADD231PD %s, %s, %s", s.reg(vectorRegister), s.reg(factor), s.sum(set, v))
}

func (s sparse) finish() {
	s.op("MOVQ R8, AX")
	s.op("IMULQ R12, AX")
	for v := range s.vectors {
		if s.complex {
			s.swapParts(s.file, s.scalar, s.sum(1, v))
			s.op("VFMADD231PD %s, %s, %s", s.reg(twistRegister), s.sum(1, v), s.sum(0, v))
		} else {
			s.op("VADDPD %s, %s, %s", s.sum(1, v), s.sum(0, v), s.sum(0, v))
		}
		s.op("VMULPD %s, %s, %s", s.reg(scaleRegister), s.sum(0, v), s.sum(0, v))
		s.addRowOf("BX", v, shiftRegister, 0)
	}
	s.op("MOVQ R8, AX")
	s.op("IMULQ R13, AX")
	s.op("CMPB sparseJob_overwrite(DI), $0")
	s.op("JNE store")
	for v := range s.vectors {
		s.addRowOf("R11", v, keepRegister, 0)
	}
	s.label("store")
	for v := range s.vectors {
		s.store(s.file, s.sum(0, v), fmt.Sprintf("%d(R11)(AX*1)", v*s.bytes), s.masked(v))
	}
}
