package optimize

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/filters"
)

// Runtime is a [filters.Provider] that fits a filter to each problem. Its
// zero value is ready to use, also concurrently.
//
// It minimizes the expected cost of subspace iteration,
//
//	poles·(FactorCost + iterations·Subspace),
//
// with Columns for Subspace where that is given, over equiripple filters that pass exactly [−1, 1]. Their stop bands begin
// where the subspace runs out of room, at different distances on the two
// sides if the spectrum is lopsided. The expectation allows for a misjudged
// density. The filter is named "runtime"; where a shipped table is expected
// to cost no more, that table is returned instead.
type Runtime struct{}

const (
	// mostSystems bounds the poles in the upper half plane.
	mostSystems = 16
	// bestRate is the most that one step is trusted to gain, given the
	// cancellation in a sum of partial fractions.
	bestRate = 1e-14
	// highestStopLevel is where designs start to be penalized. Above it, the
	// iteration cannot tell spurious vectors from true ones by their gain.
	highestStopLevel = 0.01
	// With no projection between them, there are at most mostSteps, whose
	// ripples together reach at most mostContrast.
	mostSteps, mostContrast = 12, 30
	// hopeless is the number of iterations charged for no convergence.
	hopeless = 1000
)

var (
	// fills are the shares of the spare vectors that a design may spend on
	// its transition bands.
	fills = []float64{0.5, 0.7, 0.85, 1}
	// Less ripple keeps poles off the axis, which only Krylov solvers repay.
	directRipples    = []float64{2}
	narrowRipples    = []float64{2, 1, 0.5, 0.25}
	iterativeRipples = []float64{1, 0.1, 1e-2, 1e-3}
	// handicaps are equally likely factors by which a random start falls
	// short of the asymptotic rate.
	handicaps = []float64{1, 3, 10, 30, 100}
)

// Filter returns the filter with the least expected cost on p.
func (Runtime) Filter(ctx context.Context, p filters.Problem) (filters.Filter, error) {
	if err := ctx.Err(); err != nil {
		return filters.Filter{}, err
	}
	m := newCostModel(p)
	best, least := filters.Filter{}, math.Inf(1)
	consider := func(f filters.Filter, cost float64) {
		if cost < least {
			best, least = f, cost
		}
	}
	if gamma := filters.Gamma(); len(gamma.Poles) <= m.systems {
		consider(gamma, m.tableCost(gamma))
	}
	ripples := directRipples
	if p.Iterative {
		ripples = iterativeRipples
	} else if p.Columns > 0 {
		ripples = narrowRipples
	}
	for _, fill := range fills {
		band := m.flanks.widestBand(fill * m.spare)
		outcomes := m.outcomes(band.skew)
		for systems := 1; systems <= m.systems && m.floor(systems) < least; systems++ {
			for _, ripple := range ripples {
				even, err := filters.Equiripple(2*systems, math.Sqrt(band.selectivity), ripple)
				if err != nil {
					return filters.Filter{}, err
				}
				even = even.OnInterval(-1, 1)
				f := skewed(even, band.skew)
				// Beyond ±1 the filter falls steadily to its stop level.
				level, weakest := math.Abs(even.Constant), even.At(1)
				cost := m.cost(f, outcomes, func(edge float64) float64 { return max(level, even.At(edge)) / weakest })
				if p.Columns == 0 {
					cost *= max(1, level/weakest/highestStopLevel)
				} else if steps := math.Log(m.tolerance) / math.Log(level/weakest); !(steps > 0 && steps < mostSteps && math.Pow(1+ripple, steps) < mostContrast) {
					cost *= hopeless
				}
				consider(f, cost)
			}
		}
	}
	return best, nil
}

