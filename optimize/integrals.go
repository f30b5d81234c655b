package optimize

import (
	"math"
	"math/cmplx"
)

// transform is the Cauchy transform L(z) = ∫ G(t)/(t − z) dt of a weight over
// the whole line: a sum of logarithms, one for each jump of G. Every integral
// of G over a product of factors 1/(t − z) is a divided difference of L.
type transform []jump

// jump is a fall of G at edge, and the mirrored rise at −edge.
type jump struct{ edge, fall float64 }

func newTransform(w Weights) transform {
	l := make(transform, len(w))
	for i, p := range w {
		l[i] = jump{p.Edge, p.Level - w.at(p.Edge)}
	}
	return l
}

// node holds L and L′ at a point off the real axis.
type node struct{ z, value, slope complex128 }

func (l transform) at(z complex128) node {
	n := node{z: z}
	for _, j := range l {
		edge, fall := complex(j.edge, 0), complex(j.fall, 0)
		if j.edge > 1e150 {
			n.value += fall * complex(0, math.Copysign(math.Pi, imag(z)))
			continue
		}
		// The ratio's argument is the angle under which z sees the segment.
		n.value += fall * cmplx.Log((z-edge)/(z+edge))
		n.slope += fall * 2 * edge / ((z - edge) * (z + edge))
	}
	return n
}

// conjugate uses that G is real.
func (n node) conjugate() node {
	return node{cmplx.Conj(n.z), cmplx.Conj(n.value), cmplx.Conj(n.slope)}
}

// negated uses that G is even.
func (n node) negated() node { return node{-n.z, -n.value, n.slope} }

// products holds at [i][j] an integral of the product of the ith derivative,
// by the pole, of one partial fraction with the jth of another.
type products [2][2]complex128

// products returns ∫ G(t)/((t − a)^(i+1)·(t − b)^(j+1)) dt over the whole line.
func (l transform) products(a, b node) products {
	centre, half := (a.z+b.z)/2, (a.z-b.z)/2
	if math.Abs(real(half))+math.Abs(imag(half)) < math.Abs(imag(centre))/16 {
		return l.closeProducts(centre, half)
	}
	inverse := 1 / (a.z - b.z)
	ab := (a.value - b.value) * inverse
	aab, abb := (a.slope-ab)*inverse, (ab-b.slope)*inverse
	return products{{ab, abb}, {aab, (aab - abb) * inverse}}
}

// closeProducts serves a, b = centre ± half, where differences would cancel,
// by the Taylor series of L at the centre. Each term gains a factor of 256.
func (l transform) closeProducts(centre, half complex128) products {
	const mostTerms = 7
	terms := mostTerms
	if half == 0 {
		terms = 1
	}
	var taylor [2*mostTerms + 2]complex128
	for _, j := range l {
		if j.edge > 1e150 {
			continue
		}
		right, left := 1/(complex(j.edge, 0)-centre), 1/(complex(-j.edge, 0)-centre)
		rightPower, leftPower := right, left
		for k := 1; k <= 2*terms+1; k++ {
			taylor[k] += complex(j.fall/float64(k), 0) * (leftPower - rightPower)
			rightPower, leftPower = rightPower*right, leftPower*left
		}
	}
	var first, second, third complex128
	power := complex(1, 0)
	for k := range terms {
		first += power * taylor[2*k+1]
		second += complex(float64(k+1), 0) * power * taylor[2*k+2]
		third += complex(float64(k+1), 0) * power * taylor[2*k+3]
		power *= half * half
	}
	return products{{first, second - half*third}, {second + half*third, third}}
}

// evenProducts returns the integrals over t ≥ 0 of G times the products of
// φ(t) = 1/(t − w) − 1/(t + w) and ∂φ/∂w, for w = a and w = b.
func (l transform) evenProducts(a, b node) products {
	p, mirror := l.products(a, b), l.products(a, b.negated())
	for i := range p {
		p[i][0] -= mirror[i][0]
		p[i][1] += mirror[i][1]
	}
	return p
}
