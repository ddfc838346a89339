// Euterpe-precatoria rebuilds chapter 3 of Zuidema (2000): how often, and how
// hard, can a palm be cut for its heart when cutting kills it?
package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"slices"

	"github.com/offtake-go/offtake/examples/internal/bolivia"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/floats"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

var example = study.Study{
	Name:     "euterpe-precatoria",
	Title:    "Euterpe precatoria: cutting cycles for palm heart",
	Expected: expected,
	Differs: map[string]string{
		"harvests_cycle32_cut25": "The thesis only plots the structure that it starts from. The one derived from its counts gives one harvest fewer.",
	},
	Run: run,
}

func main() { study.Main(example) }

var (
	// adults is the share of each class that reproduces, and is worth cutting.
	adults = map[string]float64{"10": 0.69, "11": 1}

	// observed is the palms on a hectare: those counted, over the area searched.
	observed = floats.DivTo(make([]float64, 11),
		[]float64{158, 50, 32, 40, 87, 30, 47, 102, 58, 81, 83},
		[]float64{.75, .75, 1.5, 1.5, 6, 6, 6, 6, 6, 6, 6})

	cycles = []int{32, 16, 8, 4}    // years
	cuts   = []int{25, 50, 75, 100} // per cent of the adults
)

func run(_ context.Context, r *study.Report) error {
	normal, dry, err := bolivia.Euterpe()
	if err != nil {
		return err
	}
	climate, err := matrix.NewPeriodic(normal, normal, normal, normal, normal, normal, normal, dry)
	if err != nil {
		return err
	}
	return errors.Join(
		growth(r, normal, dry, climate),
		elasticities(r, normal, climate),
		ages(r, normal),
		regimes(r, climate),
		recovery(r, normal, climate),
	)
}

func growth(r *study.Report, normal, dry *matrix.Model, climate *matrix.Periodic) error {
	lambdaNormal, err1 := normal.Lambda()
	lambdaDry, err2 := dry.Lambda()
	lambda, err3 := climate.StepLambda()
	stable, err4 := normal.StableStage()
	similarity, err5 := matrix.Similarity(observed, stable)
	if err := errors.Join(err1, err2, err3, err4, err5); err != nil {
		return err
	}
	r.Result("normal_lambda", lambdaNormal)
	r.Result("dry_lambda", lambdaDry)
	r.Result("periodic_lambda", lambda)
	r.Published("observed_adults", adults["10"]*observed[9]+adults["11"]*observed[10], 23, "on a hectare")
	r.Extra("similarity", similarity, "of the observed and the stable structure, in per cent")
	drawStructure(r, normal.Stages(), stable)
	return nil
}

func elasticities(r *study.Report, normal *matrix.Model, climate *matrix.Periodic) error {
	kinds, errKinds := sensitivity.ByKind(normal)
	byYear, errYears := sensitivity.PeriodicElasticity(climate)
	rates, errRates := normal.VitalRates()
	if err := errors.Join(errKinds, errYears, errRates); err != nil {
		return err
	}
	r.Result("stasis_elasticity", kinds.Total.Stasis)
	cycle, err := matrix.NewLifeCycle(rates)
	if err != nil {
		return err
	}
	response, err := sensitivity.OfLambda(cycle)
	if err != nil {
		return err
	}
	byRate, err := response.Elasticities()
	if err != nil {
		return err
	}
	drawElasticities(r, kinds, rates, byRate)
	drawPeriodicElasticities(r, byYear)
	return nil
}

func ages(r *study.Report, normal *matrix.Model) error {
	c, err := normal.Cohort("1")
	if err != nil {
		return err
	}
	reaching, err1 := c.AgeOnReaching("10")
	young, err2 := c.AgeOfResidents("10")
	old, err3 := c.AgeOfResidents("11")
	generation, err4 := c.GenerationTime()
	r.Result("age_reaching_10", reaching.Mean)
	r.Result("age_resident_10", young.Mean)
	r.Result("age_resident_11", old.Mean)
	r.Result("age_resident_11_sd", old.SD)
	r.Result("generation_time", generation.Mean)
	r.Result("generation_time_sd", generation.SD)
	r.Published("age_reaching_10_sd", reaching.SD, 20, "")
	r.Published("age_resident_10_sd", young.SD, 26, "")
	return errors.Join(err1, err2, err3, err4, drawAges(r, normal))
}

