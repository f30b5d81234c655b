package order

import (
	"math"
	"slices"
)

// MinimumDegree returns the rows in an approximate minimum degree order.
// It calls stop now and then with the cost of the pivots chosen so far, and
// returns nil as soon as that returns true.
func (p *Problem) MinimumDegree(stop func(Cost) bool) []int32 {
	var q quotient
	q.load(&p.graph)
	vertices := make([]int32, p.size())
	if !q.eliminate(vertices, stop) {
		return nil
	}
	return p.expand(vertices)
}

// member is a node of a quotient graph: a variable until it is eliminated,
// then an element, which is the clique that its elimination made.
type member struct {
	at       int   // where its list starts
	outside  int   // element: stamp plus its weight outside the pivot's clique; 0 once absorbed
	length   int32 // of its list
	elements int32 // variable: how many of its list's first items are elements
	weight   int32 // variable: negated inside the pivot's clique; 0 once merged or eliminated
	degree   int32 // variable: a bound on its neighbours' weight; element: its variables' weight

	bucket, previous, next int32 // place in the queue, or in a hash chain inside the pivot's clique
	follower, tail         int32 // the chain of vertices eliminated with it
}

// quotient is the state of a minimum degree ordering, after Amestoy, Davis and
// Duff. Pivots are ranked by the fill that their degree implies, after
// Rothberg and Eisenstat. Members from free on are a halo: they count in
// degrees but are never eliminated.
type quotient struct {
	members      []member
	lists, spare []int32
	free         int32
	remaining    int32 // weight not yet eliminated
	stamp        int
	cost         Cost    // of the pivots so far
	queue        []int32 // first variable of each rank
	lowest       int32   // no rank below it is occupied
	chains       []int32 // first variable of each hash
}

// load starts an ordering of all of g.
func (q *quotient) load(g *graph) {
	q.members = resize(q.members, g.size())
	q.lists = append(resize(q.lists, len(g.adjacent)*3/2+2*g.size())[:0], g.adjacent...)
	for v, w := range g.weight {
		q.members[v] = member{at: g.start[v], length: int32(g.start[v+1] - g.start[v]), weight: w}
	}
	q.free = int32(g.size())
}

// loadPart starts an ordering of some vertices of g, with their other
// neighbours as the halo. local is all none on entry and on return; halo is scratch.
func (q *quotient) loadPart(g *graph, part, local, halo []int32) []int32 {
	members, lists, halo := q.members[:0], q.lists[:0], halo[:0]
	free := int32(len(part))
	for i, v := range part {
		local[v] = int32(i)
		members = append(members, member{weight: g.weight[v]})
	}
	for i, v := range part {
		row := g.neighbours(v)
		members[i].at, members[i].length = len(lists), int32(len(row))
		for _, u := range row {
			if local[u] == none {
				local[u] = int32(len(members))
				members = append(members, member{weight: g.weight[u]})
				halo = append(halo, u)
			}
			if local[u] >= free {
				members[local[u]].length++
			}
			lists = append(lists, local[u])
		}
	}
	end := len(lists)
	for i, u := range halo {
		h := &members[int(free)+i]
		h.at, end, h.length = end, end+int(h.length), 0
		local[u] = none
	}
	lists = slices.Grow(lists, 2*end)[:end]
	for i, v := range part {
		local[v] = none
		for _, u := range lists[members[i].at:][:members[i].length] {
			if u >= free {
				h := &members[u]
				lists[h.at+int(h.length)] = int32(i)
				h.length++
			}
		}
	}
	q.members, q.lists, q.free = members, lists, free
	return halo
}

func (q *quotient) list(m *member) []int32 { return q.lists[m.at : m.at+int(m.length)] }

