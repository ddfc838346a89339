package mdp_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"github.com/offtake-go/offtake/stochastic/series"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func delayed(rule stochastic.Rule, initial, noise float64) *stochastic.Delayed {
	return must(stochastic.NewDelayed(rule, stochastic.DelayedSettings{Initial: []float64{initial}, Noise: noise}))
}

func grouse(noise float64) *stochastic.Delayed {
	return delayed(stochastic.Royama(-0.12, -0.71), 1, noise)
}

func points(counts ...int) (grid []mdp.Axis) {
	for _, n := range counts {
		grid = append(grid, mdp.Axis{Points: n})
	}
	return grid
}

// simulate returns the mean and the standard error of what a policy earns by the
// objective of best. A nil reward is the yield.
func simulate(best *mdp.Policy, model offtake.Model, policy offtake.Policy, reward func(stock, value, census float64) float64) (mean, stdErr float64) {
	s, factor := stochastic.Settings{Replicates: 1000, Steps: best.Horizon, Seed: 7}, best.DiscountFactor
	switch {
	case factor == 0 && best.Horizon == 0:
		s.Replicates, s.BurnIn, s.Steps = 100, 200, 1000
	case best.Horizon == 0:
		s.Steps = int(math.Log(1e-5) / math.Log(factor))
	}
	var earned []float64
	err := stochastic.Stream(background, model, policy, s, func(r *stochastic.Replicate) error {
		sum := 0.0
		for t, value := range r.Value {
			if reward != nil {
				value = reward(r.Stock[t], value, r.Abundance[t+1])
			}
			if factor > 0 {
				value *= math.Pow(factor, float64(t))
			} else if s.BurnIn > 0 {
				value /= float64(s.Steps)
			}
			sum += value
		}
		earned = append(earned, sum)
		return nil
	})
	if err != nil {
		panic(err)
	}
	mean, sd := stat.MeanStdDev(earned, nil)
	return mean, sd / math.Sqrt(float64(len(earned)))
}

// holds checks that a simulation earns the claimed value, to within the stated errors,
// and that those are at most the given share of it.
func holds(t *testing.T, best *mdp.Policy, model offtake.Model, reward func(stock, value, census float64) float64, share float64) {
	t.Helper()
	mean, stdErr := simulate(best, model, best, reward)
	t.Logf("%v; simulated %.5g ± %.2g", best, mean, stdErr)
	near(t, "simulated value", mean, best.Value, 3.5*stdErr+best.GridError+best.Bound+2e-5*math.Abs(mean))
	if best.GridError > share*math.Abs(best.Value) {
		t.Errorf("the grid's error is %v of %v", best.GridError, best.Value)
	}
}

func TestGrouse(t *testing.T) {
	best := must(mdp.Best(background, grouse(0.3), mdp.BestSettings{Grid: points(81, 41)}))
	near(t, "mean yield", best.Value, 0.3547, best.GridError+2e-4)
	holds(t, best, grouse(0.3), nil, 0.02)

	e := must(best.Evaluate(background, harvest.Escapement(0.44), mdp.EvaluateSettings{Floor: 0.3, Steps: 20}))
	near(t, "yield of an escapement", e.Value, 0.3147, 0.002)
	near(t, "its share of the best", e.OfBest, 0.887, 0.005)
	near(t, "the best's own value", must(best.Evaluate(background, best, mdp.EvaluateSettings{})).Value, best.Value, 1e-6)

	runs := must(stochastic.Run(background, grouse(0.3), harvest.Escapement(0.44), stochastic.Settings{Replicates: 4000, Steps: 20, Seed: 1}))
	near(t, "risk", e.Risk, must(runs.Abundance.QuasiExtinction(0.3))[20], 0.03)
	near(t, "long-run stock", floats.Dot(e.LongRun[0].Points, e.LongRun[0].Visits), runs.Stock.Mean()[19], 0.015)

	for _, surveyed := range []offtake.Policy{harvest.ObservationError(0.3, harvest.CatchControl, best), harvest.Survey(harvest.SurveySettings{CV: 0.3}, best)} {
		if mean, stdErr := simulate(best, grouse(0.3), surveyed, nil); mean > best.Value-5*stdErr {
			t.Errorf("a noisy survey yields %v of %v", mean, best.Value)
		}
	}
}

