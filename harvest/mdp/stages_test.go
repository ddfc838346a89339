package mdp_test

import (
	"math"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

// herd is invented. Its births fall as the last stage grows.
func herd(stages ...string) *matrix.Parametric {
	adult := stages[len(stages)-1]
	return must(matrix.NewParametric([]matrix.Param{{Name: "births", Value: 1.2}, {Name: "survival", Value: 0.8}}, func(b *matrix.Builder) {
		b.Add(matrix.F, stages[0], adult, b.Param("births")/(1+b.N(adult)/200))
		for i, stage := range stages {
			b.Add(matrix.U, stages[min(i+1, len(stages)-1)], stage, b.Param("survival"))
		}
	}, matrix.WithStages(stages...)))
}

func TestMatrixModelsEarnTheirValue(t *testing.T) {
	two := herd("young", "adult")
	random := must(stochastic.NewRandomRates(two, []stochastic.RandomRate{stochastic.Lognormal("births", 0.5)}, nil))
	adults := map[string]float64{"adult": 1}
	for name, c := range map[string]struct {
		dynamics matrix.Dynamics
		plan     harvest.Plan
		factor   float64
	}{
		"before reproduction": {random, harvest.Plan{Select: adults, DensityOfSurvivors: true}, 0},
		"after reproduction":  {random, harvest.Plan{Select: adults, Timing: harvest.AfterReproduction, Tau: 0.5}, 0.9},
		"after growth":        {random, harvest.Plan{Timing: harvest.AfterGrowth, Value: map[string]float64{"young": 1, "adult": 3}}, 0.9},
		"seeds":               {two, harvest.Plan{Seeds: true}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			c.plan.Initial = []float64{100, 400}
			model := must(harvest.New(c.dynamics, c.plan))
			holds(t, must(mdp.Best(background, model, mdp.BestSettings{DiscountFactor: c.factor, Grid: points(20, 20), Shares: 15, Nodes: 5})), model, nil, 0.05)
		})
	}
}

// Without noise, no rule beats the maximum sustainable yield of this herd by much.
func TestThreeStages(t *testing.T) {
	model := must(harvest.New(herd("calf", "yearling", "adult"), harvest.Plan{Initial: []float64{100, 100, 300}, Timing: harvest.AfterGrowth, Select: map[string]float64{"adult": 1}}))
	best := must(mdp.Best(background, model, mdp.BestSettings{Grid: points(12, 12, 16)}))
	holds(t, best, model, nil, 0.1)
	// The yield of leaving n adults is 0.768 n / (1 + n/200) - 0.2 n.
	left := 200 * (math.Sqrt(0.768/0.2) - 1)
	near(t, "mean yield", best.Value, 0.768*left/(1+left/200)-0.2*left, best.GridError)
	near(t, "yield of that escapement", must(best.Evaluate(background, harvest.Escapement(left), mdp.EvaluateSettings{})).OfBest, 1, 0.01)
}

// A coarse grid must not let a policy empty the herd and live on the help given near 0.
func TestACoarseGridDoesNotSubsidiseRarity(t *testing.T) {
	slow := must(herd("calf", "yearling", "adult").With(map[string]float64{"births": 0.4}))
	model := must(harvest.New(slow, harvest.Plan{Initial: []float64{10, 10, 50}, Select: map[string]float64{"adult": 1}}))
	best := must(mdp.Best(background, model, mdp.BestSettings{Grid: points(8, 8, 8)}))
	holds(t, best, model, nil, 0.5)
	if mean, _ := simulate(best, model, best, nil); mean < 0.8*best.Value {
		t.Errorf("%v, but it yields %v", best, mean)
	}
}

