package stochastic_test

import (
	"context"
	"fmt"
	"log"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// Juveniles grow or shrink, and in no year can more than all of them move.
func ExampleFate() {
	herb, err := matrix.NewLifeCycle([]matrix.Rate{
		{Kind: matrix.Survival, From: "seedling", Value: 0.4},
		{Kind: matrix.Survival, From: "juvenile", Value: 0.7},
		{Kind: matrix.Survival, From: "adult", Value: 0.8},
		{Kind: matrix.Move, From: "seedling", To: "juvenile", Value: 0.5},
		{Name: "growth", Kind: matrix.Move, From: "juvenile", To: "adult", Value: 0.5},
		{Name: "shrinkage", Kind: matrix.Move, From: "juvenile", To: "seedling", Value: 0.2},
		{Name: "seedlings", Kind: matrix.Fecundity, From: "adult", Value: 2},
	})
	if err != nil {
		log.Fatal(err)
	}
	years, err := stochastic.NewRandomRates(herb, []stochastic.RandomRate{
		stochastic.Fate("juvenile", "growth", 0.2),
		stochastic.Fate("juvenile", "shrinkage", 0.1),
		stochastic.Lognormal("seedlings", 1).Autocorrelated(0.5),
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	growth, err := stochastic.GrowthRate(context.Background(), years, stochastic.GrowthSettings{Steps: 1000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", growth.Lambda)
	// Output: 0.99
}
