package ibm_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm"
	"github.com/offtake-go/offtake/stochastic"
)

// A new species: the females of a clam that grows towards 10 cm, breeds from
// 4 cm, dies more when crowded, and is dug from 6 cm.
func Example() {
	type clam struct{ length float64 }
	from := func(cm float64, x *clam) int { return min(1, int(x.length/cm)) }

	m, err := ibm.New(ibm.Species[clam]{
		Initial: func(*rand.Rand) []clam { return slices.Repeat([]clam{{5}}, 100) },
		Stages:  []string{"small", "legal"},
		Stage:   func(x *clam) int { return from(6, x) },
		Processes: []ibm.Process[clam]{
			ibm.Grow(func(x *clam, c *ibm.Context) {
				x.length += (10 - x.length) * 0.4 * c.Rand.Float64()
			}),
			ibm.Die(func(_ *clam, c *ibm.Context) float64 {
				return min(1, 0.1+float64(c.Size)/2000)
			}),
			ibm.Reproduce(
				func(x *clam, c *ibm.Context) int { return from(4, x) * c.Rand.IntN(3) },
				func(*clam, *ibm.Context) clam { return clam{1} },
			),
			ibm.Harvest(
				func(x *clam, _ *ibm.Context) float64 { return float64(from(6, x)) },
				func(x *clam, _ *ibm.Context) float64 { return x.length * x.length * x.length / 5000 }, // kg
			),
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, left := range []float64{0, 20, 60} {
		result, err := stochastic.Run(context.Background(), m, harvest.Escapement(left),
			stochastic.Settings{Replicates: 100, BurnIn: 30, Steps: 1, Seed: 1})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("leave %2.0f: %.0f clams, %.1f kg a year\n", left, result.Abundance.Mean()[0], result.Value.Mean()[0])
	}
	// Output:
	// leave  0: 355 clams, 2.1 kg a year
	// leave 20: 405 clams, 2.1 kg a year
	// leave 60: 481 clams, 1.2 kg a year
}

// A run can be stepped by hand, and its individuals read.
func ExamplePopulation_Individuals() {
	type bird struct{ age int }
	m, err := ibm.New(ibm.Species[bird]{
		Initial: func(*rand.Rand) []bird { return []bird{{1}, {4}} },
		Processes: []ibm.Process[bird]{
			ibm.Reproduce(func(*bird, *ibm.Context) int { return 1 }, func(*bird, *ibm.Context) bird { return bird{} }),
			ibm.Grow(func(x *bird, _ *ibm.Context) { x.age++ }),
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	p, err := m.Start(rand.New(rand.NewPCG(1, 1)))
	if err != nil {
		log.Fatal(err)
	}
	if _, err := p.Step(nil); err != nil {
		log.Fatal(err)
	}
	fmt.Println(slices.Collect(p.(*ibm.Population[bird]).Individuals()))
	// Output: [{2} {5} {0} {0}]
}
