package benchmarks_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// elTigreYears returns the Brazil nut's matrices at El Tigre in a normal and in a
// dry year (Zuidema 2000).
func elTigreYears() []*mat.Dense {
	year := func(survival, growth, fecundity []float64) *mat.Dense {
		survival = append(survival, 0.985, 0.985, 0.995, 0.995, 0.995, 0.995, 0.995, 0.995, 0.995, 0.995, 0.985, 0.985, 0.985)
		growth = append(growth, 0.045, 0.042, 0.038, 0.049, 0.055, 0.058, 0.059, 0.029, 0.027, 0.024, 0.021, 0.018, 0)
		a := mat.NewDense(17, 17, nil)
		copy(a.RawRowView(0)[11:], fecundity)
		for j, s := range survival {
			a.Set(j, j, s*(1-growth[j]))
			if j < 16 {
				a.Set(j+1, j, s*growth[j])
			}
		}
		return a
	}
	return []*mat.Dense{
		year([]float64{0.546, 0.735, 0.914, 0.988}, []float64{0.167, 0.2, 0.146, 0.169}, []float64{12.3, 14.6, 16.9, 19.3, 22.3, 26.6}),
		year([]float64{0.439, 0.617, 0.837, 0.968}, []float64{0.063, 0.093, 0.078, 0.098}, []float64{3.2, 3.8, 4.4, 5.0, 5.8, 6.9}),
	}
}

const dryAfterNormal = 0.136 // and never after a dry year

func droughtChain(b *testing.B, years []*mat.Dense) *stochastic.Environment {
	models := make([]*matrix.Model, len(years))
	for i, a := range years {
		var err error
		if models[i], err = matrix.New(a); err != nil {
			b.Fatal(err)
		}
	}
	e, err := stochastic.NewMarkov(models, mat.NewDense(2, 2, []float64{1 - dryAfterNormal, dryAfterNormal, 1, 0}))
	if err != nil {
		b.Fatal(err)
	}
	return e
}

// Both sides take the same steps on one core. Offtake also keeps the variance of
// growth, and the mean and variance of the structure.
func BenchmarkStochasticGrowth(b *testing.B) {
	const replicates, burnIn, steps = 32, 1000, 10000
	years := elTigreYears()
	finish := func(b *testing.B, logLambda float64) float64 {
		if math.Abs(logLambda-0.0141) > 0.0006 {
			b.Fatalf("log growth is %v, but 0.0141 is published", logLambda)
		}
		return report(b, "step", b.N*replicates*(burnIn+steps))
	}
	versus(b, func(b *testing.B) float64 {
		var sum float64
		for b.Loop() {
			sum = 0
			for i := range uint64(replicates) {
				rng, state := rand.New(rand.NewPCG(1, i)), 0
				n, next := mat.NewVecDense(17, nil), mat.NewVecDense(17, nil)
				floats.AddConst(1, n.RawVector().Data)
				for t := range burnIn + steps {
					if state == 0 && rng.Float64() < dryAfterNormal {
						state = 1
					} else {
						state = 0
					}
					next.MulVec(years[state], n)
					total := floats.Sum(next.RawVector().Data)
					n.ScaleVec(1/total, next)
					if t >= burnIn {
						sum += math.Log(total)
					}
				}
			}
		}
		return finish(b, sum/(replicates*steps))
	}, func(b *testing.B) float64 {
		var lambda float64
		for b.Loop() {
			g, err := stochastic.GrowthRate(b.Context(), droughtChain(b, years),
				stochastic.GrowthSettings{Replicates: replicates, BurnIn: burnIn, Steps: steps, Workers: 1})
			if err != nil {
				b.Fatal(err)
			}
			lambda = g.Lambda
		}
		return finish(b, math.Log(lambda))
	})
}

func rickerStock(b *testing.B) offtake.Model {
	m, err := stochastic.NewDelayed(stochastic.Ricker(0.6, 1000, 0), stochastic.DelayedSettings{Initial: []float64{1000}, Noise: 0.2})
	if err != nil {
		b.Fatal(err)
	}
	return m
}

func benchmarkRun(b *testing.B, m offtake.Model, s stochastic.Settings) float64 {
	for b.Loop() {
		if _, err := stochastic.Run(b.Context(), m, harvest.Share(0.01), s); err != nil {
			b.Fatal(err)
		}
	}
	return report(b, "step", b.N*s.Replicates*(s.BurnIn+s.Steps))
}

// Each run is held to as many cores as it has workers, garbage collector included.
func BenchmarkRunnerCores(b *testing.B) {
	nut, err := harvest.New(droughtChain(b, elTigreYears()), harvest.Plan{Initial: floats.Span(make([]float64, 17), 170, 10)})
	if err != nil {
		b.Fatal(err)
	}
	coefficients, stand := mahogany(b)
	trees := expect.Must(forest.New(coefficients, stand, forest.Settings{DiameterLimit: 60}))
	for _, c := range []struct {
		name  string
		model offtake.Model
		stochastic.Settings
	}{
		{"ricker", rickerStock(b), stochastic.Settings{Replicates: 1000, BurnIn: 300, Steps: 500}},
		{"ricker-short", rickerStock(b), stochastic.Settings{Replicates: 40000, Steps: 20}},
		{"brazil-nut", nut, stochastic.Settings{Replicates: 2000, Steps: 100}},
		{"mahogany", trees, stochastic.Settings{Replicates: 500, Steps: 100}},
	} {
		with := func(workers int) timed {
			s := c.Settings
			s.Workers = workers
			return onCores(workers, func(b *testing.B) float64 { return benchmarkRun(b, c.model, s) })
		}
		b.Run(c.name, func(b *testing.B) { after(b, "cores=1", with(1), "cores=2", with(2)) })
	}
}

// Time per step stays level at ten times the replicates or the years. Stream's
// peak of live memory, unlike Run's, does not follow the replicates.
func BenchmarkRunnerScale(b *testing.B) {
	m := rickerStock(b)
	for _, s := range []stochastic.Settings{{Replicates: 1000, Steps: 200}, {Replicates: 10000, Steps: 200}, {Replicates: 1000, Steps: 2000}} {
		s.Workers = 1
		size := fmt.Sprintf("/%dx%d", s.Replicates, s.Steps)
		b.Run("Run"+size, func(b *testing.B) { b.ReportAllocs(); benchmarkRun(b, m, s) })
		b.Run("Stream"+size, func(b *testing.B) {
			stream := func(each func(*stochastic.Replicate) error) {
				if err := stochastic.Stream(b.Context(), m, harvest.Share(0.01), s, each); err != nil {
					b.Fatal(err)
				}
			}
			for b.Loop() {
				stream(func(*stochastic.Replicate) error { return nil })
			}
			report(b, "step", b.N*s.Replicates*s.Steps)
			var memory runtime.MemStats
			stream(func(r *stochastic.Replicate) error {
				if r.Index == s.Replicates-1 {
					runtime.GC()
					runtime.ReadMemStats(&memory)
				}
				return nil
			})
			b.ReportMetric(float64(memory.HeapAlloc)/1e6, "live-MB")
		})
	}
}
