// Package parallel does numbered jobs side by side, with results and errors that
// do not depend on the number of workers.
package parallel

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"

	"github.com/offtake-go/offtake/internal/check"
)

// Jobs describes a number of independent jobs.
type Jobs struct {
	// Name is what a job is called in the error for a panic, such as "replicate".
	Name string

	// Count is the number of jobs, and Workers the most goroutines to use: 0 for
	// one on each core.
	Count, Workers int

	// Progress, if not nil, is called on the caller's goroutine after each job.
	Progress func(done, total int)
}

// InOrder does the jobs side by side, and collects their results in order on the
// caller's goroutine. It returns the error of the first job that fails, when all
// have stopped. A panic in do, collect or Progress is an error of kind ErrPanic.
func InOrder[T any](ctx context.Context, j Jobs, do func(ctx context.Context, job int) (T, error), collect func(T)) error {
	if ctx == nil {
		return check.Nil("context")
	}
	if err := check.First(check.AtLeast("Workers", j.Workers, 0), ctx.Err()); err != nil || j.Count <= 0 {
		return err
	}
	workers := min(cmp.Or(j.Workers, j.Count), j.Count, runtime.GOMAXPROCS(0))
	// Twice as many slots as workers keep them busy behind a slow job, and bound
	// the results that wait in memory.
	slots, queue := make([]chan outcome[T], min(2*workers, j.Count)), make(chan int, 2*workers)
	for k := range slots {
		slots[k] = make(chan outcome[T], 1)
		queue <- k
	}
	var running sync.WaitGroup
	ctx, cancel := context.WithCancel(ctx)
	defer running.Wait()
	defer close(queue)
	defer cancel()
	for range workers {
		running.Go(func() {
			for job := range queue {
				attempt(ctx, j, job, do, slots[job%len(slots)])
			}
		})
	}
	for job := range j.Count {
		o := <-slots[job%len(slots)]
		if err := check.First(ctx.Err(), o.err); err != nil {
			return err
		}
		if next := job + len(slots); next < j.Count {
			queue <- next
		}
		if err := check.Guard("collecting the results", func() error { collect(o.value); return nil }); err != nil {
			return err
		}
		if j.Progress != nil {
			if err := check.Guard("Progress", func() error { j.Progress(job+1, j.Count); return nil }); err != nil {
				return err
			}
		}
	}
	return nil
}

type outcome[T any] struct {
	value T
	err   error
}

// attempt does one job and sends its outcome, however the user's code leaves.
func attempt[T any](ctx context.Context, j Jobs, job int, do func(context.Context, int) (T, error), result chan<- outcome[T]) {
	var o outcome[T]
	returned := false
	defer func() {
		if !returned {
			o.err = check.Panicked(fmt.Sprintf("%s %d", cmp.Or(j.Name, "job"), job+1), recover())
		}
		result <- o
	}()
	if o.err = ctx.Err(); o.err == nil {
		o.value, o.err = do(ctx, job)
	}
	returned = true
}
