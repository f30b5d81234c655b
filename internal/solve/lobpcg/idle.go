package lobpcg

import "math"

// leastIdle stalls in a row, and half of all that there have been, end the iteration if they gain nothing.
// The residual of a slow iteration can rise for a good share of its steps.
const leastIdle = 4

// idleness tells a slow iteration from one that errors have stopped. In a slow one either the residual falls,
// or the Ritz values do, by more than they differ from their vectors' Rayleigh quotients.
type idleness struct {
	stalls, idle int
	least, sum   float64 // the least residual so far, and the sum of the wanted values at the last stall
}

// stall records the least residual since the last one, the wanted values and their discrepancies.
// It reports whether to give up.
func (w *idleness) stall(residual float64, values, discrepancies []float64) bool {
	var sum, noise float64
	for k, value := range values {
		sum, noise = sum+value, noise+math.Abs(discrepancies[k])
	}
	if w.idle++; w.stalls == 0 || residual < w.least {
		w.idle, w.least = 0, residual
	} else if w.sum-sum > noise {
		w.idle = 0
	}
	w.stalls, w.sum = w.stalls+1, sum
	return w.idle >= max(leastIdle, w.stalls/2)
}
