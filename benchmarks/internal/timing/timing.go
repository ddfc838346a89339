// Package timing sets one benchmark beside another, and reports their ratio.
package timing

import (
	"runtime"
	"testing"
)

// A Timed benchmark returns its nanoseconds for one unit of work.
type Timed func(b *testing.B) float64

// Versus times the baseline and then the library, each held to one core.
func Versus(b *testing.B, baseline, offtake Timed) {
	After(b, "baseline", OnCores(1, baseline), "offtake", OnCores(1, offtake))
}

// After runs two benchmarks, and reports how many times as fast the second is.
func After(b *testing.B, firstName string, first Timed, secondName string, second Timed) {
	var cost float64
	b.Run(firstName, func(b *testing.B) { cost = first(b) })
	b.Run(secondName, func(b *testing.B) {
		if own := second(b); cost > 0 {
			b.ReportMetric(cost/own, "times-as-fast")
		}
	})
}

// OnCores holds a benchmark, with its garbage collector, to a number of cores.
func OnCores(n int, benchmark Timed) Timed {
	return func(b *testing.B) float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(n))
		return benchmark(b)
	}
}

// Repeat makes a benchmark of one call.
func Repeat(call func()) Timed {
	return func(b *testing.B) float64 {
		for b.Loop() {
			call()
		}
		return float64(b.Elapsed().Nanoseconds()) / float64(b.N)
	}
}

// Report gives the time for each unit of all the work done, and returns it.
func Report(b *testing.B, unit string, work int) float64 {
	each := float64(b.Elapsed().Nanoseconds()) / float64(work)
	b.ReportMetric(each, "ns/"+unit)
	return each
}
