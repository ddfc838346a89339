package matrix_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/randomcycle"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func split(n int, u, f []float64) *matrix.Model {
	return expect.Must(matrix.FromParts(mat.NewDense(n, n, u), mat.NewDense(n, n, append(f, make([]float64, n*n-len(f))...)), nil))
}

func TestAgeingMeetsTheWorkedValues(t *testing.T) {
	sizes, ages, _, _ := randomcycle.Worked()
	for m, want := range map[*matrix.Model][]float64{
		sizes: {2.2015991, 1.2294896, 1.0899995, 16, -0.07298541, -0.05554499, .625, .225, .15},
		ages:  {1.1133028, 1.0546392, 0.60439815, 5, -0.01149527, -0.03030303, .8, .1, .04, .06},
	} {
		c := expect.Must(m.Cohort("1"))
		got := slices.Concat([]float64{expect.Must(m.DemetriusEntropy())}, both(c.KeyfitzEntropy()), []float64{expect.Must(c.Longevity(0.01)),
			expect.Must(c.ShapeOfSurvival(0.01)), expect.Must(c.ShapeOfReproduction(0.01))}, expect.Must(c.StageAtDeath()))
		expect.AllNear(t, "entropies, longevity, shapes and stage at death", got, want, 6e-8)
	}
}

func TestAgeingOfTheSimplestLives(t *testing.T) {
	steady := expect.Must(split(1, []float64{0.9}, []float64{0.3}).Cohort("1"))
	expect.AllNear(t, "entropies at a constant death rate", both(steady.KeyfitzEntropy()), []float64{1, -math.Log(0.9) * 9}, 1e-12)
	expect.AllNear(t, "its shapes", []float64{expect.Must(steady.ShapeOfSurvival(0.01)), expect.Must(steady.ShapeOfReproduction(0.01))}, []float64{0, 0}, 1e-12)
	expect.Fault(t, expect.Err(steady.Longevity(1)), offtake.ErrRange, "share")

	const share = 1e-7 / (1 + 1e-7) // of the remaining offspring that are born at each age
	expect.Near(t, "entropy of a life without end", expect.Must(split(1, []float64{1}, []float64{1e-7}).DemetriusEntropy()),
		-math.Log(share)-(1-share)/share*math.Log1p(-share), 1e-8)

	biennial := split(2, []float64{0, 0, 0.5, 0}, []float64{0, 3})
	expect.Near(t, "entropy of breeding once", expect.Must(biennial.DemetriusEntropy()), 0, 1e-12)
	c := expect.Must(biennial.Cohort("1"))
	expect.Near(t, "longevity", expect.Must(c.Longevity(0.01)), 2, 0)
	expect.Fault(t, expect.Err(c.ShapeOfSurvival(0.01)), offtake.ErrUndefined, "three ages")
	_, _, err := c.QuasiStable(0.01)
	expect.Fault(t, err, offtake.ErrUndefined, "whole cohort dies")

	immortal := expect.Must(split(2, []float64{0, 0, 0.1, 1}, []float64{0, 1}).Cohort("1"))
	expect.Near(t, "longevity with a few immortals", expect.Must(immortal.Longevity(0.2)), 1, 0)
	expect.Fault(t, expect.Err(immortal.Longevity(0.01)), offtake.ErrDiverges, "stage 2")

	swelling := expect.Must(split(2, []float64{0, 0, 1.2, 0.5}, []float64{0, 1}).Cohort("1"))
	expect.Fault(t, expect.Err(swelling.StageAtDeath()), offtake.ErrUndefined, "stage 1")
	expect.Fault(t, expect.Err(swelling.ShapeOfSurvival(0.01)), offtake.ErrUndefined, "above 1")
	expect.Fault(t, expect.Err(split(2, []float64{0, 0, 0.1, 0.9}, []float64{0.5}).DemetriusEntropy()), offtake.ErrUndefined, "survival alone")
}

func TestStagesOfACohortAgreeWithSimulatedLives(t *testing.T) {
	u := []float64{.3, .1, 0, 0, .3, .3, .2, 0, .2, .2, .3, .2, .05, .2, .3, .6}
	m := split(4, u, []float64{0, 0, 1, 2})
	rng, died, matured, count := rand.New(rand.NewPCG(20, 1)), make([]float64, 4), make([]float64, 4), 0.0
	const lives = 200_000
	for range lives {
		for stage, young := 0, true; stage < 4; {
			if young && stage >= 2 {
				matured[stage]++
				young, count = false, count+1
			}
			from := stage
			stage = 0
			for x := rng.Float64(); stage < 4 && x >= u[4*stage+from]; stage++ {
				x -= u[4*stage+from]
			}
			if stage == 4 {
				died[from] += 1.0 / lives
			}
		}
	}
	c := expect.Must(m.Cohort("1"))
	expect.AllNear(t, "stage at death", expect.Must(c.StageAtDeath()), died, 0.004)
	expect.AllNear(t, "stage at maturity", expect.Must(c.StageAtMaturity()), []float64{0, 0, matured[2] / count, matured[3] / count}, 0.004)
	if got := expect.Must(m.MatureStages()); !slices.Equal(got, []string{"3", "4"}) {
		t.Errorf("the mature stages are %v", got)
	}
}

