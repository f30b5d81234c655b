package main

// neonVectors writes the routines that stream over rows.
func neonVectors(f *file) {
	words := neon{f, scalars[0]} // moves any type
	words.eachRow("copyRows", []int{1, 2}, func() { words.copyRow("R1", "R2") })
	words.eachRow("gatherRows", []int{1}, func() { words.copyRow("R1", words.listedRow("R2", "R5")) })
	words.eachRow("scatterRows", []int{2}, func() { words.copyRow(words.listedRow("R1", "R4"), "R2") })
	words.maxWord()
	inDouble(f).addProducts()
	for _, t := range scalars[:2] {
		neon{f, t}.combine()
		neon{f, t}.addRuns()
	}
}

// eachRow writes a routine that runs body on count rows, with their bytes in R10.
//
//	R1, R2, R3: the rows of dst, x and y   R4, R5, R6: their strides   R7: rows left   R8: the bytes of a row
//
// Of the first three, only those numbered in strided move from row to row.
func (n neon) eachRow(name string, strided []int, body func()) {
	n.begin("·"+name+"NEON", "vectorJob", "dst", "x", "y", "dstStride", "xStride", "yStride", "count", "bytes")
	n.label("row")
	n.op("MOVD R8, R10")
	body()
	for _, register := range strided {
		n.op("ADD R%d, R%d", register+3, register)
	}
	n.repeat("row", "R7")
	n.end()
}

// listedRow takes the next row from the list at R3, prefetches a later one, and returns the register with its address.
func (n neon) listedRow(base, stride string) string {
	n.op("CMP $16, R7")
	n.op("BLE near")
	n.op("MOVW 64(R3), R14")
	n.op("MADD %s, %s, R14, R14", stride, base)
	n.op("PRFM (R14), PLDL1KEEP")
	n.op("ADD R8, R14")
	n.op("SUB $1, R14")
	n.op("PRFM (R14), PLDL1KEEP")
	n.label("near")
	n.op("MOVW.P 4(R3), R14")
	n.op("MADD %s, %s, R14, R14", stride, base)
	return "R14"
}

func (n neon) copyRow(to, from string) {
	n.op("MOVD %s, R11", to)
	n.op("MOVD %s, R12", from)
	n.sweep("R10", []string{"R11", "R12"}, func(bytes int) {
		n.load(0, "R12", bytes)
		n.store(0, "R11", bytes)
	})
}

// addProducts writes dst += x∘y, row after row.
func (n neon) addProducts() {
	cursors := []string{"R11", "R12", "R13"}
	n.eachRow("addProducts", []int{1, 2, 3}, func() {
		for i, cursor := range cursors {
			n.op("MOVD R%d, %s", i+1, cursor)
		}
		n.sweep("R10", cursors, func(bytes int) {
			for i, cursor := range cursors {
				n.load(4*i, cursor, bytes)
			}
			n.each(bytes, "fmla", 0, 4, 8)
			n.store(0, "R11", bytes)
		})
	})
}

// combine writes dst = alpha·x + beta·y.
func (n neon) combine() {
	const x, y, alpha, beta = 0, 4, 30, 31
	n.begin("·combine"+n.suffix+"NEON", "vectorJob", "dst", "x", "y", "bytes")
	n.op("FMOVQ vectorJob_alpha(R0), F%d", alpha)
	n.op("FMOVQ vectorJob_beta(R0), F%d", beta)
	n.sweep("R4", []string{"R1", "R2", "R3"}, func(bytes int) {
		n.load(x, "R2", bytes)
		n.load(y, "R3", bytes)
		n.eachBy(bytes, "fmul", y, y, beta)
		n.eachBy(bytes, "fmla", y, x, alpha)
		n.store(y, "R1", bytes)
	})
	n.end()
}

// addRuns writes the counterpart of amd64's addRuns.
//
//	R1, R2: dst and x   R3, R4: the runs and how many are left   R5: an element's bytes   R6: the elements to skip
//	R7, R8: how far ahead to prefetch in dst and x   R9, R10: the cursor in dst and the bytes left in the run
func (n neon) addRuns() {
	n.begin("·addRuns"+n.suffix+"NEON", "vectorJob", "dst", "x", "y", "count", "bytes", "skip", "dstStride", "xStride")
	n.label("run")
	n.op("MOVW Run_To(R3), R9")
	n.op("ADD R6, R9")
	n.op("MADD R5, R1, R9, R9")
	n.op("MOVW Run_Length(R3), R10")
	n.op("SUB R6, R10")
	n.op("MUL R5, R10")
	n.sweep("R10", []string{"R9", "R2"}, func(bytes int) {
		for i, operand := range [][2]string{{"R9", "R7"}, {"R2", "R8"}} {
			n.op("ADD %s, %s, R14", operand[0], operand[1])
			n.op("PRFM (R14), PLDL2KEEP")
			n.load(4*i, operand[0], bytes)
		}
		n.each(bytes, "fadd", 0, 0, 4)
		n.store(0, "R9", bytes)
	})
	n.op("MOVD ZR, R6")
	n.op("ADD $Run__size, R3")
	n.repeat("run", "R4")
	n.end()
}

// maxWord writes the counterpart of amd64's maxWord.
func (n neon) maxWord() {
	const largest, x, mask = 0, 4, 31
	keepLarger := func(to, other int) { n.op("VUMAX V%d.S4, V%d.S4, V%[2]d.S4", other, to) }
	n.begin("·maxWordNEON", "vectorJob", "x", "bytes")
	n.op("FMOVQ vectorJob_alpha(R0), F%d", mask)
	n.zero(largest, 4)
	n.sweep("R2", []string{"R1"}, func(bytes int) {
		n.load(x, "R1", bytes)
		for v := range vectorsIn(bytes) {
			n.op("VAND V%d.B16, V%d.B16, V%[2]d.B16", mask, x+v)
			keepLarger(largest+v, x+v)
		}
	})
	for v := 1; v < 4; v++ {
		keepLarger(largest, largest+v)
	}
	n.word(0x6eb0a800, largest, largest, "umaxv s%d, v%[1]d.4s", largest)
	n.op("VMOV V%d.S[0], R1", largest)
	n.op("MOVD R1, vectorJob_count(R0)")
	n.end()
}
