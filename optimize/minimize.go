package optimize

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// onAxis is the height below which a pole counts as real.
const onAxis = 1e-10

// search minimizes an objective while every Im w stays at or above minImag.
type search struct {
	at      func(point) state
	scale   float64 // of the terms that cancel in the objective
	pinned  []bool
	minImag float64
}

// stepper returns a better state than s, or false if there is none to be found.
type stepper func(s state) (state, bool)

// run steps from x until the objective stops falling.
func (p search) run(ctx context.Context, x point, step stepper, limit int) (s state, iterations int, converged bool, err error) {
	s = p.at(p.project(x))
	for ; iterations < limit; iterations++ {
		if err := ctx.Err(); err != nil {
			return s, iterations, false, err
		}
		next, ok := step(s)
		if !ok {
			return s, iterations, true, nil
		}
		for k := range next.x.terms() {
			if w, _ := next.x.term(k); imag(w) < onAxis {
				return s, iterations, false, fmt.Errorf("%w, at %.6g; bound the imaginary parts from below, lower the penalty, or weight that place", ErrRealPole, real(w))
			}
		}
		s = next
	}
	return s, iterations, false, nil
}

// project moves x, in place, onto the bound.
func (p search) project(x point) point {
	for i := imPole; i < len(x); i += perPole {
		x[i] = max(x[i], p.minImag)
	}
	return x
}

// free lists the unknowns that may move: not pinned, nor pressed against the bound.
func (p search) free(s state) []int {
	var free []int
	for i, pinned := range p.pinned {
		if !pinned && !(i%perPole == imPole && s.x[i] <= p.minImag && s.gradient[i] > 0) {
			free = append(free, i)
		}
	}
	return free
}

// try evaluates the projection of s.x − length·direction, where direction is
// given on the free unknowns. It returns the fall that the gradient predicts.
func (p search) try(s state, free []int, direction []float64, length float64) (next state, predicted float64) {
	x := slices.Clone(s.x)
	for k, i := range free {
		x[i] -= length * direction[k]
		if i%perPole == imPole { // a pole may approach the axis but not jump it
			x[i] = max(x[i], s.x[i]/10)
		}
	}
	for i, xi := range p.project(x) {
		predicted += s.gradient[i] * (s.x[i] - xi)
	}
	return p.at(x), predicted
}

// negligible is a fall of the objective that is lost in its rounding error.
func (p search) negligible(s state) float64 {
	return 1e-16*p.scale + 1e-13*math.Abs(s.value)
}

// descent returns projected gradient descent with Armijo backtracking. The
// first trial length is that of Barzilai and Borwein.
func (p search) descent() stepper {
	length := 1 / p.scale
	return func(s state) (state, bool) {
		free := p.free(s)
		direction := make([]float64, len(free))
		for k, i := range free {
			direction[k] = s.gradient[i]
		}
		for ; ; length /= 2 {
			next, predicted := p.try(s, free, direction, length)
			if !(predicted > p.negligible(s)/1e3) || length == 0 {
				return s, false
			}
			if !(s.value-next.value > 1e-4*predicted) {
				continue
			}
			var moved, curved float64
			for _, i := range free {
				d := next.x[i] - s.x[i]
				moved, curved = moved+d*d, curved+d*(next.gradient[i]-s.gradient[i])
			}
			if length *= 2; curved > 0 {
				length = min(moved/curved, 1e6/p.scale)
			}
			return next, true
		}
	}
}

// levenbergMarquardt returns steps that solve (H + μ·diag H)·d = −gradient on
// the free unknowns, with μ adapted to how well H predicts the fall.
func (p search) levenbergMarquardt() stepper {
	damping := 1e-2
	return func(s state) (state, bool) {
		free := p.free(s)
		for growth := 2.0; damping < 1e30; damping, growth = damping*growth, 2*growth {
			direction, ok := dampedStep(s, free, damping)
			if !ok {
				continue
			}
			next, linear := p.try(s, free, direction, 1)
			fall := s.value - next.value
			if fall > 0 && fall <= p.negligible(s) && damping < 1 {
				return s, false
			}
			if fall > 0 {
				// Half the linear fall is what an undamped step would gain.
				quality := min(2*fall/math.Abs(linear), 1)
				damping = max(damping*max(1.0/3, 1-math.Pow(2*quality-1, 3)), 1e-14)
				return next, true
			}
		}
		return s, false
	}
}

// dampedStep solves (H + damping·diag H)·d = gradient on the free unknowns.
func dampedStep(s state, free []int, damping float64) ([]float64, bool) {
	n, m := len(s.x), len(free)
	h, d := make([]float64, m*m), make([]float64, m)
	for k, i := range free {
		for l, j := range free {
			h[k*m+l] = s.gaussNewton[i*n+j]
		}
		// A term with γ = 0 gives its pole a zero row.
		h[k*m+k] = max(math.Abs(h[k*m+k]), 1e-300) * (1 + damping)
		d[k] = s.gradient[i]
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: m, Stride: m, Data: h})
	if ok {
		lapack64.Potrs(factor, blas64.General{Rows: m, Cols: 1, Stride: 1, Data: d})
	}
	return d, ok
}
