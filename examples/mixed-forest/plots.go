package main

import (
	"math/rand/v2"

	"github.com/offtake-go/offtake/ibm/forest"
)

// plotArea is that of the US Forest Service's plots, in hectares.
const plotArea = 0.067245

// truth is invented. The default plots are simulated from it.
func truth() forest.Community {
	species := func(name string, growth, death, recruits float64) forest.Species {
		return forest.Species{
			Name:     name,
			Growth:   forest.Increment{Mean: forest.Predictor{Intercept: growth, LogDiameter: 0.15, BasalArea: -0.007}, SD: 0.15, Autocorrelation: 0.8},
			Death:    forest.Predictor{Intercept: death, LogDiameter: -1, BasalArea: 0.05},
			Recruits: forest.Ingrowth{LogMean: forest.Predictor{Intercept: recruits, BasalArea: -0.05}, From: 12.7, To: 13},
		}
	}
	return forest.Community{Dispersion: 4, Species: []forest.Species{
		species("maple", -0.05, -2.4, 2.6), species("oak", 0.05, -2.6, 1.8), species("pine", 0.15, -2.2, 1.9),
	}}
}

// simulatedPlots grows 32 plots of unequal stocking, and remeasures them after 5
// years and again after 6.
func simulatedPlots(seed uint64) ([]forest.Plot, error) {
	c, rng := truth(), rand.New(rand.NewPCG(seed, 1<<40))
	first := make([]forest.Plot, 32)
	for i := range first {
		first[i].Area = plotArea
		for range 6 + rng.IntN(36) {
			first[i].Stems = append(first[i].Stems, forest.Stem{Species: c.Species[rng.IntN(3)].Name, Diameter: 12.7 + min(60, 13*rng.ExpFloat64())})
		}
	}
	m, err := forest.NewMixed(c, first, forest.MixedSettings{})
	if err != nil {
		return nil, err
	}
	p, err := m.Start(rng)
	if err != nil {
		return nil, err
	}
	var plots []forest.Plot
	for _, years := range []int{5, 6} {
		interval, err := p.(*forest.MixedPopulation).Remeasure(years)
		if err != nil {
			return nil, err
		}
		plots = append(plots, interval...)
	}
	return plots, nil
}
