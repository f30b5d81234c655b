package main

// compensatedRow writes one row of a sparse product, with the rounding errors of its terms and its sum kept.
//
//	R8: the strip's offset in a row   BX: x at that offset   SI, DX: columns and values   CX: entries left
//	0, 1, 2: the high and low sums, and that of the moduli   9: clears a sign
func compensatedRow(f *file, s isa) {
	three := func(op string, a, b, to int) { f.op("%s %s, %s, %s", op, s.reg(a), s.reg(b), s.reg(to)) }
	and := "VPAND"
	if s.hasMasks() {
		and = "VPANDQ"
	}
	f.begin("·compensated" + s.name)
	f.op("VBROADCASTSD compensatedJob_unsigned(DI), %s", s.reg(9))
	f.op("MOVQ compensatedJob_stride(DI), R9")
	f.op("MOVQ compensatedJob_step(DI), R10")
	f.op("XORQ R8, R8")
	f.label("strip")
	f.op("MOVQ compensatedJob_bytes(DI), CX")
	f.op("SUBQ R8, CX")
	f.op("MOVQ $%d, AX", s.bytes)
	f.op("CMPQ CX, AX")
	f.op("CMOVQGT AX, CX")
	s.setMask(f, "CX", "AX")
	for _, load := range [][2]string{{"x", "BX"}, {"columns", "SI"}, {"values", "DX"}, {"count", "CX"}} {
		f.op("MOVQ compensatedJob_%s(DI), %s", load[0], load[1])
	}
	f.op("ADDQ R8, BX")
	for sum := range 3 {
		s.zero(f, s.reg(sum))
	}
	f.label("entry")
	f.op("MOVL (SI), AX")
	f.op("IMULQ R9, AX")
	s.load(f, "(BX)(AX*1)", s.reg(3), true)
	f.op("VBROADCASTSD (DX), %s", s.reg(4))
	three("VMULPD", 3, 4, 5)
	three("VFMSUB213PD", 5, 4, 3) // the product's error
	three("VADDPD", 5, 0, 6)      // and from here that of the sum, as in TwoSum
	three("VSUBPD", 0, 6, 7)
	three("VSUBPD", 7, 6, 8)
	three("VSUBPD", 8, 0, 8)
	three("VSUBPD", 7, 5, 7)
	three("VADDPD", 7, 8, 8)
	three("VADDPD", 3, 8, 8)
	three("VADDPD", 8, 1, 1)
	f.op("VMOVAPD %s, %s", s.reg(6), s.reg(0))
	three(and, 9, 5, 5)
	three("VADDPD", 5, 2, 2)
	f.op("ADDQ $4, SI")
	f.op("ADDQ R10, DX")
	f.op("DECQ CX")
	f.op("JNE entry")
	for sum, field := range []string{"high", "low", "size"} {
		f.op("MOVQ compensatedJob_%s(DI), AX", field)
		s.store(f, s.reg(sum), "(AX)(R8*1)", true)
	}
	f.op("ADDQ $%d, R8", s.bytes)
	f.op("CMPQ R8, compensatedJob_bytes(DI)")
	f.op("JLT strip")
	f.end()
}
