package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake/ibm/forest"
)

// The free coefficients, as indices into a candidate.
const (
	seedlingGrowth = iota
	poleGrowth
	adultGrowth
	largeGrowth
	growthSD
	persistence
	seedlingDeath
	poleDeath
	sizeSafety
	vigour
	poleTilt
	smallTrees
)

// free gives each one the range that the search may use.
var free = [...]struct {
	meaning   string
	low, high float64
}{
	seedlingGrowth: {"mean growth at 0 cm (cm a year)", 0.2, 0.7},
	poleGrowth:     {"mean growth at 30 cm", 0.5, 1.1},
	adultGrowth:    {"mean growth at 70 cm", 0.5, 1.1},
	largeGrowth:    {"mean growth from 110 cm", 0.2, 0.9},
	growthSD:       {"standard deviation of the growth error", 0.15, 0.5},
	persistence:    {"autocorrelation of the growth error", 0.7, 0.98},
	seedlingDeath:  {"log odds of death at 0 cm, growing 0.6 cm a year", -2.4, -0.6},
	poleDeath:      {"the same at 15 cm", -4.4, -2.6},
	sizeSafety:     {"their further fall from 15 to 110 cm", 0, 2},
	vigour:         {"their change for each cm a year of growth", -2.2, -0.2},
	poleTilt:       {"mean diameter of the 53 trees from 20 to 60 cm", 32, 46},
	smallTrees:     {"trees under 20 cm on the plot", 0, 70},
}

// A candidate is one value for each free coefficient.
type candidate [len(free)]float64

// inputs builds the coefficients and the stand. Nothing depends on the scenario.
func (x candidate) inputs() (forest.Coefficients, forest.Stand, error) {
	type terms = []forest.Term
	c := forest.Coefficients{
		Source: "Swietenia macrophylla at Marajoara. Recruitment, felling (but for the gap size), the cap on fruit " +
			"and volume are from Grogan et al. (2014). The other values are calibrated to that paper's results " +
			"or assumed; they are not its Table S1.",

		Growth: forest.Growth{
			Mean: forest.Curve{
				Intercept: x[seedlingGrowth],
				Diameter:  through([]float64{0, 30, 70, 110}, x[seedlingGrowth], x[poleGrowth], x[adultGrowth], x[largeGrowth]),
			},
			SD: x[growthSD], Autoregression: []float64{x[persistence]},
		},
		Death: forest.Death{
			LogOdds: forest.Logistic{
				Intercept: x[seedlingDeath] - 0.6*x[vigour],
				Diameter:  through([]float64{0, 15, 110}, x[seedlingDeath], x[poleDeath], x[poleDeath]-x[sizeSafety]),
				Growth:    terms{{From: 0, Slope: x[vigour]}},
			},
			YoungDiameter: 10, YoungFactor: 1,
		},

		// Assumed.
		Fruiting: forest.Fruiting{
			LogOdds:  forest.Logistic{Intercept: -2.5, Diameter: terms{{From: 0, Slope: 0.02}}, Growth: terms{{From: 0, Slope: 1}}},
			Maturity: 20,
		},

		// Published, but for the dispersion and the gap size, which are assumed.
		Fruits:      forest.Fruits{Dispersion: 1, Cap: 750},
		Recruitment: forest.Recruitment{SeedsPerFruit: 42.4, SeedSurvival: 0.085, GapShare: 0.026, GapUsable: 0.618},
		Felling:     forest.Felling{SeedShed: 0.5, GapPerDiameter: 4, LeastGap: 314, SeedShadow: 0.9},
		Volume:      forest.Curve{Intercept: -5.298, Diameter: terms{{From: 0, Slope: 0.126}}},
	}
	// The counts from 20 cm and the two upper means follow from the published
	// densities and first harvests.
	stand := forest.Stand{Area: 204, Diameters: slices.Concat(
		spaced(int(math.Round(x[smallTrees])), 0, 20, 10),
		spaced(53, 20, 60, x[poleTilt]),
		spaced(40, 60, 80, 69.7),
		spaced(41, 80, 180, 97.8),
	)}
	var err error
	c.Fruits.LogMean, err = matchFruit(c, stand)
	return c, stand, err
}

// through returns the terms of the line that joins the values at the diameters,
// and is level after the last.
func through(diameters []float64, values ...float64) (terms []forest.Term) {
	before := 0.0
	for i, d := range diameters {
		slope := 0.0
		if i+1 < len(values) {
			slope = (values[i+1] - values[i]) / (diameters[i+1] - d)
		}
		terms, before = append(terms, forest.Term{From: d, Slope: slope - before}), slope
	}
	return terms
}

// spaced returns n diameters between low and high with the given mean, to the
// nearest mm. They are the quantiles of an exponential density on that range,
// which is the least committal shape with a known mean.
func spaced(n int, low, high, mean float64) []float64 {
	d := make([]float64, n)
	for down, up := -30.0, 31.0; up-down > 1e-9; {
		rate := (down + up) / 2
		for i := range d {
			d[i] = low + (high-low)*math.Log1p((float64(i)+0.5)/float64(n)*math.Expm1(rate))/rate
		}
		if floats.Sum(d) < mean*float64(n) {
			down = rate
		} else {
			up = rate
		}
	}
	for i := range d {
		d[i] = math.Round(10*d[i]) / 10
	}
	return d
}

// Mean yearly fruit per tree at the same site (Grogan & Galvão 2006).
const (
	poleFruit       = 3.9  // from 30 to 60 cm
	commercialFruit = 14.5 // above 60 cm
)

// matchFruit returns the line for the log of the mean crop that gives the stand
// both of those means.
func matchFruit(c forest.Coefficients, stand forest.Stand) (forest.Curve, error) {
	m, err := newModel(c, stand)
	if err != nil {
		return forest.Curve{}, err
	}
	// Each tree's chance of fruiting, over the quantiles of its growth error.
	var diameters, chances [2][]float64
	for _, d := range stand.Diameters {
		if d < 30 {
			continue
		}
		mean, chance := c.Growth.Mean.Intercept, 0.0
		for _, t := range c.Growth.Mean.Diameter {
			mean += t.Slope * max(0, d-t.From)
		}
		const points = 50
		for k := range points {
			rates, err := m.Rates(d, max(0, mean+c.Growth.SD*distuv.UnitNormal.Quantile((float64(k)+0.5)/points)))
			if err != nil {
				return forest.Curve{}, err
			}
			chance += rates.Fruiting / points
		}
		class := min(1, int(d/60))
		diameters[class], chances[class] = append(diameters[class], d), append(chances[class], chance)
	}
	fruit := func(class int, slope float64) (mean float64) {
		for i, d := range diameters[class] {
			mean += chances[class][i] * math.Exp(slope*d) / float64(len(diameters[class]))
		}
		return mean
	}
	slope, apart := 0.0, stat.Mean(diameters[1], nil)-stat.Mean(diameters[0], nil)
	for range 60 {
		slope += math.Log(commercialFruit/poleFruit*fruit(0, slope)/fruit(1, slope)) / apart
	}
	return forest.Curve{Intercept: math.Log(poleFruit / fruit(0, slope)), Diameter: []forest.Term{{From: 0, Slope: slope}}}, nil
}
