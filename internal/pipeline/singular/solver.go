// Package singular finds singular triplets by asking the Hermitian pipeline about AᴴA or [0 A; Aᴴ 0].
//
// AᴴA has the order of the smaller side, and its factors need no pivoting at its ends, so it is tried first. It gives σ a residual of
// ε·‖A‖²/σ, which refinement removes from the lowest, however small. The augmented matrix serves where AᴴA
// is dense or too blurred. Whichever gave a triplet, it is judged by its own residuals.
package singular

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

// Pipeline is the questions that can be asked of a Hermitian problem.
type Pipeline[T matrix.Scalar] struct {
	Interval func(p problem.Problem[T], low, high float64) (answer.Answer[T], error)
	Select   func(p problem.Problem[T], s answer.Selection) (answer.Answer[T], error)
	// Count is exact, whatever it costs. CanCount reports whether that is affordable.
	Count    func(p problem.Problem[T], low, high float64) (int, error)
	CanCount func(p problem.Problem[T]) (bool, error)
}

// Solver answers questions about the singular values of one matrix.
type Solver[T matrix.Scalar] struct {
	Pipeline[T]
	Context context.Context
	Matrix  Matrix[T]
	Options problem.Options
	Log     *problem.Log
}

// Triplets are singular values, ascending, with their vectors.
type Triplets[T matrix.Scalar] struct {
	Values, Residuals []float64
	// U and V have no gaps between rows.
	U, V      kernel.Mat[T]
	Certified bool
	Warnings  []string
	// Source is the Hermitian answer that they come from, less its vectors. Its Shortfall and Expected are theirs.
	Source answer.Answer[T]

	stacked      kernel.Mat[T] // U above V, for the tall matrix
	zeros        int           // values reported as 0
	unsure       int           // values under the zero level, of which it is not known whether they were asked for
	gramRounding float64       // how far rounding can move the squares, if they come from AᴴA
}

var errMissed = fmt.Errorf("%w: the residuals of some singular triplets stay over the tolerance", solve.ErrNotConverged)

const (
	// finestTolerance is about the least residual that the iterations reach.
	finestTolerance = 4e-15
	// Values under zeroShare of the tolerance count as zero, which leaves the rest of it to their vectors. That level lies between
	// lowestZero, where a count is still clear of the rounding of the zeros, and highestZero, which the default tolerance gives.
	zeroShare, lowestZero, highestZero = 1.0 / 8, 64 * operator.Epsilon, 1.25e-13
)

// zero returns the level under which a singular value is reported as 0.
func (s Solver[T]) zero() float64 {
	return min(max(zeroShare*s.Options.Tolerance, lowestZero), highestZero) * s.Matrix.norm
}

func (s Solver[T]) vectorBytes(count int) float64 {
	return float64(s.Matrix.m+s.Matrix.n) * float64(count) * float64(kernel.Size[T]())
}

// makeRoom refuses bytes that exceed the budget, together with the matrix and the scratch for two panels.
// What an earlier solve has left in the arena makes way if it must.
func (s Solver[T]) makeRoom(bytes float64) error {
	if bytes += s.reserved(); bytes > float64(s.Options.Memory) {
		return &problem.MemoryError{Needed: bytes, Budget: float64(s.Options.Memory)}
	}
	if arena := work.From(s.Context).Arena; bytes+float64(arena.Reached()) > float64(s.Options.Memory) {
		arena.Trim()
	}
	return nil
}

func (s Solver[T]) reserved() float64 {
	return s.Matrix.bytes() + s.vectorBytes(2*min(panelWidth, s.Matrix.n))
}

// pose returns the Hermitian problem of h, with the memory that A leaves. The units of A are safe, so it keeps them.
func (s Solver[T]) pose(h matrix.Operator[T]) (problem.Problem[T], error) {
	options := s.Options
	options.ValuesOnly, options.Memory = false, max(options.Memory-int64(s.Matrix.bytes()), 1)
	return problem.New(s.Context, h, nil, options, s.Log)
}

// afresh returns p with a tolerance, and starts the progress again.
func (s Solver[T]) afresh(p problem.Problem[T], tolerance float64) problem.Problem[T] {
	s.Log.Update(func(p *problem.Progress) { p.Found, p.Expected, p.Residual = 0, 0, 0 })
	p.Tolerance = max(tolerance, min(finestTolerance, s.Options.Tolerance))
	return p
}

