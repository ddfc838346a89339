package forest_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
)

// timber is an invented species: 120 trees of 10 to 129 cm on 200 ha.
func timber() *forest.Model {
	f, err := os.Open("testdata/v1.json")
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	c, err := forest.ReadCoefficients(f)
	if err != nil {
		log.Fatal(err)
	}
	stand := forest.Stand{Area: 200}
	for d := 10.0; d < 130; d++ {
		stand.Diameters = append(stand.Diameters, d)
	}
	m, err := forest.New(c, stand, forest.Settings{DiameterLimit: 60, Classes: []float64{20, 60}})
	if err != nil {
		log.Fatal(err)
	}
	return m
}

// Log a stand every 30 years, leaving a fifth of the commercial trees and at
// least 5 on each 100 ha.
func Example() {
	type terms = []forest.Term
	species := forest.Coefficients{
		Growth: forest.Growth{Mean: forest.Curve{Intercept: 0.7}, SD: 0.4, Autoregression: []float64{0.6}},
		Death: forest.Death{LogOdds: forest.Logistic{
			Intercept: -0.5,
			Diameter:  terms{{From: 0, Slope: -0.3}, {From: 10, Slope: 0.3}}, // level from 10 cm
			Growth:    terms{{From: 0, Slope: -1}},
		}},
		Fruiting:    forest.Fruiting{Maturity: 30}, // in half of all years
		Fruits:      forest.Fruits{LogMean: forest.Curve{Intercept: 3}, Dispersion: 1, Cap: 500},
		Recruitment: forest.Recruitment{SeedsPerFruit: 40, SeedSurvival: 0.08, GapShare: 0.03, GapUsable: 0.6},
		Volume:      forest.Curve{Intercept: -5, Diameter: terms{{From: 0, Slope: 0.125}}},
	}
	stand := forest.Stand{Area: 50, Diameters: []float64{12, 25, 31, 38, 44, 52, 57, 63, 66, 71, 75, 82, 88, 94, 103, 118}}
	m, err := forest.New(species, stand, forest.Settings{DiameterLimit: 60})
	if err != nil {
		log.Fatal(err)
	}
	rule := harvest.Every(30, harvest.Retain(0.2, harvest.Escapement(5)))
	result, err := stochastic.Run(context.Background(), m, rule, stochastic.Settings{Replicates: 200, Steps: 91, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	stock, volume := result.Stock.Mean(), result.Value.Mean()
	for year := 0; year <= 90; year += 30 {
		fmt.Printf("year %2d: %4.1f commercial trees and %2.0f m³ felled per 100 ha\n", year, stock[year], volume[year])
	}
	// Output:
	// year  0: 18.0 commercial trees and 67 m³ felled per 100 ha
	// year 30:  8.0 commercial trees and 14 m³ felled per 100 ha
	// year 60:  5.8 commercial trees and  5 m³ felled per 100 ha
	// year 90: 13.2 commercial trees and 34 m³ felled per 100 ha
}

// Planting in the logging gaps pays two cycles later.
func ExampleModel_With() {
	for _, seedlings := range []float64{0, 20} {
		m, err := timber().With(map[string]float64{"planting": seedlings})
		if err != nil {
			log.Fatal(err)
		}
		result, err := stochastic.Run(context.Background(), m, harvest.Every(40, harvest.Share(0.8)),
			stochastic.Settings{Replicates: 50, Steps: 81, Seed: 1})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.0f seedlings a gap: %.0f m³ per 100 ha in year 80\n", seedlings, result.Value.Mean()[80])
	}
	// Output:
	// 0 seedlings a gap: 42 m³ per 100 ha in year 80
	// 20 seedlings a gap: 128 m³ per 100 ha in year 80
}

// Params and With are what a sensitivity analysis needs.
func ExampleModel_Params() {
	m := timber()
	variations, err := sensitivity.Vary(context.Background(), m.With, m.Params(), nil, sensitivity.VarySettings{
		Params:   []string{"recruitment.gap_share", "growth.mean.intercept"},
		Percents: []float64{10},
		Runs:     stochastic.Settings{Replicates: 50, Steps: 50, Seed: 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, v := range variations {
		fmt.Printf("%s up 10%%: %+.0f ± %.0f trees per 100 ha\n", v.Param, v.Change, v.StdErr)
	}
	// Output:
	// recruitment.gap_share up 10%: +60 ± 1 trees per 100 ha
	// growth.mean.intercept up 10%: +126 ± 2 trees per 100 ha
}

// The diameter distribution after 80 years, and the youngest commercial recruit.
func ExamplePopulation_Trees() {
	m := timber()
	p, err := m.Start(rand.New(rand.NewPCG(1, 2)))
	for year := 0; err == nil && year < 80; year++ {
		_, err = p.Step(nil)
	}
	if err != nil {
		log.Fatal(err)
	}
	for i, density := range p.Census(nil) {
		fmt.Printf("%s: %.1f per 100 ha\n", m.Stages()[i], density)
	}
	youngest := forest.Tree{Age: 81}
	for t := range p.(*forest.Population).Trees() {
		if t.Origin == forest.Wild && t.Diameter > 60 && t.Age < youngest.Age {
			youngest = t
		}
	}
	fmt.Printf("%.6f cm at age %d\n", youngest.Diameter, youngest.Age)
	// Output:
	// 0-20 cm: 611.0 per 100 ha
	// 20-60 cm: 231.5 per 100 ha
	// 60+ cm: 43.5 per 100 ha
	// 64.681373 cm at age 52
}

// An error names the field and its line.
func ExampleReadCoefficients() {
	_, err := forest.ReadCoefficients(strings.NewReader(`{
		"format": "offtake-forest", "version": 1,
		"coefficients": {"growth": {"sigma": 0.4}}
	}`))
	fmt.Println(err)
	// Output:
	// unknown name: growth.sigma, line 3: is not among the fields there: mean, sd, autoregression
}
