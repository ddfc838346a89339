package benchmarks_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// BenchmarkManyRandomRates reports the time for 40,000 rates over that for 4,000: near
// 10 if the cost is linear, and 100 if it is quadratic.
func BenchmarkManyRandomRates(b *testing.B) {
	build := func(n int) func() {
		vital, random := make([]matrix.Rate, n), make([]stochastic.RandomRate, n)
		for i := range n {
			name := fmt.Sprintf("%06d", i)
			vital[i], random[i] = matrix.Rate{Name: name, Kind: matrix.Survival, From: name, Value: 0.5}, stochastic.Beta(name, 0.1)
		}
		p := expect.Must(matrix.NewLifeCycle(vital))
		return func() { expect.Must(stochastic.NewRandomRates(p, random, nil)) }
	}
	few, many := build(4000), build(40000)
	var small, large time.Duration
	for b.Loop() {
		start := time.Now()
		few()
		middle := time.Now()
		many()
		small, large = small+middle.Sub(start), large+time.Since(middle)
	}
	b.ReportMetric(float64(large)/float64(small), "ratio")
}
