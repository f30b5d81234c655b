package main

// vectors writes the routines that stream over rows.
func vectors(f *file, s isa) {
	copyRows(f, s)
	moveRows(f, s, "gatherRows", "SI", "xStride", "DX", "dstStride")
	moveRows(f, s, "scatterRows", "DX", "dstStride", "SI", "xStride")
	maxWord(f, s)
	addProducts(f, s)
	for _, t := range scalars[:2] {
		combine(f, s, t)
		addRuns(f, s, t)
	}
}

// sweep runs body over CX bytes at offset AX: whole vectors, then one masked. It overwrites CX and R15.
func sweep(f *file, s isa, body func(masked bool)) {
	f.op("XORQ AX, AX")
	f.op("JMP test")
	f.label("whole")
	body(false)
	f.op("ADDQ $%d, AX", s.bytes)
	f.label("test")
	f.op("SUBQ $%d, CX", s.bytes)
	f.op("JGE whole")
	f.op("ADDQ $%d, CX", s.bytes)
	f.op("JEQ swept")
	s.setMask(f, "CX", "R15")
	body(true)
	f.label("swept")
}

func beginVector(f *file, name string) {
	f.begin("·" + name)
	f.op("MOVQ vectorJob_dst(DI), DX")
	f.op("MOVQ vectorJob_x(DI), SI")
}

func copyRows(f *file, s isa) {
	beginVector(f, "copyRows"+s.name)
	f.op("MOVQ vectorJob_count(DI), R8")
	f.label("row")
	copyRow(f, s)
	f.op("ADDQ vectorJob_xStride(DI), SI")
	f.op("ADDQ vectorJob_dstStride(DI), DX")
	f.op("DECQ R8")
	f.op("JNE row")
	f.end()
}

// moveRows is copyRows where the list at y names the rows of one operand.
func moveRows(f *file, s isa, name, listed, listedStride, plain, plainStride string) {
	beginVector(f, name+s.name)
	f.op("MOVQ vectorJob_y(DI), R9")
	f.op("MOVQ vectorJob_count(DI), R8")
	f.op("MOVQ %s, R10", listed)
	f.label("row")
	f.op("CMPQ R8, $16")
	f.op("JLE copy")
	f.op("MOVLQSX 64(R9), AX")
	f.op("IMULQ vectorJob_%s(DI), AX", listedStride)
	f.op("PREFETCHT0 (R10)(AX*1)")
	f.op("ADDQ vectorJob_bytes(DI), AX")
	f.op("PREFETCHT0 -1(R10)(AX*1)")
	f.label("copy")
	f.op("MOVLQSX (R9), %s", listed)
	f.op("IMULQ vectorJob_%s(DI), %s", listedStride, listed)
	f.op("ADDQ R10, %s", listed)
	copyRow(f, s)
	f.op("ADDQ vectorJob_%s(DI), %s", plainStride, plain)
	f.op("ADDQ $4, R9")
	f.op("DECQ R8")
	f.op("JNE row")
	f.end()
}

func copyRow(f *file, s isa) {
	f.op("MOVQ vectorJob_bytes(DI), CX")
	sweep(f, s, func(masked bool) {
		s.load(f, "(SI)(AX*1)", s.reg(0), masked)
		s.store(f, s.reg(0), "(DX)(AX*1)", masked)
	})
}

// addProducts writes dst += x∘y, row after row, in double precision.
func addProducts(f *file, s isa) {
	beginVector(f, "addProducts"+s.name)
	f.op("MOVQ vectorJob_y(DI), BX")
	f.op("MOVQ vectorJob_count(DI), R8")
	f.label("row")
	f.op("MOVQ vectorJob_bytes(DI), CX")
	sweep(f, s, func(masked bool) {
		for i, base := range []string{"SI", "BX", "DX"} {
			s.load(f, "("+base+")(AX*1)", s.reg(i), masked)
		}
		f.op("VFMADD231PD %s, %s, %s", s.reg(0), s.reg(1), s.reg(2))
		s.store(f, s.reg(2), "(DX)(AX*1)", masked)
	})
	f.op("ADDQ vectorJob_xStride(DI), SI")
	f.op("ADDQ vectorJob_yStride(DI), BX")
	f.op("ADDQ vectorJob_dstStride(DI), DX")
	f.op("DECQ R8")
	f.op("JNE row")
	f.end()
}