// Reed (1979) showed that the best rule leaves s, where the mean growth has a slope of 1/factor.
func TestReedsEscapement(t *testing.T) {
	noise := func(z float64) float64 { return math.Exp(0.1*z - 0.005) }
	own := must(mdp.NewModel(mdp.Transition{Variables: []string{"stock"}, Initial: []float64{100}, Shocks: 1,
		Next: func(next []float64, now mdp.Step) {
			next[0] = min(150, 6*now.Left/(1+0.05*now.Left)*noise(now.Shocks[0]))
		}}))
	best := must(mdp.Best(background, own, mdp.BestSettings{DiscountFactor: 0.95, Grid: []mdp.Axis{{Max: 150, Points: 151}}}))
	near(t, "value", best.Value, 870, 1e-3)
	near(t, "escapement", 70.5*(1-must(best.Share(mdp.State{Values: []float64{70.5}}))), 28, 1e-9)

	best = must(mdp.Best(background, delayed(stochastic.BevertonHolt(6, 100, 0), 100, 0.1), mdp.BestSettings{DiscountFactor: 0.8}))
	for _, stock := range []float64{60, 1000} {
		left := stock * (1 - must(best.Fraction(offtake.Stock{Size: stock}, nil)))
		near(t, "escapement", left, (math.Sqrt(6*math.Exp(0.005)*0.8)-1)/0.05, 0.2)
	}
}

func TestDelayedModelsEarnTheirValue(t *testing.T) {
	allee := stochastic.RuleFunc(1, func(n []matrix.Number) matrix.Number { return 3 * n[0] * n[0] / (1 + n[0]*n[0]) })
	ricker := stochastic.Ricker(0.6, 5e6, 0)
	for name, c := range map[string]struct {
		model    *stochastic.Delayed
		settings mdp.BestSettings
		reward   func(stock, value, left float64) float64
	}{
		"mean":          {model: delayed(ricker, 4e6, 0.25)},
		"slow":          {model: delayed(stochastic.BevertonHolt(1.04, 1000, 0), 900, 0.05)},
		"no noise":      {model: delayed(ricker, 1e6, 0)},
		"chaotic":       {model: delayed(stochastic.Ricker(3.2, 10, 0), 1, 0.5)},
		"Allee":         {model: delayed(allee, 2, 0.05)},
		"from rarity":   {model: delayed(ricker, 2e4, 0.25), settings: mdp.BestSettings{DiscountFactor: 0.9}},
		"horizon":       {model: grouse(0.2), settings: mdp.BestSettings{Horizon: 6, Grid: points(81, 41)}},
		"three lags":    {model: delayed(stochastic.Ricker(0.5, 100, 2), 80, 0.15), settings: mdp.BestSettings{Grid: points(20, 20, 20), Nodes: 5}},
		"singular at 0": {model: delayed(stochastic.Royama(-0.8, 0.3), 1, 0.2), settings: mdp.BestSettings{Grid: points(41, 21)}},
		"utility": {delayed(ricker, 4e6, 0.25), mdp.BestSettings{Reward: mdp.Utility(0.5)},
			func(_, value, _ float64) float64 { return math.Sqrt(value) }},
		"profit": {delayed(ricker, 4e6, 0.25), mdp.BestSettings{Reward: mdp.Profit(2, 3e6), DiscountFactor: 0.9},
			func(stock, value, left float64) float64 { return 2*value - 3e6*math.Log(stock/left) }},
		"penalty": {delayed(ricker, 4e6, 0.25), mdp.BestSettings{Reward: mdp.Penalty(3e6, 1e6, mdp.Yield())},
			func(_, value, left float64) float64 {
				if left < 3e6 {
					return value - 1e6
				}
				return value
			}},
	} {
		t.Run(name, func(t *testing.T) { holds(t, must(mdp.Best(background, c.model, c.settings)), c.model, c.reward, 0.05) })
	}
}

