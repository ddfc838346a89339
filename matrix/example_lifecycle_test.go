package matrix_test

import (
	"fmt"
	"log"

	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func ExampleNewLifeCycle() {
	p, err := matrix.NewLifeCycle([]matrix.Rate{
		{Kind: matrix.Survival, From: "seedling", Value: 0.5},
		{Kind: matrix.Survival, From: "adult", Value: 0.9},
		{Name: "growth", Kind: matrix.Move, From: "seedling", To: "adult", Value: 0.1},
		{Name: "flowering", Kind: matrix.Fecundity, From: "adult", Value: 0.4},
		{Name: "seedlings per plant", Kind: matrix.Fecundity, From: "adult", Value: 5},
	})
	if err != nil {
		log.Fatal(err)
	}
	m, err := p.At(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", mat.Formatted(m.A()))

	_, err = p.With(map[string]float64{"growth": 1.2})
	fmt.Println(err)
	// Output:
	// ⎡0.45  1.80⎤
	// ⎣0.05  0.90⎦
	// out of range: stage 1 ("seedling"): stasis would be negative, because the moves out of it sum to 1.2, above 1: "growth" = 1.2
}

func ExampleModel_VitalRates() {
	u := mat.NewDense(2, 2, []float64{0.45, 0, 0.05, 0.9})
	f := mat.NewDense(2, 2, []float64{0, 1.8, 0, 0})
	m, err := matrix.FromParts(u, f, nil, matrix.WithStages("seedling", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	rates, err := m.VitalRates()
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range rates {
		fmt.Printf("%s: %.2f\n", r.Name, r.Value)
	}
	// Output:
	// survival seedling: 0.50
	// move seedling to adult: 0.10
	// survival adult: 0.90
	// fecundity adult to seedling: 2.00
}
