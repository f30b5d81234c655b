package singular

import (
	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
)

const (
	// The augmented matrix gets augmentedShare of the tolerance: its scale is up to twice the norm, and a half of its vector has length 1/√2.
	augmentedShare = 1.0 / 4
	// A residual under mixingShare of σ keeps the vector of σ apart from those of −σ and 0.
	mixingShare = 1e-2
)

func (s Solver[T]) poseAugmented() (problem.Problem[T], error) {
	if err := s.makeRoom(s.Matrix.bytes()); err != nil {
		return problem.Problem[T]{}, err
	}
	return s.pose(s.Matrix.augmented(s.Context))
}

// byAugmented judges what ask finds of the augmented matrix h, for values of which least is a lower bound.
// If the eigenpairs converge and the triplets miss, it asks once more at the finest tolerance.
func (s Solver[T]) byAugmented(h problem.Problem[T], least float64, ask func(problem.Problem[T]) (Triplets[T], error)) (Triplets[T], error) {
	s.Log.Explain("The singular values come from the augmented matrix [0 A; Aᴴ 0], of order %d.", h.Order())
	h = s.afresh(h, min(augmentedShare*s.Options.Tolerance, max(mixingShare*least, s.zero())/s.Matrix.norm))
	t, err := ask(h)
	if err != nil {
		return Triplets[T]{}, err
	}
	if t = s.judged(t); t.Source.Shortfall != errMissed || h.Tolerance <= finestTolerance || s.Context.Err() != nil {
		return t, nil
	}
	s.Log.Explain("Some triplets miss the tolerance, so the eigenpairs are computed again more finely.")
	finer, err := ask(s.afresh(h, finestTolerance))
	if err == nil {
		if finer = s.judged(finer); finer.Source.Shortfall == nil || len(finer.Values) > len(t.Values) {
			return finer, nil
		}
	}
	return t, s.Context.Err()
}
