package mdp_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

func ExampleBest() {
	ctx := context.Background()
	model, err := stochastic.NewDelayed(stochastic.Royama(-0.12, -0.71), stochastic.DelayedSettings{Initial: []float64{1}, Noise: 0.1})
	if err != nil {
		log.Fatal(err)
	}
	best, err := mdp.Best(ctx, model, mdp.BestSettings{Grid: []mdp.Axis{{Points: 60}, {Points: 60}}})
	if err != nil {
		log.Fatal(err)
	}
	simple, err := best.Evaluate(ctx, harvest.Escapement(0.42), mdp.EvaluateSettings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the best rule yields %.3f, and an escapement %.0f%% of that\n", best.Value, 100*simple.OfBest)
	// Output: the best rule yields 0.317, and an escapement 90% of that
}

func ExampleNewModel() {
	model, err := mdp.NewModel(mdp.Transition{
		Variables: []string{"fish"}, Initial: []float64{100}, Shocks: 1,
		Next: func(next []float64, now mdp.Step) {
			next[0] = 6 * now.Left / (1 + 0.05*now.Left) * math.Exp(0.1*now.Shocks[0]-0.005)
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	best, err := mdp.Best(context.Background(), model, mdp.BestSettings{DiscountFactor: 0.95, Grid: []mdp.Axis{{Max: 150, Points: 76}}})
	if err != nil {
		log.Fatal(err)
	}
	share, err := best.Share(mdp.State{Values: []float64{100}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("take %.2f of 100 fish; the stock is worth %.0f\n", share, best.Value)
	// Output: take 0.72 of 100 fish; the stock is worth 870
}

// A stand is young, middle-aged or old. It may be left to grow, and perhaps burn, or be cut.
func ExampleFromMatrices() {
	grow := mat.NewDense(3, 3, []float64{0.1, 0.9, 0, 0.1, 0, 0.9, 0.1, 0, 0.9})
	fell := mat.NewDense(3, 3, []float64{1, 0, 0, 1, 0, 0, 1, 0, 0})
	problem, err := mdp.FromMatrices([]mat.Matrix{grow, fell}, mat.NewDense(3, 2, []float64{0, mdp.Barred(), 0, 1, 4, 2}))
	if err != nil {
		log.Fatal(err)
	}
	best, err := problem.Solve(context.Background(), mdp.Settings{DiscountFactor: 0.9})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d %.3f\n", best.Actions, best.Values)
	// Output: [0 0 0] [26.244 29.484 33.484]
}
