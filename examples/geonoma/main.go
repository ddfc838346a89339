// Geonoma rebuilds chapters 4 and 5 of Zuidema (2000): the demography of a clonal
// palm of the Bolivian Amazon, and the harvest of its leaves for thatch. The three
// models are in models.go, and the questions about the uncut palm in life.go.
package main

import (
	"context"
	_ "embed"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

var example = study.Study{
	Name:     "geonoma",
	Title:    "A clonal palm and the harvest of its leaves (Zuidema 2000, chapters 4 and 5)",
	Expected: expected,
	Random:   true,
	Run:      run,
}

func main() { study.Main(example) }

// alsoPrinted holds the figures of the thesis that expected.csv does not judge.
var alsoPrinted = map[string]float64{
	"ramet_dry_lambda":          1.009,
	"ramet_log_lambda_s":        0.037,
	"nested_undisturbed_lambda": 1.033,
	"nested_every8_lambda":      1.024,
}

func record(r *study.Report, id string, value float64) {
	if printed, ok := alsoPrinted[id]; ok {
		r.Published(id, value, printed, "")
	} else {
		r.Result(id, value)
	}
}

func run(ctx context.Context, r *study.Report) error {
	genet, ramet, both, err := newViews()
	if err != nil {
		return err
	}
	views := []view{genet, ramet, both}
	for _, question := range []func() error{
		func() error { return singleYears(r, views) },
		func() error { return elasticities(r, views) },
		func() error { return loops(r, genet, ramet) },
		func() error { return ages(r, genet, both) },
		func() error { return structures(ctx, r, views) },
		func() error { return droughts(ctx, r, views) },
		func() error { return leafHarvest(ctx, r, genet, both) },
	} {
		if err := question(); err != nil {
			return err
		}
	}
	return nil
}

// observedClimate has 12% of dry years, and never two in a row.
func observedClimate(v view) (*stochastic.Environment, error) {
	const frequency = 0.12
	return stochastic.NewAutocorrelated(v.weather(""), []float64{1 - frequency, frequency}, -frequency/(1-frequency))
}

// regularClimate repeats a number of normal years and then a number of dry ones.
func regularClimate(v view, normalYears, dryYears int) (*stochastic.Environment, error) {
	return stochastic.NewSequence(v.weather(""), slices.Concat(slices.Repeat([]int{0}, normalYears), slices.Repeat([]int{1}, dryYears)))
}

// droughts follows growth as dry years become more frequent.
func droughts(ctx context.Context, r *study.Report, views []view) error {
	const cycle = 10
	curves := make([]droughtCurves, len(views))
	for i, v := range views {
		c := droughtCurves{name: v.name, markov: map[float64][]float64{}}
		for dryYears := range cycle + 1 {
			frequency := float64(dryYears) / cycle
			periodic, err := matrix.NewPeriodic(slices.Concat(
				slices.Repeat([]*matrix.Model{v.in[normal]}, cycle-dryYears), slices.Repeat([]*matrix.Model{v.in[dry]}, dryYears))...)
			if err != nil {
				return err
			}
			lambda, err := periodic.StepLambda()
			if err != nil {
				return err
			}
			c.frequency, c.periodic = append(c.frequency, frequency), append(c.periodic, math.Log(lambda))
			for _, rho := range autocorrelations {
				climate, err := stochastic.NewAutocorrelated(v.weather(""), []float64{1 - frequency, frequency}, rho)
				if err != nil {
					return err
				}
				growth, err := stochastic.GrowthRate(ctx, climate, stochastic.GrowthSettings{Seed: r.Seed, Steps: 3000})
				if err != nil {
					return err
				}
				c.markov[rho] = append(c.markov[rho], math.Log(growth.Lambda))
			}
		}
		curves[i] = c
	}
	r.Figure("dry-years", droughtFigure(curves))
	return nil
}

var autocorrelations = []float64{-0.1, 0, 0.1}

// A regime is a schedule of cuts, each of which strips the whole stand.
type regime struct {
	id, name string
	policy   offtake.Policy
}

var regimes = []regime{
	{"undisturbed", "No harvest", nil},
	{"every16", "Every 16 years", harvest.Every(16, harvest.Share(1))},
	{"every8", "Every 8 years", harvest.Every(8, harvest.Share(1))},
	{"every4", "Every 4 years", harvest.Every(4, harvest.Share(1))},
}

// stand opens the palms to harvest in a climate, from their stable structure.
func stand(v view, climate matrix.Dynamics) (*harvest.Defoliation, error) {
	initial, err := v.in[normal].StableStage()
	if err != nil {
		return nil, err
	}
	return harvest.NewDefoliation(climate, harvest.LeafPlan{
		Initial:  initial,
		Leaves:   v.leaves,
		After:    [][]*matrix.Model{v.weather("c1"), v.weather("c2"), v.weather("c2")},
		Regrowth: []float64{0.36, 0.68},
	})
}

// leafHarvest lays each regime over the thesis's climate of seven normal years and
// a dry one, and over the random climate that this stands for.
func leafHarvest(ctx context.Context, r *study.Report, views ...view) error {
	const years = 32
	table := r.Table("regimes", "Growth rate and leaf harvest by regime",
		"Model", "Regime", "λ, 7 normal years and 1 dry", "λs, random dry years", "Leaves cut in 32 years, per leaf at the start")
	runs := make([][]*harvest.Trajectory, len(views))
	for i, v := range views {
		regular, err := regularClimate(v, 7, 1)
		if err != nil {
			return err
		}
		palms, err := stand(v, regular)
		if err != nil {
			return err
		}
		for _, regime := range regimes {
			lambda, err := palms.Lambda(regime.policy)
			if err != nil {
				return err
			}
			record(r, v.id+"_"+regime.id+"_lambda", lambda)
			growth, err := randomHarvest(ctx, r, v, regime.policy)
			if err != nil {
				return err
			}
			// One step more shows the leaves on offer at the last census.
			trajectory, err := harvest.Project(palms, regime.policy, years+1)
			if err != nil {
				return err
			}
			var cut float64
			for _, y := range trajectory.Yield[:years] {
				cut += y.Count / trajectory.Yield[0].Stock
			}
			table.Row(v.name, regime.name, study.Fixed(lambda, 3), study.Fixed(growth.Lambda, 3), study.Fixed(cut, 1))
			runs[i] = append(runs[i], trajectory)
		}
	}
	r.Figure("harvest", harvestFigure(views, runs))
	return nil
}

func randomHarvest(ctx context.Context, r *study.Report, v view, p offtake.Policy) (*stochastic.Growth, error) {
	climate, err := observedClimate(v)
	if err != nil {
		return nil, err
	}
	palms, err := stand(v, climate)
	if err != nil {
		return nil, err
	}
	harvested, err := palms.Dynamics(p)
	if err != nil {
		return nil, err
	}
	return stochastic.GrowthRate(ctx, harvested, stochastic.GrowthSettings{Seed: r.Seed, Steps: 3200})
}