func TestLeavingExactlyTheFloorIsNotPenalised(t *testing.T) {
	model := delayed(stochastic.BevertonHolt(6, 100, 0), 100, 0.1)
	best := must(mdp.Best(background, model, mdp.BestSettings{Reward: mdp.Penalty(41, 100, mdp.Yield()), Grid: []mdp.Axis{{Max: 200, Points: 201}}, SkipGridError: true}))
	for stock := 42.0; stock < 250; stock += 0.37 {
		if left := stock * (1 - must(best.Share(mdp.State{Values: []float64{stock}}))); left < 41 || left > 41.001 {
			t.Fatalf("a stock of %v leaves %v", stock, left)
		}
	}
}

func TestAFittedModel(t *testing.T) {
	counts := must(stochastic.Run(background, delayed(stochastic.Ricker(0.5, 800, 0), 200, 0.1), nil, stochastic.Settings{Replicates: 1, Steps: 29})).Abundance.Mean()
	fitted := must(series.FitDensity(background, floats.Span(make([]float64, 30), 1991, 2020), counts, series.DensitySettings{}))
	holds(t, must(mdp.Best(background, fitted, mdp.BestSettings{Nodes: 25})), fitted, nil, 0.01)
}

func TestWorkersDoNotChangeThePolicy(t *testing.T) {
	var done []int
	one := must(mdp.Best(background, grouse(0.3), mdp.BestSettings{Grid: points(81, 41), Workers: 1, SkipGridError: true}))
	all := must(mdp.Best(background, grouse(0.3), mdp.BestSettings{Grid: points(81, 41), SkipGridError: true,
		Progress: func(part, total int) { done = append(done, total-part) }}))
	if one.Value != all.Value || !reflect.DeepEqual(one.Variables, all.Variables) {
		t.Errorf("one worker gives %v, and all %v", one, all)
	}
	if slices.Reverse(done); len(done) < 3 || done[0] != 0 || !slices.IsSorted(done) {
		t.Errorf("the work that remained was %v", done)
	}
}

func TestANarrowGridIsReported(t *testing.T) {
	model := delayed(stochastic.BevertonHolt(6, 100, 0), 20, 0.1)
	best := must(mdp.Best(background, model, mdp.BestSettings{Grid: []mdp.Axis{{Max: 60, Points: 61}}}))
	left := 60 * (1 - must(best.Share(mdp.State{Values: []float64{60}})))
	want := math.Erfc(math.Log(60*(1+0.05*left)/(6*left))/0.1/math.Sqrt2) / 2
	near(t, "chance of leaving", best.OffGrid, max(want, 0.5), 0.09)
	if len(best.Warnings) != 2 {
		t.Errorf("the warnings are %q", best.Warnings)
	}
}

func TestARuleThatEndsThePopulationEarnsNothing(t *testing.T) {
	best := must(mdp.Best(background, delayed(stochastic.BevertonHolt(1.5, 100, 0), 80, 0.1), mdp.BestSettings{SkipGridError: true}))
	e := must(best.Evaluate(background, harvest.Share(0.5), mdp.EvaluateSettings{Floor: 1}))
	if e.Value != 0 || math.Abs(e.Risk-1) > 1e-12 || e.LongRun[0].Visits[0] != 1 {
		t.Errorf("the value is %v, and the risk %v", e.Value, e.Risk)
	}
	near(t, "yield of no harvest", must(best.Evaluate(background, nil, mdp.EvaluateSettings{})).Value, 0, 0)
}

