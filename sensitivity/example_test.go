package sensitivity_test

import (
	"context"
	"fmt"
	"log"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
)

// palm returns a life cycle of three stages, and its matrix.
func palm(growth, fecundity float64) (*matrix.Parametric, *matrix.Model) {
	p, err := matrix.NewLifeCycle([]matrix.Rate{
		{Kind: matrix.Survival, From: "seedling", Value: 0.6},
		{Kind: matrix.Survival, From: "juvenile", Value: 0.9},
		{Kind: matrix.Survival, From: "adult", Value: 0.95},
		{Name: "growth", Kind: matrix.Move, From: "seedling", To: "juvenile", Value: growth},
		{Name: "maturation", Kind: matrix.Move, From: "juvenile", To: "adult", Value: 0.05},
		{Name: "fecundity", Kind: matrix.Fecundity, From: "adult", Value: fecundity},
	})
	if err != nil {
		log.Fatal(err)
	}
	m, err := p.At(nil)
	if err != nil {
		log.Fatal(err)
	}
	return p, m
}

func ExampleElasticity() {
	_, m := palm(0.1, 2)
	e, err := sensitivity.Elasticity(m)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(e)
	// Output:
	// to \ from  seedling  juvenile  adult
	// seedling   0.04783   0         0.04222
	// juvenile   0.04222   0.2234    0
	// adult      0         0.04222   0.6022
}

func ExampleOfLambda() {
	p, _ := palm(0.1, 2)
	r, err := sensitivity.OfLambda(p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r)
	// Output:
	// lambda = 1.0166
	// parameter          sensitivity  elasticity
	// survival seedling   0.1526       0.09005
	// survival juvenile   0.3          0.2656
	// survival adult      0.6896       0.6444
	// growth              0.3752       0.0369
	// maturation          0.6193       0.03046
	// fecundity           0.02146      0.04222
}

// A stand of seedlings depends on them in the short term, but hardly in the long.
func ExampleOfTransientGrowth() {
	p, _ := palm(0.1, 2)
	for _, years := range []int{5, 500} {
		r, err := sensitivity.OfTransientGrowth(p, []float64{100, 5, 1}, years)
		if err != nil {
			log.Fatal(err)
		}
		e, err := r.Elasticity("survival seedling")
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d years: growth %.3f, elasticity %.2f\n", years, r.Value, e)
	}
	// Output:
	// 5 years: growth 0.759, elasticity 0.39
	// 500 years: growth 1.014, elasticity 0.09
}

func ExampleOfPeriodicGrowth() {
	normal, _ := palm(0.1, 2)
	dry, _ := palm(0.02, 0.5)
	r, err := sensitivity.OfPeriodicGrowth(normal, normal, dry)
	if err != nil {
		log.Fatal(err)
	}
	for _, part := range append(r.Parts, r) {
		e, err := part.Elasticity("fecundity")
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.3f\n", part.Name, e)
	}
	// Output:
	// phase 1: 0.046
	// phase 2: 0.035
	// phase 3: 0.013
	// growth per cycle: 0.094
}

func ExampleOfStochasticGrowth() {
	normal, normalMatrix := palm(0.1, 2)
	dry, dryMatrix := palm(0.02, 0.5)
	weather, err := stochastic.NewIndependent([]*matrix.Model{normalMatrix, dryMatrix}, []float64{0.8, 0.2})
	if err != nil {
		log.Fatal(err)
	}
	r, err := sensitivity.OfStochasticGrowth(context.Background(), weather, []*matrix.Parametric{normal, dry}, stochastic.GrowthSettings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	e, err := r.Elasticity("survival adult")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("growth %.2f, elasticity to adult survival %.2f\n", r.Value, e)
	// Output:
	// growth 1.00, elasticity to adult survival 0.68
}

func ExampleOfEquilibrium() {
	p, err := matrix.NewParametric([]matrix.Param{{Name: "R", Value: 3}, {Name: "crowding", Value: 0.01}}, func(b *matrix.Builder) {
		b.Add(matrix.F, "fish", "fish", b.Param("R")/(1+b.Param("crowding")*b.Total()))
	}, matrix.WithStages("fish"))
	if err != nil {
		log.Fatal(err)
	}
	r, err := sensitivity.OfEquilibrium(p, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r)
	// Output:
	// total abundance = 200
	// parameter  sensitivity  elasticity
	// R           100          1.5
	// crowding   -2e+04       -1
}

func ExampleByKind() {
	_, m := palm(0.1, 2)
	k, err := sensitivity.ByKind(m)
	if err != nil {
		log.Fatal(err)
	}
	place, err := k.Total.Triangle()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("P %.2f, G %.2f, F %.2f\n", place.Survival, place.Growth, place.Fecundity)
	// Output:
	// P 0.87, G 0.08, F 0.04
}

func ExampleLoops() {
	_, m := palm(0.1, 2)
	loops, err := sensitivity.Loops(m)
	if err != nil {
		log.Fatal(err)
	}
	for _, l := range loops {
		fmt.Printf("%.2f  %v\n", l.Elasticity, l)
	}
	// Output:
	// 0.60  adult → adult
	// 0.22  juvenile → juvenile
	// 0.13  seedling → juvenile → adult →F seedling
	// 0.05  seedling → seedling
}

func ExampleCurve() {
	p, _ := palm(0.1, 2)
	lambdas, err := sensitivity.Curve(p, "fecundity", []float64{0, 1, 2, 4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", lambdas)
	// Output:
	// [0.950 0.992 1.017 1.052]
}

// Adult survival has by far the largest elasticity, but maturation varies more.
func ExampleVarianceStandardised() {
	p, _ := palm(0.1, 2)
	all, err := sensitivity.VarianceStandardised(context.Background(), p, []sensitivity.Uncertainty{
		{Param: "survival adult", SD: 0.01},
		{Param: "maturation", SD: 0.03},
	}, sensitivity.DrawSettings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range all {
		fmt.Printf("%s: elasticity %.2f, CI95 of lambda %.2f\n", f.Name, f.Elasticity, f.Lambda.CI95())
	}
	// Output:
	// survival adult: elasticity 0.64, CI95 of lambda 0.02
	// maturation: elasticity 0.03, CI95 of lambda 0.07
}

func ExampleLambdaInterval() {
	p, _ := palm(0.1, 2)
	interval, err := sensitivity.LambdaInterval(context.Background(), p, []sensitivity.Uncertainty{
		{Param: "survival adult", SD: 0.01},
		{Param: "fecundity", SD: 0.3, Log: true},
	}, sensitivity.DrawSettings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f (%.2f to %.2f)\n", interval.Lambda, interval.Low, interval.High)
	// Output:
	// 1.02 (0.99 to 1.05)
}

func ExampleFixedLTRE() {
	protected, _ := palm(0.1, 2)
	harvested, _ := palm(0.12, 1)
	l, err := sensitivity.FixedLTRE(protected, harvested)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("observed %.4f, explained %.4f\n", l.Observed, l.Explained)
	for _, c := range l.Params {
		if c.Value != 0 {
			fmt.Printf("%s: %+.4f\n", c.Param, c.Value)
		}
	}
	// Output:
	// observed -0.0202, explained -0.0198
	// growth: +0.0061
	// fecundity: -0.0258
}
