package sensitivity_test

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
)

// watched returns a model of one stage that calls visit whenever it is built.
func watched(visit func()) *matrix.Parametric {
	return expect.Must(matrix.NewParametric([]matrix.Param{{Name: "s", Value: 0.5}, {Name: "f", Value: 0.7}}, func(b *matrix.Builder) {
		visit()
		b.Add(matrix.U, "a", "a", b.Param("s"))
		b.Add(matrix.F, "a", "a", b.Param("f"))
	}, matrix.WithStages("a")))
}

var bothUncertain = []sensitivity.Uncertainty{{Param: "s", SD: 0.05}, {Param: "f", SD: 0.05}}

func TestAPanicInAModelIsAnError(t *testing.T) {
	for _, workers := range []int{1, 2} {
		for _, after := range []int64{0, 200} { // before the workers start, and among them
			var left atomic.Int64
			left.Store(1000)
			p := watched(func() {
				if left.Add(-1) < 0 {
					panic("oops")
				}
			})
			s := sensitivity.DrawSettings{Workers: workers}
			left.Store(after)
			expect.Fault(t, expect.Err(sensitivity.LambdaInterval(t.Context(), p, bothUncertain, s)), offtake.ErrPanic, "oops")
			left.Store(after)
			expect.Fault(t, expect.Err(sensitivity.VarianceStandardised(t.Context(), p, bothUncertain, s)), offtake.ErrPanic, "interrupt_test.go")
		}
	}
	build := func(map[string]float64) (offtake.Model, error) { panic("oops") }
	_, err := sensitivity.Vary(t.Context(), build, map[string]float64{"r": 1}, nil, sensitivity.VarySettings{Runs: stochastic.Settings{Replicates: 2}})
	expect.Fault(t, err, offtake.ErrPanic, "build")
}

// Work done before the first look at the context shows as memory: a sorted list of
// all the draws would take 32 bytes for each, beside the 16 that hold the results.
func TestManyDrawsAreCancelledPromptly(t *testing.T) {
	const draws = 2_000_000
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	builds := 0
	p := watched(func() {
		if builds++; builds == 100 {
			cancel()
		}
	})
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := sensitivity.VarianceStandardised(ctx, p, bothUncertain[:1], sensitivity.DrawSettings{Draws: draws})
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, context.Canceled) || builds > 120 || used > 24*draws {
		t.Errorf("%d builds, %d bytes, error %v", builds, used, err)
	}
}
