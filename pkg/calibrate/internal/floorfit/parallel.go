package floorfit

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// InParallel calls job with 0 to n-1, on all cores. A panic in a job is passed
// on to the caller, who may then recover from it.
func InParallel(n int, job func(i int)) {
	var next atomic.Int64
	var fault atomic.Pointer[any]
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			defer func() {
				if r := recover(); r != nil {
					fault.Store(&r)
				}
			}()
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				job(i)
			}
		})
	}
	workers.Wait()
	if r := fault.Load(); r != nil {
		panic(*r)
	}
}
