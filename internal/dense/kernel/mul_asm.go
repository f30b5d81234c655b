//go:build (amd64 || arm64) && !purego

package kernel

import (
	"sync"
	"unsafe"
)

// tileJob asks the assembly for one strip of C: rows × (a few vectors), rows being a multiple
// of the routine's tile height. Strides are in bytes.
type tileJob struct {
	a, b, c                   unsafe.Pointer
	bRows, cRows              *int32
	aRowStride, aColumnStride int
	bStride, cStride          int
	rows, depth               int
	routine, lastBytes        int
	ahead                     uintptr // prefetched, and moved by aheadStep, at each step of the sum
	aheadStep                 int
	sign, twist               pair
	overwrite                 bool
	//lint:ignore U1000 scratch of the assembly
	savedControl, control uint32
}

//go:noescape
func tilesAVX2(job *tileJob)

//go:noescape
func tilesNEON(job *tileJob)

//go:noescape
func tilesAVX512(job *tileJob)

// tileHeights[level][complex][strip number] is the most rows that fit the registers.
var tileHeights = [...][2][5]int{
	avx2:   {{8, 8, 6, 4}, {6, 6, 3}},
	avx512: {{0, 8, 8, 8, 6}, {0, 8, 6, 4, 3}},
	neon:   {{8, 8, 8, 8, 6}, {8, 8, 6, 4, 3}},
}

// widestStrip[level][complex] is in vectors.
var widestStrip = [...][2]int{avx2: {3, 2}, avx512: {4, 4}, neon: {4, 4}}

// inOrder stands in for an absent row list.
var inOrder = func() (list [512]int32) {
	for i := range list {
		list[i] = int32(i)
	}
	return list
}()

func (p *product[T]) newJob() tileJob {
	size := Size[T]()
	rowStride, columnStride := p.aStrides()
	job := tileJob{
		aRowStride: rowStride * size, aColumnStride: columnStride * size,
		bStride: p.b.Stride * size, cStride: p.c.Stride * size,
		bRows: &inOrder[0], cRows: &inOrder[0],
		sign: pairOf[T](1, 1), twist: pairOf[T](-1, 1),
	}
	if p.mode == Sub {
		job.sign = pairOf[T](-1, -1)
	}
	if p.op == ConjTrans {
		job.twist = pairOf[T](1, -1)
	}
	return job
}

// strip runs rows of one strip: whole tiles, then a shorter one. It moves the job's a and cRows.
func (job *tileJob) strip(kind, number, rows int) {
	height := tileHeights[active][kind/2][number]
	rest := int(uint32(rows) % uint32(height))
	if whole := rows - rest; whole > 0 {
		job.call((kind*5+number)*8+height-1, whole)
		if rest == 0 {
			return
		}
		job.a = unsafe.Add(job.a, whole*job.aRowStride)
		job.cRows = (*int32)(unsafe.Add(unsafe.Pointer(job.cRows), 4*whole))
		job.ahead += uintptr(whole / height * job.depth * job.aheadStep)
	}
	job.call((kind*5+number)*8+rest-1, rest)
}

func (job *tileJob) call(routine, rows int) {
	job.routine, job.rows = routine, rows
	switch {
	case onARM:
		tilesNEON(job)
	case active == avx512:
		tilesAVX512(job)
	default:
		tilesAVX2(job)
	}
}

func (p *product[T]) runVector() {
	rows, depth := p.dims()
	if p.cRows == nil && p.bRows == nil && rows >= 48 && depth >= 24 && p.c.Cols*Size[T]() >= 768 {
		p.runPacked()
	} else {
		p.runInPlace()
	}
}

// runInPlace reads the operands where they lie. It suits products with few columns, in which
// A is met once and comes from memory: it takes A in pieces that fit the first-level cache
// and prefetches the next piece meanwhile.
func (p *product[T]) runInPlace() {
	rows, depth := p.dims()
	size, kind := Size[T](), kindOf[T]()
	rowStride, columnStride := p.aStrides()
	job := p.newJob()
	const pieceBytes = 16 << 10
	depthStep, rowStep := min(depth, 256), 96
	if p.op != NoTrans {
		depthStep = min(depthStep, max(32, pieceBytes/(size*min(rows, rowStep))))
	} else if depth*size < pieceBytes/48 {
		rowStep = 240
	} else {
		rowStep = 48
	}
	if p.upper {
		rowStep = 24
	}
	// A back substitution meets its panels from last to first, so it reads memory downwards.
	downwards := p.op != NoTrans && p.bRows != nil
	for done := 0; done < depth; done += depthStep {
		job.depth, job.overwrite = min(depthStep, depth-done), p.mode == Set && done == 0
		k := done
		if downwards {
			k = depth - done - job.depth
		}
		b := k * p.b.Stride
		if p.bRows != nil {
			b, job.bRows = 0, &p.bRows[k]
		}
		for i := 0; i < rows; i += rowStep {
			height := min(rowStep, rows-i)
			a := unsafe.Pointer(&p.a.Data[i*rowStride+k*columnStride])
			c, cRows := i*p.c.Stride, &inOrder[0]
			if p.cRows != nil {
				c, cRows = 0, &p.cRows[i]
			}
			job.ahead, job.aheadStep = uintptr(a)+4096, 64
			if downwards {
				job.ahead, job.aheadStep = uintptr(a)-2048, -64
			} else if p.op != NoTrans {
				job.ahead = uintptr(a) + uintptr(job.depth*columnStride*size)
			}
			j := 0
			if p.upper {
				j = max(i+p.diagonal, 0) &^ 7
			}
			for j < p.c.Cols {
				number, bytes, lastBytes := nextStrip((p.c.Cols-j)*size, widestStrip[active][kind/2])
				job.a, job.cRows, job.lastBytes = a, cRows, lastBytes
				job.b, job.c = unsafe.Pointer(&p.b.Data[b+j]), unsafe.Pointer(&p.c.Data[c+j])
				job.strip(kind, number, height)
				job.ahead, job.aheadStep = uintptr(a), 0
				j += bytes / size
			}
		}
	}
}

