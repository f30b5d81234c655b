package eigen

import (
	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/matrix"
)

// Result holds eigenpairs of a real problem.
type Result struct {
	// Values ascend, and are repeated by multiplicity.
	Values []float64
	// Vectors is n × len(Values), with B-orthonormal columns. It is nil if there are no values, or none were asked for.
	Vectors *mat.Dense
	// Residuals holds ‖Ax − λBx‖₂ / ((‖A‖₁ + |λ|·‖B‖₁)·‖x‖₂) for each pair.
	Residuals []float64
	// ErrorBounds holds, for each value, how far it can be from the eigenvalue of the matrices as stored.
	ErrorBounds []float64
	// Certified says that inertia proves that no eigenvalue is missing.
	Certified bool
	// Warnings says what was dropped, assumed or left in doubt, a sentence each. It is usually empty.
	Warnings []string
	Stats    Stats

	// The rest is for WithInfluence and its n × d matrix R. The two matrices are len(Values) × d, or nil if there are no values.

	// ParticipationFactors is XᴴBR.
	ParticipationFactors *mat.Dense
	// EffectiveMasses holds their squared moduli, each with the sign of its vector's xᴴBx.
	EffectiveMasses *mat.Dense
	// TotalMasses is the diagonal of RᴴBR, to which the effective masses of all modes add up.
	TotalMasses []float64
}

// ComplexResult is Result for a complex problem.
type ComplexResult struct {
	Values      []float64
	Vectors     *mat.CDense
	Residuals   []float64
	ErrorBounds []float64
	Certified   bool
	Warnings    []string
	Stats       Stats

	ParticipationFactors *mat.CDense
	EffectiveMasses      *mat.Dense
	TotalMasses          []float64
}

// Stats says what was chosen and what it cost.
type Stats struct {
	// Filter is "shift" for one real pole, "chebyshev", the name of a rational filter, or "none".
	Filter string `json:"filter"`
	// Method is also "dense" where every connected component is small.
	Method Method `json:"method"`
	// Preconditioner is LOBPCG's: "multigrid", "diagonal", "custom" or "none".
	Preconditioner string `json:"preconditioner,omitempty"`
	// Solver is also "custom" for the caller's own, and "none" where no system is solved.
	Solver    Solver    `json:"solver"`
	Precision Precision `json:"precision"`
	Slices    int       `json:"slices"`
	// Kernel is "avx512", "avx2", "neon" or "portable".
	Kernel  string `json:"kernel"`
	Workers int    `json:"workers"`
	// Reasons explains the choices, a sentence each.
	Reasons []string `json:"reasons"`

	// Iterations counts the filtered blocks of all slices.
	Iterations int `json:"iterations"`
	// Factorizations includes those made to count, and SingleFactorizations of them are in single precision.
	Factorizations       int `json:"factorizations"`
	SingleFactorizations int `json:"single_factorizations"`
	// Solves counts shifted systems times right-hand sides.
	Solves int `json:"solves"`
	// Products counts products with a vector in polynomial filters, Krylov solves and density estimates.
	Products int `json:"products"`
	// Seconds has the wall time under "total", and the time of each phase, summed over concurrent tasks.
	Seconds map[string]float64 `json:"seconds"`
	// Flops has the real operations of the phases that count them.
	Flops map[string]float64 `json:"flops"`

	BySlice []SliceStats `json:"by_slice"`
}

// SliceStats describes the solve of one slice.
type SliceStats struct {
	Slice
	Filter  string  `json:"filter"`
	Method  Method  `json:"method"`
	Seconds float64 `json:"seconds"`
	// History has the largest residual left after each iteration. For Lanczos it is an estimate.
	History []float64 `json:"-"`
	// Gain samples the filter's modulus, relative to its least in the slice, at even steps
	// from half a width below Low to half a width above High.
	Gain []float64 `json:"-"`
}

// Slice is an interval and the number of eigenvalues in it.
type Slice struct {
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
	Count int     `json:"count"`
}

// Progress is the state of a running solve.
type Progress struct {
	// Stage is "analyzing", "counting" or "iterating".
	Stage string
	// Found of the Expected eigenpairs have shown up. Expected is 0 until they are counted, and may be an estimate.
	Found, Expected int
	// Residual is the largest left in the slice that reports.
	Residual float64
	// Reason, unless it is empty, is a new entry of Stats.Reasons.
	Reason string
}

// outcome is a Result of either type.
type outcome[T matrix.Scalar] struct {
	solve.Pairs[T]
	certified     bool
	warnings      []string
	stats         Stats
	participation participation[T]
}

// packed returns the vectors with no gaps between rows, moving them within their memory.
func (a *outcome[T]) packed() []T {
	v := a.Vectors
	for i := 1; v.Stride != v.Cols && i < v.Rows; i++ {
		copy(v.Data[i*v.Cols:], v.Row(i))
	}
	a.Vectors = kernel.Shape(v.Data, v.Rows, v.Cols)
	return a.Vectors.Data
}

func realResult(a *outcome[float64], err error) (*Result, error) {
	if a == nil {
		return nil, err
	}
	r := &Result{Values: a.Values, Residuals: a.Residuals, ErrorBounds: a.Bounds, Certified: a.certified, Warnings: a.warnings, Stats: a.stats}
	p := a.participation
	if r.EffectiveMasses, r.TotalMasses = p.masses, p.totals; p.masses != nil {
		r.ParticipationFactors = mat.NewDense(p.factors.Rows, p.factors.Cols, p.factors.Data)
	}
	if a.Vectors.Cols > 0 {
		r.Vectors = mat.NewDense(a.Vectors.Rows, a.Vectors.Cols, a.packed())
	}
	return r, err
}

func complexResult(a *outcome[complex128], err error) (*ComplexResult, error) {
	if a == nil {
		return nil, err
	}
	r := &ComplexResult{Values: a.Values, Residuals: a.Residuals, ErrorBounds: a.Bounds, Certified: a.certified, Warnings: a.warnings, Stats: a.stats}
	p := a.participation
	if r.EffectiveMasses, r.TotalMasses = p.masses, p.totals; p.masses != nil {
		r.ParticipationFactors = mat.NewCDense(p.factors.Rows, p.factors.Cols, p.factors.Data)
	}
	if a.Vectors.Cols > 0 {
		r.Vectors = mat.NewCDense(a.Vectors.Rows, a.Vectors.Cols, a.packed())
	}
	return r, err
}
