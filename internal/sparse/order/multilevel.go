package order

import "math"

const (
	coarsestSize  = 100
	shuffleWindow = 1000
	sharedStages  = 3 // contractions that competing tries have in common
	balls         = 3 // first cuts of the coarsest graph
)

// stage is one graph of a multilevel hierarchy.
type stage struct {
	graph
	strength []int32 // of each edge: how many of the finest graph it stands for
	coarse   []int32 // the vertex of this stage that holds each vertex of the finer one
}

// random is a xorshift generator; its state is never zero.
type random uint64

func newRandom(seed int) random { return random(uint64(seed)*0x9e3779b97f4a7c15 | 1) }

func (r *random) below(n int) int32 {
	*r ^= *r << 13
	*r ^= *r >> 7
	*r ^= *r << 17
	return int32(uint64(*r) >> 32 * uint64(n) >> 32)
}

// coarsener contracts graphs.
type coarsener struct {
	mate, visit, leaders []int32
	slot                 []int
	ones                 []int32
}

// match pairs each vertex with the free neighbour most strongly joined to it,
// or with itself, keeping pairs to a weight of heaviest.
func (c *coarsener) match(g *graph, strength []int32, heaviest int32, rng *random) {
	n := g.size()
	c.mate, c.visit = filled(c.mate, n, none), resize(c.visit, n)
	mate, visit := c.mate, c.visit
	// Shuffling within a window keeps most of the numbering's locality.
	for i := range int32(n) {
		j := i - rng.below(min(int(i)+1, shuffleWindow))
		visit[i] = visit[j]
		visit[j] = i
	}
	for _, v := range visit {
		if mate[v] != none {
			continue
		}
		best, strongest, room := v, int32(0), heaviest-g.weight[v]
		row := g.neighbours(v)
		if strength == nil {
			for i, at := 0, int(rng.below(len(row))); i < len(row); i, at = i+1, at+1 {
				if at == len(row) {
					at = 0
				}
				if u := row[at]; mate[u] == none && g.weight[u] <= room {
					best = u
					break
				}
			}
		} else {
			for i, s := range strength[g.start[v]:][:len(row)] {
				// A matched neighbour's strength is masked to zero.
				if u := row[i]; s&(mate[u]>>31) > strongest && g.weight[u] <= room {
					best, strongest = u, s
				}
			}
		}
		mate[v], mate[best] = best, v
	}
}

// contract builds in s the graph of the matched pairs.
func (c *coarsener) contract(g *graph, strength []int32, s *stage) {
	s.coarse = resize(s.coarse, g.size())
	coarse, leaders := s.coarse, resize(c.leaders, g.size())[:0]
	for v, u := range c.mate {
		if int(u) >= v {
			coarse[v], coarse[u] = int32(len(leaders)), int32(len(leaders))
			leaders = append(leaders, int32(v))
		}
	}
	n, edges := len(leaders), g.edges()
	c.leaders, c.slot = leaders, filled(c.slot, n, none)
	s.start, s.weight = resize(s.start, n+1), resize(s.weight, n)
	s.adjacent, s.strength = resize(s.adjacent, edges+2), resize(s.strength, edges+2)
	end := 0
	s.start[0] = 0
	for i, v := range leaders {
		// Edges inside the pair collect in a spare slot.
		begin := end
		c.slot[i] = edges + 1
		s.weight[i] = g.weight[v]
		end = c.mergeRow(g, strength, v, s, begin, end)
		if u := c.mate[v]; u != v {
			s.weight[i] += g.weight[u]
			end = c.mergeRow(g, strength, u, s, begin, end)
		}
		c.slot[i] = none
		s.start[i+1] = end
	}
}

