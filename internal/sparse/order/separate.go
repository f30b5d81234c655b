package order

import "math"

// texture is what the last contest between the two searches said of a piece or its ancestor.
type texture uint8

const (
	unknown texture = iota
	regular         // levels did as well as the multilevel search
	mixed
	irregular // levels did far worse
)

const (
	// Workers share the two sides of the first separator, so it is kept even.
	// Below it, a smaller separator is worth some imbalance.
	topBalance, lowerBalance balance = 0.52, 0.8

	multilevelSize = 400 // smaller pieces are cut by levels only
	contestStake   = 500 // from here on, smooth levels must prove themselves once
	maxRounds      = 12  // of level searches
	repeatDepth    = 4   // above it, irregular pieces get several multilevel tries
)

// separate returns a workspace whose best is a cut of p, and the cost of that cut.
// Levels are cheap, so they come first and decide what more the piece is worth.
func (d *dissection) separate(p *piece) (*workspace, float64) {
	s := levelSearch{workspace: d.borrow(), g: &p.graph, total: p.total, limit: lowerBalance, stop: d.stop}
	if p.top {
		s.limit = topBalance
	}
	s.start()
	if s.cost == 0 || math.IsInf(s.cost, 1) {
		return s.workspace, s.cost
	}
	p.top = false
	rounds := int(min(maxRounds, math.Sqrt(s.stake())/4))
	if p.texture == irregular {
		rounds = 0
	}
	trusted := p.texture == regular || p.texture == unknown && s.stake() < contestStake
	if p.size() <= multilevelSize || trusted && !s.rough() {
		s.persist(rounds)
		return s.workspace, s.cost
	}
	return d.contest(p, &s, rounds)
}

// contest runs the multilevel search beside further rounds of levels, and records the texture of p.
func (d *dissection) contest(p *piece, s *levelSearch, rounds int) (*workspace, float64) {
	tries := 1
	if p.depth < repeatDepth && p.texture == irregular {
		tries = 3
	}
	rival, cost := d.borrow(), 0.0
	d.pool.For(1+min(rounds, 1), func(i int) {
		if i == 0 {
			cost = rival.multilevelCut(p, s.limit, tries, d.stop)
		} else {
			s.persist(rounds)
		}
	})
	switch {
	case cost >= 0.97*s.cost:
		p.texture = regular
	case cost < 0.7*s.raw:
		p.texture = irregular
	default:
		p.texture = mixed
	}
	if cost < s.cost {
		d.release(s.workspace)
		return rival, cost
	}
	d.release(rival)
	return s.workspace, s.cost
}
