package matrix_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/mat"
)

// annualPlant is invented: seeds and rosettes overwinter, and flower at two sizes.
func annualPlant() []matrix.Season {
	return []matrix.Season{
		{Stages: []string{"seed", "rosette"}, A: mat.NewDense(3, 2, []float64{0.1, 0.2, 0, 0.6, 0.3, 0})},
		{Stages: []string{"small", "large", "seed"}, A: mat.NewDense(1, 3, []float64{4, 20, 0.9})},
		{Stages: []string{"seed"}, A: mat.NewDense(2, 1, []float64{0.5, 0.08})},
	}
}

func TestSeasonsWithDifferentStages(t *testing.T) {
	seasons := annualPlant()
	p := expect.Must(matrix.NewSeasonal(seasons...))
	const lambda = 0.5*(4*0.1+0.9*0.3) + 0.08*(4*0.2+20*0.6) // seeds for each seed in autumn
	expect.Near(t, "lambda", expect.Must(p.Lambda()), lambda, 1e-14)
	for k, s := range seasons {
		var want mat.Dense
		want.Product(seasons[(k+2)%3].A, seasons[(k+1)%3].A, s.A)
		year := expect.Must(p.Cycle(k))
		if !slices.Equal(year.Stages(), s.Stages) || !slices.Equal(p.StagesAt(k), s.Stages) || !mat.EqualApprox(year.A(), &want, 1e-14) {
			t.Errorf("from season %d: %v has\n%v", k+1, year.Stages(), mat.Formatted(year.A()))
		}
		expect.Near(t, "interval", year.Interval(), 1, 1e-15)
	}
	expect.AllNear(t, "a year on", expect.Must(p.Project([]float64{100, 0, 0, 0}, 3))[3], []float64{33.5, 5.36, 0, 0}, 1e-14)
	elasticities := expect.Must(sensitivity.PeriodicElasticity(p))
	expect.Near(t, "elasticity to the seeds of large plants", elasticities[1].At(0, 3), 0.08*20*0.6/lambda, 1e-14)
	picked := expect.Must(harvest.New(p, harvest.Plan{Select: map[string]float64{"large": 1}}))
	expect.Near(t, "share of large plants", expect.Must(picked.SustainableShare()), (lambda-1)/(0.08*20*0.6), 1e-12)

	expect.Fault(t, expect.Err(p.Project([]float64{1, 1, 1, 0}, 3)), offtake.ErrMismatch, `"small"`)
	expect.Fault(t, expect.Err(harvest.New(p, harvest.Plan{Initial: []float64{1, 1, 1, 0}})), offtake.ErrMismatch, `"small"`)
}

func TestSeasonsRefuseBadInput(t *testing.T) {
	with := func(change func(s *matrix.Season)) error {
		seasons := annualPlant()
		change(&seasons[1])
		return expect.Err(matrix.NewSeasonal(seasons...))
	}
	expect.Fault(t, expect.Err(matrix.NewSeasonal()), offtake.ErrEmpty, "periodic")
	expect.Fault(t, with(func(s *matrix.Season) { s.Stages = nil }), offtake.ErrMissing, "season 2")
	expect.Fault(t, with(func(s *matrix.Season) { s.Stages[0] = "seed" }), offtake.ErrDuplicate, "season 2")
	expect.Fault(t, with(func(s *matrix.Season) { s.A = s.A.T() }), offtake.ErrShape, "season 2, matrix A")
	expect.Fault(t, with(func(s *matrix.Season) { s.F = s.A }), offtake.ErrMismatch, "season 2")
	expect.Fault(t, with(func(s *matrix.Season) { s.A = nil }), offtake.ErrMismatch, "season 2")
	expect.Fault(t, with(func(s *matrix.Season) { s.Interval = -1 }), offtake.ErrRange, "season 2")
	expect.Fault(t, with(func(s *matrix.Season) { s.A = mat.NewDense(1, 3, []float64{1, math.NaN(), 1}) }), offtake.ErrNotFinite, "A[1,2]")
}

// Large dense phases are applied to vectors, and never go through the sparse product.
func TestCycleOfLargeDensePhases(t *testing.T) {
	const n = 40
	rng := rand.New(rand.NewPCG(3, 4))
	random := func(scale float64) *mat.Dense {
		a := mat.NewDense(n, n, nil)
		a.Apply(func(int, int, float64) float64 { return scale * math.Pow(rng.Float64(), 8) }, a)
		return a
	}
	var phases []*matrix.Model
	var all, survivors, clonal []mat.Matrix
	for range 3 {
		u, f, c := random(0.2), random(0.1), random(0.02)
		phases = append(phases, expect.Must(matrix.FromParts(u, f, c)))
		c.Add(c, u)
		all, survivors, clonal = append(all, phases[len(phases)-1].A()), append(survivors, u), append(clonal, c)
	}
	product := func(factors []mat.Matrix) *mat.Dense {
		var p mat.Dense
		p.Product(factors[2], factors[1], factors[0])
		return &p
	}
	p := expect.Must(matrix.NewPeriodic(phases...))
	cycle := expect.Must(p.Cycle(0))
	u, _, c, _ := cycle.Parts()
	var uc mat.Dense
	if uc.Add(u, c); !mat.EqualApprox(cycle.A(), product(all), 1e-14) || !mat.EqualApprox(u, product(survivors), 1e-14) || !mat.EqualApprox(&uc, product(clonal), 1e-14) {
		t.Error("the matrix of the cycle is not the product")
	}
	want := expect.Must(expect.Must(matrix.New(product(all))).Lambda())
	expect.Near(t, "lambda", expect.Must(p.Lambda()), want, 1e-12)
	long := expect.Must(matrix.NewPeriodic(slices.Repeat(phases, 1000)...))
	expect.Near(t, "growth per step in a cycle that overflows", expect.Must(long.StepLambda()), math.Cbrt(want), 1e-13)
}

func ExampleNewSeasonal() {
	p, err := matrix.NewSeasonal(
		matrix.Season{Stages: []string{"seed"}, A: mat.NewDense(2, 1, []float64{0.1, 0.02})},
		matrix.Season{Stages: []string{"small", "large"}, A: mat.NewDense(1, 2, []float64{5, 30})},
	)
	if err != nil {
		log.Fatal(err)
	}
	lambda, err := p.Lambda()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f a year, over the stages %v\n", lambda, p.Stages())
	// Output: 1.10 a year, over the stages [seed small large]
}
