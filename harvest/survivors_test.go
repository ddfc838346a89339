package harvest_test

import (
	"math"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
)

func spawners(eggs float64) *matrix.Parametric {
	return expect.Must(matrix.NewParametric([]matrix.Param{{Name: "eggs", Value: eggs}}, func(b *matrix.Builder) {
		b.Add(matrix.F, "young", "adult", b.Param("eggs")/(1+b.N("adult")/500))
		b.Add(matrix.U, "adult", "young", 0.3)
		b.Add(matrix.U, "adult", "adult", 0.7)
	}, matrix.WithStages("young", "adult")))
}

func TestDensityAmongSurvivorsGivesTheStockRecruitYield(t *testing.T) {
	plan := harvest.Plan{Initial: []float64{500, 900}, Select: map[string]float64{"adult": 1}, DensityOfSurvivors: true}
	m := expect.Must(harvest.New(spawners(4), plan))
	// With S spawners the yield is 0.3 eggs S/(1 + S/500) - 0.3 S, which is greatest at S = 500.
	best := expect.Must(m.MaximumYield())
	expect.Near(t, "yield", best.Yield.Count, 150, 1e-10)
	expect.Near(t, "share", best.Share, 3.0/13, 1e-6)

	// Leaving 500 fixes the eggs, so a nudge is gone in two steps, and the yield is linear in them.
	expect.Near(t, "radius under an escapement", expect.Must(m.Equilibrium(harvest.Escapement(500))).Radius, 0, 1e-7)
	expect.Near(t, "slope", expect.Must(m.YieldSensitivity(harvest.Escapement(500))).Effects[0].Sensitivity, 75, 1e-10)

	// Under a quota a spawner more is an adult more, so z² - 0.7 z - 0.3 R'(S) = 0.
	e := expect.Must(m.Equilibrium(harvest.Quota(100)))
	slope := 4 * math.Pow(1+(e.Abundance[1]-100)/500, -2)
	expect.Near(t, "radius under a quota", e.Radius, 0.35+math.Sqrt(0.35*0.35+0.3*slope), 1e-10)

	plan.Timing = harvest.AfterReproduction
	expect.Fault(t, expect.Err(harvest.New(spawners(4), plan)), offtake.ErrMismatch, "Plan.DensityOfSurvivors")
}

func TestNoCalvesAreBornOnceEveryBullIsShot(t *testing.T) {
	herd := expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) {
		for _, sex := range []string{"cow", "bull"} {
			b.Add(matrix.U, sex, sex, 0.8)
			b.Add(matrix.F, sex, "cow", 0.8*b.N("bull")/b.Total())
		}
	}, matrix.WithStages("cow", "bull")))
	plan := harvest.Plan{Initial: []float64{100, 100}, Select: map[string]float64{"bull": 1}, DensityOfSurvivors: true}
	run := expect.Must(harvest.Project(expect.Must(harvest.New(herd, plan)), harvest.Share(1), 1))
	expect.AllNear(t, "herd", run.Abundance[1], []float64{80, 0}, 1e-14)
}
