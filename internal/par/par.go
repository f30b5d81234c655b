// Package par shares one budget of workers among nested parallel loops.
//
// Callers fix how work is divided; only who runs each part depends on timing.
// That keeps results the same from run to run.
package par

import (
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Pool is a budget of workers. A nil Pool runs everything on the caller.
// It owns no goroutine between calls, so it needs no closing.
type Pool struct {
	workers int
	idle    atomic.Int32
}

// New returns a budget of the given number of workers, the caller included.
func New(workers int) *Pool {
	p := &Pool{workers: max(workers, 1)}
	p.idle.Store(int32(p.workers - 1))
	return p
}

// Workers returns the size of the budget.
func (p *Pool) Workers() int {
	if p == nil {
		return 1
	}
	return p.workers
}

// Idle returns how many workers have nothing to do just now. Only a division of work that
// cannot change the result may depend on it.
func (p *Pool) Idle() int {
	if p == nil {
		return 0
	}
	return int(p.idle.Load())
}

func (p *Pool) acquire() bool {
	for p != nil {
		idle := p.idle.Load()
		if idle <= 0 {
			break
		}
		if p.idle.CompareAndSwap(idle, idle-1) {
			return true
		}
	}
	return false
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
	pool    *Pool
	n       int
	body    func(int)
	next    atomic.Int64
	running atomic.Int32
	failure atomic.Pointer[Panic]
	done    sync.WaitGroup
}

// For runs body(0) … body(n-1), starting them in order, on the caller and on
// whichever workers are or become idle. It returns when all have ended.
// A panic in any of them is raised again on the caller as a *Panic.
func (p *Pool) For(n int, body func(i int)) {
	if n == 1 || p.Workers() == 1 {
		for i := range n {
			body(i)
		}
		return
	}
	l := &loop{pool: p, n: n, body: body}
	l.running.Store(1)
	l.done.Add(1)
	l.work()
	l.done.Wait()
	if failure := l.failure.Load(); failure != nil {
		panic(failure)
	}
}

func (l *loop) work() {
	defer func() {
		if r := recover(); r != nil {
			l.failure.CompareAndSwap(nil, AsPanic(r))
		}
		// The last to finish passes its place in the budget to the caller.
		if l.running.Add(-1) > 0 {
			l.pool.idle.Add(1)
		}
		l.done.Done()
	}()
	for l.failure.Load() == nil {
		i := int(l.next.Add(1)) - 1
		if i >= l.n {
			return
		}
		if i+1 < l.n && l.pool.acquire() {
			l.running.Add(1)
			l.done.Add(1)
			go l.work()
		}
		l.body(i)
	}
}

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

// Parts returns how many ranges Ranges makes of n items.
func (p *Pool) Parts(n, grain int) int {
	if p.Workers() == 1 {
		return 1
	}
	return max(1, min(4*p.workers, n/max(grain, 1)))
}

// Ranges divides [0, n) into Parts(n, grain) ranges of at least grain items and runs body on each.
func (p *Pool) Ranges(n, grain int, body func(part, lo, hi int)) {
	parts := p.Parts(n, grain)
	p.For(parts, func(i int) { body(i, i*n/parts, (i+1)*n/parts) })
}
