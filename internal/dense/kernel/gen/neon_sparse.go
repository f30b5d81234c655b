package main

import "fmt"

// neonSparseRows writes the sparse products in double precision: with a block, and with one vector.
func neonSparseRows(f *file) {
	routines := map[int]string{}
	for kind, t := range scalars {
		n := neon{f, t}
		for number := n.firstStrip(); number < 5 && t.lane == 8; number++ {
			name := fmt.Sprintf("sparseNEON%s%d<>", t.name, number)
			routines[kind*5+number] = name
			n.stripRoutine(name, "sparseJob", number, n.sparse)
		}
	}
	n := inDouble(f)
	n.dispatcher("sparseNEON", "sparseJob", routines, len(scalars)*5)

	sliced := map[int]string{}
	for i, valueBytes := range []int{0, 4, 8} {
		sliced[i] = fmt.Sprintf("slicedNEON%d<>", valueBytes)
		n.sliced(sliced[i], valueBytes)
	}
	n.dispatcher("slicedNEON", "slicedJob", sliced, len(sliced))
}

// eachEntry runs body on the entries of row R1, with the column in R14 and the value in V24. Alternate entries get
// sets 0 and 1, unless there is one set. R3, R4 and R5 are the matrix's starts, columns and values.
// It overwrites R10, which is the cursor in the columns, R11 and R12.
func (n neon) eachEntry(sets int, body func(set int)) {
	n.op("ADD R1<<3, R3, R10")
	n.op("LDP (R10), (R11, R12)")
	n.op("SUBS R11, R12")
	n.op("BEQ summed")
	n.op("ADD R11<<2, R4, R10")
	n.op("ADD R11<<%d, R5, R11", map[int]int{4: 2, 8: 3, 16: 4}[n.size()])
	n.label("entries")
	for set := range sets {
		if set > 0 {
			n.op("SUBS $1, R12")
			n.op("BEQ summed")
		}
		n.op("MOVW.P 4(R10), R14")
		n.op("%s.P %d(R11), F24", scalarMove[n.size()], n.size())
		body(set)
	}
	n.repeat("entries", "R12")
	n.label("summed")
}

// nextRow goes on to the next row, in R1, and ends the routine at row R2.
func (n neon) nextRow() {
	n.op("ADD $1, R1")
	n.op("CMP R2, R1")
	n.op("BLT row")
	n.end()
}

// sparse writes y = scale·A·x + shift·x + keep·y for one strip of a range of rows.
// It holds two sets of sums: alternate entries if real, the two parts of each entry if complex.
//
//	R1 to R5: as in eachEntry   R6, R7: x and its stride   R8, R9: y and its stride   R13: whether to overwrite
func (n neon) sparse(name string, bytes int) {
	const sum, second, row, entry, scale, shift, keep, twist = 0, 4, 16, 24, 28, 29, 30, 31
	n.begin(name, "sparseJob", "first", "end", "start", "columns", "values", "x", "xStride", "y", "yStride")
	n.op("MOVBU sparseJob_overwrite(R0), R13")
	for i, field := range []string{"scale", "shift", "keep"} {
		n.broadcast(scale+i, "sparseJob_"+field)
	}
	n.op("FMOVQ sparseJob_twist(R0), F%d", twist)
	n.label("row")
	n.zero(sum, vectorsIn(bytes))
	n.zero(second, vectorsIn(bytes))
	n.eachEntry(2/n.parts(), func(set int) {
		n.op("MADD R7, R6, R14, R14")
		n.load(row, "R14", bytes)
		for part := range n.parts() {
			n.eachByLane(bytes, "fmla", second*(set+part), row, entry, part)
		}
	})
	if n.complex {
		for v := range vectorsIn(bytes) {
			n.swapParts(second+v, second+v)
		}
		n.eachBy(bytes, "fmla", sum, second, twist)
	} else {
		n.each(bytes, "fadd", sum, sum, second)
	}
	n.eachBy(bytes, "fmul", sum, sum, scale)
	n.op("MADD R7, R6, R1, R14")
	n.load(row, "R14", bytes)
	n.eachBy(bytes, "fmla", sum, row, shift)
	n.op("MADD R9, R8, R1, R14")
	n.op("CBNZ R13, store")
	n.load(row, "R14", bytes)
	n.eachBy(bytes, "fmla", sum, row, keep)
	n.label("store")
	n.store(sum, "R14", bytes)
	n.nextRow()
}

