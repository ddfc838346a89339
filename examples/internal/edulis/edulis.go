// Package edulis is the model of the palm Euterpe edulis by Freckleton, Silva
// Matos, Bovi and Watkinson (2003). Every rate is published. Densities are for
// a plot of 25 m², and only class 7 reproduces or is cut.
package edulis

import (
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
)

// Adult is the stage that is harvested.
const Adult = "7"

// Model returns the density-dependent model. Its parameter G1 is the growth of
// seedlings in an empty plot.
func Model() (*matrix.Parametric, error) {
	return Named([7]string{"1", "2", "3", "4", "5", "6", Adult})
}

// Named is Model with other names for the size classes.
func Named(classes [7]string) (*matrix.Parametric, error) {
	seedling, adult := classes[0], classes[6]
	stasis := []matrix.Number{0.51, 0.76, 0.74, 0.61, 0.80, 0.78, 0.99}
	growth := []matrix.Number{0.11, 0.20, 0.39, 0.18, 0.19} // from class 2 on

	return matrix.NewParametric([]matrix.Param{{Name: "G1", Value: 0.496}}, func(b *matrix.Builder) {
		for i, class := range classes {
			b.Add(matrix.U, class, class, stasis[i])
		}
		// Seedlings grow up less often under adults and among other seedlings.
		b.Add(matrix.U, classes[1], seedling, b.Param("G1")*matrix.Exp(-0.28*b.N(adult))/(1+0.012*b.N(seedling)))
		for i, g := range growth {
			b.Add(matrix.U, classes[i+2], classes[i+1], g)
		}
		b.Add(matrix.F, seedling, adult, 98)
	}, matrix.WithStages(classes[:]...))
}

// A Timing is one of the times of year at which the paper cuts the adults.
type Timing struct {
	Name string
	Plan harvest.Plan
}

// Timings returns the harvest before reproduction, and then those after it
// with tau 0, 0.5 and 1.
func Timings() []Timing {
	plan := func(timing harvest.Timing, tau float64) harvest.Plan {
		return harvest.Plan{
			Initial: []float64{100, 1, 1, 1, 1, 1, 1},
			Select:  map[string]float64{Adult: 1},
			Timing:  timing,
			Tau:     tau,
		}
	}
	return []Timing{
		{"Before reproduction", plan(harvest.BeforeReproduction, 0)},
		{"After, τ = 0", plan(harvest.AfterReproduction, 0)},
		{"After, τ = 0.5", plan(harvest.AfterReproduction, 0.5)},
		{"After, τ = 1", plan(harvest.AfterReproduction, 1)},
	}
}
