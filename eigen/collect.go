package eigen

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/slicesolve/slicesolve/feast"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/internal/slicing/join"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/matrix"
)

var errJoin = fmt.Errorf("%w: joining two slices", feast.ErrNotConverged)

// collector takes slices in any order and joins them, in ascending order, into the answer.
type collector[T matrix.Scalar] struct {
	*engine[T]
	job *job

	queue    sync.Mutex
	waiting  map[int][]piece[T]
	next     int
	draining bool // one goroutine at a time does the rest

	result    answer[T]
	store     join.Store[T]      // nil if no vectors are wanted
	room      kernel.Mat[T]      // a column for each counted eigenvalue, if they are all to be kept
	weighted  operator.Pencil[T] // made when first needed
	joiner    *join.Joiner[T]
	cut       float64 // without counts, the next slice starts above this
	trimmed   int     // eigenvalues found and counted, but outside the caller's interval
	shortfall error
}

func newCollector[T matrix.Scalar](e *engine[T], j *job) *collector[T] {
	c := &collector[T]{engine: e, job: j, waiting: map[int][]piece[T]{}, cut: math.Inf(-1)}
	c.result = answer[T]{values: []float64{}, residuals: []float64{}, stats: Stats{BySlice: []SliceStats{}}}
	switch {
	case !e.valuesOnly && j.counted:
		c.room = join.Lasting[T](e.shape.Order, j.whole.Count())
		hugepage.Touch(e.env.Pool, c.room.Data)
		c.store = &join.InMemory[T]{Room: c.room}
	case !e.valuesOnly:
		c.store = &join.InMemory[T]{Room: join.Lasting[T](e.shape.Order, j.whole.Count()*min(len(j.ranges)-1, 1)*9/8)}
	case e.input.onSlice != nil:
		c.store = &join.OnDisk[T]{}
	default:
		return c
	}
	c.joiner = join.New(e.pencil, c.store)
	return c
}

func (c *collector[T]) close() {
	if c.store != nil {
		c.store.Close()
	}
}

// deliver hands over a finished slice, and joins every slice that is then next in order.
func (c *collector[T]) deliver(index int, pieces []piece[T]) error {
	c.queue.Lock()
	if c.waiting[index] = pieces; c.draining {
		c.queue.Unlock()
		return nil
	}
	for {
		index = c.next
		pieces, c.draining = c.waiting[index]
		if !c.draining {
			c.queue.Unlock()
			return nil
		}
		delete(c.waiting, index)
		c.next++
		c.queue.Unlock()
		for k, p := range pieces {
			if err := c.add(p, index, index == len(c.job.ranges)-1 && k == len(pieces)-1); err != nil {
				return err
			}
		}
		c.queue.Lock()
	}
}

func (c *collector[T]) add(p piece[T], index int, last bool) error {
	defer work.Put(c.env.Arena, p.Vectors)
	part := answer[T]{values: p.Values, residuals: p.Residuals, vectors: kernel.Mat[T]{Rows: c.shape.Order, Cols: len(p.Values), Stride: p.Stride, Data: p.Vectors}}
	part = part.window(c.wanted(part))
	c.trimmed += len(p.Values) - len(part.values)
	if !c.job.counted {
		p.stats.Low = max(p.stats.Low, c.cut)
		part = c.cutOverlap(part, index)
		p.stats.High = min(p.stats.High, c.cut)
	}
	c.shortfall, c.tooFine = cmp.Or(c.shortfall, p.shortfall), c.tooFine || p.tooFine
	if c.joiner != nil && len(part.values) > 0 {
		if err := c.joiner.Add(c.ctx, part.vectors, part.values, part.residuals, last); err != nil {
			return err
		}
		if worst := kernel.MaxPart(part.residuals); !(worst <= c.tolerance) {
			c.shortfall = cmp.Or(c.shortfall, fmt.Errorf("%w leaves a residual of %.1e", errJoin, worst))
		}
	}
	if c.selecting {
		c.result.sameAsLast = append(c.result.sameAsLast, c.multiples(part)...)
	}
	for k, lambda := range part.values {
		part.values[k] = c.toCaller(lambda)
	}
	p.stats.Slice = Slice{c.toCaller(p.stats.Low), c.toCaller(p.stats.High), len(part.values)}
	c.result.values, c.result.residuals = append(c.result.values, part.values...), append(c.result.residuals, part.residuals...)
	c.result.stats.BySlice = append(c.result.stats.BySlice, p.stats)
	if c.input.onSlice == nil || len(part.values) == 0 {
		return nil
	}
	part.vectors, part.certified = c.toCallerVectors(part.vectors.Clone()), c.job.counted && p.shortfall == nil
	part.stats.BySlice = []SliceStats{p.stats}
	return c.input.onSlice(&part)
}