// A regime is one way of cutting, judged by all palms and by the adults.
type regime struct {
	cycle, cut  int
	all, adults *harvest.Assessment
}

// regimes tries each cycle with each cut, starting from the observed structure.
func regimes(r *study.Report, climate *matrix.Periodic) error {
	forest, err := harvest.New(climate, harvest.Plan{Initial: observed, Select: adults})
	if err != nil {
		return err
	}
	var tried []regime
	for _, cycle := range cycles {
		for _, cut := range append([]int{0}, cuts...) {
			policy := harvest.Every(cycle, harvest.Share(float64(cut)/100))
			const steps = 320 // ten of the longest cycles
			all, errAll := harvest.Assess(forest, policy, harvest.AssessSettings{Steps: steps})
			grown, errGrown := harvest.Assess(forest, policy, harvest.AssessSettings{Steps: steps, Weights: adults})
			if err := errors.Join(errAll, errGrown); err != nil {
				return err
			}
			tried = append(tried, regime{cycle, cut, all, grown})
		}
	}
	find := func(cycle, cut int) *harvest.Assessment {
		return tried[slices.IndexFunc(tried, func(x regime) bool { return x.cycle == cycle && x.cut == cut })].adults
	}
	r.Result("harvests_cycle32_cut25", float64(find(32, 25).Harvests))
	r.Result("harvests_cycle16_cut50", float64(find(16, 50).Harvests))
	r.Result("harvests_cycle8_cut25", float64(find(8, 25).Harvests))
	r.Result("adults_cycle4_cut100", find(4, 100).OfUnharvested[4])
	tabulate(r, slices.DeleteFunc(slices.Clone(tried), func(x regime) bool { return x.cut == 0 }))
	drawTrajectories(r, tried)
	return nil
}

// tabulate sets the three tests of sustainability beside the thesis's Table 5.
func tabulate(r *study.Report, tried []regime) {
	published := []int{8, 4, 2, 2, 6, 3, 2, 1, 5, 2, 1, 1, 4, 2, 1, 1}
	t := r.Table("regimes", "Adults under each regime, and the harvests until they are under half of the unharvested run's",
		"Cycle (years)", "Cut (%)", "λ", "Of start, year 64", "Of unharvested, year 64", "Harvests", "Published")
	for i, x := range tried {
		a := x.adults
		t.Row(fmt.Sprint(x.cycle), fmt.Sprint(x.cut), study.Fixed(a.Lambda, 4), study.Fixed(a.OfStart[shownYears], 3),
			study.Fixed(a.OfUnharvested[shownYears], 3), fmt.Sprint(a.Harvests), fmt.Sprint(published[i]))
	}
}

// recovery asks how near to the unharvested run one cut ever lets the total return.
func recovery(r *study.Report, normal *matrix.Model, climate *matrix.Periodic) error {
	stable, err := normal.StableStage()
	if err != nil {
		return err
	}
	forest, err := harvest.New(climate, harvest.Plan{Initial: stable, Select: adults})
	if err != nil {
		return err
	}
	var ratios [][]float64
	var best []float64
	for _, cut := range cuts {
		a, err := harvest.Assess(forest, harvest.Once(harvest.Share(float64(cut)/100)), harvest.AssessSettings{Steps: 200})
		if err != nil {
			return err
		}
		// In the first years the missing seedlings have yet to show in the total.
		ratios, best = append(ratios, a.OfUnharvested), append(best, slices.Max(a.OfUnharvested[30:]))
	}
	r.Result("recovery_25", best[0])
	r.Published("recovery_50", best[1], 0.85, "")
	r.Published("recovery_75", best[2], 0.78, "")
	r.Result("recovery_100", best[3])
	drawRecovery(r, ratios)
	return nil
}
