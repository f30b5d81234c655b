package testproblem

import "github.com/slicesolve/slicesolve/matrix"

// Elasticity returns the stiffness and consistent mass of a block of unit bricks, so many along each of two or
// three axes, with unit density and Young's modulus. Two axes give plane strain. The displacements of a node are
// consecutive. A clamped block lacks the nodes of the face where the first axis starts.
func Elasticity(poisson float64, clamped bool, bricks ...int) (stiffness, mass *matrix.Sparse[float64]) {
	lame, shear := poisson/((1+poisson)*(1-2*poisson)), 1/(2+2*poisson)
	d, nodes, offsets := len(bricks), 1, 1
	first := make([]int, d)
	if clamped {
		first[0] = 1
	}
	for axis, count := range bricks {
		nodes, offsets = nodes*(count+1-first[axis]), 3*offsets
	}
	from, to := make([]int, d), make([]int, d)
	// integral is of the derivative of one node's shape function along axis i times that of the other's along j.
	integral := func(i, j int) float64 {
		product := 1.0
		for axis, count := range bricks {
			product *= hatIntegral(count, from[axis], to[axis], axis == i, axis == j)
		}
		return product
	}
	var k, m []matrix.Entry[float64]
	for node := range nodes {
	neighbours:
		for offset := range offsets {
			other, stride := 0, 1
			for axis := d - 1; axis >= 0; axis-- {
				size := bricks[axis] + 1 - first[axis]
				from[axis] = node/stride%size + first[axis]
				if to[axis] = from[axis] + offset%3 - 1; to[axis] < first[axis] || to[axis] > bricks[axis] {
					continue neighbours
				}
				other, stride, offset = other+stride*(to[axis]-first[axis]), stride*size, offset/3
			}
			if other > node {
				continue
			}
			gradients := 0.0
			for i := range d {
				gradients += integral(i, i)
			}
			for i := range d {
				m = append(m, matrix.Entry[float64]{Row: d*node + i, Column: d*other + i, Value: integral(-1, -1)})
				for j := range min(d, d*(node-other)+i+1) {
					value := lame*integral(i, j) + shear*integral(j, i)
					if i == j {
						value += shear * gradients
					}
					k = append(k, matrix.Entry[float64]{Row: d*node + i, Column: d*other + j, Value: value})
				}
			}
		}
	}
	return Build(d*nodes, k), Build(d*nodes, m)
}

// hatIntegral integrates over [0, count] the product of the hat functions at p and q, or of their slopes.
func hatIntegral(count, p, q int, slopeP, slopeQ bool) (sum float64) {
	for cell := max(p, q, 1) - 1; cell <= min(p, q, count-1); cell++ {
		signP, signQ := float64(2*(p-cell)-1), float64(2*(q-cell)-1)
		switch {
		case slopeP && slopeQ:
			sum += signP * signQ
		case slopeP:
			sum += signP / 2
		case slopeQ:
			sum += signQ / 2
		default:
			sum += (3 + signP*signQ) / 12
		}
	}
	return sum
}
