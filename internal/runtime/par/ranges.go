package par

// mostRounds is how many ranges a worker gets of a long loop.
const mostRounds = 5

// Parts returns how many ranges Ranges makes of n items.
func (p *Pool) Parts(n, grain int) int {
	workers, parts := p.Workers(), n/max(grain, 1)
	if workers == 1 || parts < workers {
		return max(1, min(parts, workers))
	}
	return min(parts/workers, mostRounds) * workers
}

// Ranges divides [0, n) into Parts(n, grain) ranges, of at least grain items on average, and runs body on each.
// They are taken from both ends, and shrink towards where those meet, so that the workers end together.
func (p *Pool) Ranges(n, grain int, body func(part, lo, hi int)) {
	parts := p.Parts(n, grain)
	if parts == 1 {
		body(0, 0, n)
		return
	}
	workers := min(p.workers, parts)
	rounds, others := parts/workers, workers-1
	// In units, the caller's ranges are rounds, …, 2, 1 long, and then the others' 1, 2, …, rounds.
	triangle := func(k int) int { return k * (k + 1) / 2 }
	share := triangle(rounds)
	start := func(part int) int {
		units := share - triangle(max(rounds-part, 0))
		if past := part - rounds; past > 0 {
			units += others*triangle(past/others) + past%others*(past/others+1)
		}
		return units * n / (workers * share)
	}
	p.ForBothEnds(parts, func(i int) { body(i, start(i), start(i+1)) })
}

// Map returns what body gives for each range of Ranges, in order.
func Map[R any](p *Pool, n, grain int, body func(lo, hi int) R) []R {
	results := make([]R, p.Parts(n, grain))
	p.Ranges(n, grain, func(part, lo, hi int) { results[part] = body(lo, hi) })
	return results
}

// Sum adds up the results of Map.
func (p *Pool) Sum(n, grain int, body func(lo, hi int) float64) (total float64) {
	for _, term := range Map(p, n, grain, body) {
		total += term
	}
	return total
}
