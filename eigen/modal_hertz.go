package eigen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/matrix"
)

// Hertz returns the frequency √λ/2π of an eigenvalue. That of a negative one is 0,
// since rounding leaves a rigid-body mode on either side of zero.
func Hertz(lambda float64) float64 { return math.Sqrt(max(lambda, 0)) / (2 * math.Pi) }

// HertzInterval returns the interval of the eigenvalues whose frequencies lie in [low, high], for Solve or Count.
// One from 0 Hz or less starts at −b/4 or lower, and so holds the rigid-body modes that rounding has made negative.
func HertzInterval(low, high float64) (a, b float64) {
	if a, b = fromHertz(low), fromHertz(high); low <= 0 && low <= high {
		a = min(a, -b/4)
	}
	return a, b
}

// fromHertz keeps the sign, and so the order.
func fromHertz(f float64) float64 { return 4 * math.Pi * math.Pi * f * math.Abs(f) }

// FindHertz is Find for a selection whose target is a frequency. Nearest then goes by the distance in hertz,
// which may take up to three solves. The result's Values are still eigenvalues.
func FindHertz(A mat.Matrix, selection Selection, options ...Option) (*Result, error) {
	return realResult(run(realInput(A), options, func(c call[float64]) (*outcome[float64], error) { return c.findHertz(selection) }))
}

// FindHertzComplex is FindHertz for a complex Hermitian matrix.
func FindHertzComplex(A mat.CMatrix, selection Selection, options ...Option) (*ComplexResult, error) {
	return complexResult(run(complexInput(A), options, func(c call[complex128]) (*outcome[complex128], error) { return c.findHertz(selection) }))
}

func (c call[T]) findHertz(s Selection) (*outcome[T], error) {
	hertz := s.wanted.Target
	s.wanted.Target = fromHertz(hertz)
	switch {
	case hertz <= 0 && s.wanted.Side >= 0:
		s.wanted.Target, s.wanted.Side = math.Inf(-1), 0
	case s.wanted.Side == 0 && !math.IsInf(s.wanted.Target, 0):
		return c.nearestInHertz(s, hertz)
	}
	return c.find(s)
}

// nearestInHertz starts from the eigenvalues nearest in λ. The square root draws those above the target closer,
// so the nearest in hertz are the same run of eigenvalues, or one that lies higher.
func (c call[T]) nearestInHertz(s Selection, hertz float64) (*outcome[T], error) {
	trial, count := c, s.wanted.Count
	trial.onSlice = nil
	first, err := trial.find(s)
	if err != nil {
		return first, err
	}
	if len(first.Values) >= count {
		low, high, target := first.Values[0], first.Values[len(first.Values)-1], s.wanted.Target
		if searched := target + max(target-low, high-target); Hertz(searched)-hertz < hertz-Hertz(low) {
			trial.problem.ValuesOnly = true
			above, err := trial.find(Above(count, target).Exactly())
			if err != nil {
				return first, err
			}
			if run := nearestRun(first, above, count, hertz); run != nil {
				s.wanted.Target = run[0]/2 + run[len(run)-1]/2
				return c.find(s)
			}
		}
	}
	if c.onSlice != nil {
		return c.find(s)
	}
	return first, nil
}

// nearestRun returns the count values nearest in hertz among those of two answers, or nil if the second adds none.
func nearestRun[T matrix.Scalar](near, above *outcome[T], count int, hertz float64) []float64 {
	last := len(near.Values) - 1
	run := slices.Clone(near.Values)
	for k, lambda := range above.Values {
		if lambda-above.Bounds[k] > near.Values[last]+near.Bounds[last] {
			run = append(run, lambda)
		}
	}
	for len(run) > count {
		if hertz-Hertz(run[0]) > Hertz(run[len(run)-1])-hertz {
			run = run[1:]
		} else {
			run = run[:len(run)-1]
		}
	}
	if run[len(run)-1] <= near.Values[last] {
		return nil
	}
	return run
}