// sliced writes the product of a sliced matrix with one vector, for values of 0, 4 or 8 bytes.
//
//	R1: slots   R2, R3: columns and values   R4: x   R5: slices left   R6 to R9: the slice's diagonal, x, old and y
//	R10: slots left
func (n neon) sliced(name string, valueBytes int) {
	const bytes = 64 // of a slice's rows in a vector
	const sum, picked, values, singles, uniform, scale, shift, keep = 0, 4, 8, 12, 28, 29, 30, 31
	n.begin(name, "slicedJob", "slots", "columns", "values", "x", "slices", "diagonal", "own", "old", "y")
	for i, field := range []string{"uniform", "scale", "shift", "keep"} {
		n.broadcast(uniform+i, "slicedJob_"+field)
	}
	slots := func(label string, pick func()) {
		n.op("MOVWU.P 4(R1), R10")
		n.op("CBZ R10, after%s", label)
		n.label(label)
		switch pick(); valueBytes {
		case 0:
			n.each(bytes, "fadd", sum, sum, picked)
		case 4:
			n.load(singles, "R3", bytes/2)
			n.widen(values, singles)
		case 8:
			n.load(values, "R3", bytes)
		}
		if valueBytes > 0 {
			n.each(bytes, "fmla", sum, values, picked)
			n.op("PRFM 1024(R3), PLDL1KEEP")
			n.op("ADD $%d, R3", 8*valueBytes)
		}
		n.repeat(label, "R10")
		n.label("after" + label)
	}
	// addTimes adds factor times the slice's rows of a vector, unless that is nil.
	addTimes := func(to int, cursor string, factor int) {
		n.op("CBZ %s, no%s", cursor, cursor)
		n.load(values, cursor, bytes)
		n.op("ADD $%d, %s", bytes, cursor)
		n.eachBy(bytes, "fmla", to, values, factor)
		n.label("no" + cursor)
	}

	n.label("slice")
	n.zero(sum, 4)
	slots("run", func() {
		n.op("MOVWU.P 4(R2), R14")
		n.op("ADD R14<<3, R4, R14")
		n.load(picked, "R14", bytes)
	})
	slots("gather", func() {
		for v := range 4 {
			n.op("LDPW %d(R2), (R14, R15)", 8*v)
			n.op("FMOVD (R4)(R14<<3), F%d", picked+v)
			n.op("ADD R15<<3, R4, R15")
			n.op("VLD1 (R15), V%d.D[1]", picked+v)
		}
		n.op("PRFM 1024(R2), PLDL1KEEP")
		n.op("ADD $32, R2")
	})
	n.eachBy(bytes, "fmul", sum, sum, uniform)
	const factors = picked // shift + scale·diagonal
	for v := range 4 {
		n.copy(factors+v, shift)
	}
	addTimes(factors, "R6", scale)
	n.load(values, "R7", bytes)
	n.each(bytes, "fmla", sum, values, factors)
	addTimes(sum, "R8", keep)
	n.store(sum, "R9", bytes)
	n.op("ADD $%d, R7", bytes)
	n.op("ADD $%d, R9", bytes)
	n.repeat("slice", "R5")
	n.end()
}

// neonCompensatedRow writes one row of a sparse product, with the rounding errors of its terms and its sum kept.
//
//	R1 to R4: x and the three sums, at the strip   R5: bytes left   R6, R7: the strides of x and the values
//	R8, R9, R10: columns, values and entries left
func neonCompensatedRow(f *file) {
	const high, low, size, x, product, lost, sum, part, value = 0, 4, 8, 12, 16, 20, 24, 12, 28
	n := inDouble(f)
	n.begin("·compensatedNEON", "compensatedJob", "x", "high", "low", "size", "bytes", "stride", "step")
	n.sweep("R5", []string{"R1", "R2", "R3", "R4"}, func(bytes int) {
		for i, field := range []string{"columns", "values", "count"} {
			n.op("MOVD compensatedJob_%s(R0), R%d", field, 8+i)
			n.zero(4*i, vectorsIn(bytes))
		}
		entry := fmt.Sprint("entry", bytes)
		n.label(entry)
		n.op("MOVW.P 4(R8), R14")
		n.op("MADD R6, R1, R14, R14")
		n.load(x, "R14", bytes)
		n.load(value, "R9", 8)
		for v := range vectorsIn(bytes) {
			n.byLane("fmul", product+v, x+v, value, 0)
			n.unary("fneg", lost+v, product+v)
			n.byLane("fmla", lost+v, x+v, value, 0) // the product's error
			n.unary("fabs", x+v, product+v)
			n.math("fadd", size+v, size+v, x+v)
			n.math("fadd", sum+v, high+v, product+v) // and from here that of the sum, as in TwoSum
			n.math("fsub", part+v, sum+v, high+v)
			n.math("fsub", product+v, product+v, part+v)
			n.math("fsub", part+v, sum+v, part+v)
			n.math("fsub", part+v, high+v, part+v)
			n.math("fadd", part+v, part+v, product+v)
			n.math("fadd", part+v, part+v, lost+v)
			n.math("fadd", low+v, low+v, part+v)
			n.copy(high+v, sum+v)
		}
		n.op("ADD R7, R9")
		n.repeat(entry, "R10")
		for i, cursor := range []string{"R2", "R3", "R4"} {
			n.store(4*i, cursor, bytes)
		}
	})
	n.end()
}
