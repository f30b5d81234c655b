package eigen

import (
	"cmp"
	"context"

	"github.com/slicesolve/slicesolve/filters"
	"github.com/slicesolve/slicesolve/internal/slicing/cost"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/sparse/polynomial"
	"github.com/slicesolve/slicesolve/internal/sparse/symbolic"
	"github.com/slicesolve/slicesolve/linsolve"
)

// route is the choices that come before counting.
type route struct {
	filter  cost.Filter
	method  Method
	counted bool // by inertia
}

func (r route) factorizes() bool { return r.filter == cost.Shift || r.filter == cost.Rational }

// givenRoute follows the options and the kind of input, and factorizes where they allow.
func (e *engine[T]) givenRoute() route {
	switch {
	case e.chebyshev || !e.stored() && e.polynomialAllowed():
		return e.byProducts()
	case e.shifted != nil || e.solver == Krylov || !e.stored():
		return route{cost.Iterative, cmp.Or(e.method, Subspace), e.certify}
	case e.provider != nil || e.method == Subspace:
		return route{cost.Rational, cmp.Or(e.method, Subspace), true}
	}
	return route{cost.Shift, Lanczos, true}
}

func (e *engine[T]) byProducts() route {
	return route{cost.Polynomial, cmp.Or(e.method, Lanczos), e.certify}
}

func (e *engine[T]) polynomialAllowed() bool {
	return e.b == nil && e.provider == nil && e.solver == "" && e.shifted == nil
}

// chooseRoute settles what the options leave open. wanted returns the interval; it is called only
// after e.sampler has been started.
func (e *engine[T]) chooseRoute(wanted func() (low, high float64)) (route, error) {
	byFactors, byProducts := e.givenRoute(), e.byProducts()
	if !e.stored() {
		e.explain("The problem is known only by its products, so nothing is factorized.")
	}
	if !byFactors.factorizes() || !e.polynomialAllowed() || e.precision != "" {
		return byFactors, nil
	}
	// A rough estimate of the fill spares the ordering where factorizing is hopeless.
	var made *linsolve.Analysis
	if e.cache.analysis.Load() == nil {
		made = e.guessFactor()
		if better, counted, err := e.productsAreBetter(byFactors, byProducts, wanted, guessMargin); better && !counted || err != nil {
			e.shape.Factor = linsolve.Cost{}
			return byProducts, err
		}
	}
	if err := e.analyze(made); err != nil {
		return route{}, err
	}
	better, counted, err := e.productsAreBetter(byFactors, byProducts, wanted, 1)
	if byProducts.counted = counted; better {
		return byProducts, err
	}
	return byFactors, err
}

// guessMargin is how far off a guess at the cost of factorizing may be.
const guessMargin = 3

// guessFactor puts a rough cost of the factors in the shape. If that shows them to be cheap,
// it returns the analysis, which another worker starts meanwhile.
func (e *engine[T]) guessFactor() (made *linsolve.Analysis) {
	e.enter("analyzing")
	a, b := e.matrices()
	ctx, abandon := context.WithCancel(e.ctx)
	defer abandon()
	pool := e.env.Pool
	if 4*e.shape.BaseBytes() > float64(e.memory) {
		pool = nil
	}
	pool.Do(func() {
		e.shape.Factor.Entries, e.shape.Factor.Flops = symbolic.Guess(operator.Pattern(a, b))
		if !e.factorsAreCheap(guessMargin) {
			abandon()
		}
	}, func() { made, _ = linsolve.Analyze(ctx, a, b) }) // analyze meets any error again
	if ctx.Err() != nil {
		return nil
	}
	return made
}

// factorsAreCheap reports whether factorizing needs no second thought, since a polynomial filter takes thousands of products.
func (e *engine[T]) factorsAreCheap(factor float64) bool {
	return 3*e.countingBytes() < float64(e.memory) && e.shape.Factor.Flops < factor*(2e4*e.shape.NonZeros+1e9)
}

// productsAreBetter reports whether a polynomial filter beats factorizing by the given factor,
// and whether a count by inertia would then cost no more than the solve.
func (e *engine[T]) productsAreBetter(byFactors, byProducts route, wanted func() (low, high float64), factor float64) (better, counted bool, err error) {
	if e.factorsAreCheap(factor) {
		return false, false, nil
	}
	if err := e.startSampler(8); err != nil {
		return false, false, err
	}
	low, high := wanted()
	count, _ := e.sampler.Count(low, high)
	lowest, highest := e.extent()
	if low, high = max(low, lowest), min(high, highest); !(low < high) {
		low, high = lowest, highest
	}
	direct, fits := cost.Choose(e.request(byFactors, low, high, count))
	products, _ := cost.Choose(e.request(byProducts, low, high, count))
	counting := (2*e.shape.Counting() + e.shape.Analysis()) / float64(e.workers)
	counted = e.certify || counting <= 0.8*products.Seconds && e.countingBytes() <= float64(e.memory)
	if direct.Seconds += counting; counted {
		products.Seconds += counting
	}
	if better = factor*products.Seconds < direct.Seconds; !fits { // if neither fits, the refusal gives the smaller need
		better = products.Bytes < direct.Bytes
	}
	switch {
	case !better || factor > 1 && counted:
		return better, counted, nil
	case fits:
		e.explain("A polynomial filter should take %.2g s, and factorizing %.2g s.", products.Seconds, direct.Seconds)
	default:
		e.explain("Factorizing would need %s, so the filter is a polynomial.", formatBytes(direct.Bytes))
	}
	if !counted {
		e.explain("Counting by inertia would cost more than the solve or the memory allows, so the answer is not certified.")
	}
	return true, counted, nil
}

// request describes a route to the planner.
func (e *engine[T]) request(r route, low, high, count float64) cost.Request {
	request := cost.Request{
		Shape: e.shape, Filter: r.filter, Subspace: r.method == Subspace, Count: max(count, 1), Counted: r.counted,
		Poles: 4, Fewer: true, Slices: e.slices, KeepsAll: !e.valuesOnly, Budget: float64(e.memory),
		Precisions: []bool{e.precision == Single},
	}
	if r.method == Lanczos {
		request.Poles = 2
	}
	if fixed, ok := e.provider.(filters.Filter); ok {
		request.Poles, request.Fewer = len(fixed.Poles), false
	}
	// Single precision must resolve the distance from a pole to the spectrum.
	if e.precision == "" && r.factorizes() && high-low > 1e-4*e.scale() {
		request.Precisions = []bool{false, true}
	}
	if r.filter == cost.Polynomial {
		spectrum := e.spectrum()
		request.Degree = func(slices int) float64 {
			width := (high - low) / float64(slices)
			middle := low + width*float64(slices/2)
			return float64(spectrum.Degree(middle, middle+width, r.method == Subspace))
		}
	}
	return request
}

func (e *engine[T]) spectrum() polynomial.Spectrum {
	lowest, highest := e.extent()
	return polynomial.Spectrum{Order: e.shape.Order, Lowest: lowest, Highest: highest, First: e.sampler.First, Last: e.sampler.Last}
}
