package markov

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns the number of goroutines that a setting asks for: 0 is one for
// each core, and more than that would gain nothing.
func Workers(setting int) int {
	if cores := runtime.GOMAXPROCS(0); setting == 0 || setting > cores {
		return cores
	}
	return setting
}

// spread runs body over ranges that cover 0 to n-1, in parallel if their cost,
// in multiplications, repays the goroutines.
func spread(workers, n, cost int, body func(first, end int)) {
	const least = 50_000
	parts := min(8*workers, cost/least)
	if workers == 1 || parts < 2 {
		body(0, n)
		return
	}
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)); i <= parts; i = int(next.Add(1)) {
			body((i-1)*n/parts, i*n/parts)
		}
	}
	var others sync.WaitGroup
	for range min(workers, parts) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}