// mergeRow adds the edges of v to the coarse row s.adjacent[begin:end] and returns its new end.
func (c *coarsener) mergeRow(g *graph, strength []int32, v int32, s *stage, begin, end int) int {
	row := g.neighbours(v)
	if strength != nil {
		strength = strength[g.start[v]:]
	} else {
		if len(c.ones) < len(row) {
			c.ones = filled(c.ones, 2*len(row), 1)
		}
		strength = c.ones
	}
	strength = strength[:len(row)]
	slot, coarse, adjacent, sums := c.slot, s.coarse, s.adjacent, s.strength
	for i, u := range row {
		// Without a branch: a neighbour new to this row takes the slot at its end.
		u = coarse[u]
		at := slot[u]
		fresh := (at - begin) >> 63
		at ^= (at ^ end) & fresh
		adjacent[end], sums[end] = u, 0
		sums[at] += strength[i]
		slot[u] = at
		end -= fresh
	}
	return end
}

// multilevel is one search for a separator through ever coarser graphs.
type multilevel struct {
	*workspace
	total int
	limit balance
	rng   random
	stop  func() bool
}

// multilevelCut leaves a cut of p in w.best and returns its cost.
func (w *workspace) multilevelCut(p *piece, limit balance, tries int, stop func() bool) float64 {
	m := multilevel{w, p.total, limit, newRandom(p.first + p.size()), stop}
	return m.bisect(&p.graph, nil, 0, tries, &w.best)
}

// bisect cuts g, using stages from the given depth on, and keeps the best of some tries.
func (m *multilevel) bisect(g *graph, strength []int32, depth, tries int, c *cut) float64 {
	if m.stop() {
		return math.Inf(1)
	}
	if g.size() <= coarsestSize {
		return m.grow(g, c)
	}
	if tries > 1 && depth >= sharedStages {
		best := math.Inf(1)
		for range tries {
			if cost := m.bisect(g, strength, depth, 1, &m.attempt); cost < best {
				best, *c, m.attempt = cost, m.attempt, *c
			}
		}
		return best
	}
	if depth == len(m.stages) {
		m.stages = append(m.stages, new(stage))
	}
	s := m.stages[depth]
	m.coarsener.match(g, strength, int32(3*m.total/(2*coarsestSize))+1, &m.rng)
	m.coarsener.contract(g, strength, s)
	if s.size() > g.size()-g.size()/8 {
		return m.grow(g, c)
	}
	if cost := m.bisect(&s.graph, s.strength, depth+1, tries, c); math.IsInf(cost, 1) {
		return m.grow(g, c)
	}
	fine := &m.trial
	fine.side, fine.separator, fine.weight = resize(fine.side, g.size()), fine.separator[:0], c.weight
	for v, u := range s.coarse {
		if fine.side[v] = c.side[u]; c.side[u] == between {
			fine.separator = append(fine.separator, int32(v))
		}
	}
	*c, *fine = *fine, *c
	return m.refiner.refine(g, c, m.limit)
}

// grow cuts the coarsest graph, by refining the boundaries of balls around random vertices.
func (m *multilevel) grow(g *graph, c *cut) float64 {
	l, best := &m.levels, math.Inf(1)
	for range balls {
		if m.stop() {
			break
		}
		l.search(g, m.rng.below(g.size()))
		// The ball is a prefix of the search; its neighbours follow it directly.
		clear(l.seen)
		from, to, weight := int32(0), int32(0), 0
		for reached := 0; int(to) < g.size() && 2*weight+reached < m.total; {
			if from == to {
				l.seen[l.queue[to]] = 1
				reached += int(g.weight[l.queue[to]])
				to++
			}
			v := l.queue[from]
			from++
			weight += int(g.weight[v])
			reached -= int(g.weight[v])
			for _, u := range g.neighbours(v) {
				if l.seen[u] == 0 {
					l.seen[u] = 1
					reached += int(g.weight[u])
					to++
				}
			}
		}
		l.cutAt(g, m.total, from, to, &m.trial)
		if cost := m.refiner.refine(g, &m.trial, m.limit); cost < best {
			best, *c, m.trial = cost, m.trial, *c
		}
	}
	return best
}
