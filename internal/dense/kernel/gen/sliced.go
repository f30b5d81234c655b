package main

import "fmt"

// slicedRows writes the product of a sliced matrix with one vector, for values of 0, 4 and 8 bytes.
//
//	R8: slots   SI, DX: columns and values   BX: x   R9: the slice's offset in a vector   R10: slices left
//	CX: slots left   Y0, Y1: sums   Y2, Y3: the entries of x in a slot
func slicedRows(f *file) {
	routines := map[int]string{}
	for _, bytes := range []int{0, 4, 8} {
		name := fmt.Sprintf("sliced%d<>", bytes)
		routines[len(routines)] = name
		f.begin(name)
		for _, load := range [][2]string{{"slots", "R8"}, {"columns", "SI"}, {"values", "DX"}, {"x", "BX"}, {"slices", "R10"}} {
			f.op("MOVQ slicedJob_%s(DI), %s", load[0], load[1])
		}
		for i, factor := range []string{"uniform", "scale", "shift", "keep"} {
			f.op("VBROADCASTSD slicedJob_%s(DI), Y%d", factor, 10+i)
		}
		f.op("XORQ R9, R9")
		f.label("slice")
		avx2.zero(f, "Y0")
		avx2.zero(f, "Y1")
		eachSlot(f, "run", 0, bytes, loadRun)
		eachSlot(f, "gather", 4, bytes, loadScattered)
		finishSlice(f)
		f.op("ADDQ $8, R8")
		f.op("ADDQ $64, R9")
		f.op("DECQ R10")
		f.op("JNE slice")
		f.end()
	}
	f.dispatcher("slicedAVX2", "slicedJob_routine", routines, len(routines))
}

func eachSlot(f *file, label string, countAt, valueBytes int, load func(*file)) {
	f.op("MOVL %d(R8), CX", countAt)
	f.op("TESTL CX, CX")
	f.op("JEQ after%s", label)
	f.label(label)
	load(f)
	for half := range 2 {
		switch valueBytes {
		case 0:
			f.op("VADDPD Y%d, Y%d, Y%d", 2+half, half, half)
		case 4:
			f.op("VCVTPS2PD %d(DX), Y4", 16*half)
			f.op("VFMADD231PD Y4, Y%d, Y%d", 2+half, half)
		case 8:
			f.op("VFMADD231PD %d(DX), Y%d, Y%d", 32*half, 2+half, half)
		}
	}
	if valueBytes > 0 {
		f.op("PREFETCHT0 1024(DX)")
		f.op("ADDQ $%d, DX", 8*valueBytes)
	}
	f.op("DECL CX")
	f.op("JNE %s", label)
	f.label("after" + label)
}

func loadRun(f *file) {
	f.op("MOVL (SI), AX")
	f.op("VMOVUPD (BX)(AX*8), Y2")
	f.op("VMOVUPD 32(BX)(AX*8), Y3")
	f.op("ADDQ $4, SI")
}

// loadScattered uses plain loads, which are as fast as a gather instruction on some processors and twice as fast on others.
func loadScattered(f *file) {
	for pair, register := range []int{2, 4, 3, 5} {
		f.op("MOVQ %d(SI), AX", 8*pair)
		f.op("MOVL AX, R11")
		f.op("SHRQ $32, AX")
		f.op("VMOVSD (BX)(R11*8), X%d", register)
		f.op("VMOVHPD (BX)(AX*8), X%d, X%d", register, register)
	}
	f.op("VINSERTF128 $1, X4, Y2, Y2")
	f.op("VINSERTF128 $1, X5, Y3, Y3")
	f.op("PREFETCHT0 1024(SI)")
	f.op("ADDQ $32, SI")
}

func finishSlice(f *file) {
	// each runs body on both halves of the slice's rows in the vector that the job's field names, unless that is nil.
	each := func(field string, body func(half int, place string)) {
		f.op("MOVQ slicedJob_%s(DI), AX", field)
		f.op("TESTQ AX, AX")
		f.op("JEQ no%s", field)
		for half := range 2 {
			body(half, fmt.Sprintf("%d(AX)(R9*1)", 32*half))
		}
		f.label("no" + field)
	}
	for half := range 2 {
		f.op("VMULPD Y10, Y%d, Y%d", half, half)
		f.op("VMOVAPD Y12, Y%d", 2+half)
	}
	each("diagonal", func(half int, place string) { f.op("VFMADD231PD %s, Y11, Y%d", place, 2+half) })
	each("own", func(half int, place string) { f.op("VFMADD231PD %s, Y%d, Y%d", place, 2+half, half) })
	each("old", func(half int, place string) { f.op("VFMADD231PD %s, Y13, Y%d", place, half) })
	each("y", func(half int, place string) { f.op("VMOVUPD Y%d, %s", half, place) })
}
