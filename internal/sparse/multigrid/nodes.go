package multigrid

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
)

const (
	// largestNode is that of a shell: three displacements and three rotations.
	largestNode = 6
	// samples is how many nodes or rows a guess about all of them is tried on.
	samples = 400
	// agreement is the share of a node's neighbours that each of its rows must meet. Two adjacent points
	// of a 7-point stencil reach 6/7.
	agreement = 0.92
	// cancelled is the ratio of a row's product to the sum of its terms' magnitudes that counts as zero.
	cancelled = 0.01
)

// layout is a numbering of nodes with size unknowns each: node by node if stride is 1, or component by
// component if it is the number of nodes.
type layout struct{ size, stride int }

func (l layout) component(i int) int { return i / l.stride % l.size }

func (l layout) node(i int) int { return i/(l.stride*l.size)*l.stride + i%l.stride }

func (l layout) partition(n int) partition {
	of := make([]int32, n)
	for i := range of {
		of[i] = int32(l.node(i))
	}
	return newPartition(of, n/l.size)
}

// findLayout returns the largest nodes that fit the pattern.
func findLayout(o *operator) layout {
	n := o.Order()
	met, all := newAccumulator(n), newAccumulator(n)
	for size := largestNode; size > 1; size-- {
		for _, l := range []layout{{size, 1}, {size, n / size}} {
			if n%size == 0 && l.fits(o, met, all) {
				return l
			}
		}
	}
	return layout{1, 1}
}

// fits reports whether the rows of a node meet the same nodes, which holds even if zeros are not stored. So do the
// slabs of any regular grid, so in a numbering by component the rows must also meet every component.
func (l layout) fits(o *operator, met, all *accumulator) bool {
	source, each, union, components := rand.New(rand.NewPCG(2, 0)), 0, 0, 0
	for range samples {
		i := source.IntN(o.Order())
		all.reset(0)
		for c := range l.size {
			met.reset(0)
			var seen uint
			columns, _ := row(&o.Sparse, i+(c-l.component(i))*l.stride)
			for _, j := range columns {
				met.position(int32(l.node(int(j))))
				all.position(int32(l.node(int(j))))
				seen |= 1 << l.component(int(j))
			}
			each, components = each+len(met.indices), components+bits.OnesCount(seen)
		}
		union += l.size * len(all.indices)
	}
	return float64(each) >= agreement*float64(union) && (l.stride == 1 || float64(components) >= agreement*samples*float64(l.size*l.size))
}

// translations returns the vectors that are constant in one component and zero in the others, either in the
// matrix's units or in those of a unit diagonal. It also reports whether most rows annihilate them.
func translations(o *operator, l layout) (b kernel.Mat[float64], null bool) {
	units := [2]func(i int) float64{func(int) float64 { return 1 }, func(i int) float64 { return o.scale[i] }}
	var misfit [2]float64
	var fits [2]int
	for u, unit := range units {
		source := rand.New(rand.NewPCG(3, 0))
		for range samples {
			var sums [largestNode]float64
			var terms, left float64
			columns, values := row(&o.Sparse, source.IntN(o.Order()))
			for k, j := range columns {
				term := values[k] * unit(int(j))
				sums[l.component(int(j))] += term
				terms += math.Abs(term)
			}
			for _, sum := range sums {
				left += math.Abs(sum) / terms
			}
			if misfit[u] += left; left < cancelled {
				fits[u]++
			}
		}
	}
	best := 0
	if misfit[1] < misfit[0] && fits[1] >= fits[0] {
		best = 1
	}
	b = kernel.NewMat[float64](o.Order(), l.size)
	for i := range b.Rows {
		b.Set(i, l.component(i), units[best](i))
	}
	return b, 2*fits[best] > samples
}
