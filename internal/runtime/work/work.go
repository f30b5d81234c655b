// Package work carries, in a context, what all parts of one solve share: the worker budget,
// the scratch memory and the tally of costs.
package work

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

// Phase is a kind of work whose time and arithmetic are tallied.
type Phase int

const (
	Analysis Phase = iota
	Count
	Design
	Factor
	Filter
	Orthogonalize
	Reduced
	Vectors
	Join
	Phases // how many there are
)

func (p Phase) String() string {
	return [...]string{"analysis", "count", "design", "factor", "filter", "orthogonalize", "reduced", "vectors", "join"}[p]
}

// Env is safe for concurrent use.
type Env struct {
	Pool  *par.Pool
	Arena *Arena // nil leaves scratch to the garbage collector

	Iterations, Factorizations, SingleFactorizations, Solves, Products atomic.Int64

	nanoseconds, flops [Phases]atomic.Int64
}

// NewEnv returns an Env with its own workers and scratch memory. The caller closes both.
func NewEnv(workers int) *Env {
	pool := par.New(workers)
	return &Env{Pool: pool, Arena: &Arena{Pool: pool}}
}

type key struct{}

// With returns a context that carries env.
func With(ctx context.Context, env *Env) context.Context { return context.WithValue(ctx, key{}, env) }

// From returns the context's Env, or a new one with a worker for each core.
func From(ctx context.Context) *Env {
	if env, ok := ctx.Value(key{}).(*Env); ok {
		return env
	}
	return &Env{Pool: par.New(runtime.GOMAXPROCS(0))}
}

// Time starts a clock and returns the function that stops it and charges the phase.
func (e *Env) Time(phase Phase) (stop func()) {
	start := time.Now()
	return func() { e.nanoseconds[phase].Add(int64(time.Since(start))) }
}

// Charge adds real floating-point operations to a phase.
func (e *Env) Charge(phase Phase, flops float64) { e.flops[phase].Add(int64(flops)) }

// Spent returns a phase's seconds, summed over concurrent tasks, and its operations.
func (e *Env) Spent(phase Phase) (seconds, flops float64) {
	return time.Duration(e.nanoseconds[phase].Load()).Seconds(), float64(e.flops[phase].Load())
}
