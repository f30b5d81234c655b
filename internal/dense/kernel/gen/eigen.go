package main

import "fmt"

// eigenRoutines writes what a dense eigensolver needs besides the matrix product.
func eigenRoutines(f *file, s isa) {
	dot(f, s)
	rotate(f, s)
	products := map[int]string{}
	for _, t := range []scalar{scalars[1], scalars[3]} {
		for _, sides := range [][2]bool{{true, false}, {false, true}, {true, true}} {
			name := fmt.Sprintf("vecMul%d<>", len(products))
			products[len(products)] = name
			vecMul(f, s, name, t, sides[0], sides[1])
		}
	}
	f.dispatcher("vecMul"+s.name, "vecMulJob_routine", products, len(products))

	poles := map[int]string{0: "poleSums<>", 1: "poleQuotients<>", 2: "poleRatios<>"}
	for i, write := range []func(*file, isa){poleSums, poleQuotients, poleRatios} {
		f.begin(poles[i])
		write(f, s)
		f.end()
	}
	f.dispatcher("poles"+s.name, "poleJob_routine", poles, len(poles))
}

// sumPair leaves the sums of the lanes of registers a and b in the two lanes of Xa.
// It overwrites b and scratch. All three are below 16.
func sumPair(f *file, s isa, a, b, scratch int) {
	f.op("VUNPCKHPD %s, %s, %s", s.reg(b), s.reg(a), s.reg(scratch))
	f.op("VUNPCKLPD %s, %s, %s", s.reg(b), s.reg(a), s.reg(a))
	f.op("VADDPD %s, %s, %s", s.reg(scratch), s.reg(a), s.reg(a))
	if s.hasMasks() {
		f.op("VEXTRACTF64X4 $1, Z%d, Y%d", a, scratch)
		f.op("VADDPD Y%d, Y%d, Y%d", scratch, a, a)
	}
	f.op("VEXTRACTF128 $1, Y%d, X%d", a, scratch)
	f.op("VADDPD X%d, X%d, X%d", scratch, a, a)
}

