// Command mixed-forest fits a stand of several species to remeasured plots, tests
// the fit on a later census, and finds the best cutting rule under a limit on risk.
package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/ibm/forest/inventory"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/stochastic"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

func main() { study.Main(example()) }

func example() study.Study {
	var data string
	var file inventory.Settings
	return study.Study{
		Name: "mixed-forest", Title: "A logged stand with competition, fitted to its own plots", Expected: expected, Random: true,
		Flags: func(f *flag.FlagSet) {
			f.StringVar(&data, "data", "", "read the plots from this `file`, with two intervals or more")
			file = inventory.Settings{Area: plotArea, Account: new(offtake.Account)}
			file.Flags(f)
		},
		Run: func(ctx context.Context, r *study.Report) error {
			plots, err := simulatedPlots(r.Seed)
			if data != "" {
				r.OtherInputs()
				plots, err = inventory.ReadPlotsFile(data, file)
				r.Note("The plots are from %s. Its volumes, prices and costs are invented.\n%v", data, file.Account)
			}
			if err != nil {
				return err
			}
			if err := test(ctx, r, plots); err != nil {
				return err
			}
			return manage(ctx, r, plots)
		},
	}
}

// test fits the first interval, and predicts the second.
func test(ctx context.Context, r *study.Report, plots []forest.Plot) error {
	interval := func(k int) []forest.Plot {
		return slices.DeleteFunc(slices.Clone(plots), func(p forest.Plot) bool { return p.Interval != k })
	}
	if len(interval(2)) == 0 {
		return errors.New("the plots have no second interval on which to test the fit")
	}
	fitted, err := forest.Fit(ctx, interval(1), forest.FitSettings{})
	if err != nil {
		return err
	}
	for id, c := range map[string]struct {
		of   *fit.Regression
		name string
	}{
		"growth_log_dbh": {fitted.Growth, "log_diameter"}, "growth_basal_area": {fitted.Growth, "basal_area"},
		"death_log_dbh": {fitted.Death, "log_diameter"}, "death_basal_area": {fitted.Death, "basal_area"},
		"recruits_basal_area": {fitted.Recruits, "basal_area"}, "recruits_dispersion": {fitted.Recruits, "theta"},
	} {
		// Other plots may have no recruits, or Poisson ones. The fit's notes say so.
		if x, err := c.of.Coefficient(c.name); err == nil {
			r.Result(id, x.Value)
		}
	}
	b, err := fitted.Community.Backtest(ctx, interval(2), forest.BacktestSettings{Replicates: 500, Seed: r.Seed, Progress: r.Progress("predicting")})
	if err != nil {
		return err
	}
	r.Extra("prediction_plots", float64(len(b.Plots)), "plots of the second interval with no tree cut or lost")
	r.Extra("prediction_error", b.Error, "root mean square error of their simulated basal area, m² a hectare")
	r.Extra("no_change_error", b.NoChange, "the same for predicting no change")
	r.Extra("prediction_bias", b.Bias, "mean of the predicted less the observed")
	r.Extra("prediction_coverage", b.Covered, "share of the plots within their 95% range")
	r.Figure("prediction", report.BacktestChart(b))
	return nil
}

const (
	years     = 100 // so long that what is left at the end is worth little today
	discount  = 0.04
	maxRisk   = 0.1
	largeTree = 40 // cm
)

// regime is the management for a diameter limit. Its figures are invented.
func regime(limit float64) forest.MixedSettings {
	return forest.MixedSettings{
		Cut:    map[string]forest.Timber{forest.Others: {From: limit, To: 90, Price: 45, Premium: []forest.Term{{From: 30, Slope: 1.5}}}},
		Choice: forest.MostValuable, MaxBasalArea: 10,
		Damage: forest.Damage{Rate: 0.015, UpTo: 30},
		Costs:  forest.Costs{PerVolume: 20, Entry: 400, Yearly: 10},
	}
}

// manage fits every interval, and finds the rule of greatest net present value that
// keeps half of today's large trees, through its last cycle, in 9 runs of 10.
func manage(ctx context.Context, r *study.Report, plots []forest.Plot) error {
	fitted, err := forest.Fit(ctx, plots, forest.FitSettings{Volume: map[string]forest.Allometry{forest.Others: {Factor: 1.5e-4, Power: 2.45}}})
	if err != nil {
		return err
	}
	build := func(x []float64) (*forest.Mixed, offtake.Policy, error) {
		m, err := forest.NewMixed(fitted.Community, plots, regime(x[0]))
		return m, harvest.Every(int(x[2]), harvest.Share(x[1]/100)), err
	}
	large := func(o stochastic.Observation) float64 {
		return o.Population.(*forest.MixedPopulation).Standing(largeTree).Trees
	}
	best, err := harvest.Search(ctx, harvest.Problem{
		Variables: []harvest.Variable{
			{Name: "limit (cm)", Min: 30, Max: 60, Whole: true},
			{Name: "share felled (%)", Min: 10, Max: 100, Whole: true},
			{Name: "cycle (years)", Min: 8, Max: 40, Whole: true},
		},
		Build:    func(x []float64) (offtake.Model, offtake.Policy, error) { return build(x) },
		Criteria: harvest.Criteria{Discount: discount, Measure: large, LowShare: 0.5},
		MaxRisk:  maxRisk, Cautious: true, Trials: 26, Fresh: 100,
	}, stochastic.Settings{Replicates: 40, Steps: years, Seed: r.Seed, Progress: r.Progress("searching")})
	if err != nil {
		return err
	}
	r.Extra("best_limit", best.X[0], "diameter limit of the best rule found, cm")
	r.Extra("best_share", best.X[1]/100, "share of the commercial trees that it fells")
	r.Extra("best_cycle", best.X[2], "years between its fellings")
	r.Extra("best_present_value", best.Total.Mean, "its net present value a hectare, on fresh runs")
	r.Extra("best_risk", best.Risk.Chance, "its chance of keeping under half of the trees above 40 cm")
	r.Figure("search", searchFigure(best))

	m, policy, err := build(best.X)
	if err != nil {
		return err
	}
	o, err := m.Outlook(ctx, policy, forest.OutlookSettings{Steps: years, Discount: discount, Replicates: 50, Seed: r.Seed, Progress: r.Progress("projecting")})
	if err != nil {
		return err
	}
	r.Figure("stand", report.OutlookChart(o))
	r.Figure("sizes", report.SpeciesChart(o))
	for _, note := range append(o.Notes, best.Warning) {
		if note != "" {
			r.Note("%s", note)
		}
	}
	return errors.Join(
		show(r, "rates", report.CommunityTable(fitted.Community, 25)),
		show(r, "fellings", report.FellingTable(o)),
		show(r, "stand-table", report.SpeciesTable(o, 0, years)))
}
