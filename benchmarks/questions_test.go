package benchmarks_test

import (
	"context"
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

// A fishStock is an invented one of 12 ages, the last a plus group, with
// Beverton-Holt recruits whose number varies lognormally.
type fishStock struct {
	survival, spawning, selectivity, weight, initial [fishAges]float64
}

const (
	fishAges, fishReplicates, fishSteps       = 12, 200, 100
	fishEggs, fishCrowding, fishSD, fishShare = 2, 0.001, 0.6, 0.1
)

func newFishStock() (s fishStock) {
	for a := range fishAges {
		s.survival[a], s.initial[a] = 0.8, 1000*math.Pow(0.8, float64(a))
		s.weight[a] = math.Pow(1-math.Exp(-0.3*float64(a+1)), 3)
		if a >= 3 {
			s.spawning[a], s.selectivity[a] = s.weight[a], min(1, float64(a-2)/3)
		}
	}
	return s
}

// byHand records what a run does, and returns the mean of the last step's yield.
func (s *fishStock) byHand() (yield float64) {
	sigma := math.Sqrt(math.Log1p(fishSD * fishSD / (fishEggs * fishEggs)))
	for r := range uint64(fishReplicates) {
		rng, record, n := rand.New(rand.NewPCG(1, r)), make([][4]float64, fishSteps), s.initial
		for t := range fishSteps {
			var spawners, stock, value, total float64
			for a := range n {
				open := s.selectivity[a] * n[a]
				n[a] -= fishShare * open
				stock, value, spawners = stock+open, value+fishShare*open*s.weight[a], spawners+s.spawning[a]*n[a]
			}
			oldest := s.survival[fishAges-1] * n[fishAges-1]
			for a := fishAges - 1; a > 0; a-- {
				n[a] = s.survival[a-1] * n[a-1]
				total += n[a]
			}
			n[0] = fishEggs * math.Exp(sigma*(rng.NormFloat64()-sigma/2)) * spawners / (1 + fishCrowding*spawners)
			n[fishAges-1] += oldest
			record[t] = [4]float64{total + oldest + n[0], stock, fishShare * stock, value}
		}
		yield += record[fishSteps-1][3] / fishReplicates
	}
	return yield
}

func (s *fishStock) byLibrary(ctx context.Context) (yield float64) {
	names := make([]string, fishAges)
	plan := harvest.Plan{Initial: s.initial[:], Select: map[string]float64{}, Value: map[string]float64{}, DensityOfSurvivors: true}
	for a := range names {
		names[a] = fmt.Sprint("age ", a+1)
		plan.Select[names[a]], plan.Value[names[a]] = s.selectivity[a], s.weight[a]
	}
	stock := expect.Must(matrix.NewParametric([]matrix.Param{{Name: "eggs", Value: fishEggs}, {Name: "crowding", Value: fishCrowding}},
		func(b *matrix.Builder) {
			var spawners matrix.Number
			for a := 3; a < fishAges; a++ {
				spawners += matrix.Num(s.spawning[a]) * b.N(names[a])
			}
			recruits := b.Param("eggs") / (1 + b.Param("crowding")*spawners)
			for a, age := range names {
				b.Add(matrix.U, names[min(a+1, fishAges-1)], age, matrix.Num(s.survival[a]))
				if a >= 3 {
					b.Add(matrix.F, names[0], age, matrix.Num(s.spawning[a])*recruits)
				}
			}
		}, matrix.WithStages(names...)))
	random := expect.Must(stochastic.NewRandomRates(stock, []stochastic.RandomRate{stochastic.Lognormal("eggs", fishSD)}, nil))
	return expect.Must(stochastic.Run(ctx, expect.Must(harvest.New(random, plan)), harvest.Share(fishShare),
		stochastic.Settings{Replicates: fishReplicates, Steps: fishSteps, Workers: 1})).Value.Mean()[fishSteps-1]
}

func BenchmarkParametricRun(b *testing.B) {
	s := newFishStock()
	if want, got := s.byHand(), s.byLibrary(b.Context()); math.Abs(got/want-1) > 0.04 {
		b.Fatalf("the last yield is %v by hand and %v by the library", want, got)
	}
	costOver(b, func() { s.byHand() }, func() { s.byLibrary(b.Context()) })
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
