package harvest_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

func TestSustainableShareEvery(t *testing.T) {
	scalar := func(lambda float64) *matrix.Model {
		return expect.Must(matrix.New(mat.NewDense(1, 1, []float64{lambda})))
	}
	years := func(lambdas ...float64) matrix.Dynamics {
		return expect.Must(stochastic.NewIndependent([]*matrix.Model{scalar(lambdas[0]), scalar(lambdas[1])}, nil))
	}
	share := func(d matrix.Dynamics, cycle int) (harvest.Estimate, error) {
		return expect.Must(harvest.New(d, harvest.Plan{})).SustainableShareEvery(t.Context(), cycle, stochastic.GrowthSettings{Steps: 1500, BurnIn: 3})
	}
	expect.Near(t, "constant", expect.Must(share(scalar(1.1), 5)).Mean, 1-math.Pow(1.1, -5), 1e-11)

	// One stage grows at the geometric mean, and log λ has an SD of half the log ratio.
	rate, sd := math.Sqrt(1.5*0.8), math.Log(1.5/0.8)/2
	for _, cycle := range []int{1, 3} {
		got, want := expect.Must(share(years(1.5, 0.8), cycle)), 1-math.Pow(rate, -float64(cycle))
		expect.Near(t, "random", got.Mean, want, 3.5*got.StdErr)
		expect.Near(t, "its standard error", got.StdErr/((1-want)*float64(cycle)*sd/math.Sqrt(32*1500)), 1, 0.35)
	}
	// The mean matrix grows by 5%, but the population declines.
	expect.Fault(t, expect.Err(share(years(1.6, 0.5), 1)), offtake.ErrUnsustainable, "stochastic")
	expect.Fault(t, expect.Err(share(scalar(0.9), 2)), offtake.ErrUnsustainable, "model")
	expect.Fault(t, expect.Err(share(scalar(1.1), 0)), offtake.ErrRange, "cycle")
}

func TestShareUnderChanceHoldsAPopulation(t *testing.T) {
	year := func(fecundity float64) *matrix.Model {
		return expect.Must(matrix.FromParts(mat.NewDense(2, 2, []float64{0.5, 0, 0.1, 0.9}), mat.NewDense(2, 2, []float64{0, fecundity, 0, 0}), nil))
	}
	weather := expect.Must(stochastic.NewAutocorrelated([]*matrix.Model{year(4), year(0.3)}, nil, 0.5))
	m := expect.Must(harvest.New(weather, harvest.Plan{Initial: []float64{40, 10}, Select: map[string]float64{"2": 1}, Timing: harvest.AfterReproduction}))
	for _, cycle := range []int{1, 2} {
		share := expect.Must(m.SustainableShareEvery(t.Context(), cycle, stochastic.GrowthSettings{Steps: 3000}))
		run := expect.Must(stochastic.Run(t.Context(), m, harvest.Every(cycle, harvest.Share(share.Mean)), stochastic.Settings{Replicates: 1, Steps: 100_000, Seed: 5}))
		expect.Near(t, "log growth", math.Log(run.Abundance.Mean()[100_000]/50)/100_000, 0, 0.003)
	}
}
