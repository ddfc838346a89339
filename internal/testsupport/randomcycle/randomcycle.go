// Package randomcycle makes random life cycles for tests.
package randomcycle

import (
	"fmt"
	"math/rand/v2"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
)

// New returns a primitive life cycle of n stages, named "s1", "s2" and so on. It
// mixes every kind of rate, with factors, shared rates and finished entries. Each
// rate can move by 0.01 either way and stay possible.
func New(rng *rand.Rand, n int) *matrix.Parametric {
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	stage := func(i int) string { return fmt.Sprint("s", i+1) }
	shared := between(0.6, 0.95)
	var rates []matrix.Rate
	for i := range n {
		from := stage(i)
		add := func(name string, kind matrix.RateKind, to string, value float64, finished bool) {
			rates = append(rates, matrix.Rate{Name: name, Kind: kind, From: from, To: to, Value: value, Finished: finished})
		}
		add("", matrix.Survival, "", between(0.3, 0.98), false)
		if rng.IntN(3) == 0 {
			add("shared", matrix.Survival, "", shared, false)
		}
		if i+1 < n {
			add("", matrix.Move, stage(i+1), between(0.05, 0.4), false)
			if rng.IntN(4) == 0 {
				add("shared", matrix.Move, stage(i+1), shared, false)
			}
		}
		if to := rng.IntN(n); to != i && to != i+1 {
			add("", matrix.Move, stage(to), between(0.02, 0.3), false)
		}
		if finished := rng.IntN(2) == 0; i == n-1 || rng.IntN(2) == 0 {
			add("", matrix.Fecundity, "", between(0.5, 5), finished)
			if rng.IntN(2) == 0 {
				add("shared", matrix.Fecundity, "", shared, finished)
			}
		}
		if rng.IntN(3) == 0 {
			add("", matrix.Clonal, stage(rng.IntN(n)), between(0.02, 0.3), rng.IntN(2) == 0)
		}
	}
	return expect.Must(matrix.NewLifeCycle(rates))
}
