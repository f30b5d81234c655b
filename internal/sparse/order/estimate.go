package order

import (
	"math"
	"slices"
)

// Cost measures a real LDLᵀ factorization or a part of one.
type Cost struct {
	Entries float64 // of L, with the diagonal
	Flops   float64 // multiplications and additions
}

func (c *Cost) add(times float64, part Cost) {
	c.Entries += times * part.Entries
	c.Flops += times * part.Flops
}

// FrontCost returns the cost of dense pivot columns with the given number of rows below them.
func FrontCost(pivots, rows int) Cost {
	// A column with r entries below its pivot takes r scalings and r(r+1) flops of update.
	s, r := float64(pivots), float64(rows)
	below := s*r + s*(s-1)/2
	squares := s*r*(r+s-1) + (s-1)*s*(2*s-1)/6
	return Cost{below + s, squares + 2*below}
}

// Estimate predicts the cost of the better ordering without finding either.
func (p *Problem) Estimate() Cost {
	cost, exact := Cost{Flops: math.Inf(1)}, false
	if !p.MeshLike() && p.mostlySparse() {
		cost, exact = p.estimateMinimumDegree()
	}
	if !exact {
		if dissected := p.estimateDissection(); dissected.Flops < cost.Flops {
			cost = dissected
		}
	}
	cost.add(1, FrontCost(len(p.dense), 0))
	cost.add(float64(len(p.empty)), FrontCost(1, 0))
	return cost
}

// mostlySparse reports whether most vertices have few neighbours. Otherwise minimum degree soon stops being cheap.
func (p *Problem) mostlySparse() bool {
	few := 0
	for v := range int32(p.size()) {
		if len(p.neighbours(v)) <= 16 {
			few++
		}
	}
	return 2*few >= p.size()
}

// estimateMinimumDegree eliminates while that is cheap, which finishes trees
// and power grids, and takes whatever is left to be dense.
func (p *Problem) estimateMinimumDegree() (cost Cost, exact bool) {
	const flopsPerEdge = 50
	budget := flopsPerEdge * float64(p.Edges())
	var q quotient
	q.load(&p.graph)
	exact = q.eliminate(make([]int32, p.size()), func(c Cost) bool { return c.Flops > budget })
	q.cost.add(1, FrontCost(int(q.remaining), 0))
	return q.cost, exact
}

// estimateDissection follows one branch of a dissection by levels and lets
// each of its pieces stand for all of that depth.
func (p *Problem) estimateDissection() (cost Cost) {
	d, part := p.newDissection(nil, func() bool { return false })
	w := d.borrow()
	copies := 1.0
	depth := make([]uint8, p.size()) // of the last piece that held each vertex
	var border []int32
	for part.size() > leafSize && part.depth < maxDepth {
		s := levelSearch{workspace: w, g: &part.graph, total: part.total, limit: topBalance, stop: d.stop}
		if s.start(); math.IsInf(s.cost, 1) {
			break
		}
		weight := w.best.weight
		cost.add(copies, FrontCost(weight[between], weigh(d.whole, border)+len(p.dense)))
		for _, v := range w.best.separator {
			border = append(border, part.label[v])
		}
		sizes, heavier := d.placeSeparator(&part, w), uint8(0)
		if weight[1] > weight[0] {
			heavier = 1
		}
		part = d.extract(&part, w, heavier, sizes[heavier], 0, 0)
		copies *= float64(weight[0]+weight[1]) / float64(part.total)
		for _, v := range part.label {
			depth[v]++
		}
		inside := func(v int32) bool { return int(depth[v]) == part.depth }
		border = slices.DeleteFunc(border, func(v int32) bool { return !slices.ContainsFunc(p.neighbours(v), inside) })
	}
	if part.size() > leafSize {
		cost.add(copies, FrontCost(part.total, weigh(d.whole, border)))
		return cost
	}
	d.orderLeaf(&part, w)
	cost.add(copies, w.quotient.cost)
	return cost
}
