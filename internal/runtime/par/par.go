// Package par shares one budget of workers among nested parallel loops.
//
// Callers fix how work is divided; only who runs each part depends on timing.
// That keeps results the same from run to run.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Pool is a budget of workers. A nil Pool runs everything on the caller.
// Its goroutines end by themselves about a millisecond after their last loop.
//
// A worker with nothing to do takes items of the oldest loop that has any. So by the time it waits for
// a loop of its own, none of the loops around that one has an item left to bury it under.
type Pool struct {
	workers int
	// Waking a sleeping thread can take longer than a short loop, so idle workers spin this long first.
	patience time.Duration

	offers             atomic.Pointer[[]*loop] // oldest first; replaced whole by each new loop
	helpers, lingering atomic.Int32            // the pool's own goroutines, and those of them with nothing to do
	closed             atomic.Bool
	alive              sync.WaitGroup

	sleepers atomic.Int32 // callers that have run out of patience
	mutex    sync.Mutex
	news     sync.Cond // a loop has been offered, or has ended
}

// New returns a budget of the given number of workers, the caller included.
func New(workers int) *Pool {
	p := &Pool{workers: max(workers, 1)}
	p.news.L = &p.mutex
	if p.offers.Store(new([]*loop)); p.workers <= runtime.GOMAXPROCS(0) {
		p.patience = time.Millisecond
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

// offer lets other workers take items of the loop.
func (p *Pool) offer(l *loop) {
	for {
		old := p.offers.Load()
		open := make([]*loop, 0, len(*old)+1)
		for _, other := range *old {
			if other.unclaimed() > 0 {
				open = append(open, other)
			}
		}
		if open = append(open, l); p.offers.CompareAndSwap(old, &open) {
			break
		}
	}
	p.wake()
	p.recruit(0)
}

func oldestOpen(offers []*loop) *loop {
	for _, l := range offers {
		if l.unclaimed() > 0 {
			return l
		}
	}
	return nil
}

// recruit starts a goroutine, as far as the budget allows, for each item that no idle one will take.
// The caller is about to take the given number itself.
func (p *Pool) recruit(taking int) {
	if int(p.helpers.Load()) == p.workers-1 {
		return
	}
	wanted := -taking - int(p.lingering.Load())
	for _, l := range *p.offers.Load() {
		wanted += l.unclaimed()
	}
	for ; wanted > 0 && p.enlist(); wanted-- {
		p.alive.Go(p.linger)
	}
}

// enlist takes a place in the budget for a lingering goroutine, if one is free.
func (p *Pool) enlist() bool {
	for n := p.helpers.Load(); int(n) < p.workers-1; n = p.helpers.Load() {
		if p.helpers.CompareAndSwap(n, n+1) {
			p.lingering.Add(1)
			return true
		}
	}
	return false
}

// linger is the life of one of the pool's goroutines.
func (p *Pool) linger() {
	for {
		offers := p.offers.Load()
		if l := oldestOpen(*offers); l != nil {
			p.lingering.Add(-1)
			p.recruit(1) // two loops may have counted on this goroutine
			p.help(l)
			p.lingering.Add(1)
		} else if !p.spin(func() bool { return p.offers.Load() != offers }) {
			p.lingering.Add(-1)
			// A loop offered meanwhile has counted on this goroutine.
			if p.helpers.Add(-1); oldestOpen(*p.offers.Load()) == nil || !p.enlist() {
				return
			}
		}
	}
}

func (p *Pool) help(l *loop) {
	if l.work(l.bothEnds) {
		p.wake()
	}
}

// helpUntil works on other loops until the caller's own has ended.
func (p *Pool) helpUntil(own *loop) {
	for !own.done() {
		offers := p.offers.Load()
		changed := func() bool { return own.done() || p.offers.Load() != offers }
		if l := oldestOpen(*offers); l != nil {
			p.help(l)
		} else if !p.spin(changed) {
			p.sleep(changed)
		}
	}
}

// spin waits for ready to return true, while the pool's patience lasts.
func (p *Pool) spin(ready func() bool) bool {
	for start := time.Now(); !ready(); {
		if time.Since(start) >= p.patience || p.closed.Load() {
			return false
		}
	}
	return true
}

func (p *Pool) sleep(until func() bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for p.sleepers.Add(1); !until(); {
		p.news.Wait()
	}
	p.sleepers.Add(-1)
}

func (p *Pool) wake() {
	if p.sleepers.Load() > 0 {
		p.mutex.Lock()
		p.news.Broadcast()
		p.mutex.Unlock()
	}
}
