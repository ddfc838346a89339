package fishery_test

import (
	"context"
	"fmt"
	"log"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/fishery"
	"github.com/offtake-go/offtake/stochastic"
)

// Find a stock's MSY, and see what an old and noisy survey does to fishing at it.
func Example() {
	stock, err := fishery.New(fishery.Settings{
		FirstAge: 1, LastAge: 12,
		Mortality:   fishery.Constant(0.2),
		Weight:      fishery.VonBertalanffy(5, 0.25, 0), // kg
		Maturity:    fishery.Ogive(4, 5.5),
		Selectivity: fishery.Ogive(3, 4.5),
		Recruitment: fishery.BevertonHolt(0.7, 1000), // thousands
		Noise:       0.6,
	})
	if err != nil {
		log.Fatal(err)
	}
	msy, err := stock.MSY()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("MSY is %.0f t, at an F of %.3f\n", msy.Yield, msy.F)

	rule := stock.FishAt(msy.F)
	rules, err := harvest.Compare(context.Background(), []harvest.Candidate{
		{Name: "perfect data", Model: stock, Policy: rule},
		{Name: "survey", Model: stock, Policy: harvest.Survey(harvest.SurveySettings{CV: 0.5, Lag: 3}, rule)},
	}, harvest.Criteria{Measure: fishery.Depletion, Floor: 0.2}, stochastic.Settings{Replicates: 500, Steps: 50, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range rules {
		fmt.Printf("%s: a risk of %.1f\n", r.Name, r.Risk.Chance)
	}
	// Output:
	// MSY is 455 t, at an F of 0.183
	// perfect data: a risk of 0.3
	// survey: a risk of 0.9
}

func ExampleModel_At() {
	stock, err := fishery.New(fishery.Settings{
		FirstAge: 2, LastAge: 5,
		Mortality:   fishery.Constant(0.3),
		Weight:      fishery.ByAge(2, 0.2, 0.5, 0.9, 1.4),
		Maturity:    fishery.ByAge(2, 0, 0.4, 1, 1),
		Selectivity: fishery.ByAge(2, 0.1, 0.7, 1, 1),
		Recruitment: fishery.HockeyStick(400, 1000),
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range []float64{0, 0.3, 1.2} {
		p, err := stock.At(f)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("F %.1f: %.3f kg for each recruit, %.0f%% of unfished spawners, %.0f t\n", f, p.YieldPerRecruit, 100*p.SpawnerShare, p.Yield)
	}
	// Output:
	// F 0.0: 0.000 kg for each recruit, 100% of unfished spawners, 0 t
	// F 0.3: 0.318 kg for each recruit, 45% of unfished spawners, 318 t
	// F 1.2: 0.354 kg for each recruit, 14% of unfished spawners, 354 t
}
