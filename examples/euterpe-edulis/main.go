// Command euterpe-edulis assesses the harvest of a palm for its heart, after
// Freckleton, Silva Matos, Bovi and Watkinson (2003): how much can be cut, and
// how the answer depends on timing and on density dependence.
package main

import (
	"cmp"
	"context"
	_ "embed"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/edulis"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

var example = study.Study{
	Name:     "euterpe-edulis",
	Title:    "Harvest of the palm Euterpe edulis (Freckleton and others, 2003)",
	Expected: expected,
	Differs: map[string]string{
		"lambda_low_density": "The paper's table of rates gives 1.305, which agrees with the 30% a year in its text. Only a caption has 1.28.",
		"lambda_frozen_g1":   "The G1 that the paper prints does not give the λ that it prints. λ is 1 at the equilibrium's G1 of 1.82 × 10⁻⁴.",
		"pre_best_share":     "The paper says only about 70%, and the peak of the yield is flat.",
		"pre_best_offtake":   "The paper gives a whole number, to which this rounds.",
	},
	Run: run,
}

func main() { study.Main(example) }

// A timing is the palm under one time of harvest, and what the sweeps found.
type timing struct {
	name       string
	model      *harvest.Model
	byShare    []harvest.Point
	thresholds map[int][]harvest.Point // by the years from one harvest to the next
}

// The thresholds, in adults a plot, and cycles of the periodic harvests.
var (
	coarse = study.Range(0.5, 10, 20)
	cycles = []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}
)

func run(ctx context.Context, r *study.Report) error {
	palm, err := edulis.Model()
	if err != nil {
		return err
	}
	var timings []timing
	for _, t := range edulis.Timings() {
		model, err := harvest.New(palm, t.Plan)
		if err != nil {
			return err
		}
		swept, err := sweep(ctx, r, t.Name, model)
		if err != nil {
			return err
		}
		timings = append(timings, swept)
	}
	if err := unharvested(r, palm, timings[0].model); err != nil {
		return err
	}
	if err := frozen(ctx, r, palm); err != nil {
		return err
	}
	if err := harvested(r, timings[0], timings[1], timings[2], timings[3]); err != nil {
		return err
	}
	return drawHarvests(r, timings)
}

// sweep follows the population to its long run under each share and threshold.
func sweep(ctx context.Context, r *study.Report, name string, model *harvest.Model) (t timing, err error) {
	t = timing{name: name, model: model, thresholds: map[int][]harvest.Point{}}
	s := harvest.SweepSettings{Progress: r.Progress(name)}
	if t.byShare, err = harvest.Sweep(ctx, model, harvest.Share, study.Range(0, 1, 101), s); err != nil {
		return t, err
	}
	for _, years := range cycles {
		thresholds := coarse
		if years == 1 {
			thresholds = study.Range(0, 16, 161)
		}
		policy := func(adults float64) offtake.Policy { return harvest.Every(years, harvest.Escapement(adults)) }
		if t.thresholds[years], err = harvest.Sweep(ctx, model, policy, thresholds, s); err != nil {
			return t, err
		}
	}
	return t, nil
}

// unharvested asks how fast a sparse population grows, and where it stops.
func unharvested(r *study.Report, palm *matrix.Parametric, model *harvest.Model) error {
	sparse, err := palm.At(nil)
	if err != nil {
		return err
	}
	lambda, err := sparse.Lambda()
	if err != nil {
		return err
	}
	structure, err := sparse.StableStage()
	if err != nil {
		return err
	}
	full, err := model.Equilibrium(nil)
	if err != nil {
		return err
	}
	r.Result("lambda_low_density", lambda)
	r.Result("equilibrium_total", full.Total)
	r.Result("equilibrium_adults", full.Abundance[6])
	drawStructure(r, structure, full)
	return nil
}

// frozen repeats a common mistake: to measure G1 in a crowded population, and
// then to treat it as a constant.
func frozen(ctx context.Context, r *study.Report, palm *matrix.Parametric) error {
	const measured = 5.4e-4
	fixed, err := palm.With(map[string]float64{"G1": measured})
	if err != nil {
		return err
	}
	constant, err := fixed.At(nil)
	if err != nil {
		return err
	}
	curves := map[string][]harvest.Point{}
	for _, t := range edulis.Timings() {
		model, err := harvest.New(constant, t.Plan)
		if err != nil {
			return err
		}
		curves[t.Name], err = harvest.Sweep(ctx, model, harvest.Share, study.Range(0, 1, 101), harvest.SweepSettings{Steps: 1})
		if err != nil {
			return err
		}
	}
	r.Result("lambda_frozen_g1", curves[edulis.Timings()[0].Name][0].Lambda)

	path, err := palm.Project(edulis.Timings()[0].Plan.Initial, 400)
	if err != nil {
		return err
	}
	g1 := make([]float64, len(path))
	for year, n := range path {
		now, err := palm.At(n)
		if err != nil {
			return err
		}
		g1[year] = now.A().At(1, 0)
	}
	drawFrozen(r, path, g1, measured, curves)
	return nil
}

// harvested asks which harvest yields most, and which the palm cannot survive.
func harvested(r *study.Report, before, tau0, tau05, tau1 timing) error {
	best, err := before.model.MaximumYield()
	if err != nil {
		return err
	}
	r.Result("pre_best_share", best.Share)
	r.Result("pre_best_offtake", best.Yield.Count)
	r.Result("pre_best_threshold", slices.MaxFunc(before.thresholds[1], func(a, b harvest.Point) int {
		return cmp.Compare(a.Yield.Count, b.Yield.Count)
	}).Setting)

	critical, err := before.model.SustainableShare()
	if err != nil {
		return err
	}
	r.Result("pre_critical_share", critical)
	r.Result("pre_lambda_share_100", before.byShare[100].Lambda)
	r.Result("post_tau1_lambda_share_100", tau1.byShare[100].Lambda)
	r.Result("post_tau0_lambda_share_100", tau0.byShare[100].Lambda)
	r.Result("post_tau05_offtake_share_70", tau05.byShare[70].Yield.Count)

	// A light harvest makes the equilibrium unstable, and the population cycles around it.
	light, err := before.model.Equilibrium(harvest.Share(0.1))
	if err != nil {
		return err
	}
	r.Result("pre_share_10_equilibrium_total", light.Total)
	r.Result("pre_share_10_jacobian_radius", light.Radius)
	r.Extra("pre_share_10_period", light.Period, "years in the oscillation around it")
	r.Extra("pre_share_10_mean_total", before.byShare[10].Total, "mean total over the cycle")
	r.Extra("pre_share_10_mean_offtake", before.byShare[10].Yield.Count, "mean offtake over the cycle")
	return nil
}
