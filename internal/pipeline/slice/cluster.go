package slice

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/slicesolve/slicesolve/internal/pipeline/plan"
	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/slicing/inertia"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/solve/accept"
	"github.com/slicesolve/slicesolve/internal/solve/cluster"
	"github.com/slicesolve/slicesolve/internal/solve/transform"
	"github.com/slicesolve/slicesolve/linsolve"
)

const (
	// A cluster's pole is nearShare of the way across its moat, so that three steps reach rounding. It stays clearRoundings
	// and clearSpreads away, so that its solves are accurate and it has about the same gain on the whole cluster.
	nearShare, clearRoundings, clearSpreads = 1e-6, 1e4, 8
)

// solvePart solves a cluster by inverse iteration, and any other part, or a cluster on which that fails, as a range.
func (s slicer[T]) solvePart(part inertia.Part, splits int) ([]Piece[T], error) {
	if part.Isolated() {
		result, err := s.solveCluster(part)
		if err != nil && !errors.Is(err, linsolve.ErrSingular) {
			return nil, err
		}
		if _, tooLarge := errors.AsType[*problem.MemoryError](result.Shortfall); err == nil && (result.Shortfall == nil || tooLarge) {
			return []Piece[T]{result}, nil
		}
		s.discard(result)
		s.Log.Explain("Inverse iteration fell short in [%g, %g], so Lanczos takes over.", s.ToCaller(part.Low.At), s.ToCaller(part.High.At))
		var fits bool
		if s.Plan, fits = s.Instead(part.Range, s.Route.Filter, s.Route.Method, 0); !fits {
			return nil, &problem.MemoryError{Needed: s.Cost.Bytes, Budget: float64(s.Memory)}
		}
		s.separated = true
	}
	return s.solve(part.Range, splits)
}

func (s slicer[T]) solveCluster(part inertia.Part) (result Piece[T], err error) {
	began := time.Now()
	task := solve.Task[T]{
		Pencil: s.Pencil, Semidefinite: !s.Mass.Definite(), Count: part.Count(), Seed: s.Seed + uint64(part.Low.Negative)<<32, Room: s.roomFor(part.Range),
		Rule: accept.Rule{Low: part.Moat.Low.At, High: part.Moat.High.At, Tolerance: s.Tolerance, Counted: true},
	}
	middle, spread, err := s.locate(part, &task)
	if err != nil {
		return result, err
	}
	defer task.Transform.Close()
	var copies inertia.Range
	if part.Core.Tight() {
		copies = part.Core
	}
	if taken := s.Window.Taken(part); taken < part.Count() {
		if copies.Count() == 0 && spread <= s.Tolerance*s.Pencil.Scale(middle)/s.Pencil.NormB+part.Core.Rounding() {
			if copies, err = s.Counter.Copies(s.ctx, middle, spread, part.Core.Rounding()); err != nil {
				return result, err
			}
		}
		if copies.Count() == part.Count() {
			task.Count = taken
		} else if need := s.Shape.BaseBytes() + s.Shape.ClusterBytes(part.Count(), true); need > float64(s.Memory) {
			result.Shortfall = fmt.Errorf("%w: %d eigenvalues near %g are too close to be found apart, and not equal: %w",
				solve.ErrNotConverged, part.Count(), s.ToCaller(middle), &problem.MemoryError{Needed: need, Budget: float64(s.Memory)})
			return result, nil
		}
	}
	s.Log.Explain("A cluster of %d eigenvalues lies at %g, so inverse iteration finds %d of its vectors.", part.Count(), s.ToCaller(middle), task.Count)
	if result, err = Iterate(s.ctx, s.Log, plan.InverseIteration, task); err == nil && result.Shortfall == nil {
		result, err = verified(s.ctx, s.Survey, s.Route, task.Transform, result)
	}
	for k := 0; task.Count < part.Count() && k < len(result.Bounds); k++ { // it may stand for any of the copies
		result.Bounds[k] = max(result.Bounds[k], result.Values[k]-copies.Low.At, copies.High.At-result.Values[k])
	}
	r := &result.Record
	r.Low, r.High, r.Filter, r.Seconds = part.Low.At, part.High.At, "shift", time.Since(began).Seconds()
	r.Gain = sampleGain(task.Transform.At, r.Low, r.High)
	return result, err
}

// locate finds a cluster from a pole beside its core, and gives the task a pole as near to it as is useful.
func (s slicer[T]) locate(part inertia.Part, task *solve.Task[T]) (middle, spread float64, err error) {
	core, moat := part.Core, part.Moat
	room := min(core.Low.At-moat.Low.At, moat.High.At-core.High.At)
	offset := max(nearShare*room, min(clearRoundings*core.Rounding(), room/clearSpreads))
	first := core.Low.At - max(offset, core.Width()/2)
	if task.Transform, err = s.inverseAt(first); err != nil {
		return 0, 0, err
	}
	if middle, spread, err = cluster.Locate(s.ctx, *task); err != nil {
		task.Transform.Close()
		return 0, 0, err
	}
	// Another factorization must at least square the gain of a step.
	if offset = max(offset, clearSpreads*spread); offset/room < math.Pow((middle-first)/room, 2) {
		task.Transform.Close()
		if task.Transform, err = s.inverseAt(middle - offset); errors.Is(err, linsolve.ErrSingular) {
			task.Transform, err = s.inverseAt(first)
		}
	}
	return middle, spread, err
}

func (s slicer[T]) inverseAt(pole float64) (*transform.Transform[T], error) {
	factors, err := s.Direct.Factorize(s.ctx, pole)
	if err != nil {
		return nil, err
	}
	return transform.Inverse(factors, pole), nil
}