func (e *engine[T]) toCallerVectors(x kernel.Mat[T]) kernel.Mat[T] {
	if e.vectorPower != 0 && x.Cols > 0 {
		operator.Combine(e.ctx, x, math.Ldexp(1, e.vectorPower), x, 0)
	}
	return x
}

// uncertainty returns how far pair k's eigenvalue may be from a true one, given in the engine's units.
func (c *collector[T]) uncertainty(part answer[T], k int) float64 {
	lambda, x := part.values[k], part.vectors.ColRange(k, k+1)
	if c.weighted.A == nil {
		c.weighted = c.pencil.Weighted(c.ctx, max(-c.job.whole.Low.At, c.job.whole.High.At))
	}
	firstOrder := part.residuals[k] * c.pencil.Scale(lambda) * tall.Dots(c.ctx, x, x)[0]
	if c.weighted.Uneven() { // plain norms then overstate it
		firstOrder = min(firstOrder, c.weighted.Measure(c.ctx, x, kernel.Mat[T]{}).Errors[0])
	}
	// The error is of second order in the residual, and the vector itself is good to about 1e-6.
	// But the projection mixes values that are closer than the rounding of the slice's largest.
	mixing := min(firstOrder, 4*operator.Epsilon*kernel.MaxPart(part.values))
	return c.pencil.Rounding(c.ctx, lambda, operator.Moduli(c.ctx, x, 0, 1)) + max(1e-5*firstOrder, mixing)
}

// multiples marks the pairs whose value is that of the one before, to rounding.
func (c *collector[T]) multiples(part answer[T]) []bool {
	same, worst := make([]bool, len(part.values)), 100*c.pencil.WorstRounding(kernel.MaxPart(part.values))
	for k := 1; k < len(same); k++ {
		gap := part.values[k] - part.values[k-1]
		same[k] = (gap <= worst || c.b != nil && gap <= 1e4*worst) && (gap <= c.uncertainty(part, k) || gap <= c.uncertainty(part, k-1))
	}
	return same
}

// wanted returns the pairs that belong to the caller's interval. Where an end's mark is loose,
// those outside stay only if rounding links them to the end.
func (c *collector[T]) wanted(part answer[T]) (lo, hi int) {
	j, values := c.job, part.values
	if hi = len(values); j.whole.Low.Displaced {
		lo, _ = slices.BinarySearch(values, j.low)
		for edge := j.low; lo > 0 && edge-values[lo-1] <= c.uncertainty(part, lo-1); lo-- {
			edge = values[lo-1]
		}
	}
	if j.whole.High.Displaced {
		hi, _ = slices.BinarySearch(values, math.Nextafter(j.high, math.Inf(1)))
		for edge := j.high; hi < len(values) && values[hi]-edge <= c.uncertainty(part, hi); hi++ {
			edge = values[hi]
		}
	}
	return lo, hi
}

// cutOverlap drops what the slice below has delivered, and cuts in the widest gap of the overlap with the slice above.
func (c *collector[T]) cutOverlap(part answer[T], index int) answer[T] {
	lo, _ := slices.BinarySearch(part.values, c.cut)
	if c.cut = math.Inf(1); index+1 < len(c.job.ranges) {
		left, end, widest := c.job.ranges[index+1].Low.At, c.job.ranges[index].High.At, 0.0
		for _, right := range append(slices.Clone(part.values), end) {
			if right-left > widest {
				c.cut, widest = left/2+right/2, right-left
			}
			left = max(left, right)
		}
	}
	hi, _ := slices.BinarySearch(part.values, c.cut)
	return part.window(lo, hi)
}

func (c *collector[T]) finish() *answer[T] {
	if kept, ok := c.store.(*join.InMemory[T]); ok {
		c.result.vectors = c.toCallerVectors(kept.All())
	}
	c.result.certified = c.job.counted && c.shortfall == nil
	return &c.result
}
