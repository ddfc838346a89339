package harvest_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// stockOf is an invented stock of 1000 that grows by the given factor when rare.
func stockOf(lambda, noise float64) offtake.Model {
	m, err := stochastic.NewDelayed(stochastic.BevertonHolt(lambda, 1000, 0), stochastic.DelayedSettings{Initial: []float64{1000}, Noise: noise})
	if err != nil {
		log.Fatal(err)
	}
	return m
}

func printCatches(m offtake.Model, rule offtake.Policy) {
	run, err := harvest.Project(m, rule, 6)
	if err != nil {
		log.Fatal(err)
	}
	var catches []float64
	for _, y := range run.Yield {
		catches = append(catches, y.Count)
	}
	fmt.Printf("%.0f\n", catches)
}

// Take 30% of a count that is two years old, less as it nears 300, and move the quota
// by at most a tenth from last year's 200.
func ExampleSurvey() {
	printCatches(stockOf(2, 0), harvest.Survey(harvest.SurveySettings{Lag: 2},
		harvest.LimitChange(0.1, 0.1, 200, harvest.Ramp(300, 900, harvest.Share(0.3)))))
	// Output: [220 242 266 253 227 205]
}

// Rest for two years after each harvest of more than 250.
func ExampleRemember() {
	printCatches(stockOf(2, 0), harvest.Remember(func(s offtake.Stock, closedUntil *int, _ *rand.Rand) (float64, error) {
		if s.Step < *closedUntil {
			return 0, nil
		}
		if 0.3*s.Size > 250 {
			*closedUntil = s.Step + 3
		}
		return 0.3, nil
	}))
	// Output: [300 0 0 285 0 0]
}

// Take a tenth of the cows, and 9 tonnes of bulls.
func ExampleByGroup() {
	deer, err := matrix.NewLifeCycle([]matrix.Rate{
		{Kind: matrix.Survival, From: "cow", Value: 0.9},
		{Kind: matrix.Survival, From: "bull", Value: 0.8},
	})
	if err != nil {
		log.Fatal(err)
	}
	herd, err := harvest.New(deer, harvest.Plan{InitialByStage: map[string]float64{"cow": 300, "bull": 50}})
	if err != nil {
		log.Fatal(err)
	}
	run, err := harvest.Project(herd, harvest.ByGroup(
		harvest.Group{Stages: []string{"cow"}, Policy: harvest.Share(0.1)},
		harvest.Group{Stages: []string{"bull"}, Policy: harvest.Weighed(map[string]float64{"bull": 0.15}, harvest.Quota(9))},
	), 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f taken, and %.1f tonnes short\n", run.Yield[0].Count, run.Yield[0].Shortfall)
	// Output: 80 taken, and 1.5 tonnes short
}

// Two rules under two rival models.
func ExampleEvaluate() {
	count := harvest.SurveySettings{CV: 0.2, Lag: 1}
	candidates := harvest.Across(
		[]harvest.Scenario{{Name: "fast", Model: stockOf(2, 0.1)}, {Name: "slow", Model: stockOf(1.4, 0.1)}},
		[]harvest.Candidate{
			{Name: "share", Policy: harvest.Survey(count, harvest.Share(0.25))},
			{Name: "ramp", Policy: harvest.Survey(count, harvest.Ramp(200, 700, harvest.Share(0.25)))},
		})
	trial, err := harvest.Evaluate(context.Background(), candidates, harvest.Criteria{Floor: 150}, stochastic.Settings{Replicates: 500, Steps: 40, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	differences, err := trial.Differences("share")
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range differences {
		fmt.Printf("%s: the ramp adds %v to the yield and %v to the risk\n", d.Scenario, d.Yield, d.Risk)
	}
	// Output:
	// fast: the ramp adds -7.417 ± 0.076 to the yield and 0 ± 0 to the risk
	// slow: the ramp adds 22.99 ± 0.31 to the yield and -0.9500 ± 0.0098 to the risk
}
