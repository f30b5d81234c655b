package order

import (
	"math"
	"slices"
)

// levels is a breadth-first search. Each of its levels is a separator.
type levels struct {
	queue []int32
	start []int32 // level i is queue[start[i]:start[i+1]]
	seen  []uint8
}

func (l *levels) depth() int { return len(l.start) - 1 }

func (l *levels) level(i int) []int32 { return l.queue[l.start[i]:l.start[i+1]] }

func (l *levels) reached() int { return int(l.start[l.depth()]) }

// reset forgets all searches.
func (l *levels) reset(g *graph) {
	l.queue, l.seen = resize(l.queue, g.size()), resize(l.seen, g.size())
	clear(l.seen)
	l.start = append(l.start[:0], 0)
}

// extend appends the levels around some vertices that have not been reached.
func (l *levels) extend(g *graph, sources ...int32) {
	queue, seen, start, adjacent := l.queue, l.seen, g.start, g.adjacent
	at := l.reached()
	end := at + copy(queue[at:], sources)
	for _, v := range queue[at:end] {
		seen[v] = 1
	}
	for at < end {
		l.start = append(l.start, int32(end))
		level := queue[at:end]
		at = end
		for _, v := range level {
			for _, u := range adjacent[start[v]:start[v+1]] {
				if seen[u] == 0 {
					queue[end], seen[u] = u, 1
					end++
				}
			}
		}
	}
}

// search finds the levels around sources, then those of any other component.
// It reports whether the sources reach everything.
func (l *levels) search(g *graph, sources ...int32) (connected bool) {
	l.reset(g)
	l.extend(g, sources...)
	connected = l.reached() == g.size()
	for v := int32(0); l.reached() < g.size(); v++ {
		if l.seen[v] == 0 {
			l.extend(g, v)
		}
	}
	return connected
}

// cheapest returns the level that is the best cut of a graph of the given total weight.
func (l *levels) cheapest(g *graph, total int, limit balance) (level int, cost float64) {
	cost = math.Inf(1)
	before := 0
	for i := range l.depth() {
		own := len(l.level(i))
		if total != g.size() {
			own = weigh(g, l.level(i))
		}
		if c := limit.cost([3]int{before, total - before - own, own}); c < cost {
			level, cost = i, c
		}
		before += own
	}
	return level, cost
}

func weigh(g *graph, vertices []int32) int {
	sum := 0
	for _, v := range vertices {
		sum += int(g.weight[v])
	}
	return sum
}

// cutAt makes queue[from:to] the separator of c.
func (l *levels) cutAt(g *graph, total int, from, to int32, c *cut) {
	c.side = resize(c.side, g.size())
	clear(c.side)
	c.separator = append(c.separator[:0], l.queue[from:to]...)
	for _, v := range c.separator {
		c.side[v] = between
	}
	after := 0
	for _, v := range l.queue[to:g.size()] {
		c.side[v] = 1
		after += int(g.weight[v])
	}
	own := weigh(g, c.separator)
	c.weight = [3]int{total - own - after, after, own}
}

// sparsest returns the last vertex of least degree, which on a mesh lies at a corner.
func sparsest(g *graph, vertices []int32) int32 {
	best := vertices[0]
	for _, v := range vertices {
		if len(g.neighbours(v)) <= len(g.neighbours(best)) {
			best = v
		}
	}
	return best
}

// cutComponents shares the components of g between the sides of c, with nothing in between.
func (l *levels) cutComponents(g *graph, c *cut) {
	l.reset(g)
	c.side, c.separator, c.weight = resize(c.side, g.size()), c.separator[:0], [3]int{}
	for v := range int32(g.size()) {
		if l.seen[v] != 0 {
			continue
		}
		from, lighter := l.reached(), uint8(0)
		l.extend(g, v)
		component := l.queue[from:l.reached()]
		if c.weight[1] < c.weight[0] {
			lighter = 1
		}
		for _, u := range component {
			c.side[u] = lighter
		}
		c.weight[lighter] += weigh(g, component)
	}
}

func sparsestOfAll(g *graph) int32 {
	best, least := 0, math.MaxInt
	for v := range g.size() {
		if degree := g.start[v+1] - g.start[v]; degree < least {
			best, least = v, degree
		}
	}
	return int32(best)
}

// levelSearch keeps in best the cheapest refined level of several searches.
type levelSearch struct {
	*workspace
	g         *graph
	total     int
	limit     balance
	stop      func() bool
	raw, cost float64 // of the cheapest level, and of the best cut
	across    int32   // where the next round starts, so that its levels lie another way
}

// start cuts between components if there are several, at no cost, and otherwise tries one round.
func (s *levelSearch) start() {
	s.raw, s.cost = math.Inf(1), math.Inf(1)
	if !s.levels.search(s.g, sparsestOfAll(s.g)) {
		s.levels.cutComponents(s.g, &s.best)
		s.raw, s.cost = 0, 0
		return
	}
	s.finishRound()
}

// persist tries up to the given number of further rounds, while they gain.
func (s *levelSearch) persist(rounds int) {
	for failures := 0; rounds > 0 && failures < 3 && !s.stop(); rounds-- {
		before := s.cost
		s.levels.search(s.g, s.across)
		s.finishRound()
		if failures++; s.cost < before {
			failures = 0
		}
	}
}

// finishRound follows a search from one vertex with another from its whole
// last level, whose levels are flat where those around one vertex are bent.
func (s *levelSearch) finishRound() {
	l := &s.levels
	bar, found := s.raw, false
	offer := func() int {
		level, cost := l.cheapest(s.g, s.total, s.limit)
		if cost < bar {
			bar, found = cost, true
			l.cutAt(s.g, s.total, l.start[level], l.start[level+1], &s.trial)
		}
		return level
	}
	middle, last := l.level(offer()), l.level(l.depth()-1)
	s.across = sparsest(s.g, middle)
	if len(last) > len(middle) {
		// The last level spans several faces. From inside one, only the opposite face is last.
		s.across = slices.MaxFunc(last, func(u, v int32) int { return len(s.g.neighbours(u)) - len(s.g.neighbours(v)) })
	}
	if s.stop() {
		return
	}
	s.sources = append(s.sources[:0], last...)
	l.search(s.g, s.sources...)
	offer()
	if !found || s.stop() {
		return
	}
	s.raw = bar
	if cost := s.refiner.refine(s.g, &s.trial, s.limit); cost < s.cost {
		s.cost, s.best, s.trial = cost, s.trial, s.best
	}
}

// rough reports whether refinement gained much. It does not on a regular
// mesh, where levels are as good as any cut.
func (s *levelSearch) rough() bool { return s.cost < 0.9*s.raw }

// stake compares the work of factorizing the best separator with that of one search.
func (s *levelSearch) stake() float64 {
	width := float64(s.best.weight[between])
	return width * width * width / float64(s.g.edges())
}
