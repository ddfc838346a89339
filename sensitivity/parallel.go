package sensitivity

import (
	"cmp"
	"context"
	"runtime"
	"sync"

	"github.com/offtake-go/offtake/internal/check"
)

// A batch is a number of independent jobs.
type batch struct {
	jobs, workers int
	progress      func(done, total int)
}

// inOrder does the jobs side by side, and collects their results in order on the
// caller's goroutine, so that sums do not depend on the number of workers. It
// returns the error of the first job that fails, when all have stopped.
func inOrder[T any](ctx context.Context, b batch, do func(ctx context.Context, job int) (T, error), collect func(T)) error {
	if ctx == nil {
		return check.Nil("context")
	}
	if err := check.AtLeast("Workers", b.workers, 0); err != nil {
		return err
	}
	type outcome struct {
		value T
		err   error
	}
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	workers := min(cmp.Or(b.workers, b.jobs), runtime.GOMAXPROCS(0))
	var pending []chan outcome
	for job := range b.jobs {
		if err := ctx.Err(); err != nil {
			return err
		}
		var o outcome
		if workers == 1 {
			o.value, o.err = do(ctx, job)
		} else {
			for next := job + len(pending); next < b.jobs && len(pending) < workers; next++ {
				result := make(chan outcome, 1)
				pending = append(pending, result)
				running.Go(func() {
					value, err := do(ctx, next)
					result <- outcome{value, err}
				})
			}
			o, pending = <-pending[0], pending[1:]
		}
		if o.err != nil {
			return o.err
		}
		if collect(o.value); b.progress != nil {
			b.progress(job+1, b.jobs)
		}
	}
	return nil
}
