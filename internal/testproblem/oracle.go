package testproblem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/matrix"
)

// Oracle counts the eigenvalues of a pencil as it is stored, by dense elimination in 32 digits.
// It shares no arithmetic with the solver.
type Oracle struct {
	n, copies int       // a complex pencil is embedded in a real one, which has two copies of each eigenvalue
	a, b      []float64 // lower triangles of n × n
	size      float64
	// Definite, for an indefinite B, is a shift at which A − σB is positive definite. Otherwise it is −∞.
	Definite float64
}

// Oracle returns that of the problem without the given rows and columns.
func (p Problem[T]) Oracle(dropped ...int) Oracle {
	order, _ := p.A.Dims()
	o := Oracle{copies: kernel.Size[T]() / 8, size: p.Size(), Definite: math.Inf(-1)}
	o.n = order * o.copies
	fill := func(m *matrix.Sparse[T]) []float64 {
		dense := make([]float64, o.n*o.n)
		if m == nil {
			for i := range o.n {
				dense[i*o.n+i] = 1
			}
			return dense
		}
		for _, e := range Entries(m) {
			if slices.Contains(dropped, e.Row) || slices.Contains(dropped, e.Column) {
				continue
			}
			at := o.copies * (e.Row*o.n + e.Column)
			if dense[at] = kernel.Re(e.Value); o.copies == 2 {
				dense[at+1], dense[at+o.n], dense[at+o.n+1] = -kernel.Im(e.Value), kernel.Im(e.Value), kernel.Re(e.Value)
			}
		}
		return dense
	}
	o.a, o.b = fill(p.A), fill(p.B)
	return o
}

// Below returns the number of eigenvalues below at + offset, up to a constant if B is not definite.
func (o Oracle) Below(at, offset float64) int {
	var sigma exactSum
	sigma.high, sigma.low = twoSum(at, offset)
	k := make([][]exactSum, o.n)
	for i := range k {
		k[i] = make([]exactSum, i+1)
		for j := range k[i] {
			k[i][j] = exactSum{high: o.a[i*o.n+j]}.less(sigma, exactSum{high: o.b[i*o.n+j]})
		}
	}
	o.balance(k, at)
	if at < o.Definite {
		return -negatives(k) / o.copies
	}
	return negatives(k) / o.copies
}

// balance scales by powers of two, so that |A| + |σ|·|B| has entries up to about 1 in every row.
func (o Oracle) balance(k [][]exactSum, sigma float64) {
	const sweeps = 6
	scale := slices.Repeat([]float64{1}, o.n)
	for range sweeps {
		sizes := make([]float64, o.n)
		for i := range k {
			for j := range k[i] {
				if size := math.Abs(o.a[i*o.n+j]) + math.Abs(sigma*o.b[i*o.n+j]); size > 0 {
					size = size * scale[i] * scale[j]
					sizes[i], sizes[j] = max(sizes[i], size), max(sizes[j], size)
				}
			}
		}
		for i, size := range sizes {
			_, power := math.Frexp(size)
			scale[i] = math.Ldexp(scale[i], -power/2)
		}
	}
	for i := range k {
		for j, x := range k[i] {
			k[i][j] = exactSum{x.high * scale[i] * scale[j], x.low * scale[i] * scale[j]}
		}
	}
}

// negatives returns the negative inertia of a lower triangle, which it overwrites. It eliminates from the last row up.
func negatives(k [][]exactSum) (count int) {
	const dominant = 0.25
	at := func(i, j int) *exactSum { return &k[max(i, j)][min(i, j)] }
	for last := len(k) - 1; last >= 0; last-- {
		// Follow large entries until a row's diagonal will do, or an entry is the largest of both its rows.
		row, other := last, last
		for from := -1; ; row, from = other, row {
			other = row
			for j := 0; j <= last; j++ {
				if math.Abs(at(row, j).high) > math.Abs(at(row, other).high) {
					other = j
				}
			}
			largest := math.Abs(at(row, other).high)
			if !(math.Abs(at(row, row).high) < dominant*largest) {
				break
			}
			if from >= 0 && math.Abs(at(row, from).high) == largest { // adding one row and column to the other makes a large diagonal
				minus := exactSum{high: -1}
				diagonal := at(row, row).less(minus, *at(from, from)).less(exactSum{high: -2}, *at(row, from))
				for j := 0; j <= last; j++ {
					*at(row, j) = at(row, j).less(minus, *at(from, j))
				}
				*at(row, row) = diagonal
				break
			}
		}
		for j := range last {
			if j != row {
				*at(row, j), *at(last, j) = *at(last, j), *at(row, j)
			}
		}
		k[row][row], k[last][last] = k[last][last], k[row][row]
		pivots := k[last]
		if pivots[last].high < 0 {
			count++
		}
		for i, entry := range pivots[:last] {
			if entry.high == 0 {
				continue
			}
			factor := entry.over(pivots[last])
			for j, x := range k[i] {
				k[i][j] = x.less(factor, pivots[j])
			}
		}
	}
	return count
}

// resolution is what the elimination is good to, relative to the size of the problem.
const resolution = 1e-28

// CheckBounds returns an error unless values stand for consecutive eigenvalues, each within its bound of its own,
// and for all of those in [low, high]. Of a large problem it tries only some values, chosen at random.
func (o Oracle) CheckBounds(r *rand.Rand, values, bounds []float64, low, high float64) error {
	const work = 3e5 // in cubes of the order
	if len(bounds) != len(values) {
		return fmt.Errorf("%d bounds for %d eigenvalues", len(bounds), len(values))
	}
	// The number of eigenvalues before the first value lies between these.
	least, most, slack := math.MinInt, math.MaxInt, resolution*o.size
	if low <= high && !math.IsInf(low, 0) {
		most = o.Below(low, slack)
	}
	if low <= high && !math.IsInf(high, 0) {
		least = o.Below(high, -slack) - len(values)
	}
	if least > most {
		return fmt.Errorf("%d eigenvalues are returned, and %d more are inside", len(values), least-most)
	}
	for _, k := range r.Perm(len(values))[:min(len(values), 1+int(work/math.Pow(float64(o.n), 3)))] {
		if !(bounds[k] >= 0 && bounds[k] <= math.MaxFloat64) {
			return fmt.Errorf("eigenvalue %d, %v, has the bound %v", k, values[k], bounds[k])
		}
		if reach := bounds[k] + slack; reach < o.size/2 || !math.IsInf(o.Definite, -1) && reach < math.Abs(values[k])/2 {
			least, most = max(least, o.Below(values[k], -reach)-k), min(most, o.Below(values[k], reach)-k-1)
		}
		if least > most {
			return fmt.Errorf("eigenvalue %d of %d, %v, is off by more than its bound of %.1e, or one is missing", k, len(values), values[k], bounds[k])
		}
	}
	return nil
}

// Values returns the eigenvalues of a finite interval by bisection, each to the last bit or to 1e-25 of the interval.
func (o Oracle) Values(low, high float64) (values []float64) {
	for k, end := o.Below(low, 0), o.Below(high, 0); k < end; k++ {
		left, right := low, high
		for middle := left/2 + right/2; left < middle && middle < right && right-left > 1e-25*(high-low); middle = left/2 + right/2 {
			if o.Below(middle, 0) > k {
				right = middle
			} else {
				left = middle
			}
		}
		values = append(values, left)
	}
	return values
}
