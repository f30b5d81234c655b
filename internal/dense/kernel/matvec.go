package kernel

// The products of a row vector and a matrix are in double precision and have no code for
// remainders: the matrix has a multiple of VecRows rows and of VecCols columns.
const (
	VecRows = 4
	VecCols = 8
)

// side says from which side a vector meets a matrix.
type side int

const (
	direct    side = iota // y += x·A
	adjoint               // y += x·Aᴴ
	bothSides             // both, row i starting at the multiple of VecCols at or before column i
)

// AddVecMul adds x·a to y, which overlaps neither.
func AddVecMul[T float64 | complex128](y, x []T, a Mat[T]) {
	vecMul(direct, y[:a.Cols], x[:a.Rows], &a)
}

// AddVecMulAdjoint adds x·aᴴ to y, which overlaps neither.
func AddVecMulAdjoint[T float64 | complex128](y, x []T, a Mat[T]) {
	vecMul(adjoint, y[:a.Rows], x[:a.Cols], &a)
}

// AddVecMulHermitian adds x·(U + Uᴴ) to y in one pass over u, which holds the leading rows of the
// upper triangular U. Of the zeros below the diagonal, those in diagonal blocks of order VecCols are read.
func AddVecMulHermitian[T float64 | complex128](y, x []T, u Mat[T]) {
	u.mustBe(min(u.Rows, u.Cols), u.Cols)
	vecMul(bothSides, y[:u.Cols], x[:u.Cols], &u)
}

func vecMul[T Scalar](s side, y, x []T, a *Mat[T]) {
	a.mustBe(a.Rows&^(VecRows-1), a.Cols&^(VecCols-1))
	switch {
	case a.Rows == 0 || a.Cols == 0:
	case active == portable:
		vecMulPortable(s, y, x, a)
	default:
		vecMulVector(s, y, x, a)
	}
}

func vecMulPortable[T Scalar](s side, y, x []T, a *Mat[T]) {
	for i := 0; i < a.Rows; i += VecRows {
		first := 0
		if s == bothSides {
			first = i &^ (VecCols - 1)
		}
		r0 := a.Row(i)[first:]
		r1, r2, r3 := a.Row(i + 1)[first:][:len(r0)], a.Row(i + 2)[first:][:len(r0)], a.Row(i + 3)[first:][:len(r0)]
		if s != adjoint {
			x0, x1, x2, x3, y := x[i], x[i+1], x[i+2], x[i+3], y[first:][:len(r0)]
			for j := range y {
				y[j] += x0*r0[j] + x1*r1[j] + x2*r2[j] + x3*r3[j]
			}
		}
		if s != direct {
			var s0, s1, s2, s3 T
			for j, v := range x[first:][:len(r0)] {
				v = Conj(v)
				s0, s1, s2, s3 = s0+v*r0[j], s1+v*r1[j], s2+v*r2[j], s3+v*r3[j]
			}
			y[i], y[i+1], y[i+2], y[i+3] = y[i]+Conj(s0), y[i+1]+Conj(s1), y[i+2]+Conj(s2), y[i+3]+Conj(s3)
		}
	}
}
