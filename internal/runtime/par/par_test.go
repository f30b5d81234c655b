package par

import (
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestNestedLoopsKeepToTheBudget(t *testing.T) {
	for _, workers := range []int{1, 2, 5} {
		p := New(workers)
		var running, over atomic.Int32
		visits := make([]atomic.Int32, 40*100)
		p.For(40, func(i int) {
			p.Ranges(100, 3, func(_, lo, hi int) {
				if running.Add(1) > int32(workers) {
					over.Add(1)
				}
				for j := lo; j < hi; j++ {
					visits[100*i+j].Add(1)
				}
				running.Add(-1)
			})
		})
		p.Close()
		for i := range visits {
			if visits[i].Load() != 1 {
				t.Fatalf("%d workers: item %d ran %d times", workers, i, visits[i].Load())
			}
		}
		if over.Load() > 0 || p.helpers.Load() != 0 {
			t.Errorf("%d workers: over budget %d times, and %d goroutines at the end", workers, over.Load(), p.helpers.Load())
		}
	}
}

func TestFailuresReachTheCaller(t *testing.T) {
	p, failure := New(3), errors.New("failure")
	defer p.Close()
	if err := p.Try(9, func(i int) error { return map[int]error{4: failure}[i] }); err != failure {
		t.Errorf("Try returned %v", err)
	}
	defer func() {
		if got, _ := recover().(*Panic); got == nil || got.Value != 7 {
			t.Errorf("recovered %v", got)
		}
	}()
	p.For(9, func(i int) {
		if i == 7 {
			panic(i)
		}
	})
}

// Each inner item waits for the other, so the loop ends only if the worker that has finished its own outer item joins in.
func TestAWorkerThatBecomesIdleJoinsARunningLoop(t *testing.T) {
	for busy := range 2 {
		p := New(2)
		var outer, inner sync.WaitGroup
		outer.Add(2)
		inner.Add(2)
		started, ended := make(chan struct{}), make(chan struct{})
		go func() {
			defer close(ended)
			p.For(2, func(i int) {
				outer.Done()
				if outer.Wait(); i != busy {
					<-started
					return
				}
				p.For(2, func(k int) {
					if k == 0 {
						close(started)
					}
					inner.Done()
					inner.Wait()
				})
			})
		}()
		select {
		case <-ended:
			p.Close()
		case <-time.After(time.Minute):
			t.Fatalf("nobody joined the loop inside item %d", busy)
		}
	}
}
