package benchmarks_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// mixedStand is six invented species, with about 400 trees a hectare.
func mixedStand(plots, trees int, larger float64) (forest.Community, []forest.Plot) {
	c := forest.Community{Dispersion: 4}
	for i := range 6 {
		x := float64(i)
		c.Species = append(c.Species, forest.Species{
			Name: fmt.Sprint("species ", i+1), Smallest: 12, Largest: 90, Volume: forest.Allometry{Factor: 2e-4, Power: 2.4},
			Growth:   forest.Increment{Mean: forest.Predictor{Intercept: -0.15 + 0.02*x, LogDiameter: 0.165, BasalArea: -0.0045, Larger: -larger / 10}, SD: 0.2, Autocorrelation: 0.85},
			Death:    forest.Predictor{Intercept: -0.6 + 0.1*x, LogDiameter: -1.8, BasalArea: 0.06, Larger: larger},
			Recruits: forest.Ingrowth{LogMean: forest.Predictor{Intercept: 1.8, BasalArea: -0.05}, From: 12, To: 13},
		})
	}
	rng, all := rand.New(rand.NewPCG(1, 2)), make([]forest.Plot, plots)
	for i := range all {
		all[i] = forest.Plot{Area: float64(trees) / 400, Stems: make([]forest.Stem, trees)}
		for j := range trees {
			all[i].Stems[j] = forest.Stem{Species: c.Species[rng.IntN(6)].Name, Diameter: 12 + min(78, 13*rng.ExpFloat64())}
		}
	}
	return c, all
}

// BenchmarkMixedStand builds the model and runs 3,000 trees for 100 years, with a
// census each year. It reports a tree-year's cost as a multiple of the mahogany's.
func BenchmarkMixedStand(b *testing.B) {
	var base float64
	c, stand := mahogany(b)
	b.Run("mahogany", func(b *testing.B) { base = onCores(1, timeForest(columnForest, c, stand, 100))(b) })
	for _, x := range []struct {
		name   string
		plots  int
		larger float64
	}{{"plots=100", 100, 0}, {"plots=1", 1, 0}, {"plots=100/larger", 100, 0.005}, {"plots=1/larger", 1, 0.005}} {
		community, plots := mixedStand(x.plots, 3000/x.plots, x.larger)
		run := func(_ testing.TB, _ forest.Coefficients, _ forest.Stand, years int, rng *rand.Rand) (census []float64, work float64) {
			p := expect.Must(expect.Must(forest.NewMixed(community, plots, forest.MixedSettings{})).Start(rng))
			for range years {
				census = p.Census(census)
				work += floats.Sum(census) * 3000 / 400
				expect.Must(p.Step(nil))
			}
			return census, work
		}
		b.Run(x.name, func(b *testing.B) {
			if own := onCores(1, timeForest(run, c, stand, 100))(b); base > 0 {
				b.ReportMetric(own/base, "times-the-cost")
			}
		})
	}
}

// BenchmarkMillionTrees runs a million trees, with the basal area of larger trees,
// for 10 years with two fellings. It reports all the memory that the process has
// taken from the system, its input included, so run each case alone.
func BenchmarkMillionTrees(b *testing.B) {
	for _, plots := range []int{25_000, 1} {
		b.Run(fmt.Sprintf("plots=%d", plots), func(b *testing.B) {
			for b.Loop() {
				c, stand := mixedStand(plots, 1_000_000/plots, 0.005)
				m := expect.Must(forest.NewMixed(c, stand, forest.MixedSettings{Cut: map[string]forest.Timber{forest.Others: {From: 30}}}))
				p := expect.Must(m.Start(rand.New(rand.NewPCG(1, 2))))
				for range 10 {
					expect.Must(p.Step(harvest.Every(5, harvest.Share(0.2))))
				}
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "MB")
		})
	}
}
