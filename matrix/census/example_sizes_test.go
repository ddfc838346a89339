package census_test

import (
	"context"
	"fmt"
	"log"

	"github.com/offtake-go/offtake/matrix/census"
)

func ExampleFitSizes() {
	plants, err := census.ReadSizesFile("../../docs/data/herbs.csv", census.ReadSettings{})
	if err != nil {
		log.Fatal(err)
	}
	model, err := census.FitSizes(context.Background(), plants, census.SizeSettings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range model.Fits()[:3] {
		fmt.Println(r.Spec())
	}
	lambda, err := model.Lambda()
	fmt.Printf("%.3f %v\n", lambda, err)
	// Output:
	// survival ~ log(size), binomial (logit)
	// size_next ~ log(size), lognormal
	// breeds ~ log(size), binomial (logit)
	// 1.093 <nil>
}
