package fit_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/offtake-go/offtake/fit"
)

// Twelve invented plants, measured twice.
func tagged() *fit.Data {
	nan := math.NaN()
	plants, err := fit.NewData(
		fit.Labels("site", []string{"dry", "dry", "dry", "dry", "dry", "dry", "wet", "wet", "wet", "wet", "wet", "wet"}),
		fit.Numbers("size", []float64{2, 3, 5, 8, 9, 14, 3, 4, 6, 7, 11, 15}),
		fit.Numbers("alive", []float64{0, 1, 0, 1, 0, 1, 1, 1, 1, 1, 1, 1}),
		fit.Numbers("size_next", []float64{nan, 4.1, nan, 8.6, nan, 13.8, 4.9, 5.2, 7.9, 8.1, 12.2, 15.1}))
	if err != nil {
		log.Fatal(err)
	}
	return plants
}

func ExampleRegress() {
	growth, err := fit.Regress(context.Background(), tagged(), fit.Spec{
		Response: "size_next", Terms: []fit.Term{fit.Linear("size"), fit.Factor("site")},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range growth.Coefficients() {
		fmt.Printf("%-9s %.2f ± %.2f\n", c.Name, c.Value, c.StdErr)
	}
	fmt.Println("dropped:", growth.Dropped())
	// Output:
	// intercept 1.50 ± 0.30
	// size      0.88 ± 0.03
	// site=wet  0.65 ± 0.24
	// sd        0.34 ± 0.10
	// dropped: [{1 size_next} {3 size_next} {5 size_next}]
}

func ExampleRegress_separation() {
	_, err := fit.Regress(context.Background(), tagged(), fit.Spec{
		Response: "alive", Family: fit.Logit, Terms: []fit.Term{fit.Linear("size"), fit.Factor("site")},
	})
	fmt.Println(errors.Is(err, fit.ErrSeparation))
	fmt.Println(err)
	// Output:
	// true
	// separation: regression "alive", term "site=wet": predicts some outcomes perfectly, so its coefficient is infinite: leave it out, merge categories, or make it a Random effect
}

func ExamplePropagate() {
	ctx := context.Background()
	growth, err := fit.Regress(ctx, tagged(), fit.Spec{Response: "size_next", Terms: []fit.Term{fit.Linear("size")}})
	if err != nil {
		log.Fatal(err)
	}
	inFive := fit.Measure("size of a seedling in five years", func(r *fit.Regression) (float64, error) {
		_, b := r.Estimates()
		size := 1.0
		for range 5 {
			size = b[0] + b[1]*size
		}
		return size, nil
	})
	spread, err := fit.Propagate(ctx, growth, fit.Settings{Method: fit.FromCovariance, Seed: 1}, inFive)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f (%.1f to %.1f)\n", spread[0].Value, spread[0].Low, spread[0].High)
	// Output:
	// 8.2 (6.3 to 9.7)
}
