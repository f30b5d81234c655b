package main

import "fmt"

// neonEigenRoutines writes what a dense eigensolver needs besides the matrix product.
func neonEigenRoutines(f *file) {
	n := inDouble(f)
	n.dot()
	n.rotate()
	products := map[int]string{}
	for i := range 6 { // for each type: direct, adjoint and both
		products[i] = fmt.Sprintf("vecMulNEON%d<>", i)
		neonVecMul{neon{f, scalars[1+i/3*2]}, i%3 != 1, i%3 != 0}.write(products[i])
	}
	n.dispatcher("vecMulNEON", "vecMulJob", products, len(products))
	n.poles()
}

// neonVecMul writes y += x·A (direct), y += x·Aᴴ (adjoint) or both, on four rows and two vectors at a time.
//
//	R1: the rows' start   R2, R3: x and y   R4: a row's bytes   R5: rows left   R6: the stride
//	R7: the offset of the rows' entries in a vector   R8: the offset across the rows   R14: an address
type neonVecMul struct {
	neon
	direct, adjoint bool
}

// Registers of neonVecMul, after those of the sums. x and y each have a second set for complex numbers:
// x times −i, and the products with the factors' imaginary parts.
const (
	vecMulBytes                                               = 2 * neonBytes
	vecMulFactors, vecMulX, vecMulY, vecMulEntry, vecMulTwist = 16, 20, 24, 28, 30
)

func (n neonVecMul) write(name string) {
	reals := 4 * n.parts() // each has a lane of the factors and two registers of sums
	n.begin(name, "vecMulJob", "a", "x", "y", "bytes", "rows", "stride")
	n.op("FMOVQ vecMulJob_twist(R0), F%d", vecMulTwist)
	n.op("MOVD ZR, R7")
	n.label("rows")
	if n.direct {
		n.op("ADD R7, R2, R14")
		n.load(vecMulFactors, "R14", 8*reals)
	}
	if n.adjoint {
		n.zero(0, 2*reals)
	}
	if n.direct && n.adjoint {
		n.op("AND $%d, R7, R8", -64*n.parts())
	} else {
		n.op("MOVD ZR, R8")
	}
	n.label("columns")
	n.step()
	n.op("ADD $%d, R8", vecMulBytes)
	n.op("CMP R4, R8")
	n.op("BLT columns")
	if n.adjoint {
		n.op("ADD R7, R3, R14")
		n.load(vecMulY, "R14", 8*reals)
		for pair := range reals / 2 {
			sum := 4 * pair
			n.math("fadd", sum, sum, sum+1)
			n.math("fadd", sum+2, sum+2, sum+3)
			n.math("faddp", sum, sum, sum+2)
			n.math("fadd", vecMulY+pair, vecMulY+pair, sum)
		}
		n.store(vecMulY, "R14", 8*reals)
	}
	n.op("ADD R6<<2, R1")
	n.op("ADD $%d, R7", 8*reals)
	n.op("SUBS $4, R5")
	n.op("BGT rows")
	n.end()
}

func (n neonVecMul) step() {
	const bytes, x, y, entry = vecMulBytes, vecMulX, vecMulY, vecMulEntry
	if n.adjoint {
		n.op("ADD R8, R2, R14")
		n.load(x, "R14", bytes)
		for v := 0; v < 2 && n.complex; v++ {
			n.swapParts(x+2+v, x+v)
			n.math("fmul", x+2+v, x+2+v, vecMulTwist)
		}
	}
	for row := range 4 {
		n.op("ADD %s, R14", []string{"R8, R1", "R6"}[min(row, 1)])
		n.load(entry, "R14", bytes)
		for part := range n.parts() {
			i := row*n.parts() + part
			if n.adjoint {
				n.each(bytes, "fmla", 2*i, entry, x+2*part)
			}
			if n.direct {
				n.eachByLane(bytes, []string{"fmul", "fmla"}[min(row, 1)], y+2*part, entry, vecMulFactors+i/2, i%2)
			}
		}
	}
	if n.direct {
		for v := 0; v < 2 && n.complex; v++ {
			n.swapParts(y+2+v, y+2+v)
			n.math("fmls", y+v, y+2+v, vecMulTwist)
		}
		n.op("ADD R8, R3, R14")
		n.load(entry, "R14", bytes)
		n.each(bytes, "fadd", y, y, entry)
		n.store(y, "R14", bytes)
	}
}

