package kernel

import "math"

func pick(list []int32, i int) int {
	if list == nil {
		return i
	}
	return int(list[i])
}

// runPortable adds four rows of B at a time to each row of C, a cache-sized piece of B at a time.
func (p *product[T]) runPortable() {
	rows, depth := p.dims()
	if p.mode == Set {
		for i := range rows {
			clear(p.c.Row(pick(p.cRows, i)))
		}
	}
	const piece = 128
	for k := 0; k < depth; k += piece {
		for j := 0; j < p.c.Cols; j += piece {
			end := min(j+piece, p.c.Cols)
			for i := range rows {
				first := j
				if p.upper {
					first = max(j, i+p.diagonal)
				}
				if first < end {
					p.addToRow(i, first, end, k, min(k+piece, depth))
				}
			}
		}
	}
}

// addToRow applies terms [k, kEnd) to columns [lo, hi) of row i.
func (p *product[T]) addToRow(i, lo, hi, k, kEnd int) {
	rowStride, columnStride := p.aStrides()
	c := p.c.Data[pick(p.cRows, i)*p.c.Stride:][lo:hi]
	term := func(k int) (T, []T) {
		a := p.a.Data[i*rowStride+k*columnStride]
		if p.op == ConjTrans {
			a = Conj(a)
		}
		if p.mode == Sub {
			a = -a
		}
		return a, p.b.Data[pick(p.bRows, k)*p.b.Stride+lo:][:len(c)]
	}
	for ; k+4 <= kEnd; k += 4 {
		a0, b0 := term(k)
		a1, b1 := term(k + 1)
		a2, b2 := term(k + 2)
		a3, b3 := term(k + 3)
		addFour(c, b0, b1, b2, b3, [4]T{a0, a1, a2, a3})
	}
	for ; k < kEnd; k++ {
		a, b := term(k)
		addScaled(c, a, b)
	}
}

func addFour[T Scalar](c, b0, b1, b2, b3 []T, a [4]T) {
	a0, a1, a2, a3 := a[0], a[1], a[2], a[3]
	b0, b1, b2, b3 = b0[:len(c)], b1[:len(c)], b2[:len(c)], b3[:len(c)]
	for j := range c {
		c[j] += (a0*b0[j] + a1*b1[j]) + (a2*b2[j] + a3*b3[j])
	}
}

func addScaled[T Scalar](c []T, a T, b []T) {
	b = b[:len(c)]
	for j := range c {
		c[j] += a * b[j]
	}
}

func (s Sparse[T]) mulPortable(y, x Mat[T], terms Terms, lo, hi int) {
	scale := Make[T](terms.Scale, 0)
	for i := lo; i < hi; i++ {
		row := y.Row(i)
		if terms.Keep == 0 {
			clear(row)
		}
		Combine(row, terms.Shift, x.Row(i), terms.Keep, row)
		for k := s.Start[i]; k < s.Start[i+1]; k++ {
			addScaled(row, scale*s.Values[k], x.Row(int(s.Columns[k])))
		}
	}
}

func combinePortable[R float32 | float64](dst []R, alpha R, x []R, beta R, y []R) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = alpha*x[i] + beta*y[i]
	}
}

func addRunsPortable[T Scalar](dst, src []T, runs []Run, skip int) {
	for _, run := range runs {
		piece := dst[int(run.To)+skip : run.To+run.Length]
		for j, x := range src[:len(piece)] {
			piece[j] += x
		}
		src, skip = src[len(piece):], 0
	}
}

func maxPartPortable[R float32 | float64](x []R) (largest float64) {
	for _, v := range x {
		largest = max(largest, math.Abs(float64(v)))
	}
	return largest
}
