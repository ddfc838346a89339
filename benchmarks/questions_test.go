package benchmarks_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// costOver times a base and then the library, each on one core, and reports how
// many times the base's cost the second takes.
func costOver(b *testing.B, base, own func()) {
	var cost float64
	b.Run("base", func(b *testing.B) { cost = onCores(1, repeat(base))(b) })
	b.Run("offtake", func(b *testing.B) {
		if each := onCores(1, repeat(own))(b); cost > 0 {
			b.ReportMetric(each/cost, "times-the-base")
		}
	})
}

// An invented stock of 12 ages, with Beverton-Holt recruits whose number varies
// lognormally. Both sides record the abundance and the catch of each step.
func BenchmarkParametricRun(b *testing.B) {
	const ages, mature, replicates, steps = 12, 3, 200, 100
	const survival, eggs, crowding, sd, share = 0.8, 2, 0.001, 0.6, 0.1
	names, initial, open := make([]string, ages), make([]float64, ages), map[string]float64{}
	for a := range names {
		if names[a], initial[a] = fmt.Sprint("age ", a+1), 1000*math.Pow(survival, float64(a)); a >= mature {
			open[names[a]] = 1
		}
	}
	var byHand, byLibrary float64
	costOver(b, func() {
		sigma := math.Sqrt(math.Log1p(sd * sd / (eggs * eggs)))
		byHand = 0
		for r := range uint64(replicates) {
			rng, record := rand.New(rand.NewPCG(1, r)), make([]float64, 2*steps)
			n := [ages]float64(initial)
			for t := range steps {
				var spawners, total float64
				for a := mature; a < ages; a++ {
					spawners += n[a]
					n[a] *= 1 - share
				}
				recruits := eggs * math.Exp(sigma*(rng.NormFloat64()-sigma/2)) * spawners * (1 - share) / (1 + crowding*spawners)
				n[ages-2] += n[ages-1]
				for a := ages - 1; a > 0; a-- {
					n[a] = survival * n[a-1]
					total += n[a]
				}
				n[0], record[t], record[steps+t] = recruits, total+recruits, share*spawners
			}
			byHand += record[2*steps-1] / replicates
		}
	}, func() {
		stock := expect.Must(matrix.NewParametric([]matrix.Param{{Name: "eggs", Value: eggs}, {Name: "crowding", Value: crowding}, {Name: "survival", Value: survival}},
			func(b *matrix.Builder) {
				var spawners matrix.Number
				for _, age := range names[mature:] {
					spawners += b.N(age)
				}
				recruits, s := b.Param("eggs")/(1+b.Param("crowding")*spawners), b.Param("survival")
				for a, age := range names {
					if b.Add(matrix.U, names[min(a+1, ages-1)], age, s); a >= mature {
						b.Add(matrix.F, names[0], age, recruits)
					}
				}
			}, matrix.WithStages(names...)))
		random := expect.Must(stochastic.NewRandomRates(stock, []stochastic.RandomRate{stochastic.Lognormal("eggs", sd)}, nil))
		fishery := expect.Must(harvest.New(random, harvest.Plan{Initial: initial, Select: open}))
		result := expect.Must(stochastic.Run(b.Context(), fishery, harvest.Share(share), stochastic.Settings{Replicates: replicates, Steps: steps, Workers: 1}))
		byLibrary = result.Count.Mean()[steps-1]
	})
	if byHand > 0 && byLibrary > 0 && math.Abs(byLibrary/byHand-1) > 0.04 {
		b.Fatalf("the last catch is %v by hand and %v by the library", byHand, byLibrary)
	}
}

// plantKernel is an invented integral projection model, whose larger half is open.
func plantKernel(classes int) (*mat.Dense, harvest.Plan) {
	m, _, err := matrix.FromKernels(matrix.Kernels{
		Lower: 0, Upper: 10, Classes: classes, Correction: matrix.Rescale,
		Survival:  func(x float64) float64 { return 0.95 / (1 + math.Exp(0.2-0.6*x)) },
		Growth:    func(y, x float64) float64 { return distuv.Normal{Mu: 1 + 0.87*x, Sigma: 0.7}.Prob(y) },
		Fecundity: func(x float64) float64 { return 0.02 * math.Exp(0.55*x) },
		Offspring: func(y, _ float64) float64 { return distuv.Normal{Mu: 1.5, Sigma: 0.6}.Prob(y) },
	})
	if err != nil {
		panic(err)
	}
	plan := harvest.Plan{Select: map[string]float64{}}
	for _, stage := range m.Stages()[classes/2:] {
		plan.Select[stage] = 1
	}
	return mat.DenseCopyOf(m.A()), plan
}

func BenchmarkSustainableShare(b *testing.B) {
	a, plan := plantKernel(100)
	costOver(b, func() { expect.Must(expect.Must(matrix.New(a)).Lambda()) }, func() {
		expect.Must(expect.Must(harvest.New(expect.Must(matrix.New(a)), plan)).SustainableShare())
	})
}

func BenchmarkCuttingCycle(b *testing.B) {
	a, plan := plantKernel(300)
	costOver(b, func() { expect.Must(expect.Must(matrix.New(a)).Lambda()) }, func() {
		expect.Must(expect.Must(harvest.New(expect.Must(matrix.New(a)), plan)).Lambda(harvest.Every(30, harvest.Share(0.5))))
	})
}
