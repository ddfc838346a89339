package perron

import (
	"context"

	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/mat"
)

// A watch ends the solver's work once its context, which may be nil, is cancelled.
// It does so by a panic that [watch.run] recovers, so that no method can mistake a
// step that was cut short for one that failed, or for an answer.
type watch struct{ ctx context.Context }

type cancelled struct{ err error }

// look belongs in every loop that can last, under a call of run.
func (w watch) look() {
	if w.ctx != nil {
		if err := w.ctx.Err(); err != nil {
			panic(cancelled{err})
		}
	}
}

// run calls work, and returns the context's error if that ended it.
func (w watch) run(work func()) (err error) {
	if w.ctx != nil {
		defer func() {
			switch cause := recover().(type) {
			case nil:
			case cancelled:
				err = cause.err
			default:
				panic(cause)
			}
		}()
	}
	w.look()
	work()
	return nil
}

// await is for work that cannot look for itself: see [check.Await].
func (w watch) await(work func()) {
	if err := check.Await(w.ctx, work); err != nil {
		panic(cancelled{err})
	}
}

// SetContext makes a Solution that is not yet in use stop once ctx is cancelled.
func (s *Solution) SetContext(ctx context.Context) { s.ctx = ctx }

// Context returns what SetContext gave, which may be nil.
func (s *Solution) Context() context.Context { return s.ctx }

// ContextOf returns the context of a model's A, or nil if it has none.
func ContextOf(a mat.Matrix) context.Context {
	if s, ok := a.(*Solution); ok {
		return s.ctx
	}
	return nil
}

// Share makes a zero Solution stand for the same matrix as origin. Whichever of
// them finishes first spares the other the work.
func (s *Solution) Share(origin *Solution) {
	s.Matrix, s.Names, s.origin = origin.Matrix, origin.Names, origin
	if origin.origin != nil {
		s.origin = origin.origin
	}
}

// level shares progress between s, which is locked, and its origin. It never waits:
// the origin may be in the middle of work that cannot be cancelled.
func (s *Solution) level() {
	if s.origin == nil || !s.origin.mutex.TryLock() {
		return
	}
	defer s.origin.mutex.Unlock()
	from, to := s.origin, s
	if s.progress.Load() != unsolved {
		from, to = to, from
	}
	if to.progress.Load() != unsolved || from.progress.Load() == unsolved {
		return
	}
	to.bracket, to.lambda, to.w, to.v, to.far, to.err = from.bracket, from.lambda, from.w, from.v, from.far, from.err
	if to.parts = nil; from.parts != nil {
		parts := *from.parts
		to.parts = &parts
	}
	to.progress.Store(from.progress.Load())
}
