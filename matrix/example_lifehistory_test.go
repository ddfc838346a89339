package matrix_test

import (
	"fmt"
	"log"

	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// shrub returns a model with three stages, split into U and F.
func shrub() *matrix.Model {
	u := mat.NewDense(3, 3, []float64{
		0.2, 0, 0,
		0.1, 0.7, 0,
		0, 0.1, 0.9,
	})
	f := mat.NewDense(3, 3, nil)
	f.Set(0, 2, 4)
	m, err := matrix.FromParts(u, f, nil, matrix.WithStages("seedling", "juvenile", "adult"))
	if err != nil {
		log.Fatal(err)
	}
	return m
}

func ExampleCohort() {
	c, err := shrub().Cohort("seedling")
	if err != nil {
		log.Fatal(err)
	}
	years, _ := c.LifeExpectancy()
	chance, _ := c.ChanceOfMaturity()
	maturity, _ := c.AgeAtMaturity()
	adults, _ := c.AgeOfResidents("adult")
	fmt.Printf("a seedling can expect %.2f years\n", years)
	fmt.Printf("%.1f%% mature, at %.1f ± %.1f years\n", 100*chance, maturity.Mean, maturity.SD)
	fmt.Printf("adults are %.1f years old\n", adults.Mean)
	// Output:
	// a seedling can expect 2.08 years
	// 4.2% mature, at 5.6 ± 2.8 years
	// adults are 14.6 years old
}

func ExampleModel_GenerationTime() {
	m := shrub()
	newborns, err := m.Newborns()
	if err != nil {
		log.Fatal(err)
	}
	r0, _ := m.R0()
	t, _ := m.GenerationTime()
	parents, _ := m.MeanAgeOfParents()
	cohort, _ := newborns.GenerationTime()
	fmt.Printf("R0 %.3f; T %.1f, Ā %.1f and μ %.1f years\n", r0, t, parents, cohort.Mean)
	// Output: R0 1.667; T 13.0, Ā 11.7 and μ 14.6 years
}

// What follows the felling of every adult?
func ExampleModel_MaxAttenuation() {
	m, left := shrub(), []float64{400, 120, 0}
	size, step, err := m.MaxAttenuation(left)
	if err != nil {
		log.Fatal(err)
	}
	inertia, _ := m.Inertia(left)
	steps, _ := m.ConvergenceTime(left, 0.01)
	fmt.Printf("falls to %.2f of a stable population in year %d, and ends at %.2f\n", size, step, inertia)
	fmt.Printf("grows within 1%% of λ after %d years\n", steps)
	// Output:
	// falls to 0.32 of a stable population in year 2, and ends at 0.43
	// grows within 1% of λ after 7 years
}

func ExamplePeriodic() {
	summer, _ := matrix.New(mat.NewDense(2, 2, []float64{0, 3, 0.8, 0.9}), matrix.WithInterval(0.5))
	winter, _ := matrix.New(mat.NewDense(2, 2, []float64{0.2, 0, 0, 0.7}), matrix.WithInterval(0.5))
	year, err := matrix.NewPeriodic(summer, winter)
	if err != nil {
		log.Fatal(err)
	}
	lambda, _ := year.Lambda()
	fromAutumn, _ := year.Cycle(1)
	w, _ := fromAutumn.StableStage()
	fmt.Printf("λ %.3f a year; structure before winter %.2f\n", lambda, w)
	// Output:
	// λ 0.975 a year; structure before winter [0.68 0.32]
}

func ExampleFromKernels() {
	k := matrix.Kernels{
		Lower: 0, Upper: 10,
		Survival:  matrix.Logistic(-1, 0.5),
		Growth:    func(to, from float64) float64 { return distuv.Normal{Mu: 1.5 + 0.85*from, Sigma: 0.8}.Prob(to) },
		Fecundity: func(size float64) float64 { return 0.1 * size },
		Offspring: func(to, _ float64) float64 { return distuv.Normal{Mu: 2, Sigma: 0.5}.Prob(to) },
	}
	for _, k.Correction = range []matrix.Correction{matrix.NoCorrection, matrix.KeepAtEnds} {
		m, eviction, err := matrix.FromKernels(k)
		if err != nil {
			log.Fatal(err)
		}
		lambda, _ := m.Lambda()
		fmt.Printf("λ %.4f; up to %.0f%% of a class grows off the range\n", lambda, 100*eviction.Worst)
	}
	// Output:
	// λ 1.0885; up to 48% of a class grows off the range
	// λ 1.1235; up to 48% of a class grows off the range
}

// A shrub's adults are also classified by whether they stand in shade or sun.
func ExampleFromTwoWay() {
	m, err := matrix.FromTwoWay(matrix.TwoWay{
		Outer:   shrub(),
		Classes: map[string][]string{"adult": {"shade", "sun"}},
		Inner: func(t matrix.Transition, class string) []matrix.Fate {
			switch {
			case t.To == "adult" && class == "sun":
				return []matrix.Fate{{Class: "sun", Value: 0.7}, {Class: "shade", Value: 0.3}}
			case t.To == "adult":
				return []matrix.Fate{{Class: "sun", Value: 0.1}, {Class: "shade", Value: 0.9}}
			case t.Part == matrix.F && class == "sun":
				return []matrix.Fate{{Value: 3}} // three times the seedlings
			}
			return []matrix.Fate{{Value: 1}}
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	lambda, _ := m.Lambda()
	fmt.Printf("%s λ %.3f\n", m.Stages(), lambda)
	// Output:
	// [seedling juvenile adult:shade adult:sun] λ 1.073
}
