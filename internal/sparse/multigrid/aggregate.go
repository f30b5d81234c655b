package multigrid

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
)

const (
	// A link is strong if it reaches a share of the strongest at its ends. On the finest level the share is above the
	// quarter that stretched multilinear elements give to links across their strong direction. Coarse stencils are
	// wider, and a node's blocks vary more, so there the same share would make the aggregates too small.
	fineStrength, coarseStrength, blockStrength = 0.3, 0.25, 0.1
	// dominated is the sum of a node's links in Â below which smoothing alone reduces its error.
	dominated = 0.1
)

func strength(scalar bool, depth int) float64 {
	switch {
	case !scalar:
		return blockStrength
	case depth == 0:
		return fineStrength
	}
	return coarseStrength
}

// aggregate groups the unknowns into neighbourhoods of strongly linked nodes.
func aggregate(ctx context.Context, o *operator, nodes partition, scalar bool, depth int) (partition, error) {
	if scalar {
		arena := work.From(ctx).Arena
		links := work.Get[float32](arena, len(o.Values))
		defer work.Put(arena, links)
		forRows(ctx, o.Start, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				for k := o.Start[i]; k < o.Start[i+1]; k++ {
					links[k] = float32(-o.Values[k] * o.scale[i] * o.scale[o.Columns[k]])
				}
			}
		})
		if ctx.Err() != nil {
			return partition{}, ctx.Err()
		}
		return newPartition(neighbourhoods(kernel.Sparse[float32]{Start: o.Start, Columns: o.Columns, Values: links}, strength(scalar, depth))), nil
	}
	graph, err := nodeGraph(ctx, o, nodes)
	if err != nil {
		return partition{}, err
	}
	ofNode, count := neighbourhoods(graph, strength(scalar, depth))
	of := make([]int32, o.Order())
	for i, node := range nodes.of {
		of[i] = ofNode[node]
	}
	return newPartition(of, count), nil
}

// nodeGraph links the nodes by the Frobenius norms of Â's blocks.
func nodeGraph(ctx context.Context, o *operator, nodes partition) (kernel.Sparse[float32], error) {
	return assemble(ctx, nodes.groups(), func() func(int, *kernel.Sparse[float32]) {
		squares := newAccumulator(nodes.groups())
		return func(node int, out *kernel.Sparse[float32]) {
			squares.reset(1)
			for _, i := range nodes.group(node) {
				columns, values := row(&o.Sparse, int(i))
				squares.reserve(len(columns))
				for k, j := range columns {
					v := values[k] * o.scale[i] * o.scale[j]
					squares.sums[squares.position(nodes.of[j])] += v * v
				}
			}
			for k, other := range squares.indices {
				if int(other) != node {
					out.Columns, out.Values = append(out.Columns, other), append(out.Values, float32(math.Sqrt(squares.sums[k])))
				}
			}
			out.Start = append(out.Start, len(out.Columns))
		}
	})
}

// neighbourhoods returns each vertex's aggregate, or none, and their number. Only positive links count.
func neighbourhoods(graph kernel.Sparse[float32], share float64) (of []int32, count int) {
	n := graph.Order()
	of, bar := make([]int32, n), make([]float32, n) // a link is strong if it reaches the product of its ends' bars
	for i := range n {
		var strongest, sum float32
		_, links := row(&graph, i)
		for _, link := range links {
			if link > 0 {
				strongest, sum = max(strongest, link), sum+link
			}
		}
		of[i], bar[i] = none, float32(math.Sqrt(share*float64(strongest)))
		if float64(sum) < dominated {
			bar[i] = float32(math.Inf(1))
		}
	}
	// A vertex whose strong neighbours are all free founds an aggregate with them.
	var members []int32
founders:
	for i := range n {
		if of[i] != none {
			continue
		}
		members = members[:0]
		columns, links := row(&graph, i)
		for k, j := range columns {
			if links[k] >= bar[i]*bar[j] {
				if of[j] != none {
					continue founders
				}
				members = append(members, j)
			}
		}
		if len(members) > 0 {
			for _, j := range append(members, int32(i)) {
				of[j] = int32(count)
			}
			count++
		}
	}
	// The others join the aggregate of their strongest link, as it was founded, so that none grows a tail.
	founded := clone(of)
	for i := range n {
		if of[i] != none || math.IsInf(float64(bar[i]), 1) {
			continue
		}
		var strongest float32
		columns, links := row(&graph, i)
		for k, j := range columns {
			if links[k] > strongest && founded[j] != none {
				strongest, of[i] = links[k], founded[j]
			}
		}
		if of[i] == none {
			of[i] = int32(count)
			count++
		}
	}
	return of, count
}
