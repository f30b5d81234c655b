package solve

import (
	"fmt"
	"math"
)

// ErrSlow says that an iteration has spent its budget, or would.
var ErrSlow = fmt.Errorf("%w within its budget", ErrNotConverged)

// Forecast follows an iteration, to end it early if it will not converge within its budget.
type Forecast struct {
	Budget, Spent float64 // in products with a vector

	spent, residuals []float64 // the least residual so far, at each step
}

const (
	// No forecast is trusted before settling of the budget is spent, since convergence often starts slowly.
	settling = 0.25
	// A forecast must pass the budget by overrun, since convergence often speeds up.
	overrun = 2
)

// Restart forgets the residuals, when other vectors have become wanted.
func (f *Forecast) Restart() { f.spent, f.residuals = nil, nil }

// Check returns ErrSlow if the budget is spent, or if the rate over the later half of the steps would take
// far longer to bring the residual to the aim.
func (f *Forecast) Check(residual, aim float64) error {
	if steps := len(f.residuals); steps > 0 && !(residual < f.residuals[steps-1]) {
		residual = f.residuals[steps-1]
	}
	f.spent, f.residuals = append(f.spent, f.Spent), append(f.residuals, residual)
	middle, left := len(f.spent)/2, 0.0
	if f.Spent-f.spent[0] > settling*f.Budget && middle > 1 && residual > aim {
		left = (f.Spent - f.spent[middle]) * math.Log(residual/aim) / math.Log(f.residuals[middle]/residual)
	}
	if f.Spent > f.Budget || f.Spent+left > overrun*f.Budget {
		return &Shortfall{ErrSlow, fmt.Sprintf("the residual is %.1e after the work of %.0f products", residual, f.Spent),
			"the gaps are too small beside the norm for products alone, so give a better preconditioner, or " + Factorize}
	}
	return nil
}