// combine writes dst = alpha·x + beta·y.
func combine(f *file, s isa, t scalar) {
	beginVector(f, "combine"+t.suffix+s.name)
	f.op("MOVQ vectorJob_y(DI), BX")
	f.op("MOVQ vectorJob_bytes(DI), CX")
	s.broadcastPair(f, "vectorJob_alpha(DI)", s.reg(2))
	s.broadcastPair(f, "vectorJob_beta(DI)", s.reg(3))
	sweep(f, s, func(masked bool) {
		s.load(f, "(SI)(AX*1)", s.reg(0), masked)
		s.load(f, "(BX)(AX*1)", s.reg(1), masked)
		f.op("VMULP%s %s, %s, %s", t.suffix, s.reg(3), s.reg(1), s.reg(1))
		f.op("VFMADD231P%s %s, %s, %s", t.suffix, s.reg(2), s.reg(0), s.reg(1))
		s.store(f, s.reg(1), "(DX)(AX*1)", masked)
	})
	f.end()
}

// addRuns adds consecutive pieces of x to the places in dst that the runs at y name.
// An element has job.bytes bytes, and the first run is entered job.skip elements in.
// It prefetches the same places one stride further on.
func addRuns(f *file, s isa, t scalar) {
	beginVector(f, "addRuns"+t.suffix+s.name)
	f.op("MOVQ vectorJob_y(DI), R9")
	f.op("MOVQ vectorJob_count(DI), R8")
	f.op("MOVQ vectorJob_bytes(DI), R10")
	f.op("MOVQ vectorJob_skip(DI), R12")
	f.label("run")
	f.op("MOVLQSX Run_To(R9), BX")
	f.op("ADDQ R12, BX")
	f.op("IMULQ R10, BX")
	f.op("ADDQ DX, BX")
	f.op("MOVLQSX Run_Length(R9), CX")
	f.op("SUBQ R12, CX")
	f.op("IMULQ R10, CX")
	f.op("MOVQ CX, R11")
	f.op("MOVQ vectorJob_xStride(DI), R13")
	f.op("ADDQ SI, R13")
	f.op("MOVQ vectorJob_dstStride(DI), R14")
	f.op("ADDQ BX, R14")
	sweep(f, s, func(masked bool) {
		f.op("PREFETCHT1 (R13)(AX*1)")
		f.op("PREFETCHT1 (R14)(AX*1)")
		s.load(f, "(SI)(AX*1)", s.reg(0), masked)
		s.load(f, "(BX)(AX*1)", s.reg(1), masked)
		f.op("VADDP%s %s, %s, %s", t.suffix, s.reg(0), s.reg(1), s.reg(1))
		s.store(f, s.reg(1), "(BX)(AX*1)", masked)
	})
	f.op("ADDQ R11, SI")
	f.op("XORQ R12, R12")
	f.op("ADDQ $Run__size, R9")
	f.op("DECQ R8")
	f.op("JNE run")
	f.end()
}

// maxWord leaves in job.count the largest 4-byte word of x masked by job.alpha.
// Magnitudes of floats compare as their bits do, with NaN largest.
func maxWord(f *file, s isa) {
	beginVector(f, "maxWord"+s.name)
	f.op("MOVQ vectorJob_bytes(DI), CX")
	s.broadcastPair(f, "vectorJob_alpha(DI)", s.reg(2))
	s.zero(f, s.reg(1))
	and := "VPAND"
	if s.hasMasks() {
		and = "VPANDD"
	}
	sweep(f, s, func(masked bool) {
		s.load(f, "(SI)(AX*1)", s.reg(0), masked)
		f.op("%s %s, %s, %s", and, s.reg(2), s.reg(0), s.reg(0))
		f.op("VPMAXSD %s, %s, %s", s.reg(0), s.reg(1), s.reg(1))
	})
	if s.hasMasks() {
		f.op("VEXTRACTI64X4 $1, Z1, Y0")
		f.op("VPMAXSD Y0, Y1, Y1")
	}
	f.op("VEXTRACTI128 $1, Y1, X0")
	f.op("VPMAXSD X0, X1, X1")
	for _, order := range []string{"0x4e", "0xb1"} {
		f.op("VPSHUFD $%s, X1, X0", order)
		f.op("VPMAXSD X0, X1, X1")
	}
	f.op("VMOVD X1, AX")
	f.op("MOVQ AX, vectorJob_count(DI)")
	f.end()
}
