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
		curve, err := harvest.Sweep(ctx, model, harvest.Share, study.Range(0, 1, 101), harvest.SweepSettings{Progress: r.Progress(timing.Name)})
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
		for _, x := range study.Range(f.most/50, f.most, 50) {
			model, policy, _ := build([]float64{x})
			candidates = append(candidates, harvest.Candidate{Name: fmt.Sprint(f.name, x), Model: model, Policy: policy})
		}
		compared, err := harvest.Compare(ctx, candidates, criteria, s)
		if err != nil {
			return err
		}
		best, err := harvest.Search(ctx, harvest.Problem{
			Variables: []harvest.Variable{{Name: f.name + ":", Max: f.most}}, Build: build,
			Criteria: criteria, MaxRisk: 0.05, Cautious: true,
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

// mahogany finds the rule that fells most timber in 100 years, and still ends
// with half of the trees above 60 cm in 9 runs of 10.
func mahogany(ctx context.Context, r *study.Report) error {
	coefficients, stand, err := marajoara.Inputs()
	if err != nil {
		return err
	}
	// Whatever the diameter limit, the stock to conserve is the census's second class.
	commercial := func(o stochastic.Observation) float64 { return o.Census[1] }
	problem := harvest.Problem{
		Variables: []harvest.Variable{
			{Name: "limit (cm)", Min: 45, Max: 120, Whole: true},
			{Name: "retention (%)", Min: 0, Max: 95, Whole: true},
			{Name: "cycle (years)", Min: 5, Max: 50, Whole: true},
		},
		Build: func(x []float64) (offtake.Model, offtake.Policy, error) {
			model, err := forest.New(coefficients, stand, forest.Settings{DiameterLimit: x[0], Classes: []float64{60}})
			return model, harvest.Every(int(x[2]), harvest.Retain(x[1]/100, harvest.Escapement(5))), err
		},
		Criteria: harvest.Criteria{Measure: commercial, EndShare: 0.5},
		MaxRisk:  0.1,
		Cautious: true,
		Trials:   240,
		Fresh:    2000,
	}
	s := stochastic.Settings{Replicates: 250, Steps: 100, Seed: r.Seed, Progress: r.Progress("searching logging rules")}
	best, err := harvest.Search(ctx, problem, s)
	if err != nil {
		return err
	}

	// The legal rule meets the same fresh runs as the winner did.
	s.First, s.Replicates = s.Replicates, problem.Fresh
	s.Measures = []stochastic.Measure{{Name: "commercial", Of: commercial}}
	table := r.Table("mahogany", "Mahogany (calibrated coefficients): 2,000 fresh runs, per 100 ha",
		"Rule", "Limit (cm)", "Retention (%)", "Cycle (years)", "Timber in 100 years (m³)", "Risk (95% interval)", "Final trees above 60 cm")
	var rules []loggingRule
	for _, rule := range []loggingRule{{name: "Best found", x: best.X}, {name: "Legal", x: []float64{60, 20, 30}}} {
		model, policy, err := problem.Build(rule.x)
		if err != nil {
			return err
		}
		judged, err := harvest.Compare(ctx, []harvest.Candidate{{Model: model, Policy: policy}}, problem.Criteria, s)
		if err != nil {
			return err
		}
		if rule.runs, err = stochastic.Run(ctx, model, policy, s); err != nil {
			return err
		}
		rule.Performance = judged[0]
		rules = append(rules, rule)
		table.Row(rule.name, study.Fixed(rule.x[0], 0), study.Fixed(rule.x[1], 0), study.Fixed(rule.x[2], 0),
			rule.Total.String(), rule.Risk.String(), rule.Final.String())
	}
	r.Extra("mahogany_best_volume", rules[0].Total.Mean, "calibrated: m³ per 100 ha in 100 years under the best rule found")
	r.Extra("mahogany_best_risk", rules[0].Risk.Chance, "calibrated: its chance of ending under half of the commercial stock")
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
	runs *stochastic.Result
}