// eliminate writes the free members to order, and reports false if stopped.
func (q *quotient) eliminate(order []int32, stop func(Cost) bool) bool {
	const pollWork = 1 << 16
	q.begin()
	work := 0
	for done := 0; done < len(order); {
		for q.queue[q.lowest] == none {
			q.lowest++
		}
		p := q.queue[q.lowest]
		pivot := &q.members[p]
		q.dequeue(pivot)
		before := q.remaining
		q.gatherClique(pivot)
		q.measureElements(pivot)
		work += q.pruneLists(p)
		q.mergeTwins(pivot)
		q.requeue(pivot)
		for v := p; v != none; v = q.members[v].follower {
			order[done] = v
			done++
		}
		q.cost.add(1, FrontCost(int(before-q.remaining), int(pivot.degree)))
		if work > pollWork {
			if work = 0; stop(q.cost) {
				return false
			}
		}
	}
	return true
}

func (q *quotient) begin() {
	q.remaining, q.stamp, q.lowest, q.cost = 0, 2, 0, Cost{}
	for i := range q.members {
		q.remaining += q.members[i].weight
	}
	q.queue = filled(q.queue, rankSteps*int(q.remaining)+1, none)
	hashes := 1
	for hashes < min(len(q.members), 1<<12) {
		hashes *= 2
	}
	q.chains = filled(q.chains, hashes, none)
	for v := range int32(len(q.members)) {
		m := &q.members[v]
		m.follower, m.tail, m.outside = none, v, 1
		if v < q.free {
			for _, u := range q.list(m) {
				m.degree += q.members[u].weight
			}
			q.enqueue(v, 0)
		}
	}
}

// rankSteps is the number of ranks to a unit of degree.
const rankSteps = 2

// enqueue ranks a variable of which neighbours weighing joined are a clique already.
func (q *quotient) enqueue(v, joined int32) {
	m := &q.members[v]
	d, c := float64(m.degree), float64(joined)
	// Most of the clique's pairs are discounted, and a heavy variable shares its fill among its rows.
	fill := (d*d - 0.8*c*c) / math.Sqrt(float64(m.weight))
	rank := int32(min(rankSteps*math.Sqrt(fill), float64(len(q.queue)-1)))
	m.bucket, m.previous, m.next = rank, none, q.queue[rank]
	if m.next != none {
		q.members[m.next].previous = v
	}
	q.queue[rank] = v
	q.lowest = min(q.lowest, rank)
}

func (q *quotient) dequeue(m *member) {
	if m.next != none {
		q.members[m.next].previous = m.previous
	}
	if m.previous != none {
		q.members[m.previous].next = m.next
	} else {
		q.queue[m.bucket] = m.next
	}
}

// gatherClique turns the pivot into an element that absorbs those around it.
func (q *quotient) gatherClique(pivot *member) {
	if cap(q.lists)-len(q.lists) < len(q.members) {
		q.compact()
	}
	q.remaining -= pivot.weight
	pivot.weight, pivot.degree = 0, 0
	own, at := q.list(pivot), len(q.lists)
	for _, e := range own[:pivot.elements] {
		if element := &q.members[e]; element.outside != 0 {
			pivot.degree += q.claim(q.list(element))
			element.outside, element.length = 0, 0
		}
	}
	pivot.degree += q.claim(own[pivot.elements:])
	pivot.at, pivot.length = at, int32(len(q.lists)-at)
}

// claim adds to the pivot's clique the variables that it lacks, and returns their weight.
func (q *quotient) claim(variables []int32) (weight int32) {
	members, lists := q.members, q.lists
	for _, v := range variables {
		if m := &members[v]; m.weight > 0 {
			weight += m.weight
			m.weight = -m.weight
			lists = append(lists, v)
			if v < q.free {
				q.dequeue(m)
			}
		}
	}
	q.lists = q.lists[:len(lists)]
	return weight
}

// compact drops dead lists and leaves room for at least one more clique.
func (q *quotient) compact() {
	live := 0
	for i := range q.members {
		live += int(q.members[i].length)
	}
	packed := resize(q.spare, live*3/2+3*len(q.members))[:0]
	for i := range q.members {
		m := &q.members[i]
		list := q.list(m)
		m.at = len(packed)
		packed = append(packed, list...)
	}
	q.lists, q.spare = packed, q.lists
}

