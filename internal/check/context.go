package check

import "context"

// Stopped returns the error of a context, which may be nil.
func Stopped(ctx context.Context) error {
	if ctx == nil {
		return nil
	}
	return ctx.Err()
}

// Await is for one long call that cannot be interrupted, such as a factorisation by
// gonum. It returns when work does, or at once with the error of a cancelled context,
// which may be nil. Work then runs to its end unwatched, so the caller must leave alone
// whatever it writes.
func Await(ctx context.Context, work func()) error {
	if ctx == nil || ctx.Done() == nil {
		work()
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() {
		done <- Guard("solver", func() error {
			work()
			return nil
		})
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
