package lu

import (
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

const (
	// ruizSweeps suffice for any doubles, since each halves the exponents.
	ruizSweeps = 12
	// balanced is how far from 1 the largest entry of an equilibrated row or column may be.
	balanced = 4
	// safeSize bounds the entries of a matrix that is left unscaled: products of a few are still far from overflow.
	safeSize = 0x1p60
	// widestExponent bounds a matching's scaling, which can grow geometrically along a chain, to leave room for the vectors.
	widestExponent = 300
)

// scaling is powers of two for the rows and for the columns, or twice nil for none.
type scaling [2][]float64

func (s scaling) at(side, i int) float64 {
	if s[side] == nil {
		return 1
	}
	return s[side][i]
}

// fromExponents rounds a matching's scaling, or returns none if that is out of range.
func fromExponents(exponents [2][]float64) (s scaling) {
	for side, list := range exponents {
		for _, e := range list {
			if math.Abs(e) > widestExponent {
				return scaling{}
			}
			s[side] = append(s[side], math.Ldexp(1, int(math.Round(e))))
		}
	}
	return s
}

// equilibrate continues from a scaling, by Ruiz's iteration, until the largest entry of each row and column is near 1.
// It returns none if it was given none and they are alike already.
func equilibrate(sizes kernel.Sparse[float64], from scaling, symmetric bool) scaling {
	n := sizes.Order()
	s, largest := scaling{slices.Clone(from[0]), slices.Clone(from[1])}, make([]float64, 2*n)
	rows, columns := largest[:n], largest[n:]
	if from[0] == nil {
		s = scaling{slices.Repeat([]float64{1}, n), slices.Repeat([]float64{1}, n)}
	}
	for sweep := range ruizSweeps {
		clear(largest)
		for i, scale := range s[0] {
			for k := sizes.Start[i]; k < sizes.Start[i+1]; k++ {
				j := sizes.Columns[k]
				v := sizes.Values[k] * scale * s[1][j]
				if v > rows[i] {
					rows[i] = v
				}
				if v > columns[j] {
					columns[j] = v
				}
			}
		}
		if symmetric {
			copy(columns, rows)
		}
		low, high := slices.Min(largest), slices.Max(largest)
		if sweep == 0 && from[0] == nil && high <= balanced*balanced*low && low > 1/safeSize && high < safeSize {
			return scaling{}
		}
		if low >= 1.0/balanced && high <= balanced {
			break
		}
		for k, size := range largest {
			_, exponent := math.Frexp(size)
			s[k/n][k%n] = math.Ldexp(s[k/n][k%n], -exponent/2)
		}
	}
	return s
}

// norm returns the larger of the 1-norm and the ∞-norm of the scaled matrix.
func (s scaling) norm(sizes kernel.Sparse[float64]) (norm float64) {
	columns := make([]float64, sizes.Order())
	for i := range columns {
		sum, scale := 0.0, s.at(0, i)
		for k := sizes.Start[i]; k < sizes.Start[i+1]; k++ {
			j := int(sizes.Columns[k])
			v := sizes.Values[k] * scale * s.at(1, j)
			sum, columns[j] = sum+v, columns[j]+v
		}
		norm = max(norm, sum)
	}
	return max(norm, slices.Max(columns))
}
