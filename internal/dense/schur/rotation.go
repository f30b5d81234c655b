package schur

import (
	"math"
	"math/cmplx"
)

// rotation is the unitary G = [c s; −s̄ c].
type rotation struct {
	c float64
	s complex128
}

// safeSquare and its inverse bound the squares whose products are in range.
const safeSquare = 0x1p-500

// polar returns z as modulus·phase. The phase has modulus 1 even if z is zero or subnormal.
func polar(z complex128) (modulus float64, phase complex128) {
	if z == 0 {
		return 0, 1
	}
	scale := unitScale(max(math.Abs(real(z)), math.Abs(imag(z))))
	z = times(scale, z)
	modulus = math.Sqrt(abs2(z))
	return modulus / scale, complex(real(z)/modulus, imag(z)/modulus)
}

// givens returns G and r with G·(f, g)ᵀ = (r, 0)ᵀ.
func givens(f, g complex128) (rotation, complex128) {
	if g == 0 {
		return rotation{c: 1}, f
	}
	lead := abs2(f)
	if both := lead + abs2(g); lead > safeSquare && both < 1/safeSquare {
		root := math.Sqrt(lead * both)
		s := f * cmplx.Conj(g)
		return rotation{lead / root, complex(real(s)/root, imag(s)/root)}, times(both/root, f)
	}
	scale := unitScale(max(math.Abs(real(f)), math.Abs(imag(f)), math.Abs(real(g)), math.Abs(imag(g))))
	f, g = times(scale, f), times(scale, g)
	modulus, phase := polar(f)
	norm := math.Sqrt(abs2(f) + abs2(g))
	return rotation{modulus / norm, times(1/norm, phase*cmplx.Conj(g))}, times(norm/scale, phase)
}

// rows multiplies rows k and k+1 of a by G, in columns [lo, hi).
func (g rotation) rows(a *mat, k, lo, hi int) {
	x := a.Data[k*a.Stride+lo : k*a.Stride+hi]
	y := a.Data[(k+1)*a.Stride+lo:][:len(x)]
	c, re, im := g.c, real(g.s), imag(g.s)
	for j, u := range x {
		v := y[j]
		x[j] = complex(c*real(u)+re*real(v)-im*imag(v), c*imag(u)+re*imag(v)+im*real(v))
		y[j] = complex(c*real(v)-re*real(u)-im*imag(u), c*imag(v)-re*imag(u)+im*real(u))
	}
}

// columns multiplies columns k and k+1 of a by Gᴴ, in rows [lo, hi).
func (g rotation) columns(a *mat, k, lo, hi int) {
	data, stride := a.Data, a.Stride
	c, re, im := g.c, real(g.s), imag(g.s)
	for at := lo*stride + k; at < hi*stride; at += stride {
		u, v := data[at], data[at+1]
		data[at] = complex(c*real(u)+re*real(v)+im*imag(v), c*imag(u)+re*imag(v)-im*real(v))
		data[at+1] = complex(c*real(v)-re*real(u)+im*imag(u), c*imag(v)-re*imag(u)-im*real(u))
	}
}