// measureElements finds how much of each element that meets the pivot's clique lies outside it.
func (q *quotient) measureElements(pivot *member) {
	members, stamp := q.members, q.stamp
	for _, v := range q.list(pivot) {
		m := &members[v]
		for _, e := range q.lists[m.at : m.at+int(m.elements)] {
			element := &members[e]
			if element.outside >= stamp {
				element.outside += int(m.weight)
			} else if element.outside != 0 {
				element.outside = stamp + int(element.degree+m.weight)
			}
		}
	}
}

// pruneLists rewrites the lists of the clique's variables, bounds their degrees
// outside it and chains them by hash. It returns the number of items read.
func (q *quotient) pruneLists(p int32) (work int) {
	members, stamp := q.members, q.stamp
	pivot := &members[p]
	span := int(q.remaining)
	for _, v := range q.list(pivot) {
		m := &members[v]
		list := q.list(m)
		work += len(list)
		kept, degree, hash := 0, 0, int32(0)
		for _, e := range list[:m.elements] {
			element := &members[e]
			if element.outside > stamp {
				degree += element.outside - stamp
				hash += e
				list[kept] = e
				kept++
			} else {
				element.outside, element.length = 0, 0
			}
		}
		elements := kept
		for _, u := range list[m.elements:] {
			if w := members[u].weight; w > 0 {
				degree += int(w)
				hash += u
				list[kept] = u
				kept++
			}
		}
		if kept == 0 && v < q.free {
			// It has no neighbour outside the clique, so it goes with the pivot at no cost.
			pivot.degree += m.weight
			q.remaining += m.weight
			q.attach(pivot, v)
			continue
		}
		m.degree = int32(min(int(m.degree), degree))
		// The pivot, or an element that it absorbed, has left room for one item.
		list[kept] = list[elements]
		list[elements] = list[0]
		list[0] = p
		m.elements, m.length = int32(elements+1), int32(kept+1)
		m.bucket = hash & int32(len(q.chains)-1)
		m.next, q.chains[m.bucket] = q.chains[m.bucket], v
	}
	q.stamp += span + 1
	return work + 1
}

// attach retires variable v, to be ordered after leader.
func (q *quotient) attach(leader *member, v int32) {
	m := &q.members[v]
	q.members[leader.tail].follower, leader.tail = v, m.tail
	m.weight, m.length = 0, 0
}

// mergeTwins makes one variable of those in the clique that have the same list.
func (q *quotient) mergeTwins(pivot *member) {
	members := q.members
	for _, first := range q.list(pivot) {
		if members[first].weight == 0 {
			continue
		}
		chain := &q.chains[members[first].bucket]
		v := *chain
		*chain = none
		for ; v != none && members[v].next != none; v = members[v].next {
			m := &members[v]
			marked := false
			for link := &m.next; *link != none; {
				u := *link
				other := &members[u]
				if other.length == m.length && other.elements == m.elements && (u < q.free) == (v < q.free) {
					if !marked {
						q.markList(m)
						marked = true
					}
					if q.allMarked(other) {
						m.weight += other.weight
						q.attach(m, u)
						*link = other.next
						continue
					}
				}
				link = &other.next
			}
		}
	}
	q.stamp++
}

func (q *quotient) markList(m *member) {
	q.stamp++
	for _, u := range q.list(m)[1:] {
		q.members[u].outside = q.stamp
	}
}

func (q *quotient) allMarked(m *member) bool {
	for _, u := range q.list(m)[1:] {
		if q.members[u].outside != q.stamp {
			return false
		}
	}
	return true
}

// requeue completes the degrees of the clique's variables and drops the retired ones from it.
func (q *quotient) requeue(pivot *member) {
	clique, kept := q.list(pivot), 0
	for _, v := range clique {
		m := &q.members[v]
		if m.weight == 0 {
			continue
		}
		m.weight = -m.weight
		clique[kept] = v
		kept++
		if v < q.free {
			m.degree = min(m.degree, q.remaining-pivot.degree) + pivot.degree - m.weight
			q.enqueue(v, pivot.degree-m.weight)
		}
	}
	pivot.length = int32(kept)
	q.lists = q.lists[:pivot.at+kept]
}
