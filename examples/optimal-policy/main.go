// Optimal-policy finds the best of all rules for hunting the black grouse of Jonzén
// et al. (2003), and for the fish stock of Reed's (1979) theorem.
package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/stochastic"
	"github.com/offtake-go/offtake/stochastic/series"
	"gonum.org/v1/gonum/stat/distuv"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

var example = study.Study{
	Name:     "optimal-policy",
	Title:    "The best of all rules, by dynamic programming",
	Expected: expected,
	Random:   true,
	Run: func(ctx context.Context, r *study.Report) error {
		if err := grouse(ctx, r); err != nil {
			return err
		}
		return reed(ctx, r)
	},
}

func main() { study.Main(example) }

const lags = 12

// grid is coarser than the default, which this model does not need.
var grid = []mdp.Axis{{Points: 100}, {Points: 100}}

// survey is a count with error, from which the share to take is set.
var survey = harvest.SurveySettings{CV: 0.2, Control: harvest.EffortControl}

// A rule is a way of hunting, and how it fared in simulation.
type rule struct {
	name   string
	policy offtake.Policy
	harvest.Performance
	acf []float64
}

// simulate runs the rules through the same good and bad years.
func simulate(ctx context.Context, r *study.Report, model offtake.Model, rules []rule) error {
	var candidates []harvest.Candidate
	for _, rule := range rules {
		candidates = append(candidates, harvest.Candidate{Name: rule.name, Model: model, Policy: rule.policy})
	}
	all, err := harvest.Compare(ctx, candidates, harvest.Criteria{KeepRuns: true},
		stochastic.Settings{Replicates: 100, BurnIn: 100, Steps: 500, Seed: r.Seed, Progress: r.Progress("simulating")})
	for i := 0; err == nil && i < len(rules); i++ {
		var acf *series.Correlogram
		if acf, err = series.Autocorrelation(lags, all[i].Runs.Stock.Replicates()...); err == nil {
			rules[i].Performance, rules[i].acf = all[i], acf.Values
		}
	}
	return err
}

// bestEscapement tunes the simple rule that comes nearest to the best.
func bestEscapement(ctx context.Context, r *study.Report, model offtake.Model) (float64, error) {
	found, err := harvest.Search(ctx, harvest.Problem{
		Variables: []harvest.Variable{{Name: "escapement", Min: 0.3, Max: 0.6}},
		Build:     func(x []float64) (offtake.Model, offtake.Policy, error) { return model, harvest.Escapement(x[0]), nil },
		Trials:    24,
	}, stochastic.Settings{Replicates: 20, BurnIn: 50, Steps: 1000, Seed: r.Seed})
	if err != nil {
		return 0, err
	}
	return math.Round(100*found.X[0]) / 100, nil
}

