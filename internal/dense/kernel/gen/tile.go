package main

import "fmt"

// tiles writes one matrix-product routine for each scalar type and tile shape.
func tiles(f *file, s isa) {
	routines := map[int]string{}
	for kind, t := range scalars {
		heights := s.realRows
		if t.complex {
			heights = s.complexRows
		}
		for _, width := range s.strips(len(heights)) {
			for rows := 1; rows <= heights[width.vectors-1]; rows++ {
				name := fmt.Sprintf("tile%s%s%dx%d<>", s.name, t.name, rows, width.number)
				routines[(kind*5+width.number)*8+rows-1] = name
				f.stripRoutine(s, name, "tileJob", width, func(width strip) { tile{f, s, t, width, rows}.write() })
			}
		}
	}
	f.dispatcher("tiles"+s.name, "tileJob_routine", routines, len(scalars)*5*8)
}

// tile writes a routine that runs down job.count tiles of C, holding each in registers.
//
//	SI, R8: rows 0 and 4 of A   R9, R10: 1 and 3 row strides   R11: column stride
//	BX, R12: B and its stride   R13, CX: cursor and end of B's row list
//	R14, DX: prefetch cursor and step
type tile struct {
	*file
	isa
	scalar
	strip
	rows int
}

func (t tile) sum(row, v, part int) string { return t.reg((row*t.vectors+v)*t.parts() + part) }
func (t tile) spare(i int) string          { return t.reg(t.rows*t.vectors*t.parts() + i) }

func (t tile) write() {
	if t.partial {
		t.op("MOVQ tileJob_lastBytes(DI), AX")
		t.setMask(t.file, "AX", "BX")
	}
	if t.lane == 4 { // Entries that decay into single-precision subnormals would stall the FMA units.
		t.op("STMXCSR tileJob_savedControl(DI)")
		t.op("MOVL tileJob_savedControl(DI), AX")
		t.op("ORL $0x8040, AX")
		t.op("MOVL AX, tileJob_control(DI)")
		t.op("LDMXCSR tileJob_control(DI)")
	}
	t.op("MOVQ tileJob_aRowStride(DI), R9")
	t.op("LEAQ (R9)(R9*2), R10")
	t.op("MOVQ tileJob_aColumnStride(DI), R11")
	t.op("MOVQ tileJob_bStride(DI), R12")
	t.op("MOVQ tileJob_ahead(DI), R14")
	t.op("MOVQ tileJob_aheadStep(DI), DX")
	t.op("XORQ R15, R15") // first row of the tile
	t.label("next")
	t.op("MOVQ R15, SI")
	t.op("IMULQ R9, SI")
	t.op("ADDQ tileJob_a(DI), SI")
	if t.rows > 4 {
		t.op("LEAQ (SI)(R9*4), R8")
	}
	t.prefetchC()
	t.op("MOVQ tileJob_b(DI), BX")
	t.op("MOVQ tileJob_bRows(DI), R13")
	t.op("MOVQ tileJob_depth(DI), CX")
	t.op("LEAQ (R13)(CX*4), CX")
	for i := range t.rows * t.vectors * t.parts() {
		t.zero(t.file, t.reg(i))
	}
	t.accumulate()
	t.finish()
	t.op("ADDQ $%d, R15", t.rows)
	t.op("CMPQ R15, tileJob_rows(DI)")
	t.op("JLT next")
	if t.lane == 4 {
		t.op("LDMXCSR tileJob_savedControl(DI)")
	}
	t.end()
}

// rowOfC leaves the offset of a row of C in AX, given the row list in R13.
func (t tile) rowOfC(row int) {
	t.op("MOVLQSX %d(R13)(R15*4), AX", 4*row)
	t.op("IMULQ tileJob_cStride(DI), AX")
}

func (t tile) prefetchC() {
	t.op("MOVQ tileJob_c(DI), BX")
	t.op("MOVQ tileJob_cRows(DI), R13")
	for row := range t.rows {
		t.rowOfC(row)
		for offset := 0; offset < t.vectors*t.bytes; offset += 64 {
			t.op("PREFETCHT0 %d(BX)(AX*1)", offset)
		}
	}
}

func (t tile) accumulate() {
	t.op("PCALIGN $32")
	t.label("depth")
	t.op("MOVLQSX (R13), AX")
	t.op("IMULQ R12, AX")
	for v := range t.vectors {
		t.load(t.file, fmt.Sprintf("%d(BX)(AX*1)", v*t.bytes), t.spare(v), t.masked(v))
	}
	t.op("PREFETCHT0 (R14)")
	entry := t.spare(t.vectors)
	for row := range t.rows {
		for part := range t.parts() {
			address := fmt.Sprintf("%d(%s)%s", part*t.lane, []string{"SI", "R8"}[row/4], []string{"", "(R9*1)", "(R9*2)", "(R10*1)"}[row%4])
			if t.vectors == 1 && t.hasMasks() {
				t.op("VFMADD231P%s.BCST %s, %s, %s", t.suffix, address, t.spare(0), t.sum(row, 0, part))
				continue
			}
			t.op("VBROADCASTS%s %s, %s", t.suffix, address, entry)
			for v := range t.vectors {
				t.op("VFMADD231P%s %s, %s, %s", t.suffix, entry, t.spare(v), t.sum(row, v, part))
			}
		}
	}
	t.op("ADDQ DX, R14")
	t.op("ADDQ R11, SI")
	if t.rows > 4 {
		t.op("ADDQ R11, R8")
	}
	t.op("ADDQ $4, R13")
	t.op("CMPQ R13, CX")
	t.op("JNE depth")
}

// finish stores sign·sum, or adds it to C.
func (t tile) finish() {
	factor, old := t.spare(0), t.spare(1)
	if t.complex {
		t.broadcastPair(t.file, "tileJob_twist(DI)", factor)
		for row := range t.rows {
			for v := range t.vectors {
				t.swapParts(t.file, t.scalar, t.sum(row, v, 1))
				t.op("VFMADD231P%s %s, %s, %s", t.suffix, factor, t.sum(row, v, 1), t.sum(row, v, 0))
			}
		}
	}
	t.broadcastPair(t.file, "tileJob_sign(DI)", factor)
	t.op("MOVQ tileJob_c(DI), BX")
	t.op("MOVQ tileJob_cRows(DI), R13")
	t.op("CMPB tileJob_overwrite(DI), $0")
	t.op("JNE overwrite")
	t.eachVector(func(sum, address string, masked bool) {
		t.load(t.file, address, old, masked)
		t.op("VFMADD213P%s %s, %s, %s", t.suffix, old, factor, sum)
		t.store(t.file, sum, address, masked)
	})
	t.op("JMP stored")
	t.label("overwrite")
	t.eachVector(func(sum, address string, masked bool) { t.store(t.file, sum, address, masked) })
	t.label("stored")
}

func (t tile) eachVector(write func(sum, address string, masked bool)) {
	for row := range t.rows {
		t.rowOfC(row)
		for v := range t.vectors {
			write(t.sum(row, v, 0), fmt.Sprintf("%d(BX)(AX*1)", v*t.bytes), t.masked(v))
		}
	}
}
