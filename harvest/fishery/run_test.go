package fishery_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/fishery"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/stat"
)

// settle returns the last yield, and the spawning biomass after it.
func settle(m *fishery.Model, p offtake.Policy, years int) (y offtake.Yield, spawners float64) {
	run := expect.Must(m.Start(nil))
	for range years {
		y = expect.Must(run.Step(p))
	}
	return y, fishery.SpawningBiomass(stochastic.Observation{Population: run})
}

// agency sets a capped quota by a ramp on the spawners that an old survey saw.
func agency(m *fishery.Model, survey harvest.SurveySettings, implementation float64) offtake.Policy {
	msy := expect.Must(m.MSY())
	return harvest.ImplementationError(implementation, harvest.LimitChange(0.15, 0.15, msy.Yield,
		harvest.Survey(survey, harvest.Watch(m.Spawners(), harvest.Ramp(msy.SpawningBiomass/4, msy.SpawningBiomass, m.FishAt(msy.F))))))
}

func TestWithPerfectDataFMSYLeadsToTheMSYBiomass(t *testing.T) {
	for name, m := range map[string]*fishery.Model{
		"Beverton-Holt": expect.Must(fishery.New(cod())),
		"Ricker":        recruiting(fishery.Ricker(0.6, 2e-4)),
		"depensatory":   recruiting(fishery.BevertonHolt(0.7, 1000).Depensatory(300)),
		"late recruits and discards": changed(func(s *fishery.Settings) {
			s.FirstAge, s.Discards, s.LandedWeight = 3, fishery.Ogive(4, 1), fishery.VonBertalanffy(5, 0.25, -0.5)
		}),
	} {
		msy := expect.Must(m.MSY())
		for rule, p := range map[string]offtake.Policy{
			"F": m.FishAt(msy.F), "share": harvest.Share(msy.Yield / msy.ExploitableBiomass), "agency": agency(m, harvest.SurveySettings{Lag: 2}, 0),
		} {
			y, spawners := settle(m, p, 1000)
			expect.AllNear(t, name+", "+rule, []float64{spawners, y.Count, y.Lost, y.Stock, y.Shortfall},
				[]float64{msy.SpawningBiomass, msy.Yield, msy.Discards, msy.ExploitableBiomass, 0}, 1e-9)
		}
	}
}

// Every run tends to the one with no error, at least in proportion to the error.
func TestResultsChangeSmoothlyAsEachErrorGoesToZero(t *testing.T) {
	for source, name := range []string{"recruitment", "survey", "bias", "implementation", "autocorrelation", "survey's correlation"} {
		for _, others := range []float64{0, 0.2} {
			catches := func(size float64) [][]float64 {
				e := [6]float64{others, others, others, others, others, others}
				e[source] = size
				m := changed(func(s *fishery.Settings) { s.Noise, s.Autocorrelation = e[0], e[4] })
				p := agency(m, harvest.SurveySettings{CV: e[1], Bias: e[2], Correlation: e[5], Lag: 2}, e[3])
				return expect.Must(stochastic.Run(t.Context(), m, p, stochastic.Settings{Replicates: 4, Steps: 30, Seed: 5})).Count.Replicates()
			}
			exact := catches(0)
			for _, size := range []float64{1e-4, 1e-6, 1e-9} {
				var worst float64
				for i, run := range catches(size) {
					for year, catch := range run {
						worst = max(worst, math.Abs(catch/exact[i][year]-1))
					}
				}
				if worst > 200*size {
					t.Errorf("%s of %v, with other errors of %v, moves a catch by %.3g of itself", name, size, others, worst)
				}
			}
		}
	}
}

func TestAQuotaIsLandedInItsOwnUnit(t *testing.T) {
	s := cod()
	s.Price = func(age float64) float64 { return age }
	m := expect.Must(fishery.New(s))
	start, heads := expect.Must(m.At(0)).Numbers, map[string]float64{}
	for i, stage := range m.Stages() {
		heads[stage] = 1 / s.Weight(float64(i+1))
	}
	// landed returns the fish caught at each age, by Baranov's equation from their survival.
	landed := func(p offtake.Policy) (y offtake.Yield, fish []float64) {
		m := expect.Must(expect.Must(fishery.New(s)).WithInitial(append(start[:10:10], 0, 0)))
		run := expect.Must(m.Start(nil))
		y = expect.Must(run.Step(p))
		for i, n := range run.Census(nil)[1:11] {
			z := math.Log(start[i] / n)
			fish = append(fish, (start[i]-n)*(z-0.2)/z)
		}
		return y, fish
	}
	total := func(fish []float64, from, to int, each fishery.Curve) (sum float64) {
		for i := from; i < to; i++ {
			sum += fish[i] * each(float64(i+1))
		}
		return sum
	}
	one, worth := fishery.Constant(1), func(age float64) float64 { return age * s.Weight(age) }
	y, fish := landed(harvest.Quota(3000))
	expect.AllNear(t, "biomass", []float64{y.Count, total(fish, 0, 10, s.Weight), y.Value}, []float64{3000, 3000, total(fish, 0, 10, worth)}, 1e-11)
	y, fish = landed(harvest.InValue(harvest.Quota(20000)))
	expect.AllNear(t, "value", []float64{y.Value, total(fish, 0, 10, worth)}, []float64{20000, 20000}, 1e-11)
	_, fish = landed(harvest.Weighed(heads, harvest.Quota(1500)))
	expect.Near(t, "numbers", total(fish, 0, 10, one), 1500, 1e-11)
	y, fish = landed(harvest.ByGroup(harvest.Group{Stages: m.Stages()[2:5], Policy: harvest.Weighed(heads, harvest.Quota(400))},
		harvest.Group{Stages: m.Stages()[5:], Policy: harvest.Quota(700)}))
	expect.AllNear(t, "groups", []float64{total(fish, 0, 2, one), total(fish, 2, 5, one), total(fish, 5, 10, s.Weight), y.Shortfall}, []float64{0, 400, 700, 0}, 1e-10)
}

