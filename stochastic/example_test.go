package stochastic_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// must keeps the longest example short. A real program would handle the error.
func must[T any](x T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return x
}

// herb returns a two-stage plant in a year with the given seedlings per adult.
func herb(seedlings float64) *matrix.Model {
	m, err := matrix.FromParts(
		mat.NewDense(2, 2, []float64{0.2, 0, 0.3, 0.8}),
		mat.NewDense(2, 2, []float64{0, seedlings, 0, 0}),
		nil, matrix.WithStages("seedling", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	return m
}

// One policy value runs, unchanged, on a density-dependent matrix, in a Markov
// environment and on a delayed scalar model.
func Example_onePolicyOnEveryModel() {
	// The palm Euterpe edulis (Freckleton et al. 2003). Only adults are cut.
	classes := []string{"1", "2", "3", "4", "5", "6", "adult"}
	stasis := []matrix.Number{0.51, 0.76, 0.74, 0.61, 0.80, 0.78, 0.99}
	crowded := must(matrix.NewParametric(nil, func(b *matrix.Builder) {
		establishment := 0.496 * matrix.Exp(-0.28*b.N("adult")) / (1 + 0.012*b.N("1"))
		for i, growth := range []matrix.Number{establishment, 0.11, 0.20, 0.39, 0.18, 0.19} {
			b.Add(matrix.U, classes[i+1], classes[i], growth)
		}
		for i, class := range classes {
			b.Add(matrix.U, class, class, stasis[i])
		}
		b.Add(matrix.F, "1", "adult", 98)
	}, matrix.WithStages(classes...)))
	adults := map[string]float64{"adult": 1}
	palm := must(harvest.New(crowded, harvest.Plan{Initial: []float64{100, 1, 1, 1, 1, 1, 1}, Select: adults}))

	// A herb whose dry years come in runs.
	climate := must(stochastic.NewMarkov([]*matrix.Model{herb(1.3), herb(0.2)}, mat.NewDense(2, 2, []float64{
		0.9, 0.1,
		0.4, 0.6,
	})))
	plant := must(harvest.New(climate, harvest.Plan{Initial: []float64{50, 50}, Select: adults}))

	// Black grouse (Jonzén et al. 2003), in units of their equilibrium.
	grouse := must(stochastic.NewDelayed(stochastic.Royama(-0.12, -0.71), stochastic.DelayedSettings{Initial: []float64{1}, Noise: 0.1}))

	policy := harvest.Adaptive(harvest.Share(0.2), harvest.Share(0.05))
	for i, model := range []offtake.Model{palm, plant, grouse} {
		result := must(stochastic.Run(context.Background(), model, policy, stochastic.Settings{Replicates: 200, Steps: 50, Seed: 1}))
		fmt.Printf("%s: %.2f taken a year from a stock of %.2f\n", []string{"palm", "herb", "grouse"}[i],
			stat.Mean(result.Count.Mean(), nil), stat.Mean(result.Stock.Mean(), nil))
	}
	// Output:
	// palm: 1.57 taken a year from a stock of 10.16
	// herb: 8.28 taken a year from a stock of 46.58
	// grouse: 0.12 taken a year from a stock of 0.96
}

// A small population in a variable climate, counted in whole individuals.
func ExampleRun() {
	climate, err := stochastic.NewIndependent([]*matrix.Model{herb(0.9), herb(0.2)}, []float64{0.7, 0.3})
	if err != nil {
		log.Fatal(err)
	}
	model, err := harvest.New(stochastic.Demographic(climate), harvest.Plan{Initial: []float64{20, 20}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := stochastic.Run(context.Background(), model, harvest.Share(0.05), stochastic.Settings{
		Replicates: 1000, Steps: 50, Seed: 1,
		Measures: []stochastic.Measure{{Name: "adults", Of: func(o stochastic.Observation) float64 { return o.Census[1] }}},
	})
	if err != nil {
		log.Fatal(err)
	}
	median, err := result.Abundance.Quantile(0.5)
	if err != nil {
		log.Fatal(err)
	}
	adults, err := result.Measure("adults")
	if err != nil {
		log.Fatal(err)
	}
	risk, err := adults.QuasiExtinction(5)
	if err != nil {
		log.Fatal(err)
	}
	for _, year := range []int{10, 50} {
		fmt.Printf("year %d: median %.0f plants, risk of 5 adults or fewer %.2f\n", year, median[year], risk[year])
	}
	// Output:
	// year 10: median 32 plants, risk of 5 adults or fewer 0.03
	// year 50: median 16 plants, risk of 5 adults or fewer 0.52
}

func ExampleStream() {
	fish, err := stochastic.NewDelayed(stochastic.Ricker(0.6, 1000, 0), stochastic.DelayedSettings{Initial: []float64{1000}, Noise: 0.2})
	if err != nil {
		log.Fatal(err)
	}
	collapses := 0
	err = stochastic.Stream(context.Background(), fish, harvest.Quota(130), stochastic.Settings{Replicates: 5000, Steps: 50, Seed: 1},
		func(r *stochastic.Replicate) error {
			if slices.Contains(r.Abundance, 0) {
				collapses++
			}
			return nil
		})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(collapses, "of 5000 stocks collapse")
	// Output:
	// 936 of 5000 stocks collapse
}

// Each job of an array runs a range of replicates and saves it.
func ExampleMerge() {
	dir, err := os.MkdirTemp("", "parts")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	fish, err := stochastic.NewDelayed(stochastic.Ricker(0.6, 1000, 0), stochastic.DelayedSettings{Initial: []float64{1000}, Noise: 0.2})
	if err != nil {
		log.Fatal(err)
	}
	const jobs, each = 4, 250
	var parts []*stochastic.Result
	for job := range jobs {
		path := filepath.Join(dir, fmt.Sprintf("part-%d.bin", job))
		result, err := stochastic.Run(context.Background(), fish, harvest.Share(0.2), stochastic.Settings{
			First: job * each, Replicates: each, Steps: 50, Seed: 1, Label: "Ricker, share 0.2",
		})
		if err != nil {
			log.Fatal(err)
		}
		if err := result.Save(path); err != nil {
			log.Fatal(err)
		}

		// Later, in another process:
		part, err := stochastic.Load(path)
		if err != nil {
			log.Fatal(err)
		}
		parts = append(parts, part)
	}
	study, err := stochastic.Merge(jobs*each, parts...)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean catch in the last year: %.0f\n", study.Count.Mean()[49])
	_, err = stochastic.Merge(jobs*each, parts[:3]...)
	fmt.Println(err)
	// Output:
	// mean catch in the last year: 159
	// missing: replicates: no part holds indices 750 to 999
}

func ExampleGrowthRate() {
	// One year in five is dry, and dry years tend to follow each other.
	climate, err := stochastic.NewAutocorrelated([]*matrix.Model{herb(0.9), herb(0.4)}, []float64{0.8, 0.2}, 0.3)
	if err != nil {
		log.Fatal(err)
	}
	growth, err := stochastic.GrowthRate(context.Background(), climate, stochastic.GrowthSettings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	rate, err := growth.Log()
	if err != nil {
		log.Fatal(err)
	}
	approximate, err := climate.Tuljapurkar()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("log λs %.4f ± %.4f, approximately %.4f\n", rate.Mean, rate.StdErr, approximate)
	fmt.Printf("structure %.2f, standard deviation %.2f\n", growth.Structure, growth.StructureSD)
	// Output:
	// log λs 0.0697 ± 0.0001, approximately 0.0699
	// structure [0.47 0.53], standard deviation [0.06 0.06]
}

func ExampleNewRandomRates() {
	bird, err := matrix.NewParametric(
		[]matrix.Param{{Name: "survival", Value: 0.7}, {Name: "chicks", Value: 1.1}},
		func(b *matrix.Builder) {
			b.Add(matrix.F, "young", "adult", b.Param("chicks"))
			b.Add(matrix.U, "adult", "young", b.Param("survival")/2)
			b.Add(matrix.U, "adult", "adult", b.Param("survival"))
		}, matrix.WithStages("young", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	rates := []stochastic.RandomRate{stochastic.Beta("survival", 0.15), stochastic.Lognormal("chicks", 0.5)}
	for _, r := range []float64{-0.8, 0.8} {
		random, err := stochastic.NewRandomRates(bird, rates, mat.NewSymDense(2, []float64{1, r, r, 1}))
		if err != nil {
			log.Fatal(err)
		}
		growth, err := stochastic.GrowthRate(context.Background(), random, stochastic.GrowthSettings{Steps: 1000, BurnIn: 50, Seed: 1})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("correlation %v: λs %.2f\n", r, growth.Lambda)
	}
	// Output:
	// correlation -0.8: λs 1.06
	// correlation 0.8: λs 1.03
}

// The rule is written as a paper would write it, and differentiated exactly.
func ExampleDelayed_Equilibrium() {
	stock := stochastic.RuleFunc(5, func(n []matrix.Number) matrix.Number {
		return 0.7*n[0] + 2*n[4]*matrix.Exp(-n[4]/1000) // recruits were born four years earlier
	})
	model, err := stochastic.NewDelayed(stock, stochastic.DelayedSettings{Initial: []float64{500}})
	if err != nil {
		log.Fatal(err)
	}
	e, err := model.Equilibrium(0.1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("abundance %.0f, yield %.0f, stable %v, period %.1f\n", e.Abundance, e.Yield.Count, e.Stable, e.Period)
	// Output:
	// abundance 1582, yield 176, stable true, period 13.3
}