// split returns the triplets whose stacked vectors are those of an answer, once each half is orthonormal.
func (s Solver[T]) split(found answer.Answer[T]) Triplets[T] {
	t := Triplets[T]{Values: found.Values, stacked: found.Vectors, Source: found}
	if t.Source.Vectors = (kernel.Mat[T]{}); len(t.Values) == 0 {
		return t
	}
	defer work.From(s.Context).Time(work.Vectors)()
	if u, v := s.Matrix.halves(t.stacked); !orthonormalize(s.Context, u) || !orthonormalize(s.Context, v) {
		t = t.missing(len(t.Values))
		t.Values, t.stacked = nil, kernel.Mat[T]{}
	}
	return t
}

// missing marks the triplets as fewer than the number expected, unless they have already fallen short.
func (t Triplets[T]) missing(expected int) Triplets[T] {
	if t.Source.Shortfall == nil {
		t.Source.Shortfall, t.Source.Expected = errMissed, expected
	}
	return t
}

// window returns triplets [lo, hi).
func (t Triplets[T]) window(lo, hi int) Triplets[T] {
	if len(t.Residuals) >= hi {
		t.Residuals = t.Residuals[lo:hi]
	}
	t.Values, t.stacked, t.zeros = t.Values[lo:hi], t.stacked.ColRange(lo, hi), max(min(t.zeros, hi)-lo, 0)
	return t
}

// measured returns the triplets with their residuals.
func (s Solver[T]) measured(t Triplets[T]) Triplets[T] {
	defer work.From(s.Context).Time(work.Vectors)()
	t.Residuals = s.Matrix.residuals(s.Context, t.stacked, t.Values)
	return t
}

// judged keeps the triplets that meet the tolerance.
func (s Solver[T]) judged(t Triplets[T]) Triplets[T] {
	all := s.measured(t)
	t.Values, t.Residuals = []float64{}, []float64{}
	var kept []int
	for k, residual := range all.Residuals {
		if residual <= s.Options.Tolerance {
			kept, t.Values, t.Residuals = append(kept, k), append(t.Values, all.Values[k]), append(t.Residuals, residual)
		}
	}
	if len(kept) < len(all.Values) {
		t = t.missing(len(all.Values))
		t.stacked = tall.Pick(s.Context, t.stacked, t.stacked, kept)
	}
	return t
}

// finished returns judged triplets as those of the caller's matrix. asked is the number selected, or 0 for an interval.
func (s Solver[T]) finished(t Triplets[T], asked int) Triplets[T] {
	a, count := s.Matrix, len(t.Values)
	if count > 0 {
		x := kernel.Shape(t.stacked.Data, t.stacked.Rows, t.stacked.Cols)
		for i := 0; t.stacked.Stride != x.Stride && i < x.Rows; i++ { // in place, since the budget has no room for a copy
			copy(x.Row(i), t.stacked.Row(i))
		}
		answer.Orient(s.Context, x)
		data := x.Data[:x.Rows*count]
		t.U, t.V = kernel.Shape(slices.Clip(data[:a.m*count]), a.m, count), kernel.Shape(data[a.m*count:], a.n, count)
		if a.flipped {
			t.U, t.V = t.V, t.U
		}
	}
	for k, value := range t.Values {
		t.Values[k] = math.Ldexp(value, a.power)
	}
	t.Certified, t.Warnings = t.Source.Certified() && t.unsure == 0, []string{}
	warn := func(format string, args ...any) { t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...)) }
	level := s.zero()
	for k, value := range t.Values {
		if value == 0 {
			level = max(level, t.Residuals[k]*a.norm)
		}
	}
	level = math.Ldexp(level, a.power)
	if t.zeros > 0 && len(a.rows.Start) > 0 && len(a.rows.Values) == 0 {
		warn("The matrix is zero.")
	} else if t.zeros > 0 {
		warn("The matrix is rank deficient to working precision: singular values under %.1e are reported as 0.", level)
	}
	if t.unsure > 0 {
		warn("Singular values under %.1e cannot be told from zero, and the %d there are left out. Start the interval at 0 to have them, or above that level to certify it.", level, t.unsure)
	}
	if asked > 0 && count > asked {
		warn("%d singular values are returned and not the %d asked for, so as not to split a multiple one. Ask for exactly that many to split it.", count, asked)
	}
	if t.Source.Shortfall == nil && t.Source.Doubt.Unproved {
		warn("Rounding has spoiled the count, so a singular value near an end may be missing. Widen the interval, or ask for more.")
	}
	return t
}
