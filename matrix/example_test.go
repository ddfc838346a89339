package matrix_test

import (
	"fmt"
	"log"

	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func Example() {
	m, err := matrix.New(mat.NewDense(3, 3, []float64{
		0.5, 0, 2,
		0.1, 0.8, 0,
		0, 0.1, 0.95,
	}), matrix.WithStages("seedling", "juvenile", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	lambda, err := m.Lambda()
	if err != nil {
		log.Fatal(err)
	}
	w, err := m.StableStage()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("lambda %.4f, stable structure %.3f\n", lambda, w)
	// Output:
	// lambda 1.0759, stable structure [0.606 0.220 0.174]
}

// The last stage is past reproduction, so the life cycle is reducible.
func ExampleModel_Diagnose() {
	m, err := matrix.New(mat.NewDense(3, 3, []float64{
		0.5, 1, 0,
		0.5, 0, 0,
		0, 0.5, 0.7,
	}), matrix.WithStages("young", "breeding", "old"))
	if err != nil {
		log.Fatal(err)
	}
	v, err := m.ReproductiveValue()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("parts %v, reproductive value %.3g\n", m.Diagnose().Blocks, v)
	// Output:
	// parts [[young breeding] [old]], reproductive value [1 1 0]
}

// A ring of 100,000 patches takes a few megabytes, where a dense matrix would take 80 GB.
func ExampleFromEntries() {
	const patches = 100_000
	var entries []matrix.Entry
	for j := range patches {
		entries = append(entries, matrix.Entry{To: j, From: j, Value: 0.9}, matrix.Entry{To: (j + 1) % patches, From: j, Value: 0.15})
	}
	m, err := matrix.FromEntries(patches, entries)
	if err != nil {
		log.Fatal(err)
	}
	lo, hi, err := m.LambdaBounds()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.11f to %.11f\n", lo, hi)
	// Output:
	// 1.05000000000 to 1.05000000000
}
