// Package expect holds the assertions that tests in several packages share.
package expect

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
)

// Must returns v, and panics on an error, which fails the test with its place.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Err returns the error of a call that has two results.
func Err[T any](_ T, err error) error { return err }

// Near fails unless got is within tolerance of want, relative to want if that
// is greater than 1 in size.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s = %.15g, want %.15g within %g", what, got, want, tolerance)
	}
}

// AllNear is Near for each element.
func AllNear(t testing.TB, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
	for i := range want {
		Near(t, what, got[i], want[i], tolerance)
	}
}

// Fault fails unless err is an *offtake.Error of the given kind that mentions place.
func Fault(t testing.TB, err error, kind offtake.Kind, place string) {
	t.Helper()
	var typed *offtake.Error
	if !errors.As(err, &typed) || !errors.Is(err, kind) || !strings.Contains(err.Error(), place) {
		t.Errorf("got error %v, want %q at %q", err, kind, place)
	}
}
