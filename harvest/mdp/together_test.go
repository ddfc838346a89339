package mdp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/stochastic"
)

func warned(t *testing.T, warnings []string, words string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(warnings), words) {
		t.Errorf("no warning of %q in %q", words, warnings)
	}
}

var coarse = mdp.BestSettings{Grid: points(80), Nodes: 15}

func TestCostsAndLossesAreAllowedFor(t *testing.T) {
	ducks, s := delayed(stochastic.Ricker(0.5, 1000, 0), 900, 0.15), coarse
	s.DiscountFactor = 1 / 1.1
	for _, costs := range []harvest.Costs{{Loss: 0.25}, {Price: 3, PerHarvest: 150, PerEffort: 400, Loss: 0.2, LossInQuota: true}} {
		model := must(harvest.WithCosts(ducks, costs))
		best := must(mdp.Best(background, model, s))
		rule := harvest.Escapement(500)
		simple := must(best.Evaluate(background, rule, mdp.EvaluateSettings{}))
		runs := must(harvest.Compare(background, []harvest.Candidate{{Model: model, Policy: best}, {Model: model, Policy: rule}},
			harvest.Criteria{Discount: 0.1}, stochastic.Settings{Replicates: 600, Steps: 100}))
		near(t, "net present value", runs[0].Total.Mean, best.Value, 3.5*runs[0].Total.StdErr+best.GridError)
		near(t, "that of an escapement", runs[1].Total.Mean, simple.Value, 3.5*runs[1].Total.StdErr+simple.GridError)
	}

	// A loss scales every reward alike, so the best policy leaves what it would without it.
	plain, lossy := must(mdp.Best(background, ducks, s)), must(mdp.Best(background, must(harvest.WithCosts(ducks, harvest.Costs{Loss: 0.25})), s))
	state := mdp.State{Values: []float64{900}}
	near(t, "share to land", must(lossy.Share(state)), 0.75*must(plain.Share(state)), 1e-12)
	refused(t, errOf(mdp.Adapt(background, []mdp.Rival{{Model: ducks}, {Model: must(harvest.WithCosts(ducks, harvest.Costs{Price: 2}))}}, s)), offtake.ErrMismatch, "costs")
}

func TestAUnitDoesNotChangeThePolicy(t *testing.T) {
	own := must(mdp.NewModel(mdp.Transition{Variables: []string{"total"}, Initial: []float64{900},
		Next: func(next []float64, now mdp.Step) { next[0] = 2 * now.Left / (1 + now.Left/1000) }}))
	for _, model := range []offtake.Model{delayed(stochastic.Ricker(0.5, 1000, 0), 900, 0), own} {
		best := must(mdp.Best(background, model, coarse))
		want, _ := simulate(&mdp.Policy{Horizon: 5}, model, best, nil)
		for _, same := range []offtake.Policy{harvest.Weighed(map[string]float64{"total": 2.5}, best), harvest.InValue(best),
			harvest.ByGroup(harvest.Group{Stages: []string{"total"}, Policy: best})} {
			got, _ := simulate(&mdp.Policy{Horizon: 5}, model, same, nil)
			near(t, "yield", got, want, 1e-9)
			near(t, "share of the best", must(best.Evaluate(background, same, mdp.EvaluateSettings{})).OfBest, 1, 1e-5)
		}
	}
}

func TestALaggedSurveyShowsAnOldState(t *testing.T) {
	model := delayed(stochastic.Ricker(0.7, 100, 1), 60, 0)
	best := must(mdp.Best(background, model, mdp.BestSettings{Grid: points(31, 21), SkipGridError: true}))
	got := must(stochastic.Run(background, model, harvest.Survey(harvest.SurveySettings{Lag: 2, Bias: -0.1}, best), stochastic.Settings{Replicates: 1, Steps: 12}))
	var counts [][]float64
	for step, now, before := 0, 60.0, 60.0; step < 12; step++ {
		stock := now * math.Exp(0.7*(1-before/100))
		counts = append(counts, []float64{0.9 * stock, 0.9 * now})
		old := counts[max(0, step-2)]
		taken := min(stock, old[0]*must(best.Share(mdp.State{Values: old})))
		near(t, "taken", got.Count.Mean()[step], taken, 1e-9)
		now, before = stock-taken, now
	}
}

