// Package check validates arguments and builds the library's typed errors, so
// that the same fault reads the same in every package.
package check

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
)

// Errorf returns an *offtake.Error with a formatted reason.
func Errorf(kind offtake.Kind, place, format string, args ...any) error {
	return At(kind, place, 0, 0, format, args...)
}

// At is Errorf with a row and a column, which count from 1.
func At(kind offtake.Kind, place string, row, column int, format string, args ...any) error {
	return &offtake.Error{Kind: kind, Place: place, Row: row, Column: column, Reason: fmt.Sprintf(format, args...)}
}

// Nil returns the error for a nil argument.
func Nil(place string) error { return Errorf(offtake.ErrMissing, place, "is nil") }

// First returns the first of errs that is not nil.
func First(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// IsFinite reports whether x is neither NaN nor infinite.
func IsFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// IsAmount reports whether x is finite and not negative.
func IsAmount(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }

// Value returns the error for an x at the given row and column that is not as
// wanted: ErrNotFinite for a NaN or an infinity, and otherwise ErrRange.
func Value(place string, row, column int, x float64, want string) error {
	kind := offtake.ErrRange
	if !IsFinite(x) {
		kind = offtake.ErrNotFinite
	}
	return At(kind, place, row, column, "is %v, but must be %s", x, want)
}

func require(ok bool, place string, x float64, want string) error {
	if ok {
		return nil
	}
	return Value(place, 0, 0, x, want)
}

// Finite refuses NaN and the infinities.
func Finite(place string, x float64) error { return require(IsFinite(x), place, x, "a finite number") }

// Amount refuses all but a finite x of 0 or more.
func Amount(place string, x float64) error { return require(IsAmount(x), place, x, "0 or more") }

// Positive refuses all but a finite x above 0.
func Positive(place string, x float64) error {
	return require(IsAmount(x) && x > 0, place, x, "above 0")
}

// Share refuses an x outside [0, 1].
func Share(place string, x float64) error { return require(x >= 0 && x <= 1, place, x, "from 0 to 1") }

// AtLeast refuses a whole number below least.
func AtLeast(place string, n, least int) error {
	if n >= least {
		return nil
	}
	return Errorf(offtake.ErrRange, place, "is %d, but must be %d or more", n, least)
}

// Stage names stage i, counted from 0, for a message: `stage 2 ("adult")`, or
// `stage 2` where names is short or the name is just that number.
func Stage(names []string, i int) string {
	number := strconv.Itoa(i + 1)
	if i < 0 || i >= len(names) || names[i] == number {
		return "stage " + number
	}
	return fmt.Sprintf("stage %s (%q)", number, names[i])
}

// Vector refuses all but n amounts, one for each stage. Names may be nil.
func Vector(place string, x []float64, n int, names []string) error {
	if len(x) != n {
		return Errorf(offtake.ErrShape, place, "has %d values, but the model has %d stages", len(x), n)
	}
	for i, v := range x {
		if !IsAmount(v) {
			return Value(place+", "+Stage(names, i), i+1, 0, v, "0 or more")
		}
	}
	return nil
}

// Index returns the position of name among names. What is the kind of thing
// named, such as "stage" or "parameter".
func Index(what, name string, names []string) (int, error) {
	if i := slices.Index(names, name); i >= 0 {
		return i, nil
	}
	const most = 20
	known := strings.Join(names[:min(len(names), most)], ", ")
	if len(names) > most {
		known += ", ..."
	}
	if len(names) == 0 {
		known = "none"
	}
	return 0, Errorf(offtake.ErrUnknown, fmt.Sprintf("%s %q", what, name), "is not among those known: %s", known)
}

// Names refuses a blank or a repeated name, and returns each name's position.
func Names(what string, names []string) (map[string]int, error) {
	index := make(map[string]int, len(names))
	for i, name := range names {
		if name == "" {
			return nil, At(offtake.ErrMissing, fmt.Sprintf("%s %d", what, i+1), i+1, 0, "has no name")
		}
		if first, seen := index[name]; seen {
			return nil, At(offtake.ErrDuplicate, fmt.Sprintf("%s %d", what, i+1), i+1, 0,
				"is named %q, as %s %d is", name, what, first+1)
		}
		index[name] = i
	}
	return index, nil
}
