package main

import "fmt"

// neonPanels writes the routines of a single-precision sparse matrix, in the order of panels.
func neonPanels(f *file) {
	routines := map[int]string{}
	for i := range len(panelOps) * 8 {
		action, bytes, prefetch := panelOps[i/8], 32*(1+i/2%4), i%2 == 1
		routines[i] = fmt.Sprintf("panelNEON%s%d_%t<>", action, bytes/4, prefetch)
		neon{f, scalars[0]}.panel(routines[i], action, bytes, prefetch)
	}
	n := inDouble(f)
	n.dispatcher("panelNEON", "panelJob", routines, len(routines))

	const doubles, factors, singles = 0, 4, 8
	n.convertPanel("toPanel", factors, func() {
		n.load(doubles, "R7", 64)
		n.each(64, "fmul", doubles, doubles, factors)
		n.narrow(singles, doubles)
		n.store(singles, "R1", 32)
	})
	n.convertPanel("fromPanel", factors, func() {
		n.load(singles, "R1", 32)
		n.widen(doubles, singles)
		n.each(64, "fmul", doubles, doubles, factors)
		n.store(doubles, "R7", 64)
	})
}

// panel writes one routine, for rows of so many bytes. Alternate entries go to two sets of sums.
//
//	R1 to R5: as in eachEntry   R6: x   R7: the bytes to the columns ahead   R8: the bytes of a row
func (n neon) panel(name, action string, bytes int, prefetch bool) {
	const sum, second, row, entry, factors = 0, 8, 16, 24, 24
	n.begin(name, "panelJob", "first", "end", "start", "columns", "values", "x", "ahead")
	n.op("LSL $2, R7")
	n.op("SUB $4, R7") // the cursor is past its column
	n.op("MOVD $%d, R8", bytes)
	n.label("row")
	n.zero(sum, vectorsIn(bytes))
	n.zero(second, vectorsIn(bytes))
	n.eachEntry(2, func(set int) {
		if prefetch {
			n.op("MOVW (R10)(R7), R15")
			n.op("MADD R8, R6, R15, R15")
			for line := 0; line < bytes; line += 64 {
				n.op("PRFM %d(R15), PLDL1KEEP", line)
			}
		}
		n.op("MADD R8, R6, R14, R14")
		n.load(row, "R14", bytes)
		n.eachByLane(bytes, "fmla", second*set, row, entry, 0)
	})
	n.each(bytes, "fadd", sum, sum, second)

	findRow := func(operand string) {
		n.op("MOVD panelJob_%s(R0), R14", operand)
		n.op("MADD R8, R14, R1, R14")
	}
	loadRow := func(operand string) {
		findRow(operand)
		n.load(row, "R14", bytes)
	}
	loadFactors := func(field string) {
		n.op("MOVD panelJob_%s(R0), R15", field)
		n.load(factors, "R15", bytes)
	}
	addTimes := func(operand, field string) {
		loadRow(operand)
		loadFactors(field)
		n.each(bytes, "fmla", sum, row, factors)
	}
	switch action {
	case "Add":
		loadRow("y")
		n.each(bytes, "fadd", sum, sum, row)
	case "Residual", "Relax":
		loadRow("r")
		n.each(bytes, "fsub", sum, row, sum)
	}
	if action == "Relax" {
		addTimes("bx", "theta")
		loadFactors("alpha")
		n.op("MOVD panelJob_weights(R0), R14")
		n.op("FMOVS (R14)(R1<<2), F%d", row)
		n.eachByLane(bytes, "fmul", factors, factors, row, 0)
		n.each(bytes, "fmul", sum, sum, factors)
		addTimes("x", "beta")
		addTimes("y", "gamma")
	}
	findRow("y")
	n.store(sum, "R14", bytes)
	n.nextRow()
}

// convertPanel writes a routine that moves count rows between the panel at dst and the doubles at x, with the factors
// at y. move does eight columns, at R1 in the panel and R7 in the doubles, whose factors are in four registers.
func (n neon) convertPanel(name string, factors int, move func()) {
	n.begin("·"+name+"NEON", "vectorJob", "dst", "x", "y", "count", "bytes", "xStride")
	n.label("row")
	n.op("MOVD ZR, R9")
	n.label("columns")
	n.op("ADD R9, R2, R7")
	n.op("ADD R9, R3, R8")
	n.load(factors, "R8", 64)
	move()
	n.op("ADD $32, R1")
	n.op("ADD $64, R9")
	n.op("CMP R5, R9")
	n.op("BLT columns")
	n.op("ADD R6, R2")
	n.repeat("row", "R4")
	n.end()
}