func TestARuleHasItsOwnGridError(t *testing.T) {
	model := must(harvest.New(herd("young", "adult"), harvest.Plan{Initial: []float64{100, 400}}))
	best := must(mdp.Best(background, model, mdp.BestSettings{Grid: points(14, 14), Shares: 11}))
	e := must(best.Evaluate(background, harvest.Share(0.25), mdp.EvaluateSettings{}))
	exact := must(model.Equilibrium(harvest.Share(0.25))).Yield.Value
	if near(t, "yield", e.Value, exact, e.GridError); math.Abs(e.Value-exact) < 0.03*exact {
		t.Errorf("%v is too near %v to test the error", e.Value, exact)
	}
	warned(t, e.Warnings, "more points")
	refused(t, errOf(best.Evaluate(background, harvest.ByGroup(harvest.Group{Stages: []string{"adult"}, Policy: harvest.Share(0.1)}), mdp.EvaluateSettings{})),
		offtake.ErrMismatch, "Compare")
}

func TestEndingThePopulationIsNamed(t *testing.T) {
	whales, s := delayed(stochastic.BevertonHolt(1.04, 1000, 0), 900, 0.05), coarse
	s.DiscountFactor = 0.9
	warned(t, must(mdp.Best(background, whales, s)).Warnings, "is gone in 90%")
	s.DiscountFactor = 0.05
	warned(t, must(mdp.Best(background, whales, s)).Warnings, "give 0.952")
	s.DiscountFactor = 0.99
	best := must(mdp.Best(background, whales, s))
	if strings.Contains(fmt.Sprint(best.Warnings), "gone") {
		t.Error(best.Warnings)
	}
	warned(t, must(best.Evaluate(background, harvest.Quota(30), mdp.EvaluateSettings{})).Warnings, "ends the population")
}

func TestPanicsAreErrors(t *testing.T) {
	p, s := stand(3), mdp.Settings{DiscountFactor: 0.9, Progress: func(int, int) { panic("oh") }}
	refused(t, errOf(p.Solve(background, s)), offtake.ErrPanic, "oh")
	refused(t, errOf(mdp.AdaptProblems(background, []*mdp.Problem{p, p}, mdp.AdaptSettings{Settings: s})), offtake.ErrPanic, "oh")
	refused(t, errOf(must(p.Under([]int{0, 0, 0})).Risk(background, func(int) bool { panic("oh") }, 1)), offtake.ErrPanic, "oh")
}

func TestALateCountIsJudgedByItsOwnYear(t *testing.T) {
	rival := func(growth float64) *mdp.Model {
		return must(mdp.NewModel(mdp.Transition{Variables: []string{"ducks", "ponds"}, Initial: []float64{80, 0.5}, Shocks: 1,
			Next: func(next []float64, now mdp.Step) {
				next[0] = now.Left * math.Exp(growth*(0.5+now.State[1])*(1-now.Left/100)+0.2*now.Shocks[0])
				next[1] = 1 / (1 + math.Exp(now.Shocks[0]))
			}}))
	}
	truth := rival(0.9)
	best := must(mdp.Adapt(background, []mdp.Rival{{Model: rival(0.2)}, {Model: truth}},
		mdp.BestSettings{DiscountFactor: 0.9, Grid: points(15, 3), Nodes: 5, Shares: 11, Beliefs: 5, SkipGridError: true}))
	for lag := range 3 {
		var (
			states [][]float64
			shares []float64
			v      offtake.View
		)
		surveyed := harvest.Retain(0.4, harvest.Survey(harvest.SurveySettings{Lag: lag}, best))
		run, known := must(truth.Start(rand.New(rand.NewPCG(1, 1)))), mdp.State{Values: []float64{80, 0.5}}
		for step := range 12 {
			y := must(run.Step(offtake.PolicyFunc(func(s offtake.Stock, rng *rand.Rand) (float64, error) {
				if err := s.View(&v); err != nil {
					return 0, err
				}
				return surveyed.Fraction(s, rng)
			})))
			states, shares = append(states, []float64{y.Stock, v.Covariates[0]}), append(shares, y.Count/y.Stock)
			if old := step - lag; old > 0 {
				known = must(best.Learn(known, shares[old-1], states[old]))
			}
			count := known.Values[0]
			want := count * must(best.Share(mdp.State{Values: []float64{count, v.Covariates[0]}, Belief: known.Belief}))
			near(t, fmt.Sprintf("taken in step %d with a lag of %d", step, lag), y.Count, min(want, 0.6*y.Stock), 1e-8)
		}
		if known.Belief[1] < 0.6 {
			t.Errorf("with a lag of %d the belief is %v", lag, known.Belief)
		}
	}
}
