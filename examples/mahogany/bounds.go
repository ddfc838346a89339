package main

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/stochastic"
)

// A bound is something known from the field, and the model's value for it.
type bound struct {
	meaning          string
	value, low, high float64
}

// crossing counts the trees that reached a diameter in the year just past.
func crossing(name string, diameter float64) stochastic.Measure {
	return stochastic.Measure{Name: name, Of: func(o stochastic.Observation) (n float64) {
		for t := range o.Population.(*forest.Population).Trees() {
			if t.Diameter >= diameter && t.Diameter-t.Growth < diameter {
				n++
			}
		}
		return n
	}}
}

// A cohort is the fate of seedlings planted in a gap.
type cohort struct {
	survival float64      // over three years
	arrivals [2][]float64 // those that reach 20 cm and 60 cm in each year
}

func followCohort(ctx context.Context, c forest.Coefficients, runs stochastic.Settings) (cohort, error) {
	const seedlings = 400
	c.Fruiting.Maturity = 2000 // no offspring
	m, err := forest.New(c, forest.Stand{Diameters: []float64{1}, Area: 100}, forest.Settings{Planting: seedlings})
	if err != nil {
		return cohort{}, err
	}
	runs.Replicates = (runs.Replicates + 1) / 2
	runs.Steps, runs.Measures = 200, []stochastic.Measure{crossing("20", 20), crossing("60", 60)}
	fate := cohort{arrivals: [2][]float64{make([]float64, runs.Steps+1), make([]float64, runs.Steps+1)}}
	err = stochastic.Stream(ctx, m, harvest.Once(harvest.Share(1)), runs, func(r *stochastic.Replicate) error {
		fate.survival += r.Abundance[3] / seedlings / float64(runs.Replicates)
		floats.Add(fate.arrivals[0], r.Measures[0])
		floats.Add(fate.arrivals[1], r.Measures[1])
		return nil
	})
	return fate, err
}

// growthBounds are those that limit the calibration. They take "the fast
// growers" to be the first tenth of the seedlings that reach a size.
func growthBounds(ctx context.Context, c forest.Coefficients, stand forest.Stand, runs stochastic.Settings) ([]bound, error) {
	fate, err := followCohort(ctx, c, runs)
	if err != nil {
		return nil, err
	}
	m, err := newModel(c, stand)
	if err != nil {
		return nil, err
	}
	slowest, fastest := math.Inf(1), 0.0
	for d := 0.0; d <= 200; d++ {
		rates, err := m.Rates(d, 0)
		if err != nil {
			return nil, err
		}
		slowest, fastest = min(slowest, rates.Growth), max(fastest, rates.Growth)
	}
	return []bound{
		{"age at which fast growers reach 20 cm (years)", firstTenth(fate.arrivals[0]), 20, 30},
		{"age at which fast growers reach 60 cm (years)", firstTenth(fate.arrivals[1]), 60, 70},
		{"planted seedlings that survive three years (%)", 100 * fate.survival, 40, 79},
		{"least mean growth at any diameter (cm a year)", slowest, 0.2, 1.2},
		{"greatest mean growth at any diameter (cm a year)", fastest, 0.2, 1.2},
	}, nil
}

// firstTenth returns the age by which a tenth of the arrivals have come, or the
// last age if there are none. A seedling is t+1 years old after step t.
func firstTenth(arrivals []float64) float64 {
	left := floats.Sum(arrivals) / 10
	for t, n := range arrivals {
		if n > left {
			return float64(t) + left/n
		}
		left -= n
	}
	return float64(len(arrivals))
}

// fruitBounds counts the fruit in the stand's first year. The field gives each
// mean without a range, so the bounds are a twentieth either side.
func fruitBounds(ctx context.Context, c forest.Coefficients, stand forest.Stand, runs stochastic.Settings) ([]bound, error) {
	m, err := newModel(c, stand)
	if err != nil {
		return nil, err
	}
	meanFruit := func(name string, low, high float64) stochastic.Measure {
		return stochastic.Measure{Name: name, Of: func(o stochastic.Observation) float64 {
			var fruits, n float64
			for t := range o.Population.(*forest.Population).Trees() {
				if t.Diameter >= low && t.Diameter < high {
					fruits, n = fruits+float64(t.Fruits), n+1
				}
			}
			return fruits / max(n, 1)
		}}
	}
	bounds := []bound{
		{"yearly fruit per tree from 30 to 60 cm", 0, 0.95 * poleFruit, 1.05 * poleFruit},
		{"yearly fruit per tree above 60 cm", 0, 0.95 * commercialFruit, 1.05 * commercialFruit},
	}
	runs.Replicates, runs.Steps = 4*runs.Replicates, 1
	runs.Measures = []stochastic.Measure{meanFruit("pole", 30, 60), meanFruit("commercial", 60, math.Inf(1))}
	err = stochastic.Stream(ctx, m, nil, runs, func(r *stochastic.Replicate) error {
		for i := range bounds {
			bounds[i].value += r.Measures[i][1] / float64(runs.Replicates)
		}
		return nil
	})
	return bounds, err
}