func TestSeenEnvironments(t *testing.T) {
	year := func(growth float64) *matrix.Model { return must(matrix.New(mat.NewDense(1, 1, []float64{growth}))) }
	years := []*matrix.Model{year(1.4), year(0.6)}
	for name, d := range map[string]matrix.Dynamics{
		"Markov":   must(stochastic.NewMarkov(years, mat.NewDense(2, 2, []float64{0.9, 0.1, 0.4, 0.6}))),
		"periodic": must(matrix.NewPeriodic(years[0], years[0], years[1])),
		"sequence": must(stochastic.NewSequence(years, []int{0, 0, 1, 0})),
	} {
		for _, timing := range []harvest.Timing{harvest.BeforeReproduction, harvest.AfterGrowth} {
			t.Run(name, func(t *testing.T) {
				model := must(harvest.New(d, harvest.Plan{Initial: []float64{10}, Timing: timing}))
				best := must(mdp.Best(background, model, mdp.BestSettings{Horizon: 4, Grid: []mdp.Axis{{Max: 120, Points: 13}}, Shares: 3}))
				holds(t, best, model, nil, 1e-9) // the value is linear in the stock
				if name == "Markov" {
					allNear(t, "shares after a good and a bad year",
						[]float64{must(best.Share(mdp.State{Values: []float64{10, 0}, Step: 2})), must(best.Share(mdp.State{Values: []float64{10, 1}, Step: 2}))}, []float64{0, 1}, 0)
				}
			})
		}
	}
}

func TestTransitionWithWeather(t *testing.T) {
	model := must(mdp.NewModel(mdp.Transition{
		Variables: []string{"ducks", "wetness"}, Initial: []float64{6, 0}, Shocks: 1,
		Environment: mat.NewDense(2, 2, []float64{0.8, 0.2, 0.5, 0.5}),
		Next: func(next []float64, now mdp.Step) {
			next[0] = now.Left * math.Exp(0.5+0.1*now.State[1]-0.3*float64(now.Environment)-now.Left/12)
			next[1] = 0.7*now.State[1] + 0.7*now.Shocks[0]
		}}))
	best := must(mdp.Best(background, model, mdp.BestSettings{Grid: points(30, 11), Shares: 21, Nodes: 5}))
	holds(t, best, model, nil, 0.08)
	share := func(wetness, environment float64) float64 {
		return must(best.Share(mdp.State{Values: []float64{5, wetness, environment}}))
	}
	if !(share(1, 0) < share(-1, 0) && share(0, 0) < share(0, 1)) {
		t.Error("more should be left to breed when the outlook is good")
	}
}

func TestModelRefusals(t *testing.T) {
	best := func(d matrix.Dynamics, initial ...float64) error {
		return errOf(mdp.Best(background, must(harvest.New(d, harvest.Plan{Initial: initial})), mdp.BestSettings{}))
	}
	two := herd("young", "adult")
	refused(t, best(two), offtake.ErrMissing, "Initial")
	refused(t, best(herd("a", "b", "c", "d"), 1, 1, 1, 1), offtake.ErrLimit, "4 stages")
	refused(t, best(stochastic.Demographic(two), 1, 1), offtake.ErrMismatch, "demographic")
	refused(t, best(must(two.At(nil)), 1, 1), offtake.ErrDiverges, "without bound")
	refused(t, best(must(stochastic.NewRandomRates(two, []stochastic.RandomRate{stochastic.Lognormal("births", 0.5).Autocorrelated(0.5)}, nil)), 1, 1),
		offtake.ErrMismatch, "autocorrelated")

	forgetful := mdp.Transition{Variables: []string{"stock", "rain"}, Initial: []float64{1, 1}, Next: func(next []float64, now mdp.Step) { next[0] = now.Left }}
	refused(t, errOf(mdp.Best(background, must(mdp.NewModel(forgetful)), mdp.BestSettings{})), offtake.ErrNotFinite, `"rain"`)
	forgetful.Environment = mat.NewDense(2, 2, []float64{1, 0, 0.5, 0.4})
	refused(t, errOf(mdp.NewModel(forgetful)), offtake.ErrRange, "row 2")
	refused(t, errOf(mdp.NewModel(mdp.Transition{})), offtake.ErrEmpty, "Variables")
}