func TestAQuotaLargerThanTheStockTakesWhatItCan(t *testing.T) {
	m := changed(func(s *fishery.Settings) { s.FixedCost, s.CostPerF = 10, 100 })
	most, _ := settle(m, m.FishAt(2), 1)
	for _, quota := range []float64{most.Count + 1, 1e6, 1e300} {
		y, _ := settle(m, harvest.Quota(quota), 1)
		expect.AllNear(t, "yield", []float64{y.Count, y.Shortfall, y.Cost}, []float64{most.Count, quota - most.Count, 210}, 1e-9)
	}
	y, _ := settle(expect.Must(m.WithInitial(make([]float64, 12))), harvest.Quota(5), 3)
	expect.AllNear(t, "from an empty sea", []float64{y.Count, y.Shortfall, y.Cost}, []float64{0, 5, 10}, 0)

	// Where selectivity is low, a year's catch can be more than the exploitable biomass.
	shy := changed(func(s *fishery.Settings) { s.Selectivity, s.MaxF = fishery.Constant(0.1), 5 })
	if y, _ := settle(shy, harvest.Quota(2500), 1); math.Abs(y.Count-2500) > 1e-9 || y.Stock > 2500 || y.Shortfall != 0 {
		t.Errorf("yield %+v", y)
	}
}

func TestRecruitsHaveTheirMeanAndAutocorrelation(t *testing.T) {
	m := changed(func(s *fishery.Settings) {
		s.Recruitment, s.Noise, s.Autocorrelation = fishery.BevertonHolt(1, 1000), 0.6, 0.6
	})
	recruits := stochastic.Measure{Name: "recruits", Of: func(o stochastic.Observation) float64 { return o.Census[0] }}
	var first, second, all []float64
	err := stochastic.Stream(t.Context(), m, nil, stochastic.Settings{Replicates: 20000, Steps: 2, Measures: []stochastic.Measure{recruits}},
		func(r *stochastic.Replicate) error {
			first, second, all = append(first, math.Log(r.Measures[0][1])), append(second, math.Log(r.Measures[0][2])), append(all, r.Measures[0][1:]...)
			return nil
		})
	if err != nil {
		t.Fatal(err)
	}
	expect.AllNear(t, "mean, deviations and correlation", []float64{stat.Mean(all, nil), stat.StdDev(first, nil), stat.StdDev(second, nil),
		stat.Correlation(first, second, nil)}, []float64{1000, 0.6, 0.6, 0.6}, 0.015)
	expect.Fault(t, expect.Err(m.Start(nil)), offtake.ErrMissing, "seed")
}

func TestAStepAllocatesNothing(t *testing.T) {
	m := changed(func(s *fishery.Settings) { s.FirstAge, s.Noise, s.Autocorrelation = 2, 0.6, 0.6 })
	p := agency(m, harvest.SurveySettings{CV: 0.3, Lag: 2}, 0.1)
	run := expect.Must(m.Start(rand.New(rand.NewPCG(1, 2))))
	if n := testing.AllocsPerRun(200, func() { expect.Must(run.Step(p)) }); n != 0 {
		t.Errorf("a step allocates %v times", n)
	}
}

func TestMeasuresAndRulesNeedTheirStock(t *testing.T) {
	m := expect.Must(fishery.New(cod()))
	run := expect.Must(m.Start(nil))
	seen := stochastic.Observation{Population: run}
	expect.Near(t, "depletion", fishery.Depletion(seen), 1, 1e-15)
	expect.Must(run.Step(m.FishAt(0.4)))
	expect.Near(t, "F", fishery.FishingMortality(seen), 0.4, 1e-12)
	expect.Fault(t, expect.Err(run.Step(m.FishAt(-0.4))), offtake.ErrRange, "FishAt")
	other := expect.Must(stochastic.NewDelayed(stochastic.Royama(-0.12, -0.71), stochastic.DelayedSettings{Initial: []float64{1}}))
	s := stochastic.Settings{Replicates: 1, Steps: 1}
	expect.Fault(t, expect.Err(stochastic.Run(t.Context(), other, m.FishAt(0.1), s)), offtake.ErrMismatch, "ages 1 to 12+")
	s.Measures = []stochastic.Measure{{Name: "spawners", Of: fishery.SpawningBiomass}}
	expect.Fault(t, expect.Err(stochastic.Run(t.Context(), other, nil, s)), offtake.ErrNotFinite, "spawners")
}