// vecMul writes y += x·A (direct), y += x·Aᴴ (adjoint) or both, a few rows at a time.
// SI is the rows' start, R8 the offset of their entries in a vector, and AX runs across them.
func vecMul(f *file, s isa, name string, t scalar, direct, adjoint bool) {
	rows, parts := 4, 1
	if t.complex {
		parts = 2
		if !s.hasMasks() {
			rows = 2
		}
	}
	reals := rows * parts // there is a sum and a factor for each
	const firstSum = 6
	entry, x, xTwisted, y, yImaginary, twist := s.reg(0), s.reg(1), s.reg(2), s.reg(3), s.reg(4), s.reg(5)
	sum := func(i int) string { return s.reg(firstSum + i) }
	factor := func(i int) string { return s.reg(firstSum + reals + i) }
	starts := []string{"SI", "R11", "R12", "R13"}[:rows]

	f.begin(name)
	f.op("MOVQ vecMulJob_a(DI), SI")
	f.op("MOVQ vecMulJob_x(DI), BX")
	f.op("MOVQ vecMulJob_y(DI), DX")
	f.op("MOVQ vecMulJob_bytes(DI), CX")
	f.op("MOVQ vecMulJob_rows(DI), R9")
	f.op("MOVQ vecMulJob_stride(DI), R10")
	s.broadcastPair(f, "vecMulJob_twist(DI)", twist)
	f.op("XORQ R8, R8")
	f.label("rows")
	for r := 1; r < rows; r++ {
		f.op("LEAQ (%s)(R10*1), %s", starts[r-1], starts[r])
	}
	for i := range reals {
		if direct {
			f.op("VBROADCASTSD %d(BX)(R8*1), %s", 8*i, factor(i))
		}
		if adjoint {
			s.zero(f, sum(i))
		}
	}
	if direct && adjoint {
		f.op("MOVQ R8, AX")
		f.op("ANDQ $%d, AX", -64*parts)
	} else {
		f.op("XORQ AX, AX")
	}
	f.label("columns")
	if direct && adjoint { // the only product whose matrix may come from memory
		f.op("LEAQ (AX)(R10*%d), R15", rows)
		for _, start := range starts {
			f.op("PREFETCHT0 (%s)(R15*1)", start)
		}
	}
	if adjoint {
		s.load(f, "(BX)(AX*1)", x, false)
		if t.complex {
			f.op("VMOVAPD %s, %s", x, xTwisted)
			s.swapParts(f, t, xTwisted)
			f.op("VMULPD %s, %s, %s", twist, xTwisted, xTwisted)
		}
	}
	for r, start := range starts {
		s.load(f, "("+start+")(AX*1)", entry, false)
		for p := range parts {
			if adjoint {
				f.op("VFMADD231PD %s, %s, %s", entry, []string{x, xTwisted}[p], sum(r*parts+p))
			}
			if direct {
				f.op("%s %s, %s, %s", []string{"VMULPD", "VFMADD231PD"}[min(r, 1)], entry, factor(r*parts+p), []string{y, yImaginary}[p])
			}
		}
	}
	if direct {
		if t.complex {
			s.swapParts(f, t, yImaginary)
			f.op("VFNMADD231PD %s, %s, %s", twist, yImaginary, y)
		}
		f.op("VADDPD (DX)(AX*1), %s, %s", y, y)
		s.store(f, y, "(DX)(AX*1)", false)
	}
	f.op("ADDQ $%d, AX", s.bytes)
	f.op("CMPQ AX, CX")
	f.op("JLT columns")
	for i := 0; adjoint && i < reals; i += 2 {
		sumPair(f, s, firstSum+i, firstSum+i+1, 0)
		f.op("VADDPD %d(DX)(R8*1), X%d, X0", 8*i, firstSum+i)
		f.op("VMOVUPD X0, %d(DX)(R8*1)", 8*i)
	}
	f.op("LEAQ (SI)(R10*%d), SI", rows)
	f.op("ADDQ $%d, R8", 8*reals)
	f.op("SUBQ $%d, R9", rows)
	f.op("JGT rows")
	f.end()
}

// Registers of the routines on poles.
const (
	poleReg = iota
	distanceReg
	termReg
	originReg
	offsetReg
	constantReg
	sumReg
	slopeReg
)

// sweepPoles runs body with the poles and their distances loaded, and stores the two sums.
func sweepPoles(f *file, s isa, body func(masked bool)) {
	f.op("MOVQ poleJob_dst(DI), DX")
	f.op("MOVQ poleJob_poles(DI), SI")
	f.op("MOVQ poleJob_weights(DI), BX")
	f.op("MOVQ poleJob_bytes(DI), CX")
	f.op("VBROADCASTSD poleJob_origin(DI), %s", s.reg(originReg))
	f.op("VBROADCASTSD poleJob_offset(DI), %s", s.reg(offsetReg))
	s.zero(f, s.reg(sumReg))
	s.zero(f, s.reg(slopeReg))
	sweep(f, s, func(masked bool) {
		s.load(f, "(SI)(AX*1)", s.reg(poleReg), masked)
		f.op("VSUBPD %s, %s, %s", s.reg(originReg), s.reg(poleReg), s.reg(distanceReg))
		f.op("VSUBPD %s, %s, %s", s.reg(offsetReg), s.reg(distanceReg), s.reg(distanceReg))
		body(masked)
	})
	sumPair(f, s, sumReg, slopeReg, termReg)
	f.op("VMOVUPD X%d, poleJob_sums(DI)", sumReg)
}

// overDistance replaces the distances with numerator/distance, and with zero in the lanes past the end.
func overDistance(f *file, s isa, numerator int, masked bool) (quotient string) {
	quotient = s.reg(distanceReg)
	f.op("VDIVPD %s, %s, %s", quotient, s.reg(numerator), quotient)
	if masked && s.hasMasks() {
		s.load(f, quotient, quotient, true)
	} else if masked {
		f.op("VANDPD Y15, %s, %s", quotient, quotient)
	}
	return quotient
}