// With stays of a in both stages and a move of b, the first holds a/(a + t b) at step t.
func TestQuasiStableOfEqualStays(t *testing.T) {
	m := split(3, []float64{.5, 0, 0, .3, .5, 0, 0, 0, .9}, []float64{0, 1})
	structure, years, err := expect.Must(m.Cohort("1")).QuasiStable(0.011)
	expect.AllNear(t, "structure and years", append(expect.Must(structure, err), years), []float64{0, 1, 0, math.Ceil((0.5/0.011 - 0.5) / 0.3)}, 1e-12)
	_, _, err = expect.Must(split(2, []float64{0, .5, .5, 0}, []float64{0, 1}).Cohort("1")).QuasiStable(0.01)
	expect.Fault(t, err, offtake.ErrUndefined, "cycles")
}

func TestMeanRates(t *testing.T) {
	m := split(4, []float64{.2, 0, 0, 0, .4, .3, .1, .2, 0, .3, .5, 0, 0, .2, .3, .3}, []float64{0, 2, 4.5})
	asleep := matrix.MeanRateSettings{Dormant: []string{"4"}}
	for kind, want := range map[matrix.RateKind]float64{
		matrix.Survival: (.6 + .8 + .9 + .5) / 4, matrix.Fecundity: (2/.8 + 4.5/.9) / 2,
		matrix.Stasis: (.2/.6 + .3/.8 + .5/.9) / 3, matrix.Growth: (.4/.6 + .3/.8) / 2, matrix.Shrinkage: .1 / .9,
		matrix.Dormancy: (.2/.8 + .3/.9) / 2, matrix.Waking: .2 / .5,
	} {
		expect.Near(t, string(kind), expect.Must(m.MeanRate(kind, asleep)), want, 1e-14)
	}
	weighted := matrix.MeanRateSettings{Weights: []float64{0, 3, 1, 0}}
	expect.Near(t, "weighted growth", expect.Must(m.MeanRate(matrix.Growth, weighted)), .75*.5/.8+.25*.3/.9, 1e-14)
	expect.Fault(t, expect.Err(m.MeanRate(matrix.Clonal, asleep)), offtake.ErrUndefined, "clonal")
	expect.Fault(t, expect.Err(m.MeanRate("fun", asleep)), offtake.ErrUnknown, "fun")
	_, ages, _, _ := randomcycle.Worked()
	expect.Fault(t, expect.Err(ages.MeanRate(matrix.Growth, weighted)), offtake.ErrUndefined, "only fate")
}

func TestMortalityConvertsEachWay(t *testing.T) {
	l, p, h := []float64{1, .5, .4, .1}, []float64{.5, .8, .25}, []float64{math.Ln2, math.Log(1.25), 2 * math.Ln2}
	for _, given := range []matrix.Mortality{{Survivorship: []float64{200, 100, 80, 20}}, {Survival: p}, {Hazard: h}} {
		all := expect.Must(given.Complete())
		expect.AllNear(t, "l, p and h", slices.Concat(all.Survivorship, all.Survival, all.Hazard), slices.Concat(l, p, h), 1e-15)
	}
	all := expect.Must(matrix.Mortality{Survivorship: []float64{1, .5, 0, 0}}.Complete())
	expect.AllNear(t, "to the last death", slices.Concat(all.Survivorship, all.Survival, all.Hazard), []float64{1, .5, 0, .5, 0, math.Ln2}, 1e-15)
	expect.Fault(t, expect.Err(matrix.Mortality{Survival: []float64{80}}.Complete()), offtake.ErrRange, "age 0")
	expect.Fault(t, expect.Err(matrix.Mortality{Survival: p, Hazard: h}.Complete()), offtake.ErrMismatch, "exactly one")
}

func TestAgeScheduleUndoesLeslie(t *testing.T) {
	for _, last := range []float64{0, 0.3} {
		table := matrix.AgeSchedule{Survivorship: []float64{1, .4, .2, .15}, Births: []float64{0, 0, 2, 5}, LastSurvival: last}
		for _, when := range []matrix.CensusTime{matrix.PreBreeding, matrix.PostBreeding} {
			got := expect.Must(expect.Must(matrix.Leslie(table, when)).AgeSchedule(when, 0.4))
			expect.AllNear(t, "l, m and the last survival", slices.Concat(got.Survivorship, got.Births, []float64{got.LastSurvival}),
				slices.Concat(table.Survivorship, table.Births, []float64{last}), 1e-14)
		}
	}
	sizes, ages, _, _ := randomcycle.Worked()
	short := split(2, []float64{0, 0, .5, 0}, []float64{1, 2})
	for _, m := range []*matrix.Model{ages, short} {
		back := expect.Must(matrix.Leslie(expect.Must(m.AgeSchedule(matrix.PostBreeding, 0.5)), matrix.PreBreeding))
		expect.Near(t, "lambda at the other census", expect.Must(back.Lambda()), expect.Must(m.Lambda()), 1e-12)
	}
	expect.Fault(t, expect.Err(short.AgeSchedule(matrix.PostBreeding, 0)), offtake.ErrRange, "unseen")
	expect.Fault(t, expect.Err(sizes.AgeSchedule(matrix.PreBreeding, 1)), offtake.ErrMismatch, "U[1,1]")
}
