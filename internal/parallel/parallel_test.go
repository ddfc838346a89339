package parallel_test

import (
	"context"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/parallel"
)

func TestResultsComeInOrder(t *testing.T) {
	for _, workers := range []int{0, 1, 2, 7} {
		var got []int
		reported := 0
		err := parallel.InOrder(t.Context(), parallel.Jobs{Count: 100, Workers: workers, Progress: func(done, _ int) { reported = done }},
			func(_ context.Context, job int) (int, error) {
				for range job % 3 {
					runtime.Gosched()
				}
				return job, nil
			}, func(job int) { got = append(got, job) })
		if err != nil || len(got) != 100 || !slices.IsSorted(got) || reported != 100 {
			t.Errorf("%d workers: %v, %d reported, %v", workers, got, reported, err)
		}
	}
}

func TestTheFirstFailureIsTheError(t *testing.T) {
	for want, fail := range map[string]func(){
		"panic: draw 6: oops (in ":                  func() { panic("oops") },
		"parallel_test.go":                          func() { _ = []int{}[runtime.NumCPU()] },
		"draw 6: the goroutine was ended by runtim": runtime.Goexit,
	} {
		for _, workers := range []int{1, 4} {
			err := parallel.InOrder(t.Context(), parallel.Jobs{Name: "draw", Count: 50, Workers: workers},
				func(_ context.Context, job int) (int, error) {
					if job >= 5 {
						fail()
					}
					return job, nil
				}, func(int) {})
			if !errors.Is(err, offtake.ErrPanic) || !strings.Contains(err.Error(), want) {
				t.Errorf("%d workers: got %v, want %q", workers, err, want)
			}
		}
	}
}

func TestAPanicInProgressIsNamedAndKeepsItsCause(t *testing.T) {
	err := parallel.InOrder(t.Context(), parallel.Jobs{Count: 9, Progress: func(int, int) { panic(io.EOF) }},
		func(context.Context, int) (int, error) { return 0, nil }, func(int) {})
	if e, ok := errors.AsType[*offtake.Error](err); !ok || e.Place != "Progress" || !errors.Is(err, io.EOF) {
		t.Error(err)
	}
}

func TestCancellationStopsTheJobs(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	collected := 0
	err := parallel.InOrder(ctx, parallel.Jobs{Count: 1 << 30}, func(context.Context, int) (int, error) { return 0, nil },
		func(int) { collected++; cancel() })
	if !errors.Is(err, context.Canceled) || collected != 1 {
		t.Errorf("%d collected, %v", collected, err)
	}
}