const (
	packedDepth = 256
	packedRows  = 24 // of A at a time
)

var packedBytes = min(CoreCache()/2, 1<<20) // of B at a time

var packBuffers = sync.Pool{New: func() any {
	buffer := make([]byte, packedBytes+packedRows*packedDepth*16+1024)
	return &buffer
}}

// runPacked copies a block of B, strip by strip, into the second-level cache, and runs
// each few rows of A across it from the first-level cache.
func (p *product[T]) runPacked() {
	rows, depth := p.dims()
	size, kind := Size[T](), kindOf[T]()
	widest := widestStrip[active][kind/2]
	_, stripBytes, _ := nextStrip(1<<10, widest)
	height := tileHeights[active][kind/2][widest]
	buffer := packBuffers.Get().(*[]byte)
	defer packBuffers.Put(buffer)
	packedB, packedA := View[T]((*buffer)[:packedBytes]), View[T]((*buffer)[packedBytes:])

	pieces := (depth + packedDepth - 1) / packedDepth
	depthStep := (depth + pieces - 1) / pieces
	columnStep := max(1, packedBytes/(depthStep*stripBytes)) * stripBytes / size
	job := p.newJob()
	for k := 0; k < depth; k += depthStep {
		job.depth, job.overwrite = min(depthStep, depth-k), p.mode == Set && k == 0
		for j0 := 0; j0 < p.c.Cols; j0 += columnStep {
			j1, rowEnd := min(j0+columnStep, p.c.Cols), rows
			if p.upper {
				rowEnd = min(rows, j1-p.diagonal)
			}
			for j := j0; j < j1 && rowEnd > 0; {
				_, bytes, _ := nextStrip((j1-j)*size, widest)
				copyRowsVector(&packedB[(j-j0)*job.depth], bytes/size, &p.b.Data[k*p.b.Stride+j], p.b.Stride, job.depth, bytes/size)
				j += bytes / size
			}
			for i := 0; i < rowEnd; i += height {
				tall := min(height, rowEnd-i)
				var a unsafe.Pointer
				if p.op == NoTrans {
					a = unsafe.Pointer(&p.a.Data[i*p.a.Stride+k])
				} else {
					if i%packedRows == 0 {
						copyRowsVector(&packedA[0], packedRows, &p.a.Data[k*p.a.Stride+i], p.a.Stride, job.depth, min(packedRows, rowEnd-i))
					}
					a, job.aColumnStride = unsafe.Pointer(&packedA[i%packedRows]), packedRows*size
				}
				for j, tile := j0, 0; j < j1; tile++ {
					number, bytes, lastBytes := nextStrip((j1-j)*size, widest)
					if !p.upper || j+bytes/size > i+p.diagonal {
						job.ahead, job.aheadStep = p.nextOfA(i, k, height, tile)
						job.a, job.cRows, job.lastBytes, job.bStride = a, &inOrder[0], lastBytes, bytes
						job.b, job.c = unsafe.Pointer(&packedB[(j-j0)*job.depth]), unsafe.Pointer(&p.c.Data[i*p.c.Stride+j])
						job.strip(kind, number, tall)
					}
					j += bytes / size
				}
			}
		}
	}
}

// nextOfA returns what the given tile of row i prefetches: a share of the rows of op(A) that follow.
func (p *product[T]) nextOfA(i, k, height, tile int) (ahead uintptr, step int) {
	size, base := Size[T](), uintptr(unsafe.Pointer(&p.a.Data[0]))
	if p.op == NoTrans {
		return base + uintptr(((i+height+tile%height)*p.a.Stride+k)*size), size
	}
	if tile > 0 {
		return base, 0
	}
	return base + uintptr((k*p.a.Stride+i+packedRows+height)*size), p.a.Stride * size
}