// skewed returns t ↦ f((t − α)/(1 − αt)). The map fixes ±1 and keeps the
// degree, so it carries an optimal filter to one with unequal transition bands.
func skewed(f filters.Filter, skew float64) filters.Filter {
	n, alpha := len(f.Poles), complex(skew, 0)
	g := filters.Filter{Name: "runtime", Constant: f.Constant, Poles: make([]complex128, n), Coefficients: make([]complex128, n)}
	for k, z := range f.Poles {
		c := f.Coefficients[k] / (1 + alpha*z)
		g.Poles[k] = (alpha + z) / (1 + alpha*z)
		g.Coefficients[k] = c * (1 - alpha*g.Poles[k])
		g.Constant -= 2 * skew * real(c)
	}
	return g
}

// costModel predicts the work of subspace iteration, in shifted solves.
type costModel struct {
	flanks          flanks
	count, spare    float64
	columns         float64 // that a step solves for
	factorCost      float64
	tolerance       float64
	systems         int
	iterativeSolver bool
}

func newCostModel(p filters.Problem) costModel {
	m := costModel{count: wantedCount(p), tolerance: 1e-12, systems: mostSystems, iterativeSolver: p.Iterative}
	m.spare = m.count / 2
	if p.Subspace > 0 {
		// With no spare vector, the first eigenvalue left out is still
		// about half a spacing away on each side.
		m.spare = max(float64(p.Subspace)-m.count, 0) + 0.5
	}
	if m.columns = m.count + m.spare; p.Columns > 0 {
		m.columns = float64(p.Columns)
	}
	if p.FactorCost > 0 {
		m.factorCost = min(p.FactorCost, 1e12)
	}
	if p.Tolerance > 0 && p.Tolerance < 1 {
		m.tolerance = max(p.Tolerance, 1e-30)
	}
	if p.MaxPoles > 0 {
		m.systems = min(m.systems, p.MaxPoles)
	}
	m.flanks = newFlanks(p, m.count)
	return m
}

// outcome is a possible truth: the subspace holds the eigenvalues whose
// skewed coordinate lies within ±edge.
type outcome struct{ edge, probability float64 }

func (m costModel) outcomes(skew float64) []outcome {
	// Counts fluctuate like the root of their size, and estimates err in
	// proportion to it.
	spread := math.Hypot(0.12, 0.7/math.Sqrt(m.spare+1))
	var all []outcome
	for i, probability := range []float64{0.06, 0.24, 0.38, 0.24, 0.06} {
		room := m.spare * math.Exp(float64(i-2)*spread)
		all = append(all, outcome{m.flanks.edge(skew, room), probability})
	}
	// The estimate may be quite wrong, and the density the same as inside.
	uniform := min(1+m.spare/m.count, farthest)
	return append(all, outcome{uniform, 0.02})
}

// floor is a lower bound on the cost of any filter with so many systems.
func (m costModel) floor(systems int) float64 {
	return float64(systems) * (m.factorCost + m.columns)
}

// cost returns the expected cost of f, given its rate as a function of an
// outcome's edge.
func (m costModel) cost(f filters.Filter, outcomes []outcome, rate func(edge float64) float64) float64 {
	iterations := 0.0
	for _, o := range outcomes {
		gain := -math.Log(max(rate(o.edge), bestRate))
		for _, handicap := range handicaps {
			steps := float64(hopeless)
			if gain > 0 {
				steps = math.Ceil(math.Log(handicap/m.tolerance) / gain)
			}
			iterations += steps * o.probability / float64(len(handicaps))
		}
	}
	sweep := float64(len(f.Poles))
	if m.iterativeSolver { // Krylov steps on an indefinite system grow like 1/Im z
		for _, pole := range f.Poles {
			sweep += 1 / imag(pole)
		}
	}
	return float64(len(f.Poles))*m.factorCost + iterations*sweep*m.columns
}

// tableCost returns the expected cost of an even filter that falls, with
// ripples, from its weakest value inside at ±1.
func (m costModel) tableCost(f filters.Filter) float64 {
	return m.cost(f, m.outcomes(0), func(edge float64) float64 {
		peak := 0.0
		for i := range 16 {
			peak = max(peak, math.Abs(f.At(1+(edge-1)*(1+float64(i)/8))))
		}
		return peak / f.At(1)
	})
}
