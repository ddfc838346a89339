// Command optimal-harvest finds the best sustainable harvest of three of the
// other examples' populations: the palm, the grouse and the mahogany.
package main

import (
	"context"
	_ "embed"
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/edulis"
	"github.com/offtake-go/offtake/examples/internal/marajoara"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

var example = study.Study{
	Name:     "optimal-harvest",
	Title:    "The best sustainable harvest of a palm, a grouse and a mahogany",
	Expected: expected,
	Differs: map[string]string{
		"msy_palm_share":   "The paper says only about 70%, and the peak of the yield is flat.",
		"msy_palm_offtake": "The paper gives a whole number, to which this rounds.",
	},
	Random: true,
	Run:    run,
}

func main() { study.Main(example) }

func run(ctx context.Context, r *study.Report) error {
	for _, part := range []func(context.Context, *study.Report) error{palm, grouse, mahogany} {
		if err := part(ctx, r); err != nil {
			return err
		}
	}
	return nil
}

// A palmRule is the best harvest under one timing, and the curve that it tops.
type palmRule struct {
	name  string
	best  *harvest.Equilibrium
	curve []harvest.Point
}

// palm finds the maximum sustainable yield under each timing.
func palm(ctx context.Context, r *study.Report) error {
	dynamics, err := edulis.Model()
	if err != nil {
		return err
	}
	table := r.Table("palm", "Palm: the best constant share of adults, and the threshold that does the same",
		"Timing", "Share", "Threshold", "Offtake a plot a year", "Equilibrium", "Greatest share with λ ≥ 1")
	var rules []palmRule
	for _, timing := range edulis.Timings() {
		model, err := harvest.New(dynamics, timing.Plan)
		if err != nil {
			return err
		}
		best, err := model.MaximumYield()
		if err != nil {
			return err
		}
		most, err := model.SustainableShare()
		if err != nil {
			return err
		}
		curve, err := harvest.Sweep(ctx, model, harvest.Share, study.Range(0, 1, 51), harvest.SweepSettings{Progress: r.Progress(timing.Name)})
		if err != nil {
			return err
		}
		rules = append(rules, palmRule{timing.Name, best, curve})
		table.Row(timing.Name, study.Fixed(best.Share, 3), study.Fixed((1-best.Share)*best.Yield.Stock, 2),
			study.Fixed(best.Yield.Count, 3), map[bool]string{true: "stable", false: "unstable"}[best.Stable], study.Fixed(most, 3))
	}
	r.Result("msy_palm_share", rules[0].best.Share)
	r.Result("msy_palm_offtake", rules[0].best.Yield.Count)

	byStage, err := plantation(ctx, dynamics)
	if err != nil {
		return err
	}
	r.Result("lp_palm_yield", byStage.Value)
	drawPalm(r, rules, byStage)
	return nil
}

// plantation plans 1,000 palms that are spaced too widely to compete.
func plantation(ctx context.Context, dynamics *matrix.Parametric) (*harvest.StageHarvest, error) {
	sparse, err := dynamics.At(nil)
	if err != nil {
		return nil, err
	}
	model, err := harvest.New(sparse, harvest.Plan{Timing: harvest.AfterGrowth, Value: map[string]float64{edulis.Adult: 1}})
	if err != nil {
		return nil, err
	}
	return model.BestByStage(ctx, harvest.Limits{Total: 1000})
}

// A family is a kind of policy, and the greatest setting worth trying.
type family struct {
	name   string
	most   float64
	policy func(x float64) offtake.Policy
}

var families = []family{
	{"Constant share", 0.6, harvest.Share},
	{"Quota", 0.3, harvest.Quota},
	{"Escapement", 1.2, harvest.Escapement},
	{"Share above 0.75", 1, func(x float64) offtake.Policy { return harvest.AboveThreshold(0.75, harvest.Share(x)) }},
	{"Share after a rise", 1, func(x float64) offtake.Policy { return harvest.Adaptive(harvest.Share(x), harvest.Share(0.05)) }},
}

// grouse weighs each family's yield against the risk of falling under a
// quarter of the natural level, when counts err by 20%.
func grouse(ctx context.Context, r *study.Report) error {
	birds, err := stochastic.NewDelayed(stochastic.Royama(-0.12, -0.71), stochastic.DelayedSettings{Initial: []float64{1}, Noise: 0.1})
	if err != nil {
		return err
	}
	criteria := harvest.Criteria{Floor: 0.25}
	var byFamily []harvest.Comparison
	var all, safest harvest.Comparison
	for _, f := range families {
		s := stochastic.Settings{Replicates: 1000, Steps: 50, Seed: r.Seed, Progress: r.Progress(f.name)}
		build := func(x []float64) (offtake.Model, offtake.Policy, error) {
			return birds, harvest.ObservationError(0.2, harvest.CatchControl, f.policy(x[0])), nil
		}
		var candidates []harvest.Candidate
		for _, x := range study.Range(f.most/25, f.most, 25) {
			model, policy, _ := build([]float64{x})
			candidates = append(candidates, harvest.Candidate{Name: fmt.Sprint(f.name, x), Model: model, Policy: policy})
		}
		compared, err := harvest.Compare(ctx, candidates, criteria, s)
		if err != nil {
			return err
		}
		best, err := harvest.Search(ctx, harvest.Problem{
			Variables: []harvest.Variable{{Name: f.name + ":", Max: f.most}}, Build: build,
			Criteria: criteria, MaxRisk: 0.05, Cautious: true, Trials: 30,
		}, s)
		if err != nil {
			return err
		}
		byFamily, all, safest = append(byFamily, compared), append(all, compared...), append(safest, best.Performance)
	}
	table := r.Table("grouse", "Grouse: the best of each family at a risk of 5% or less, on 4,000 fresh runs",
		"Policy", "Yield a year", "Its CV", "Risk (95% interval)", "Final stock")
	for _, p := range safest {
		table.Row(p.Name, p.Yield.String(), study.Fixed(p.YieldCV, 2), p.Risk.String(), p.Final.String())
	}
	drawGrouse(r, byFamily, all.Front())
	return nil
}

// leastTrees is three times the law's floor, and 38% of today's stock.
const leastTrees = 15

// mahogany finds the rule that fells most timber in 100 years, and never leaves
// under 15 trees above 60 cm on 100 ha, in 9 runs of 10. A limit on the stock at
// the end alone would let a rule fell everything just after it.
func mahogany(ctx context.Context, r *study.Report) error {
	coefficients, stand, err := marajoara.Inputs()
	if err != nil {
		return err
	}
	// Whatever the diameter limit, the stock to conserve is the census's second class.
	commercial := map[string]float64{"60+ cm": 1}
	problem := harvest.Problem{
		Variables: []harvest.Variable{
			{Name: "limit (cm)", Min: 60, Max: 110, Whole: true},
			{Name: "retention (%)", Min: 0, Max: 95, Whole: true},
			{Name: "cycle (years)", Min: 5, Max: 40, Whole: true},
		},
		Build: func(x []float64) (offtake.Model, offtake.Policy, error) {
			model, err := forest.New(coefficients, stand, forest.Settings{DiameterLimit: x[0], Classes: []float64{60}})
			return model, harvest.Every(int(x[2]), harvest.Retain(x[1]/100, harvest.Escapement(5))), err
		},
		Criteria: harvest.Criteria{Weights: commercial, Floor: leastTrees},
		MaxRisk:  0.1,
		Cautious: true,
		Trials:   90,
		Fresh:    250,
	}
	s := stochastic.Settings{Replicates: 120, Steps: 100, Seed: r.Seed, Progress: r.Progress("searching logging rules")}
	best, err := harvest.Search(ctx, problem, s)
	if err != nil {
		return err
	}

	// Both rules are judged on runs that the search never saw.
	s.First, s.Replicates = s.Replicates+problem.Fresh, 1000
	rules := []loggingRule{{name: "Best found", x: best.X}, {name: "Legal", x: []float64{60, 20, 30}}}
	judge := func(rule loggingRule, keep bool) (harvest.Performance, error) {
		model, policy, err := problem.Build(rule.x)
		if err != nil {
			return harvest.Performance{}, err
		}
		problem.KeepRuns = keep
		judged, err := harvest.Compare(ctx, []harvest.Candidate{{Model: model, Policy: policy}}, problem.Criteria, s)
		if err != nil {
			return harvest.Performance{}, err
		}
		return judged[0], nil
	}
	table := r.Table("mahogany", "Mahogany (calibrated coefficients): 1,000 fresh runs, per 100 ha",
		"Rule", "Limit (cm)", "Retention (%)", "Cycle (years)", "Timber in 100 years (m³)", "Risk (95% interval)", "Final trees above 60 cm")
	for i := range rules {
		rule := &rules[i]
		if rule.Performance, err = judge(*rule, true); err != nil {
			return err
		}
		table.Row(rule.name, study.Fixed(rule.x[0], 0), study.Fixed(rule.x[1], 0), study.Fixed(rule.x[2], 0),
			rule.Total.String(), rule.Risk.String(), rule.Final.String())
	}

	// A rule that is safe only in the year in which it is judged is not safe.
	table = r.Table("horizons", "Mahogany: the best rule at other horizons, on 400 fresh runs", "Horizon (years)", "Risk (95% interval)")
	worst := rules[0].Risk.Chance
	s.Replicates = 400
	for _, s.Steps = range []int{95, 103, 106} {
		p, err := judge(rules[0], false)
		if err != nil {
			return err
		}
		worst = max(worst, p.Risk.Chance)
		table.Row(fmt.Sprint(s.Steps), p.Risk.String())
	}
	r.Extra("mahogany_best_volume", rules[0].Total.Mean, "calibrated: m³ per 100 ha in 100 years under the best rule found")
	r.Extra("mahogany_best_risk", rules[0].Risk.Chance, "calibrated: its chance of ever falling under 15 trees above 60 cm")
	r.Extra("mahogany_best_worst_risk", worst, "calibrated: the greatest such chance at horizons from 95 to 106 years")
	r.Extra("mahogany_legal_volume", rules[1].Total.Mean, "calibrated: m³ under the legal rule")
	r.Extra("mahogany_legal_risk", rules[1].Risk.Chance, "calibrated: its chance of the same")
	r.Note("The mahogany's answer rests on coefficients that were calibrated to published outcomes, not measured.")
	return drawMahogany(r, best.Tried, rules, problem.MaxRisk)
}

// A loggingRule is a diameter limit, a retention and a cycle, with their outcome.
type loggingRule struct {
	harvest.Performance
	name string
	x    []float64
}
