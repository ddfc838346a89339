package harvest_test

import (
	"context"
	"fmt"
	"log"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

// How many of the adults in a herd of deer can be shot?
func Example() {
	deer, err := matrix.New(mat.NewDense(3, 3, []float64{
		0, 0.1, 0.5,
		0.7, 0, 0,
		0, 0.85, 0.85,
	}), matrix.WithStages("calf", "yearling", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	herd, err := harvest.New(deer, harvest.Plan{
		Initial: []float64{30, 20, 60},
		Select:  map[string]float64{"adult": 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	share, err := herd.SustainableShare()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("at most %.1f%% a year\n", 100*share)

	verdict, err := harvest.Assess(herd, harvest.Every(3, harvest.Share(0.5)), harvest.AssessSettings{Steps: 30})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("half of them every third year: lambda %.3f, grows: %v\n", verdict.Lambda, verdict.Grows)
	// Output:
	// at most 14.5% a year
	// half of them every third year: lambda 0.966, grows: false
}

func ExampleRetain() {
	rule := harvest.Every(30, harvest.Retain(0.2, harvest.Escapement(5)))
	for _, stock := range []offtake.Stock{{Step: 0, Size: 40}, {Step: 15, Size: 40}, {Step: 30, Size: 10}} {
		share, err := rule.Fraction(stock, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("year %d: fell %v of %v trees\n", stock.Step, share*stock.Size, stock.Size)
	}
	// Output:
	// year 0: fell 32 of 40 trees
	// year 15: fell 0 of 40 trees
	// year 30: fell 5 of 10 trees
}

func ExampleModel_MaximumYield() {
	fish, err := matrix.NewParametric(nil, func(b *matrix.Builder) {
		b.Add(matrix.F, "young", "adult", 8/(1+b.N("adult")/500))
		b.Add(matrix.U, "adult", "young", 0.25)
		b.Add(matrix.U, "adult", "adult", 0.6)
	}, matrix.WithStages("young", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	fishery, err := harvest.New(fish, harvest.Plan{
		Initial: []float64{100, 100},
		Select:  map[string]float64{"adult": 1},
		Timing:  harvest.AfterGrowth,
	})
	if err != nil {
		log.Fatal(err)
	}
	best, err := fishery.MaximumYield()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a share of %.3f yields %.1f a year, stable: %v\n", best.Share, best.Yield.Count, best.Stable)

	points, err := harvest.Sweep(context.Background(), fishery, harvest.Share, []float64{0.2, 0.5, 0.7}, harvest.SweepSettings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range points {
		fmt.Printf("share %.1f: lambda %.3f, %.0f fish, yield %.1f\n", p.Setting, p.Lambda, p.Total, p.Yield.Count)
	}
	// Output:
	// a share of 0.331 yields 305.6 a year, stable: true
	// share 0.2: lambda 1.527, 3738 fish, yield 259.6
	// share 0.5: lambda 1.161, 1414 fish, yield 214.3
	// share 0.7: lambda 0.870, 0 fish, yield 0.0
}

func ExampleModel_BestByStage() {
	trees, err := matrix.New(mat.NewDense(3, 3, []float64{
		0.7, 0.2, 1.5,
		0.1, 0.85, 0,
		0, 0.1, 0.95,
	}), matrix.WithStages("sapling", "pole", "timber"))
	if err != nil {
		log.Fatal(err)
	}
	wood, err := harvest.New(trees, harvest.Plan{
		Initial: []float64{300, 100, 50},
		Timing:  harvest.AfterGrowth,
		Value:   map[string]float64{"pole": 10, "timber": 90},
	})
	if err != nil {
		log.Fatal(err)
	}
	best, err := wood.BestByStage(context.Background(), harvest.Limits{
		Total:   25, // m² of basal area
		Weights: map[string]float64{"sapling": 0.002, "pole": 0.03, "timber": 0.2},
		Minimum: map[string]float64{"timber": 40},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("keep %.0f, take %.1f, worth %.0f\n", best.Standing, best.Taken, best.Value)
	// Output:
	// keep [565 377 63], take [0.0 0.0 34.5], worth 3109
}

// Which share gives most, if surveys err by 30% and the stock must stay above
// 20 in 19 runs of 20?
func ExampleSearch() {
	stock, err := stochastic.NewDelayed(stochastic.Ricker(0.8, 100, 0), stochastic.DelayedSettings{Initial: []float64{100}, Noise: 0.2})
	if err != nil {
		log.Fatal(err)
	}
	best, err := harvest.Search(context.Background(), harvest.Problem{
		Variables: []harvest.Variable{{Name: "share", Min: 0, Max: 0.8}},
		Build: func(x []float64) (offtake.Model, offtake.Policy, error) {
			return stock, harvest.ObservationError(0.3, harvest.CatchControl, harvest.Share(x[0])), nil
		},
		Criteria: harvest.Criteria{Floor: 20},
		MaxRisk:  0.05,
		Cautious: true,
	}, stochastic.Settings{Replicates: 400, Steps: 30, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("share %.2f yields %.0f a year at a risk of %.2f\n", best.X[0], best.Yield.Mean, best.Risk.Chance)
	// Output:
	// share 0.27 yields 23 a year at a risk of 0.02
}

func ExampleCompare() {
	stock, err := stochastic.NewDelayed(stochastic.Ricker(0.8, 100, 0), stochastic.DelayedSettings{Initial: []float64{100}, Noise: 0.2})
	if err != nil {
		log.Fatal(err)
	}
	all, err := harvest.Compare(context.Background(), []harvest.Candidate{
		{Name: "quota of 22", Model: stock, Policy: harvest.Quota(22)},
		{Name: "share of 0.3", Model: stock, Policy: harvest.Share(0.3)},
		{Name: "leave 45", Model: stock, Policy: harvest.Escapement(45)},
	}, harvest.Criteria{Floor: 30}, stochastic.Settings{Replicates: 500, Steps: 50, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(all)
	fmt.Println("on the front:", all.Front()[0].Name)
	// Output:
	// policy        yield a step    CV    total         risk (95% interval)     final abundance
	// quota of 22   13.55 ± 0.30    0.79  678 ± 15      0.894 (0.864 to 0.918)  15.8 ± 1.3
	// share of 0.3  23.955 ± 0.069  0.24  1197.7 ± 3.5  0.280 (0.242 to 0.321)  55.47 ± 0.59
	// leave 45      26.789 ± 0.096  0.56  1339.5 ± 4.8  0.000 (0.000 to 0.008)  44.946 ± 0.026
	// on the front: leave 45
}
