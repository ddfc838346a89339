package matrix_test

import (
	"fmt"
	"log"

	"github.com/offtake-go/offtake/matrix"
)

// A density-dependent model is written once, as a paper would write it.
func ExampleNewParametric() {
	fish, err := matrix.NewParametric(
		[]matrix.Param{{Name: "eggs", Value: 12}, {Name: "crowding", Value: 0.01}},
		func(b *matrix.Builder) {
			b.Add(matrix.F, "young", "adult", b.Param("eggs")*matrix.Exp(-b.Param("crowding")*b.N("adult")))
			b.Add(matrix.U, "adult", "young", 0.2)
			b.Add(matrix.U, "adult", "adult", 0.6)
		},
		matrix.WithStages("young", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	e, err := fish.Equilibrium(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("equilibrium %.1f, stable: %v\n", e.Abundance, e.Stable)

	// More eggs overshoot: the equilibrium is still there, but is never reached.
	fertile, err := fish.With(map[string]float64{"eggs": 100})
	if err != nil {
		log.Fatal(err)
	}
	if e, err = fertile.Equilibrium(nil); err != nil {
		log.Fatal(err)
	}
	run, err := fertile.LongRun([]float64{10, 10})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("equilibrium %.1f, stable: %v\n", e.Abundance, e.Stable)
	fmt.Printf("total cycles from %.0f to %.0f\n", run.Low, run.High)
	// Output:
	// equilibrium [358.4 179.2], stable: true
	// equilibrium [782.4 391.2], stable: false
	// total cycles from 547 to 2343
}
