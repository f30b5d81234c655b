// Package par shares one budget of workers among nested parallel loops.
//
// Callers fix how work is divided; only who runs each part depends on timing.
// That keeps results the same from run to run.
package par

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// Pool is a budget of workers. A nil Pool runs everything on the caller.
// Its goroutines end by themselves within a millisecond of their last loop.
type Pool struct {
	workers int
	idle    atomic.Int32

	// Waking a sleeping thread can take longer than a short loop, so goroutines linger for the next.
	patience  time.Duration
	lingering atomic.Int32
	handoff   chan *loop
	closed    atomic.Bool
	alive     sync.WaitGroup
}

// New returns a budget of the given number of workers, the caller included.
func New(workers int) *Pool {
	p := &Pool{workers: max(workers, 1)}
	p.idle.Store(int32(p.workers - 1))
	if p.handoff = make(chan *loop, p.workers); p.workers <= runtime.GOMAXPROCS(0) {
		p.patience = 500 * time.Microsecond
	}
	return p
}

// Close returns when the pool's goroutines have ended. No loop may be running.
func (p *Pool) Close() {
	p.closed.Store(true)
	p.alive.Wait()
}

// Workers returns the size of the budget.
func (p *Pool) Workers() int {
	if p == nil {
		return 1
	}
	return p.workers
}

// takeOne lowers a count if it is positive.
func takeOne(count *atomic.Int32) bool {
	for n := count.Load(); n > 0; n = count.Load() {
		if count.CompareAndSwap(n, n-1) {
			return true
		}
	}
	return false
}

// spin waits for ready to return true, while the pool's patience lasts and has room for the given number
// of spinners besides those lingering. Without room, a goroutine that has work would lack a thread.
func (p *Pool) spin(besides int32, ready func() bool) bool {
	const instant = 5 * time.Microsecond // for which the counts disagree while a place changes hands
	start, roomy := time.Now(), time.Duration(0)
	for !ready() {
		waited := time.Since(start)
		if p.lingering.Load()+besides <= p.idle.Load() {
			roomy = waited
		}
		if waited >= p.patience || waited > roomy+instant || p.closed.Load() {
			return false
		}
	}
	return true
}

// recruit sets one more goroutine to work on the loop.
func (p *Pool) recruit(l *loop) {
	if takeOne(&p.lingering) {
		p.handoff <- l
		return
	}
	p.alive.Go(func() {
		for l != nil {
			l.work(true)
			l = p.await()
		}
	})
}

// await returns the next loop for a lingering goroutine, or nil if none comes in time.
func (p *Pool) await() (l *loop) {
	handed := p.spin(0, func() bool {
		select {
		case l = <-p.handoff:
		default:
		}
		return l != nil
	})
	if handed || takeOne(&p.lingering) {
		return l
	}
	return <-p.handoff // one was promised just now
}

// Panic is a panic that happened on a worker, with that worker's stack.
type Panic struct {
	Value any
	Stack []byte
}

func (p *Panic) Error() string { return fmt.Sprint(p.Value) }

// AsPanic wraps a recovered value, keeping the stack of the first recovery.
func AsPanic(recovered any) *Panic {
	if p, ok := recovered.(*Panic); ok {
		return p
	}
	return &Panic{Value: recovered, Stack: debug.Stack()}
}

// loop is one call of For.
type loop struct {
	pool               *Pool
	n                  int
	body               func(int)
	bothEnds           bool
	taken, front, back atomic.Int64
	running            atomic.Int32
	failure            atomic.Pointer[Panic]
	done               sync.WaitGroup
}

// For runs body(0) … body(n-1), starting them in order, on the caller and on
// whichever workers are or become idle. It returns when all have ended.
// A panic in any of them is raised again on the caller as a *Panic.
func (p *Pool) For(n int, body func(i int)) { p.run(n, false, body) }

// ForBothEnds is For with the caller starting from the first and the others from the last,
// so that in a repeated loop each tends to meet the data that it has in cache.
func (p *Pool) ForBothEnds(n int, body func(i int)) { p.run(n, true, body) }

func (p *Pool) run(n int, bothEnds bool, body func(i int)) {
	if n == 1 || p.Workers() == 1 {
		for i := range n {
			body(i)
		}
		return
	}
	l := &loop{pool: p, n: n, bothEnds: bothEnds, body: body}
	l.running.Store(1)
	l.done.Add(1)
	l.work(false)
	if !p.spin(1, func() bool { return l.running.Load() == 0 }) {
		l.done.Wait()
	}
	if failure := l.failure.Load(); failure != nil {
		panic(failure)
	}
}

// work runs bodies until none is left.
func (l *loop) work(recruited bool) {
	defer func() {
		if r := recover(); r != nil {
			l.failure.CompareAndSwap(nil, AsPanic(r))
		}
		if recruited {
			l.pool.lingering.Add(1)
		}
		// The last to finish passes its place to the caller.
		if l.running.Add(-1) > 0 {
			l.pool.idle.Add(1)
		}
		l.done.Done()
	}()
	for l.failure.Load() == nil {
		taken := int(l.taken.Add(1))
		if taken > l.n {
			return
		}
		i := 0
		if recruited && l.bothEnds {
			i = l.n - int(l.back.Add(1))
		} else {
			i = int(l.front.Add(1)) - 1
		}
		if taken < l.n && takeOne(&l.pool.idle) {
			l.running.Add(1)
			l.done.Add(1)
			l.pool.recruit(l)
		}
		l.body(i)
	}
}

// Do is For with a function for each index.
func (p *Pool) Do(bodies ...func()) { p.For(len(bodies), func(i int) { bodies[i]() }) }

// Try is For with bodies that can fail. It starts no body after a failure
// and returns the error of the lowest index.
func (p *Pool) Try(n int, body func(i int) error) error {
	errs := make([]error, n)
	var failed atomic.Bool
	p.For(n, func(i int) {
		if failed.Load() {
			return
		}
		if errs[i] = body(i); errs[i] != nil {
			failed.Store(true)
		}
	})
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
