package cost

import "github.com/slicesolve/slicesolve/internal/solve/subspace"

const (
	// A shipped filter takes tableSteps and passes tablePassed times the eigenvalues wanted.
	tableSteps, tablePassed = 5, 1.06
	// A fitted one of three poles takes fittedSteps and passes fittedPassed times as many.
	fittedPoles, fittedSteps, fittedPassed = 3, 7, 1.2
	// Factors in single precision take corrections: so many more steps of the filter, and so many solves for each moment.
	singleSteps, singleMoments = 4, 3.3
)

// narrow predicts subspace iteration from a narrow start, for one slice: its time, and the memory that it touches.
// It returns zeros where that start is not taken.
func (r Request) narrow(p Plan, count float64) (seconds, bytes float64) {
	poles, steps, rank := float64(r.Poles), float64(tableSteps), tablePassed*count
	if r.Fewer {
		poles, steps, rank = fittedPoles, fittedSteps, fittedPassed*count
	}
	width, size := subspace.Narrow(int(count), int(rank), r.Order)
	if !r.Narrow || width == 0 || float64(p.resident) < poles {
		return 0, 0
	}
	// A real pencil's conjugate pole comes free, and so does every second moment.
	parts, arithmetic := r.scalar()/8, 32/r.scalar()
	solve, moments := arithmetic*r.solve(2*width), float64(size)*parts/2
	held, scratch := r.factorBytes()
	if p.Single {
		solve, steps, moments = 0.6*solve+r.product(r.NonZeros+r.Masses), steps+singleSteps, singleMoments*moments
		held, scratch = held/2, scratch/2
	}
	factor := r.Factorization(p.Single)
	factor += (arithmetic - 1) * (factor - perUnknown*float64(r.Order)) * 0.7
	n, columns := float64(r.Order), float64(size)
	seconds = poles*factor + (steps*poles*parts*float64(width)+moments)*solve
	seconds += n*(2*rank*(columns+rank+count)*r.flop()+(6*columns+20*count)*r.scalar()*perByte) + 1.5*r.reduced(columns) + 2*r.reduced(rank)
	return seconds, 2*(poles*held+scratch) + r.vectorBytes(columns+rank)
}