// poles writes the routines of a poleJob. R1, R2 and R3 run along dst, the poles and the weights.
func (n neon) poles() {
	const sum, slope, pole, distance, term, origin, offset, other, one = 0, 4, 8, 12, 16, 28, 29, 30, 31
	routines := map[int]string{}
	routine := func(name string, body func(bytes int)) {
		routines[len(routines)] = name
		n.begin(name, "poleJob", "dst", "poles", "weights", "bytes")
		for i, field := range []string{"origin", "offset", "other"} {
			n.broadcast(origin+i, "poleJob_"+field)
		}
		n.op("FMOVD $1.0, F%d", one)
		n.op("VDUP V%d.D[0], V%[1]d.D2", one)
		n.zero(sum, 8)
		n.sweep("R4", []string{"R1", "R2", "R3"}, func(bytes int) {
			n.load(pole, "R2", bytes)
			n.eachBy(bytes, "fsub", distance, pole, origin)
			n.eachBy(bytes, "fsub", distance, distance, offset)
			if bytes < neonBytes { // The lane past the end has no weight, and must not divide by zero.
				n.op("VMOV V%d.D[0], V%d.D[1]", one, distance)
			}
			body(bytes)
		})
		for i, first := range []int{sum, slope} {
			n.total(first)
			n.op("FMOVD F%d, poleJob_sums+%d(R0)", first, 8*i)
		}
		n.end()
	}
	routine("poleSumsNEON<>", func(bytes int) {
		const inverse = distance
		for v := range vectorsIn(bytes) {
			n.math("fdiv", inverse+v, one, distance+v)
		}
		n.load(term, "R3", bytes)
		n.each(bytes, "fmul", term, term, inverse)
		n.each(bytes, "fadd", sum, sum, term)
		n.each(bytes, "fmla", slope, term, inverse)
	})
	routine("poleQuotientsNEON<>", func(bytes int) {
		n.load(term, "R3", bytes)
		n.each(bytes, "fdiv", term, term, distance)
		n.store(term, "R1", bytes)
		n.each(bytes, "fmla", sum, term, term)
	})
	routine("poleRatiosNEON<>", func(bytes int) {
		n.eachBy(bytes, "fsub", pole, pole, other)
		n.each(bytes, "fdiv", distance, distance, pole)
		n.load(term, "R1", bytes)
		n.each(bytes, "fmul", term, term, distance)
		n.store(term, "R1", bytes)
	})
	n.dispatcher("polesNEON", "poleJob", routines, len(routines))
}

// sweepPlane runs body with pieces of the job's x and y, at R1 and R2, in the registers from 0 and from 4.
func (n neon) sweepPlane(body func(bytes int)) {
	n.sweep("R3", []string{"R1", "R2"}, func(bytes int) {
		n.load(0, "R1", bytes)
		n.load(4, "R2", bytes)
		body(bytes)
	})
}

func (n neon) dot() {
	const x, y, sum = 0, 4, 8
	n.begin("·dotNEON", "planeJob", "x", "y", "bytes")
	n.zero(sum, 4)
	n.sweepPlane(func(bytes int) { n.each(bytes, "fmla", sum, x, y) })
	n.total(sum)
	n.op("FMOVD F%d, planeJob_dot(R0)", sum)
	n.end()
}

func (n neon) rotate() {
	const x, y, newX, newY, cos, sin = 0, 4, 8, 12, 30, 31
	n.begin("·rotateNEON", "planeJob", "x", "y", "bytes")
	n.broadcast(cos, "planeJob_cos")
	n.broadcast(sin, "planeJob_sin")
	n.sweepPlane(func(bytes int) {
		n.eachBy(bytes, "fmul", newX, x, cos)
		n.eachBy(bytes, "fmul", newY, y, cos)
		n.eachBy(bytes, "fmls", newX, y, sin)
		n.eachBy(bytes, "fmla", newY, x, sin)
		n.store(newX, "R1", bytes)
		n.store(newY, "R2", bytes)
	})
	n.end()
}
