package eigen

import (
	"time"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/pipeline/answer"
	"github.com/slicesolve/slicesolve/internal/pipeline/slice"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/slicing/cost"
)

func (c call[T]) stats(a answer.Answer[T]) Stats {
	env := work.From(c.ctx)
	stats := Stats{
		Filter: "none", Method: Method(a.Route.Method), Solver: Direct, Precision: Double, Slices: len(a.Records),
		Kernel: kernel.Name(), Workers: c.problem.Workers, Reasons: c.problem.Log.Reasons(), BySlice: sliceStats(a.Records),
		Iterations: int(env.Iterations.Load()), Solves: int(env.Solves.Load()), Products: int(env.Products.Load()),
		Factorizations: int(env.Factorizations.Load()), SingleFactorizations: int(env.SingleFactorizations.Load()),
		Seconds: map[string]float64{"total": time.Since(c.began).Seconds()}, Flops: map[string]float64{},
	}
	switch {
	case a.Route.Filter == cost.Polynomial || a.Route.Filter == cost.None:
		stats.Solver = "none"
	case c.problem.Shifted != nil:
		stats.Solver = "custom"
	case a.Route.Filter == cost.Iterative:
		stats.Solver = Krylov
	}
	if a.Single {
		stats.Precision = Single
	}
	if stats.Slices > 0 {
		stats.Filter, stats.Method, stats.Preconditioner = stats.BySlice[0].Filter, stats.BySlice[0].Method, a.Records[0].Preconditioner
	}
	for phase := range work.Phases {
		seconds, flops := env.Spent(phase)
		if stats.Seconds[phase.String()] = seconds; flops > 0 {
			stats.Flops[phase.String()] = flops
		}
	}
	return stats
}

func sliceStats(records []slice.Record) []SliceStats {
	all := make([]SliceStats, len(records))
	for k, r := range records {
		all[k] = SliceStats{Slice{r.Low, r.High, r.Count}, r.Filter, Method(r.Method), r.Seconds, r.History, r.Gain}
	}
	return all
}