func grouse(ctx context.Context, r *study.Report) error {
	table := r.Table("rules", "Simulated yield, and the autocorrelation of the stock before the hunt",
		"σ", "Rule", "Mean yield", "Share of the best", "CV of yield", "Lag 1", "Lag 2", "Lag 3")
	var cycles []report.Panel
	for _, noise := range []float64{0.1, 0.3} {
		id := fmt.Sprintf("sigma%02.0f", 10*noise)
		model, err := stochastic.NewDelayed(stochastic.Royama(-0.12, -0.71), stochastic.DelayedSettings{Initial: []float64{1}, Noise: noise})
		if err != nil {
			return err
		}
		best, err := mdp.Best(ctx, model, mdp.BestSettings{Grid: grid, Progress: r.Progress(fmt.Sprintf("solving, σ = %v", noise))})
		if err != nil {
			return err
		}
		left, err := bestEscapement(ctx, r, model)
		if err != nil {
			return err
		}
		simple, err := best.Evaluate(ctx, harvest.Escapement(left), mdp.EvaluateSettings{})
		if err != nil {
			return err
		}
		r.Result("grouse_best_yield_"+id, best.Value)
		r.Result("grouse_escapement_yield_"+id, simple.Value)
		r.Extra("grouse_gain_"+id, 1/simple.OfBest-1, "what the best rule takes beyond the best escapement, as a share")
		r.Extra("grouse_grid_error_"+id, best.GridError, "estimated error of the best rule's yield")

		rules := []rule{
			{name: "Best", policy: best},
			{name: "Best escapement", policy: harvest.Escapement(left)},
			{name: "Adaptive, 0.35 after a rise", policy: harvest.Adaptive(harvest.Share(0.35), harvest.Share(0.05))},
			{name: "Threshold, 0.6 above it", policy: harvest.AboveThreshold(0.75, harvest.Share(0.6))},
			{name: "No harvest"},
			{name: "Best, from a survey with a CV of 0.2", policy: harvest.Survey(survey, best)},
			{name: "Best escapement, from that survey", policy: harvest.Survey(survey, harvest.Escapement(left))},
		}
		if err := simulate(ctx, r, model, rules); err != nil {
			return err
		}
		for _, rule := range rules {
			table.Row(study.Fixed(noise, 1), rule.name, rule.Yield.String(), study.Fixed(rule.Yield.Mean/rules[0].Yield.Mean, 2),
				study.Fixed(rule.YieldCV, 2), study.Fixed(rule.acf[1], 2), study.Fixed(rule.acf[2], 2), study.Fixed(rule.acf[3], 2))
		}
		cycles = append(cycles, cyclePanel(noise, rules[:5]))
		if noise == 0.3 {
			r.Figure("rule", ruleFigure(best))
			r.Figure("years", yearsFigure(rules[:2]))
			if err := steadier(ctx, r, model, rules[0], rules[1]); err != nil {
				return err
			}
		}
	}
	r.Figure("autocorrelation", report.Chart{Panels: cycles})
	return nil
}

// steadier finds what it costs to prefer an even yield.
func steadier(ctx context.Context, r *study.Report, model offtake.Model, best, escapement rule) error {
	var rules []rule
	for _, power := range []float64{0.9, 0.75, 0.5, 0.25} {
		policy, err := mdp.Best(ctx, model, mdp.BestSettings{Reward: mdp.Utility(power), Grid: grid, SkipGridError: true})
		if err != nil {
			return err
		}
		rules = append(rules, rule{name: fmt.Sprint(power), policy: policy})
	}
	if err := simulate(ctx, r, model, rules); err != nil {
		return err
	}
	best.name = "1"
	rules = append([]rule{best}, rules...)
	table := r.Table("steadier", "The best rule for yield to a power, at σ = 0.3", "Power", "Mean yield", "Share of the best", "CV of yield", "Lag 1")
	for _, rule := range rules {
		table.Row(rule.name, rule.Yield.String(), study.Fixed(rule.Yield.Mean/best.Yield.Mean, 2), study.Fixed(rule.YieldCV, 2), study.Fixed(rule.acf[1], 2))
	}
	r.Figure("steadier", steadierFigure(rules, escapement))
	return nil
}

// reed solves a stock of whole fish, as a finite problem.
func reed(ctx context.Context, r *study.Report) error {
	const most = 150
	noise := distuv.LogNormal{Mu: -0.005, Sigma: 0.1}
	problem, err := mdp.NewProblem(most+1, most+1, func(stock, catch int, to func(int, float64)) float64 {
		if catch > stock {
			return mdp.Barred()
		}
		left := float64(stock - catch)
		mean, below := 6*left/(1+0.05*left), 0.0
		for next := range most {
			upTo := noise.CDF((float64(next) + 0.5) / mean)
			to(next, upTo-below)
			below = upTo
		}
		to(most, 1-below)
		return float64(catch)
	})
	if err != nil {
		return err
	}
	for _, factor := range []float64{0.95, 0.8} {
		best, err := problem.Solve(ctx, mdp.Settings{DiscountFactor: factor})
		if err != nil {
			return err
		}
		id := fmt.Sprintf("%03.0f", 100*factor)
		r.Result("reed_escapement_"+id, float64(100-best.Actions[100]))
		r.Result("reed_value100_"+id, best.Values[100])
		r.Extra("reed_formula_"+id, (math.Sqrt(6*factor)-1)/0.05, "Reed's escapement for a stock that need not be whole")
	}
	return nil
}
