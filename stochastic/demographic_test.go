package stochastic_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/stat"
)

func TestFatesAreMultinomialAndBirthsPoisson(t *testing.T) {
	m := expect.Must(matrix.FromParts(square(0.2, 0, 0.5, 1), square(0, 3, 0, 0), nil))
	sequence, n := expect.Must(stochastic.Demographic(m).Begin(rand.New(rand.NewPCG(7, 7)))), []float64{40, 7}
	var stay, move, born []float64
	for range 40000 {
		for _, e := range expect.Must(sequence(nil, n)) {
			count := e.Value * n[e.From]
			near(t, "count", count, math.Round(count), 1e-12)
			switch {
			case e.Part == matrix.F:
				born = append(born, count)
			case e.From == 1:
				near(t, "certain survivors", count, 7, 0)
			case e.To == 0:
				stay = append(stay, count)
			default:
				move = append(move, count)
			}
		}
	}
	near(t, "mean staying", stat.Mean(stay, nil), 8, 0.05)
	near(t, "mean moving", stat.Mean(move, nil), 20, 0.07)
	near(t, "variance of moving", stat.Variance(move, nil), 10, 0.3)
	near(t, "covariance", stat.Covariance(stay, move, nil), -4, 0.2)
	near(t, "mean born", stat.Mean(born, nil), 21, 0.1)
	near(t, "variance of born", stat.Variance(born, nil), 21, 0.6)
}

// The chance that a branching process is extinct by step t is its generating
// function applied t times to 0.
func TestExtinctionMatchesABranchingProcess(t *testing.T) {
	m := expect.Must(matrix.FromParts(square(0.6), square(0.45), nil))
	model := expect.Must(harvest.New(stochastic.Demographic(stochastic.Demographic(m)), harvest.Plan{Initial: []float64{2}}))
	r := expect.Must(stochastic.Run(t.Context(), model, nil, stochastic.Settings{Replicates: 10000, Steps: 20}))
	var q float64
	for _, risk := range expect.Must(r.Abundance.QuasiExtinction(0)) {
		near(t, "risk", risk, q*q, 0.018)
		q = (0.4 + 0.6*q) * math.Exp(0.45*(q-1))
	}
}

func TestDemographicRefusesWhatCannotBeCounted(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	step := func(d matrix.Dynamics, n ...float64) error {
		return expect.Err(expect.Must(stochastic.Demographic(d).Begin(rng))(nil, n))
	}
	m := expect.Must(matrix.FromParts(square(0.1, 0, 0.9, 0.5), nil, nil))
	checkRefusals(t, []refusal{
		{expect.Err(stochastic.Demographic(nil).Begin(rng)), offtake.ErrMissing, "dynamics"},
		{expect.Err(stochastic.Demographic(m).Begin(nil)), offtake.ErrMissing, "random"},
		{step(multiples(1)[0], 1, 1), offtake.ErrNoSplit, "U, F and C"},
		{step(expect.Must(matrix.FromParts(square(0.5, 0, 0.506, 0.5), nil, nil)), 1, 1), offtake.ErrRange, "survival of stage 1: is 1.006"},
		{step(m, 1, 2.5), offtake.ErrRange, "stage 2"},
		{step(m, math.NaN(), 1), offtake.ErrNotFinite, "stage 1"},
		{step(m, 1e15, 1), offtake.ErrLimit, "stage 1"},
		{step(faulty{From: 3, Part: matrix.U}, 1), offtake.ErrShape, "column 4"},
		{step(faulty{Part: matrix.F, Value: -1}, 1), offtake.ErrRange, "entry"},
	})
}

func TestStepsAllocateNothing(t *testing.T) {
	split := func(births float64) *matrix.Model {
		return expect.Must(matrix.FromParts(square(0, 0, 0.5, 0.5), square(0, births, 0, 0), nil))
	}
	markov := expect.Must(stochastic.NewAutocorrelated([]*matrix.Model{split(0.9), split(1.1)}, nil, 0.4))
	rates := expect.Must(stochastic.NewRandomRates(diagonal(0.9, 1), []stochastic.RandomRate{stochastic.Beta("a", 0.1), stochastic.Lognormal("b", 0.1)}, square(1, 0.5, 0.5, 1)))
	open := func(d matrix.Dynamics) offtake.Model {
		return expect.Must(harvest.New(d, harvest.Plan{Initial: []float64{500, 500}}))
	}
	works := map[string]func(steps int){}
	for name, m := range map[string]offtake.Model{
		"delayed": delayed(royama, 0.1, 1), "Markov": open(markov), "rates": open(rates), "demographic": open(stochastic.Demographic(markov)),
	} {
		works[name] = func(steps int) {
			expect.Must(stochastic.Run(t.Context(), m, harvest.RandomShare(1, 999), stochastic.Settings{Replicates: 1, Steps: steps,
				Measures: []stochastic.Measure{{Name: "first", Of: func(o stochastic.Observation) float64 { return o.Census[0] }}}}))
		}
	}
	works["growth of an environment"] = func(steps int) { logGrowth(markov, growthSettings{Replicates: 16, Steps: steps, BurnIn: 1}) }
	works["growth of rates"] = func(steps int) { logGrowth(rates, growthSettings{Replicates: 1, Steps: steps, BurnIn: 1}) }
	for name, work := range works {
		// The runtime may allocate a little for itself, as goroutines come and go.
		short, long := testing.AllocsPerRun(5, func() { work(50) }), testing.AllocsPerRun(5, func() { work(2050) })
		if long > short+3 {
			t.Errorf("%s: %v allocations for 50 steps, and %v for 2050", name, short, long)
		}
	}
}
