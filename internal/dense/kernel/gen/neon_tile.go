package main

import "fmt"

// neonHeights[parts-1][strip number] is the most rows of a tile: its sums take up to 24 registers.
// kernel's tileHeights repeats these.
var neonHeights = [2][5]int{{8, 8, 8, 8, 6}, {8, 8, 6, 4, 3}}

// neonTiles writes one matrix-product routine for each scalar type and tile shape.
func neonTiles(f *file) {
	routines := map[int]string{}
	for kind, t := range scalars {
		n := neon{f, t}
		for number := n.firstStrip(); number < 5; number++ {
			for rows := 1; rows <= neonHeights[t.parts()-1][number]; rows++ {
				name := fmt.Sprintf("tileNEON%s%dx%d<>", t.name, rows, number)
				routines[(kind*5+number)*8+rows-1] = name
				n.stripRoutine(name, "tileJob", number, func(name string, bytes int) { neonTile{n, bytes, rows}.write(name) })
			}
		}
	}
	inDouble(f).dispatcher("tilesNEON", "tileJob", routines, len(scalars)*5*8)
}

// neonTile writes a routine that runs down the tiles of a strip of C, holding each in registers.
//
//	R1, R2, R3: the tile's row 0 of A, and the row and column strides   R4, R5: B and its stride
//	R6, R7, R8: C, its stride and its row list   R9, R10: prefetch cursor and step   R11: rows left
//	R12, R13: B's row list and the steps left   R14: an address   R15: column 0 of the step in A
//	R19 to R25: the offsets of rows 1 to 7 of A   V24 to V27: a row of B   V28 to V31: entries of A
type neonTile struct {
	neon
	bytes, rows int
}

func (t neonTile) sum(row, part int) int { return (row*t.parts() + part) * vectorsIn(t.bytes) }

func (t neonTile) write(name string) {
	t.begin(name, "tileJob", "a", "aRowStride", "aColumnStride", "b", "bStride", "c", "cStride", "cRows", "ahead", "aheadStep", "rows")
	for row, above := 1, "ZR"; row < t.rows; row++ {
		offset := fmt.Sprint("R", 18+row)
		t.op("ADD R2, %s, %s", above, offset)
		above = offset
	}
	t.label("next")
	for row := range t.rows {
		t.rowOfC(row)
		t.op("PRFM (R14), PSTL1KEEP")
	}
	t.zero(0, t.sum(t.rows, 0))
	t.accumulate()
	t.finish()
	t.op("MOVD $%d, R14", t.rows)
	t.op("MADD R2, R1, R14, R1")
	t.op("ADD $%d, R8", 4*t.rows)
	t.op("SUBS R14, R11")
	t.op("BGT next")
	t.end()
}

// rowOfC leaves the address of a row of the tile in R14.
func (t neonTile) rowOfC(row int) {
	t.op("MOVW %d(R8), R14", 4*row)
	t.op("MADD R7, R6, R14, R14")
}

func (t neonTile) accumulate() {
	t.op("MOVD tileJob_bRows(R0), R12")
	t.op("MOVD tileJob_depth(R0), R13")
	t.op("MOVD R1, R15")
	t.op("PCALIGN $16")
	t.label("depth")
	t.op("MOVW.P 4(R12), R14")
	t.op("MADD R5, R4, R14, R14")
	t.load(24, "R14", t.bytes)
	t.op("PRFM (R9), PLDL1KEEP")
	// Entries are loaded up to three rows before their use.
	for row := -3; row < t.rows; row++ {
		if next := row + 3; next == 0 {
			t.load(28, "R15", t.size())
		} else if next < t.rows {
			t.loadIndexed(28+next%4, 15, 18+next)
		}
		for part := 0; row >= 0 && part < t.parts(); part++ {
			t.eachByLane(t.bytes, "fmla", t.sum(row, part), 24, 28+row%4, part)
		}
	}
	t.op("ADD R10, R9")
	t.op("ADD R3, R15")
	t.repeat("depth", "R13")
}

// finish stores the sums, or adds sign·sum to C.
func (t neonTile) finish() {
	const old, factor = 24, 28
	if t.complex {
		t.op("FMOVQ tileJob_twist(R0), F%d", factor)
		for row := range t.rows {
			for v := range vectorsIn(t.bytes) {
				t.swapParts(old+v, t.sum(row, 1)+v)
			}
			t.eachBy(t.bytes, "fmla", t.sum(row, 0), old, factor)
		}
	}
	t.op("MOVBU tileJob_overwrite(R0), R14")
	t.op("CBNZ R14, overwrite")
	t.op("FMOVQ tileJob_sign(R0), F%d", factor)
	for row := range t.rows {
		t.rowOfC(row)
		t.load(old, "R14", t.bytes)
		t.eachBy(t.bytes, "fmla", old, t.sum(row, 0), factor)
		t.store(old, "R14", t.bytes)
	}
	t.op("JMP stored")
	t.label("overwrite")
	for row := range t.rows {
		t.rowOfC(row)
		t.store(t.sum(row, 0), "R14", t.bytes)
	}
	t.label("stored")
}
