package basis

import (
	"context"
	"math"

	"github.com/slicesolve/slicesolve/internal/dense/eigh"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/matrix"
)

// monitor follows a recurrence at one end of the wanted band, at a cost that does not grow with the basis.
// It factorizes T − threshold block by block. The pivots count the Ritz values beyond the threshold, and
// the residual of the system (f − threshold)·Y = V₀ falls with those of the Ritz pairs next to the
// threshold, which converge last.
type monitor[T matrix.Scalar] struct {
	threshold float64
	steps     int // that it has followed
	beyond    int
	schur     kernel.Mat[T] // β·D⁻¹·βᴴ for the last pivot D
	residual  kernel.Mat[T]
}

// leastPivot, relative to the threshold, keeps a Ritz value on it from dividing by zero.
const leastPivot = 1e-15

func (m *monitor[T]) advance(ctx context.Context, alpha, beta kernel.Mat[T]) error {
	pivot := alpha.Clone()
	for i := range pivot.Rows {
		pivot.Row(i)[i] -= kernel.Make[T](m.threshold, 0)
	}
	if m.residual.Rows == 0 {
		m.residual = kernel.Identity[T](pivot.Rows)
	} else {
		kernel.Combine(pivot.Data, 1, pivot.Data, -1, m.schur.Data)
	}
	values, vectors, err := eigh.Decompose(ctx, nil, pivot)
	if err != nil {
		return err
	}
	divided := tall.Adjoint(vectors)
	for k, value := range values {
		if (value > 0) == (m.threshold > 0) {
			m.beyond++
		}
		kernel.Scale(divided.Row(k), 1/math.Copysign(max(math.Abs(value), leastPivot*math.Abs(m.threshold)), value), divided.Row(k))
	}
	gain := tall.Product(tall.Product(beta, kernel.NoTrans, vectors), kernel.NoTrans, divided)
	m.schur, m.residual = tall.Product(gain, kernel.NoTrans, tall.Adjoint(beta)), tall.Product(gain, kernel.NoTrans, m.residual)
	return nil
}

// Monitors watch both ends of a band.
type Monitors[T matrix.Scalar] []monitor[T]

// NewMonitors watches the finite ones among the thresholds.
func NewMonitors[T matrix.Scalar](thresholds ...float64) (ms Monitors[T]) {
	for _, threshold := range thresholds {
		if !math.IsInf(threshold, 0) {
			ms = append(ms, monitor[T]{threshold: threshold})
		}
	}
	return ms
}

// Step extends the recurrence, and returns the number of Ritz values in the band and the larger residual.
func (ms Monitors[T]) Step(r *Krylov[T]) (beyond int, residual float64, err error) {
	if !r.Exhausted() {
		if err := r.Step(); err != nil {
			return 0, 0, err
		}
	}
	for i := range ms {
		for m := &ms[i]; m.steps < len(r.alphas); m.steps++ {
			if err := m.advance(r.Ctx, r.alphas[m.steps], r.betas[m.steps]); err != nil {
				return 0, 0, err
			}
		}
		beyond, residual = beyond+ms[i].beyond, max(residual, tall.Frobenius(ms[i].residual))
	}
	return beyond, residual, nil
}
