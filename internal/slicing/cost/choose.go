package cost

import (
	"math"

	"github.com/slicesolve/slicesolve/internal/solve/subspace"
)

// Filter is a kind of filter and the way it is applied.
type Filter int

const (
	Shift      Filter = iota // one real pole, by factorization
	Rational                 // complex poles, by factorization
	Iterative                // complex poles, with no factorization of ours
	Polynomial               // products alone
	None                     // the iteration takes no filter
)

// Request is what is settled before planning.
type Request struct {
	Shape
	Filter   Filter
	Subspace bool // rather than Lanczos
	Narrow   bool // subspace iteration may start from a narrow block
	Count    float64
	Largest  float64 // count of a slice, if they are known to be uneven
	AtEnd    bool    // of the spectrum
	Counted  bool    // each cut costs a count by inertia
	// Poles is how many systems a rational filter has; if Fewer is set, it can be designed with fewer.
	Poles int
	Fewer bool
	// Degree returns the mean degree of the polynomials for the given number of slices.
	Degree func(slices int) float64
	// Precisions lists those allowed for the filter's factors: true is single.
	Precisions []bool
	Slices     int // 0 leaves the choice
	KeepsAll   bool
	Budget     float64 // bytes
}

// Plan is a way to solve a request.
type Plan struct {
	Slices     int
	Lanes      int // slices solved at once
	Block      int // of Lanczos
	Single     bool
	MaxSystems int // of a rational filter, that a slice has room for
	MaxVectors int // in the basis of a slice
	Seconds    float64
	Bytes      float64

	resident  int     // systems that the prediction assumes are held
	laneBytes float64 // of the budget, for each slice that is being solved
}

// ForOneSlice narrows a request to what one slice has under the given plan, while so many more vectors are held.
func (r Request) ForOneSlice(p Plan, held int) Request {
	r.Slices, r.Workers, r.KeepsAll = 1, max(1, r.Workers/p.Lanes), false
	r.Budget = r.BaseBytes() + r.vectorBytes(sketchVectors) + p.laneBytes - r.vectorBytes(float64(held))
	return r
}

// sketchVectors are held throughout, to join the slices.
const sketchVectors = 8

// Choose returns the fastest plan within the budget, or else the smallest plan and false.
func Choose(r Request) (best Plan, fits bool) {
	smallest := Plan{Bytes: math.Inf(1)}
	for _, slices := range r.sliceCounts() {
		degree := 0.0
		if r.Filter == Polynomial {
			degree = r.Degree(slices)
		}
		for _, p := range r.variants(slices) {
			r.predict(&p, degree)
			if p.Bytes < smallest.Bytes {
				smallest = p
			}
			if p.Bytes <= r.Budget && (!fits || p.Seconds < best.Seconds) {
				best, fits = p, true
			}
		}
	}
	if !fits {
		return smallest, false
	}
	return best, true
}

func (r Request) sliceCounts() (counts []int) {
	if r.Slices > 0 {
		return []int{max(1, min(r.Slices, int(r.Count)))}
	}
	for slices := 1; slices == 1 || float64(slices) <= r.Count/6; slices += 1 + slices/24*r.Workers {
		counts = append(counts, slices)
	}
	return counts
}

func (r Request) variants(slices int) (plans []Plan) {
	line := int(64 / r.scalar())
	blocks, residents := []int{line, 2 * line, 4 * line}, []int{max(r.Poles, 1)}
	if r.Subspace {
		blocks = []int{4 * line}
	}
	for resident := r.Poles / 2; r.Filter == Rational && resident > 0; resident /= 2 {
		residents = append(residents, resident)
	}
	for lanes := min(slices, r.Workers); lanes > 0; lanes /= 2 {
		for _, block := range blocks {
			for _, resident := range residents {
				for _, single := range r.Precisions {
					plans = append(plans, Plan{Slices: slices, Lanes: lanes, Block: block, resident: resident, Single: single})
				}
			}
		}
	}
	return plans
}