func TestBestRefusals(t *testing.T) {
	best := func(m offtake.Model, s mdp.BestSettings) error { return errOf(mdp.Best(background, m, s)) }
	g := grouse(0.3)
	refused(t, best(nil, mdp.BestSettings{}), offtake.ErrMissing, "model")
	refused(t, best((*stochastic.Delayed)(nil), mdp.BestSettings{}), offtake.ErrMissing, "model")
	refused(t, best(g, mdp.BestSettings{DiscountFactor: 95}), offtake.ErrRange, "DiscountFactor")
	refused(t, best(g, mdp.BestSettings{Grid: points(10)}), offtake.ErrShape, "stock left a step ago")
	refused(t, best(g, mdp.BestSettings{Grid: points(10, 1)}), offtake.ErrRange, "axis 2")
	refused(t, best(g, mdp.BestSettings{Grid: []mdp.Axis{{Min: 2}, {}}}), offtake.ErrRange, "Max")
	refused(t, best(g, mdp.BestSettings{Grid: points(100_000, 50_000)}), offtake.ErrLimit, "100000 × 50000")
	refused(t, best(g, mdp.BestSettings{Grid: points(1200, 600)}), offtake.ErrLimit, "SkipGridError")
	refused(t, best(delayed(stochastic.Ricker(0.1, 1, 40), 1, 0.1), mdp.BestSettings{}), offtake.ErrLimit, "GiB")
	refused(t, best(g, mdp.BestSettings{Reward: mdp.Penalty(1, 1, mdp.Utility(50))}), offtake.ErrRange, "power")
	refused(t, best(g, mdp.BestSettings{Reward: mdp.RewardFunc(func(mdp.Outcome) float64 { return math.NaN() })}), offtake.ErrNotFinite, "Reward")
	refused(t, best(g, mdp.BestSettings{Reward: mdp.RewardFunc(func(o mdp.Outcome) float64 { return math.Log(o.Value) })}), offtake.ErrInfeasible, "every harvest")
	refused(t, best(g, mdp.BestSettings{Reward: mdp.RewardFunc(func(mdp.Outcome) float64 { panic("oh") })}), offtake.ErrPanic, "oh")
	growing := stochastic.RuleFunc(1, func(n []matrix.Number) matrix.Number { return 1.02 * n[0] })
	refused(t, best(delayed(growing, 1, 0.05), mdp.BestSettings{}), offtake.ErrDiverges, "without bound")
	allee := stochastic.RuleFunc(1, func(n []matrix.Number) matrix.Number { return 3 * n[0] * n[0] / (1 + n[0]*n[0]) })
	refused(t, best(delayed(allee, 2, 0.4), mdp.BestSettings{}), offtake.ErrUndefined, "collapse")
	refused(t, best(delayed(allee, 0.2, 0.01), mdp.BestSettings{}), offtake.ErrUndefined, "collapse")

	ctx, cancel := context.WithCancel(background)
	defer cancel()
	if err := errOf(mdp.Best(ctx, g, mdp.BestSettings{Progress: func(int, int) { cancel() }})); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}

	p := must(mdp.Best(background, g, mdp.BestSettings{Grid: points(21, 11), Horizon: 2}))
	refused(t, errOf(p.Share(mdp.State{Values: []float64{1}})), offtake.ErrShape, "2 variables")
	refused(t, errOf(p.Share(mdp.State{Values: []float64{1, -1}})), offtake.ErrRange, "value 2")
	refused(t, errOf(p.Share(mdp.State{Values: []float64{1, 1}, Step: 2})), offtake.ErrRange, "Horizon")
	refused(t, errOf(harvest.Project(must(harvest.New(herd("young", "adult"), harvest.Plan{Initial: []float64{1, 1}})), p, 1)), offtake.ErrMismatch, "does not show")
	refused(t, errOf(new(mdp.Policy).Fraction(offtake.Stock{}, nil)), offtake.ErrMissing, "policy")
	half := harvest.Share(0.5)
	for _, rule := range []offtake.Policy{harvest.RandomShare(1, 1), harvest.Every(2, half), harvest.Adaptive(half, harvest.Share(0)), harvest.FixedFor(3, harvest.Escapement(0.4))} {
		refused(t, errOf(p.Evaluate(background, rule, mdp.EvaluateSettings{})), offtake.ErrMismatch, "Compare")
	}
}
