package benchmarks_test

import (
	"runtime"
	"testing"
)

// A timed benchmark returns its nanoseconds for one unit of work.
type timed func(b *testing.B) float64

// versus times the baseline and then the library, each held to one core.
func versus(b *testing.B, baseline, offtake timed) {
	after(b, "baseline", onCores(1, baseline), "offtake", onCores(1, offtake))
}

// after runs two benchmarks, and reports how many times as fast the second is.
func after(b *testing.B, firstName string, first timed, secondName string, second timed) {
	var cost float64
	b.Run(firstName, func(b *testing.B) { cost = first(b) })
	b.Run(secondName, func(b *testing.B) {
		if own := second(b); cost > 0 {
			b.ReportMetric(cost/own, "times-as-fast")
		}
	})
}

// onCores holds a benchmark, with its garbage collector, to a number of cores.
func onCores(n int, benchmark timed) timed {
	return func(b *testing.B) float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(n))
		return benchmark(b)
	}
}

// repeat makes a benchmark of one call.
func repeat(call func()) timed {
	return func(b *testing.B) float64 {
		for b.Loop() {
			call()
		}
		return float64(b.Elapsed().Nanoseconds()) / float64(b.N)
	}
}

// report gives the time for each unit of all the work done, and returns it.
func report(b *testing.B, unit string, work int) float64 {
	each := float64(b.Elapsed().Nanoseconds()) / float64(work)
	b.ReportMetric(each, "ns/"+unit)
	return each
}
