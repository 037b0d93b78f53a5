package world

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// batch is the least number of bodies that is worth waking a processor for.
const batch = 8

// Each calls work with each number from 0 up to n: on all processors if the world is Parallel, and else in order.
// A panic goes on in the caller's goroutine.
func (w *World) Each(n int, work func(i int)) {
	workers := min(runtime.GOMAXPROCS(0), n/batch)
	if !w.Parallel || workers < 2 {
		for i := range n {
			work(i)
		}
		return
	}
	// Each worker starts on its own share, which is then still in its processor's cache, and goes on to the others'.
	shares := make([]struct {
		next atomic.Int64
		_    [56]byte
	}, workers)
	var panicked atomic.Pointer[any]
	var done sync.WaitGroup
	run := func(own int) {
		defer done.Done()
		defer func() {
			if cause := recover(); cause != nil {
				panicked.Store(new(cause))
			}
		}()
		for k := range workers {
			share := (own + k) % workers
			first, end := n*share/workers, n*(share+1)/workers
			for i := first + int(shares[share].next.Add(1)) - 1; i < end; i = first + int(shares[share].next.Add(1)) - 1 {
				work(i)
			}
		}
	}
	done.Add(workers)
	for own := 1; own < workers; own++ {
		go run(own)
	}
	run(0)
	done.Wait()
	if cause := panicked.Load(); cause != nil {
		panic(*cause)
	}
}