func poleSums(f *file, s isa) {
	f.op("MOVQ $0x3ff0000000000000, AX") // 1.0
	f.op("VMOVQ AX, X%d", constantReg)
	f.op("VBROADCASTSD X%d, %s", constantReg, s.reg(constantReg))
	sweepPoles(f, s, func(masked bool) {
		inverse, term := overDistance(f, s, constantReg, masked), s.reg(termReg)
		s.load(f, "(BX)(AX*1)", term, masked)
		f.op("VMULPD %s, %s, %s", inverse, term, term)
		f.op("VADDPD %s, %s, %s", term, s.reg(sumReg), s.reg(sumReg))
		f.op("VFMADD231PD %s, %s, %s", inverse, term, s.reg(slopeReg))
	})
}

func poleQuotients(f *file, s isa) {
	sweepPoles(f, s, func(masked bool) {
		s.load(f, "(BX)(AX*1)", s.reg(termReg), masked)
		quotient := overDistance(f, s, termReg, masked)
		s.store(f, quotient, "(DX)(AX*1)", masked)
		f.op("VFMADD231PD %s, %s, %s", quotient, quotient, s.reg(sumReg))
	})
}

func poleRatios(f *file, s isa) {
	f.op("VBROADCASTSD poleJob_other(DI), %s", s.reg(constantReg))
	sweepPoles(f, s, func(masked bool) {
		ratio, term := s.reg(poleReg), s.reg(termReg)
		f.op("VSUBPD %s, %s, %s", s.reg(constantReg), ratio, ratio)
		f.op("VDIVPD %s, %s, %s", ratio, s.reg(distanceReg), ratio)
		s.load(f, "(DX)(AX*1)", term, masked)
		f.op("VMULPD %s, %s, %s", ratio, term, term)
		s.store(f, term, "(DX)(AX*1)", masked)
	})
}

// sweepPlane runs body with pieces of the job's x and y in registers 0 and 1.
func sweepPlane(f *file, s isa, body func(masked bool)) {
	f.op("MOVQ planeJob_x(DI), SI")
	f.op("MOVQ planeJob_y(DI), BX")
	f.op("MOVQ planeJob_bytes(DI), CX")
	sweep(f, s, func(masked bool) {
		s.load(f, "(SI)(AX*1)", s.reg(0), masked)
		s.load(f, "(BX)(AX*1)", s.reg(1), masked)
		body(masked)
	})
}

func dot(f *file, s isa) {
	f.begin("·dot" + s.name)
	s.zero(f, s.reg(2))
	sweepPlane(f, s, func(bool) { f.op("VFMADD231PD %s, %s, %s", s.reg(0), s.reg(1), s.reg(2)) })
	sumPair(f, s, 2, 2, 0)
	f.op("VMOVSD X2, planeJob_dot(DI)")
	f.end()
}

func rotate(f *file, s isa) {
	x, y, cos, sin, newX, newY := s.reg(0), s.reg(1), s.reg(2), s.reg(3), s.reg(4), s.reg(5)
	f.begin("·rotate" + s.name)
	f.op("VBROADCASTSD planeJob_cos(DI), %s", cos)
	f.op("VBROADCASTSD planeJob_sin(DI), %s", sin)
	sweepPlane(f, s, func(masked bool) {
		f.op("VMULPD %s, %s, %s", cos, x, newX)
		f.op("VMULPD %s, %s, %s", cos, y, newY)
		f.op("VFNMADD231PD %s, %s, %s", sin, y, newX)
		f.op("VFMADD231PD %s, %s, %s", sin, x, newY)
		s.store(f, newX, "(SI)(AX*1)", masked)
		s.store(f, newY, "(BX)(AX*1)", masked)
	})
	f.end()
}
