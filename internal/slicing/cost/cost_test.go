package cost

import (
	"testing"

	"github.com/slicesolve/slicesolve/linsolve"
)

func example(filter Filter, subspace bool) Request {
	shape := Shape{Order: 100_000, NonZeros: 5e5, Workers: 4, Factor: linsolve.Cost{Entries: 4e6, FrontEntries: 3e5, Flops: 6e8}}
	return Request{
		Shape: shape, Filter: filter, Subspace: subspace, Count: 400, Counted: true, Poles: 4, Precisions: []bool{false},
		Degree: func(slices int) float64 { return 100 * float64(slices) }, Budget: 1e12,
	}
}

func TestLessMemoryIsNeverFasterAndARefusalNamesWhatFits(t *testing.T) {
	for filter := range Polynomial + 1 {
		for _, subspace := range []bool{false, true} {
			r, seconds := example(filter, subspace), 0.0
			p, fits := Choose(r)
			for ; fits; p, fits = Choose(r) {
				if p.Bytes > r.Budget || p.Seconds < seconds || p.Lanes > min(p.Slices, r.Workers) || float64(p.MaxVectors*p.Slices) < r.Count {
					t.Fatalf("%+v within %g bytes", p, r.Budget)
				}
				seconds, r.Budget = p.Seconds, 0.8*p.Bytes
			}
			r.Budget = p.Bytes
			if _, fits := Choose(r); !fits || seconds == 0 {
				t.Errorf("filter %d does not fit the %g bytes that its refusal names", filter, p.Bytes)
			}
		}
	}
}

func TestSlicesPlannedAgainShareTheBudget(t *testing.T) {
	r := example(Shift, false)
	r.Budget, r.Slices, r.KeepsAll = 4e9, 8, true
	first, _ := Choose(r)
	again := example(Rational, true)
	again.Count = 50
	second, fits := Choose(again.ForOneSlice(first, 50))
	each := second.Bytes - r.BaseBytes() - r.vectorBytes(sketchVectors) + r.vectorBytes(50)
	if total := r.BaseBytes() + r.vectorBytes(r.Count) + float64(first.Lanes)*each; !fits || total > r.Budget {
		t.Errorf("%d lanes that all fall back take %g bytes", first.Lanes, total)
	}
}
