package check

import (
	"fmt"
	"runtime"
	"strings"

	"github.com/offtake-go/offtake"
)

// Guard calls f, which runs a user's function, and turns a panic into an error of
// kind ErrPanic at the given place.
func Guard(place string, f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = Panicked(place, value)
		}
	}()
	return f()
}

// Panicked returns the error for a value from recover, which is nil after
// runtime.Goexit. Call it from the deferred function, while the stack still shows
// the line that panicked. If the value is an error, the result wraps it too.
func Panicked(place string, value any) error {
	if value == nil {
		return Errorf(offtake.ErrPanic, place, "the goroutine was ended by runtime.Goexit")
	}
	err := Errorf(offtake.ErrPanic, place, "%v%s", value, origin())
	if cause, ok := value.(error); ok {
		return caused{err, cause}
	}
	return err
}

type caused struct {
	error
	cause error
}

func (c caused) Unwrap() []error { return []error{c.error, c.cause} }

// origin names the function and line of the panic that is under way.
func origin() string {
	var callers [32]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers[:])])
	for panicking, more := false, true; more; {
		var f runtime.Frame
		f, more = frames.Next()
		if panicking && !strings.HasPrefix(f.Function, "runtime.") && !strings.HasPrefix(f.Function, "internal/runtime/") {
			return fmt.Sprintf(" (in %s, %s:%d)", f.Function, f.File, f.Line)
		}
		panicking = panicking || f.Function == "runtime.gopanic"
	}
	return ""
}
