package density

import (
	"cmp"
	"math"
	"slices"
)

// rule is a Gauss quadrature of one vector's spectral measure: its nodes, ascending, and
// for each the weight of those before it plus half its own.
type rule struct{ nodes, shares []float64 }

// gaussRule diagonalizes one column's tridiagonal matrix by QL steps, following only the first row of the eigenvectors.
func gaussRule(alphas, betas [][]float64, column int) rule {
	var d, e []float64
	for step, size := 0, 0.0; step < len(alphas); step++ {
		d, e = append(d, alphas[step][column]), append(e, betas[step+1][column])
		if size = max(size, math.Abs(d[step]), e[step]); e[step] <= 1e-13*size {
			break // the Krylov space is invariant
		}
	}
	first := make([]float64, len(d))
	first[0] = 1
	for top := range d {
		for range 60 {
			end := top
			for end+1 < len(d) && math.Abs(e[end]) > 1e-15*(math.Abs(d[end])+math.Abs(d[end+1])) {
				end++
			}
			if end == top {
				break
			}
			chase(d[top:end+1], e[top:end+1], first[top:end+1])
		}
	}
	order := make([]int, len(d))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(d[a], d[b]) })
	var r rule
	total := 0.0
	for _, i := range order {
		weight := first[i] * first[i]
		r.nodes, r.shares = append(r.nodes, d[i]), append(r.shares, total+weight/2)
		total += weight
	}
	return r
}

// chase takes one implicit QL step, with Wilkinson's shift, on an unreduced matrix with diagonal d and
// couplings e, and applies its rotations to the row vector.
func chase(d, e, row []float64) {
	last, half := len(d)-1, (d[1]-d[0])/2
	shift := d[0] - e[0]*e[0]/(half+math.Copysign(math.Hypot(half, e[0]), half))
	keep, bulge := d[last]-shift, e[last-1]
	for i := last - 1; i >= 0; i-- {
		length := math.Sqrt(keep*keep + bulge*bulge)
		c, s := 1.0, 0.0
		if length > 0 {
			c, s = keep/length, bulge/length
		}
		if i < last-1 {
			e[i+1] = length
		}
		upper, lower, coupling := d[i], d[i+1], e[i]
		d[i] = c*c*upper - 2*c*s*coupling + s*s*lower
		d[i+1] = upper + lower - d[i]
		e[i] = c*s*(upper-lower) + (c*c-s*s)*coupling
		row[i], row[i+1] = c*row[i]-s*row[i+1], s*row[i]+c*row[i+1]
		if i > 0 {
			keep, bulge = e[i], s*e[i-1]
			e[i-1] *= c
		}
	}
}
