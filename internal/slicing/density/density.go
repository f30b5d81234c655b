// Package density estimates where a spectrum lies and how its eigenvalues are spread, from products
// alone, by Lanczos quadrature on random vectors.
package density

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/sparse/threeterm"
	"github.com/slicesolve/slicesolve/matrix"
)

// Estimate is what some steps of the recurrence tell about a spectrum.
type Estimate struct {
	// Lowest and Highest enclose the spectrum, except with a probability near 1e-8.
	Lowest, Highest float64
	// First and Last are the extreme Ritz values, which the spectrum reaches at least.
	First, Last float64

	n     float64
	rules []rule // one for each random vector
}

// Sampler refines an Estimate.
type Sampler[T matrix.Scalar] struct {
	Estimate
	recurrence *threeterm.Recurrence[T]
}

// MaxSteps bounds the resolution.
const MaxSteps = 1500

// NewSampler starts from the given number of random vectors; Lowest and Highest need 8.
// Call Extend before using the estimate.
func NewSampler[T matrix.Scalar](ctx context.Context, a matrix.Operator[T], vectors int, seed uint64) *Sampler[T] {
	n, _ := a.Dims()
	arena := work.From(ctx).Arena
	start := work.Mat[T](arena, n, vectors)
	defer work.Put(arena, start.Data)
	tall.RandomizeRows(ctx, start, rand.NewPCG(seed, 0xd05), nil)
	return &Sampler[T]{Estimate{n: float64(n)}, threeterm.New(ctx, a, start)}
}

// Close frees the vectors. The estimate stays valid.
func (s *Sampler[T]) Close() { s.recurrence.Close() }

// Steps returns how many steps have been taken.
func (s *Sampler[T]) Steps() int { return len(s.recurrence.Alphas) }

// Extend goes on to the given number of steps.
func (s *Sampler[T]) Extend(ctx context.Context, steps int) error {
	env, r := work.From(ctx), s.recurrence
	if steps = min(steps, MaxSteps); s.Steps() >= steps && s.rules != nil {
		return nil
	}
	defer env.Time(work.Count)()
	for s.Steps() < steps && ctx.Err() == nil {
		r.Advance(ctx)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if !(kernel.MaxPart(r.Betas[s.Steps()]) < math.MaxFloat64) {
		return matrix.ErrNotFinite
	}
	s.rules = make([]rule, len(r.Betas[0]))
	env.Pool.For(len(s.rules), func(j int) { s.rules[j] = gaussRule(r.Alphas, r.Betas, j) })
	s.Lowest, s.Highest = math.Inf(1), math.Inf(-1)
	for _, rule := range s.rules {
		s.Lowest, s.Highest = min(s.Lowest, rule.nodes[0]), max(s.Highest, rule.nodes[len(rule.nodes)-1])
	}
	s.First, s.Last = s.Lowest, s.Highest
	// By the bound of Kuczyński and Woźniakowski, each vector misses an end by more with a probability under 0.1.
	miss := math.Log(16*math.Sqrt(s.n)) / float64(2*s.Steps()-1)
	margin := (s.Highest-s.Lowest)*max(miss*miss, 1e-5) + 1e-9*max(-s.First, s.Last)
	if margin == 0 {
		margin = 1
	}
	s.Lowest, s.Highest = s.Lowest-margin, s.Highest+margin
	return nil
}

// Resolve extends the recurrence until each vector has about the given number of nodes in [low, high],
// and until it is clear on which side of an end any large cluster lies.
func (s *Sampler[T]) Resolve(ctx context.Context, low, high float64, nodes int) error {
	if err := s.Extend(ctx, 40); err != nil {
		return err
	}
	angle := func(x float64) float64 {
		return math.Acos(max(-1, min(1, (2*x-s.Lowest-s.Highest)/(s.Highest-s.Lowest))))
	}
	if high < s.Lowest || low > s.Highest {
		return nil
	}
	most := min(MaxSteps, 2*s.n)
	err := s.Extend(ctx, int(min(most, float64(nodes)*math.Pi/(angle(low)-angle(high)))))
	for err == nil && s.Steps() < int(most) && (s.cutsCluster(low) || s.cutsCluster(high)) {
		err = s.Extend(ctx, min(int(most), 2*s.Steps()))
	}
	return err
}

// A node is a cluster if it stands for largeCluster eigenvalues, which would change a plan, and for
// prominence times as many as either neighbour, which a smooth density does not give.
const largeCluster, prominence = 100, 4

// cutsCluster reports whether the estimate spreads a cluster over both sides of x.
func (e Estimate) cutsCluster(x float64) bool {
	return slices.ContainsFunc(e.rules, func(r rule) bool {
		k := r.nearest(x)
		_, doubt := r.below(x, e.Lowest, e.Highest)
		return doubt > 0 && e.n*r.weight(k) > largeCluster && r.weight(k) > prominence*max(r.weight(k-1), r.weight(k+1))
	})
}

// Below estimates the number of eigenvalues below x.
func (e Estimate) Below(x float64) float64 {
	sum := 0.0
	for _, r := range e.rules {
		share, _ := r.below(x, e.Lowest, e.Highest)
		sum += share
	}
	return e.n * sum / float64(len(e.rules))
}

// Count estimates the number of eigenvalues in [low, high], with a standard error that allows
// for the random vectors and for the spacing of the nodes.
func (e Estimate) Count(low, high float64) (count, standardError float64) {
	var squares, doubt float64
	samples := float64(len(e.rules))
	for _, r := range e.rules {
		left, leftDoubt := r.below(low-1e-12*(e.Highest-e.Lowest), e.Lowest, e.Highest)
		right, rightDoubt := r.below(high+1e-12*(e.Highest-e.Lowest), e.Lowest, e.Highest)
		sample := e.n * (right - left)
		count, squares, doubt = count+sample/samples, squares+sample*sample/samples, doubt+e.n*math.Hypot(leftDoubt, rightDoubt)/samples
	}
	return count, math.Sqrt(max(squares-count*count, 0)/(samples-1) + doubt*doubt)
}

// Quantile returns the point in [low, high] that has the given estimated number of eigenvalues below it.
func (e Estimate) Quantile(below, low, high float64) float64 {
	for range 60 {
		if middle := low/2 + high/2; e.Below(middle) < below {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// below returns the weight below x. Each node's is spread evenly from halfway to one neighbour to halfway
// to the other, but no wider than its residual, so a multiple eigenvalue stays a step.
// The truth lies between the sums with and without the node, which gives the doubt.
func (r rule) below(x, lowest, highest float64) (share, doubt float64) {
	k := r.nearest(x)
	node, weight := r.nodes[k], r.weight(k)
	if k > 0 {
		lowest = r.nodes[k-1]/2 + node/2
	}
	if k+1 < len(r.nodes) {
		highest = r.nodes[k+1]/2 + node/2
	}
	left, right := max(lowest, node-r.spreads[k]), min(highest, node+r.spreads[k])
	switch {
	case x < left:
		return r.before[k], 0
	case x >= right:
		return r.before[k+1], 0
	}
	return r.before[k] + weight*(x-left)/(right-left), weight / 4
}
