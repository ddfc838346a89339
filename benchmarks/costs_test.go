//go:build unix

package benchmarks_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/offtake-go/offtake"
)

var costCap = flag.Duration("cap", 5*time.Second, "the CPU time after which BenchmarkCosts cancels an analysis")

const mostHeap = 3 << 30

// cpuTime returns what the process has used so far, which other processes barely affect.
func cpuTime() time.Duration {
	var used syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &used); err != nil {
		panic(err)
	}
	return time.Duration(used.Utime.Nano() + used.Stime.Nano())
}

// capped runs an analysis on a new subject, and cancels it at the cap.
func capped(a analysis, stages int, dense bool) (used time.Duration, err error) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	s := newSubject(ctx, stages, dense)
	if a.prepare != nil {
		a.prepare(s)
	}
	runtime.GC()
	start := cpuTime()
	var done atomic.Bool
	defer done.Store(true)
	go func() {
		heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		for ; !done.Load(); time.Sleep(20 * time.Millisecond) {
			if cpuTime()-start > *costCap {
				cancel()
			}
			if metrics.Read(heap); heap[0].Value.Uint64() > mostHeap {
				panic(a.name + " takes too much memory") // before it takes the machine's
			}
		}
	}()
	err = a.run(s)
	return cpuTime() - start, err
}

// BenchmarkCosts reports the CPU milliseconds of each analysis of an unsolved model of
// 10, 100 and 1,000 stages. One that meets the cap also reports how long it took to stop,
// and one that declines a model as too large reports "refused". Run it once:
//
//	go test ./benchmarks -run '^$' -bench Costs -benchtime 1x
func BenchmarkCosts(b *testing.B) {
	for _, a := range analyses() {
		for _, shape := range []string{"sparse", "dense"} {
			b.Run(a.name+"/"+shape, func(b *testing.B) {
				b.ReportMetric(0, "ns/op")
				for _, stages := range []int{10, 100, 1000} {
					used, err := capped(a, stages, shape == "dense")
					b.ReportMetric(used.Seconds()*1e3, fmt.Sprintf("ms@%d", stages))
					switch {
					case errors.Is(err, context.Canceled):
						b.ReportMetric((used-*costCap).Seconds()*1e3, "ms-to-stop")
						return
					case errors.Is(err, offtake.ErrLimit):
						b.ReportMetric(float64(stages), "refused")
						return
					case err != nil:
						b.Fatalf("%d stages: %v", stages, err)
					case used > *costCap:
						return
					}
				}
			})
		}
	}
}