// predict fills in the time, the memory and the room for vectors.
func (r Request) predict(p *Plan, degree float64) {
	count := max(r.Count/float64(p.Slices), r.Largest)
	// Each slice filters this many vectors, in so many rounds, and holds so many for each in its basis.
	basis, rounds, copies := r.lanczosBasis(count, p.Block), 1.0, 1.0
	if r.Filter == Polynomial {
		basis = min(1.4*basis+8*float64(p.Block), float64(r.Order))
	}
	filtered := basis
	if r.AtEnd && r.Filter == Shift { // the outermost slice has neighbours on one side only
		filtered *= 1 - 0.2/float64(p.Slices)
	}
	seconds := r.lanczos(count, filtered, p.Block)
	if r.Subspace {
		basis, rounds, copies = float64(min(subspace.Size(int(count)), r.Order)), 4, 5
		if r.Filter == Polynomial {
			rounds = 10
		}
		seconds, filtered = rounds*r.subspaceStep(basis), basis
	}
	filterSeconds, held, scratch := r.filterCost(p, filtered, rounds, degree)
	seconds += filterSeconds
	// The memory planned for a narrow start is still that of the whole subspace, on which it falls back.
	narrowSeconds, narrowBytes := r.narrow(*p, count)
	if narrowSeconds > 0 {
		seconds, rounds = narrowSeconds, 1
	}
	if r.Counted {
		seconds += countsPerCut * r.Counting() * (1 - 1/float64(p.Slices))
	}
	// Workers that share one slice wait for each other at every step, unlike workers with a slice each.
	lanes, workers := float64(p.Lanes), float64(r.Workers)
	waves, left := float64(p.Slices/p.Lanes), float64(p.Slices%p.Lanes)
	wave := func(lanes float64) float64 {
		doublings := math.Log2(workers / lanes)
		return seconds/math.Pow(perDoubling, doublings) + perSharedStep*doublings*rounds*filtered/float64(p.Block)
	}
	if p.Seconds = waves * wave(lanes); left > 0 {
		p.Seconds += wave(left)
	}

	if p.Slices > 1 && r.Largest == 0 { // slices are only about equal
		count, basis = 1.2*count, min(1.13*basis, float64(r.Order))
	}
	fixed, working := r.BaseBytes()+r.vectorBytes(sketchVectors), r.vectorBytes(float64(8*p.Block))
	if r.KeepsAll {
		fixed += r.vectorBytes(r.Count)
	}
	if !r.KeepsAll || !r.Counted || r.Subspace { // the slice's vectors are not made in their final place
		fixed, working = fixed+r.vectorBytes(min(count, r.Count-count)), working+r.vectorBytes(1.2*count)
	}
	perVector := r.vectorBytes(copies) + 4*r.scalar()*basis
	p.Bytes = fixed + lanes*(held+max(scratch, working+1.15*basis*perVector))
	touched := p.Bytes
	if narrowSeconds > 0 {
		touched = fixed + lanes*narrowBytes
	}
	p.Seconds += (touched - r.BaseBytes()) * perFreshByte / workers
	p.laneBytes = (r.Budget - fixed) / lanes
	room := max(0, p.laneBytes-held-working)
	p.MaxVectors = int(min(float64(r.Order), max(1.15*basis, min(room/perVector, math.Sqrt(room/(12*r.scalar()))))))
	kept, _ := r.factorBytes()
	p.MaxSystems = int(min(1000, float64(p.resident)+max(0, r.Budget-p.Bytes)/lanes/(4*kept+1)))
}

// filterCost returns the time of one slice's filter, the memory that it holds, and what more it needs to be made.
func (r Request) filterCost(p *Plan, vectors, rounds, degree float64) (seconds, held, scratch float64) {
	held, scratch = r.factorBytes()
	solve := r.solve(p.Block)
	if p.Single && r.Subspace { // the residual form needs no correction
		solve *= 0.65
	} else if p.Single {
		solve = 4 * (0.65*solve + r.product(r.NonZeros+r.Masses))
	}
	switch r.Filter {
	case Shift:
		return r.Factorization(p.Single) + vectors*solve, held, scratch
	case Polynomial:
		return vectors * rounds * degree * r.product(r.NonZeros), r.vectorBytes(float64(3 * 16 * r.Workers / p.Lanes)), 0
	}
	panels := float64(r.Workers/p.Lanes) * 16 * 16 * float64(r.Order)
	poles, resident := float64(r.Poles), float64(p.resident)
	if r.Filter == Iterative {
		return vectors * rounds * 2000 * r.product(r.NonZeros+r.Masses), 8 * panels, 0
	}
	// A complex shift doubles the memory. It is four times the arithmetic for a real pencil, and twice for a complex one.
	arithmetic, factorizations := 32/r.scalar(), poles+(rounds-1)*(poles-resident)
	if r.Fewer {
		rounds, factorizations, poles = rounds*poles/resident*(1+0.1*(poles-resident)), resident, resident
	}
	seconds = arithmetic * (factorizations*r.Factorization(p.Single)*0.8 + rounds*poles*vectors*solve)
	return seconds, 2*resident*held + 3*panels, 2*scratch*min(resident, float64(r.Workers/p.Lanes)) + r.vectorBytes(4*vectors)
}
