package stochastic

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/offtake-go/offtake/internal/check"
)

// A ReplicateError is an error or a panic in a model, a policy or a measure. If
// several replicates fail it is that of the first, for any number of workers.
// To reproduce it alone, set First to Index and Replicates to 1.
type ReplicateError struct {
	// Index is the replicate's index, from 0.
	Index int

	// Step is the step that failed, counting from 1 with the burn-in. It is 0
	// for a failure before the first step.
	Step int

	// Err is the cause.
	Err error

	// Stack is the stack trace of a panic, and empty for an ordinary error.
	Stack string
}

// Error names the replicate, the step and the cause.
func (e *ReplicateError) Error() string {
	return fmt.Sprintf("replicate %d (index %d), step %d: %v", e.Index+1, e.Index, e.Step, e.Err)
}

// Unwrap returns the cause.
func (e *ReplicateError) Unwrap() error { return e.Err }

// A batch is a range of replicates that one worker runs in one go, so that the
// cost of handing work around is shared among many cheap replicates.
type batch[T any] struct {
	start, end int // indices; replicates before index are complete
	cursor
	data T
	err  error
	done chan struct{}
}

// A cursor is how far a batch has come, which places an error or a panic.
type cursor struct {
	_           [64]byte // workers write it at every step: keep it off shared cache lines
	index, step int
	stop        *atomic.Bool
	_           [64]byte
}

// errStopped ends a batch whose result is no longer wanted.
var errStopped = errors.New("stopped")

// advance moves on to the next step, unless the run has been stopped.
func (c *cursor) advance() error {
	if c.stop.Load() {
		return errStopped
	}
	c.step++
	return nil
}

// A pool runs batches on workers and hands them over in order.
type pool[T any] struct {
	Settings
	size   int // replicates in a batch
	window int // batches under way or waiting, and 0 for the default

	// work runs replicates b.index to b.end-1 into b.data, which it may reuse,
	// and advances b.index past each one that it completes.
	work func(b *batch[T]) error

	// collect takes replicates b.start to b.index-1, on the caller's goroutine.
	collect func(b *batch[T]) error
}

// batchSize returns a number of replicates that is worth a hand-over but still
// leaves many batches for each worker, so that they finish together.
func (s Settings) batchSize() int {
	const stepsInBatch, batchesPerWorker = 1 << 15, 32
	return max(1, min(stepsInBatch/(s.BurnIn+s.Steps), s.Replicates/(s.workers()*batchesPerWorker)))
}

func (p pool[T]) run(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	batches := (p.Replicates-1)/p.size + 1
	window := p.window
	if window == 0 {
		window = 8 * p.workers()
	}
	ring := make([]batch[T], min(window, batches))
	queue := make(chan *batch[T], len(ring))
	stop := &new(struct {
		_    [64]byte
		flag atomic.Bool
		_    [64]byte
	}).flag
	var workers sync.WaitGroup
	defer workers.Wait()
	defer close(queue)
	defer stop.Store(true)
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()

	submit := func(k int) {
		b := &ring[k%len(ring)]
		b.start = p.First + k*p.size
		b.end = b.start + min(p.size, p.First+p.Replicates-b.start)
		b.index, b.step = b.start, 0
		queue <- b
	}
	for k := range ring {
		ring[k].stop, ring[k].done = stop, make(chan struct{}, 1)
		submit(k)
	}
	for range min(p.workers(), len(ring)) {
		workers.Go(func() {
			for b := range queue {
				p.attempt(b)
			}
		})
	}
	for k := range batches {
		b := &ring[k%len(ring)]
		<-b.done
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := check.Guard("callback", func() error { return p.collect(b) }); err != nil {
			return err
		}
		if b.err != nil {
			return b.err
		}
		if p.Progress != nil {
			if err := check.Guard("Settings.Progress", func() error { p.Progress(b.end-p.First, p.Replicates); return nil }); err != nil {
				return err
			}
		}
		if k+len(ring) < batches {
			submit(k + len(ring))
		}
	}
	return nil
}

// attempt runs one batch and signals its end, however the user's code leaves.
func (p pool[T]) attempt(b *batch[T]) {
	returned := false
	defer func() {
		if !returned {
			b.err = &ReplicateError{Index: b.index, Step: b.step, Err: check.Panicked("", recover()), Stack: string(debug.Stack())}
		}
		b.done <- struct{}{}
	}()
	if b.stop.Load() {
		b.err = errStopped
	} else if err := p.work(b); err != nil {
		b.err = &ReplicateError{Index: b.index, Step: b.step, Err: err}
	}
	returned = true
}
