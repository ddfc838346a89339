package census_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/census"
)

func Example() {
	const file = `tag,stage,fate,offspring
1,seedling,dead,0
2,seedling,dead,0
3,seedling,seedling,0
4,seedling,adult,0
5,adult,adult,2
6,adult,adult,0
7,adult,adult,1
7,adult,adult,1
`
	records, err := census.Read(strings.NewReader(file), census.ReadSettings{})
	if err != nil {
		log.Fatal(err)
	}
	estimate, err := census.Fit(records, census.Settings{Stages: []string{"seedling", "adult"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, problem := range estimate.Problems() {
		fmt.Println(problem)
	}
	m, err := estimate.Model()
	if err != nil {
		log.Fatal(err)
	}
	lambda, err := m.Lambda()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("lambda %.2f\n", lambda)
	// Output:
	// row 9: duplicate records were counted once
	// stage "adult": no death was observed, so its survival is 1 and has no spread
	// lambda 1.25
}

// Only one of these trees crosses the limit of 10 cm, but all show how fast they grow.
func ExampleFit_growthRate() {
	records := []census.Record{
		{Size: 2, NextSize: 2.2}, {Size: 5, NextSize: 5.4}, {Size: 9.7, NextSize: 10.3}, {Size: 3, Status: census.Dead},
		{Size: 14, NextSize: 14.5, Offspring: 1}, {Size: 31, Status: census.Dead},
	}
	estimate, err := census.Fit(records, census.Settings{Limits: []float64{0, 10}, Method: census.GrowthRate})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range estimate.Rates() {
		if r.Kind == matrix.Move {
			se, err := r.StdErr()
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf("%s to %s: %.3f ± %.3f (n = %d)\n", r.From, r.To, r.Value, se, r.N)
		}
	}
	// Output: 0-10 to 10+: 0.040 ± 0.012 (n = 3)
}

func ExampleEstimate_Bootstrap() {
	var records []census.Record
	for range 25 {
		records = append(records,
			census.Record{Stage: "young", Status: census.Dead}, census.Record{Stage: "young", NextStage: "adult"},
			census.Record{Stage: "adult", Status: census.Dead}, census.Record{Stage: "adult", NextStage: "adult", Offspring: 2})
	}
	estimate, err := census.Fit(records, census.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	intervals, err := estimate.Bootstrap(context.Background(), census.BootstrapSettings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	lambda := intervals.Lambda
	fmt.Printf("lambda %.1f (%.1f to %.1f)\n", lambda.Value, lambda.Low, lambda.High)
	// Output: lambda 1.0 (0.8 to 1.2)
}

func ExampleReadCounts() {
	const file = `Year,Elk
2001,120
2002,NA
2004,96
`
	years, counts, err := census.ReadCounts(strings.NewReader(file), census.ReadSettings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(years, counts)
	// Output: [2001 2004] [120 96]
}
