package harvest_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

type named = map[string]float64

// unmixed returns stages that only multiply, each by its own factor.
func unmixed(factors []float64, options ...matrix.Option) *matrix.Model {
	var entries []matrix.Entry
	for i, x := range factors {
		entries = append(entries, matrix.Entry{To: i, From: i, Part: matrix.U, Value: x})
	}
	return expect.Must(matrix.FromEntries(len(factors), entries, options...))
}

func herdOf(factors ...float64) *matrix.Model {
	return unmixed(factors, matrix.WithStages("calf", "cow", "bull"))
}

func sexes(cows, bulls offtake.Policy) offtake.Policy {
	return harvest.ByGroup(harvest.Group{Stages: []string{"cow"}, Policy: cows}, harvest.Group{Stages: []string{"bull"}, Policy: bulls})
}

func TestRulesThatSeeStages(t *testing.T) {
	type series = []float64
	kg := named{"calf": 10, "cow": 50, "bull": 100}
	quotas := sexes(harvest.Quota(20), harvest.Quota(10))
	double := harvest.SurveySettings{Bias: 1}
	for name, c := range map[string]struct {
		policy offtake.Policy
		taken  series
		short  float64
	}{
		"groups":              {quotas, series{0, 20, 10}, 0},
		"one group short":     {sexes(harvest.Quota(20), harvest.Quota(70)), series{0, 20, 50}, 20},
		"biomass":             {harvest.Weighed(kg, harvest.Quota(1600)), series{10, 20, 5}, 0},
		"biomass short":       {harvest.Weighed(kg, harvest.Quota(17000)), series{100, 200, 50}, 1000},
		"biomass left":        {harvest.Weighed(kg, harvest.Escapement(12000)), series{25, 50, 12.5}, 0},
		"value":               {harvest.InValue(harvest.Quota(40)), series{10, 20, 5}, 0},
		"a group in biomass":  {sexes(nil, harvest.Weighed(kg, harvest.Quota(5500))), series{0, 0, 50}, 500},
		"groups in biomass":   {harvest.Weighed(kg, sexes(harvest.Quota(500), harvest.Share(0.5))), series{0, 10, 25}, 0},
		"watch cows":          {sexes(nil, harvest.Watch(named{"cow": 1}, harvest.Ramp(100, 500, harvest.Quota(40)))), series{0, 0, 10}, 0},
		"watch all":           {sexes(nil, harvest.Watch(nil, harvest.PotentialBiologicalRemoval(0.2, 1, 0))), series{0, 0, 35}, 0},
		"a survey of both":    {harvest.Survey(double, sexes(harvest.Share(0.1), harvest.Quota(10))), series{0, 40, 10}, 0},
		"a survey is watched": {harvest.Survey(double, harvest.Watch(named{"cow": 1}, harvest.Ramp(0, 800, harvest.Quota(70)))), series{10, 20, 5}, 0},
		"effort by group": {harvest.Survey(harvest.SurveySettings{Bias: 1, Control: harvest.EffortControl}, sexes(harvest.Share(0.1), harvest.Quota(10))),
			series{0, 20, 5}, 0},
		"a ramp around":    {harvest.Ramp(0, 700, quotas), series{0, 10, 5}, 0},
		"retention around": {harvest.Retain(1-15.0/350, quotas), series{0, 10, 5}, 0},
		"a user's wrapper": {offtake.PolicyFunc(func(s offtake.Stock, rng *rand.Rand) (float64, error) {
			share, err := quotas.Fraction(s, rng)
			return share / 2, err
		}), series{0, 10, 5}, 0},
		"an error of observation": {harvest.ObservationError(0.3, harvest.CatchControl, quotas), series{0, 20, 10}, 0},
	} {
		for _, timing := range []harvest.Timing{harvest.BeforeReproduction, harvest.AfterReproduction, harvest.AfterGrowth} {
			start := series{100, 200, 50}
			m := expect.Must(harvest.New(herdOf(1, 1, 1), harvest.Plan{Initial: start, Timing: timing, Value: named{"cow": 1, "bull": 4}}))
			run := expect.Must(m.Start(rand.New(rand.NewPCG(1, 2))))
			y := expect.Must(run.Step(c.policy))
			floats.Sub(start, run.Census(nil))
			expect.AllNear(t, name, append(start, y.Shortfall), append(c.taken, c.short), 1e-12)
		}
	}
}

// The herd's make-up changes after the survey, but quotas are filled from the real one.
func TestOldSurveysFillQuotasExactly(t *testing.T) {
	kg := named{"calf": 10, "cow": 50, "bull": 100}
	m := expect.Must(harvest.New(herdOf(2, 1, 0.9), harvest.Plan{InitialByStage: named{"calf": 100, "cow": 200, "bull": 90}, Value: kg}))
	old := harvest.SurveySettings{Lag: 2, Average: 2, Bias: 0.3}
	for policy, want := range map[offtake.Policy]float64{
		harvest.Survey(old, harvest.InValue(harvest.Quota(700))):                          700,
		harvest.Weighed(kg, harvest.Survey(old, harvest.Quota(700))):                      700,
		harvest.Survey(old, sexes(harvest.Quota(4), harvest.InValue(harvest.Quota(300)))): 500,
	} {
		for _, y := range expect.Must(harvest.Project(m, policy, 6)).Yield {
			expect.Near(t, "weight landed", y.Value, want, 1e-12)
		}
	}
}

func TestOneRuleKeepsAMemoryForEachGroup(t *testing.T) {
	m := expect.Must(harvest.New(herdOf(1, 1, 1), harvest.Plan{Initial: []float64{0, 200, 50}}))
	fixed := harvest.FixedFor(5, harvest.Share(0.1))
	expect.AllNear(t, "left", expect.Must(harvest.Project(m, sexes(fixed, fixed), 3)).Abundance[3], []float64{0, 140, 35}, 1e-12)

	expect.Fault(t, expect.Err(harvest.Project(m, harvest.FixedFor(2, sexes(fixed, nil)), 1)), offtake.ErrMismatch, "goes inside")
	expect.Fault(t, expect.Err(harvest.Project(m, harvest.LimitChange(0.1, 0.1, 5, harvest.InValue(fixed)), 1)), offtake.ErrMismatch, "goes inside")
	expect.Fault(t, expect.Err(harvest.Project(m, sexes(sexes(fixed, nil), nil), 1)), offtake.ErrMismatch, "within a group")
	expect.Fault(t, expect.Err(harvest.Project(m, harvest.Watch(named{"hind": 1}, fixed), 1)), offtake.ErrUnknown, "calf, cow, bull")
	expect.Fault(t, expect.Err(harvest.New(herdOf(1, 1, 1), harvest.Plan{InitialByStage: named{"hind": 1}})), offtake.ErrUnknown, "hind")
	expect.Fault(t, expect.Err(harvest.New(herdOf(1, 1, 1), harvest.Plan{Initial: []float64{1, 1, 1}, InitialByStage: named{}})), offtake.ErrMismatch, "only one")
}

func TestRulesWithMemoryAllocateNothing(t *testing.T) {
	count := harvest.SurveySettings{CV: 0.2, Lag: 2, Average: 3}
	policy := harvest.Survey(count, sexes(
		harvest.CloseAndReopen(1, 2, harvest.FixedFor(2, harvest.Retain(0.5, harvest.Escapement(150)))),
		harvest.InValue(harvest.LimitChange(0.1, 0.1, 1, harvest.Watch(nil, harvest.Ramp(0, 1000, harvest.Trend(5, 1, 1)))))))
	for _, d := range []matrix.Dynamics{herdOf(1, 1, 1), stochastic.Demographic(herdOf(1, 1, 1))} {
		m := expect.Must(harvest.WithCosts(expect.Must(harvest.New(d, harvest.Plan{Initial: []float64{100, 200, 500}})), harvest.Costs{Loss: 0.1}))
		run := expect.Must(m.Start(rand.New(rand.NewPCG(1, 2))))
		if allocs := testing.AllocsPerRun(100, func() { expect.Must(run.Step(policy)) }); allocs != 0 {
			t.Errorf("%v allocations a step", allocs)
		}
	}
}

// firstCatches returns what each of many runs of whole immortals loses in one step, by stage.
func firstCatches(t *testing.T, plan harvest.Plan, p offtake.Policy) (total []float64, byStage [3][]float64) {
	t.Helper()
	m := expect.Must(harvest.New(stochastic.Demographic(herdOf(1, 1, 1)), plan))
	runs := expect.Must(stochastic.Run(t.Context(), m, p, stochastic.Settings{Replicates: 2000, Steps: 1, Seed: 1, ByStage: true}))
	for r := range runs.All() {
		total = append(total, r.Count[0])
		for i, n := range r.Stages {
			byStage[i] = append(byStage[i], n[0]-n[1])
		}
	}
	return total, byStage
}

func TestWholeIndividualsObeyTheRule(t *testing.T) {
	for name, c := range map[string]struct {
		policy            offtake.Policy
		least, most, mean float64
	}{
		"escapement":           {harvest.Escapement(5), 35, 35, 35},
		"escapement of a part": {harvest.Escapement(5.5), 34, 34, 34},
		"retention":            {harvest.Retain(0.2, harvest.Share(1)), 32, 32, 32},
		"retention of a part":  {harvest.Retain(0.21, harvest.Share(0.78)), 31, 31, 31},
		"quota":                {harvest.Quota(10), 10, 10, 10},
		"a user's quota":       {offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) { return 7 / s.Size, nil }), 7, 7, 7},
		"a small share":        {harvest.Retain(0.2, harvest.Share(0.02)), 0, 1, 0.8},
		"groups":               {sexes(harvest.Quota(3), harvest.Escapement(2.5)), 7, 7, 7},
		"retention of groups":  {harvest.Retain(0.9, sexes(harvest.Quota(3), harvest.Quota(2))), 3, 3, 3},
	} {
		for _, timing := range []harvest.Timing{harvest.BeforeReproduction, harvest.AfterReproduction, harvest.AfterGrowth} {
			taken, _ := firstCatches(t, harvest.Plan{Initial: []float64{20, 13, 7}, Timing: timing}, c.policy)
			expect.AllNear(t, name, []float64{floats.Min(taken), floats.Max(taken)}, []float64{c.least, c.most}, 0)
			expect.Near(t, name+", mean", stat.Mean(taken, nil)-c.mean, 0, 0.04)
		}
	}
	plan := harvest.Plan{Initial: []float64{20, 13, 7}}
	_, stages := firstCatches(t, plan, harvest.Quota(10))
	mean, variance := stat.MeanVariance(stages[0], nil)
	expect.AllNear(t, "calves in a quota", []float64{mean, variance}, []float64{5, 10 * 0.25 * 30 / 39}, 0.08)
	taken, _ := firstCatches(t, plan, harvest.Share(0.25))
	expect.Near(t, "variance of a plain share", stat.Variance(taken, nil), 40*0.25*0.75, 0.1)
	plan.Select = named{"calf": 0.25, "cow": 1}
	taken, stages = firstCatches(t, plan, harvest.Quota(7))
	expect.AllNear(t, "uneven selectivity", []float64{floats.Min(taken), floats.Max(taken), stat.Mean(stages[0], nil)}, []float64{7, 7, 7 * 5.0 / 18}, 0.01)
}

func TestPlanBySize(t *testing.T) {
	classes := matrix.WithSizeClasses(matrix.SizeClass{}, matrix.SizeClass{Lower: 10, Upper: 30}, matrix.SizeClass{Lower: 30, Upper: 40}, harvest.Above(40))
	trees := unmixed([]float64{1, 1, 1, 1}, matrix.WithStages("seed", "small", "medium", "large"), classes)
	square := func(d float64) float64 { return d * d }
	fell := func(plan harvest.Plan) (offtake.Yield, error) {
		plan.Initial = []float64{1000, 100, 10, 1}
		m, err := harvest.New(trees, plan)
		if err != nil {
			return offtake.Yield{}, err
		}
		return expect.Must(harvest.Project(m, harvest.Share(1), 1)).Yield[0], nil
	}
	meanSquare := func(a, b float64) float64 { return (b*b*b - a*a*a) / 3 / (b - a) }
	y := expect.Must(fell(harvest.Plan{Sizes: harvest.Above(25), ValueBySize: square}))
	expect.AllNear(t, "above 25", []float64{y.Count, y.Value}, []float64{36, 25*meanSquare(25, 30) + 10*meanSquare(30, 40) + 1600}, 1e-13)
	y = expect.Must(fell(harvest.Plan{Sizes: matrix.SizeClass{Lower: 20, Upper: 32}, Select: named{"seed": 1, "small": 0.5, "medium": 1},
		ValueBySize: square, Value: named{"small": 2}}))
	expect.AllNear(t, "a slot", []float64{y.Count, y.Value}, []float64{27, 50 + 2*meanSquare(30, 32)}, 1e-13)

	expect.Fault(t, expect.Err(fell(harvest.Plan{Sizes: harvest.Above(50)})), offtake.ErrUndefined, `"large"`)
	expect.Fault(t, expect.Err(fell(harvest.Plan{Sizes: matrix.SizeClass{Lower: 20}})), offtake.ErrRange, "use Above")
	expect.Fault(t, expect.Err(fell(harvest.Plan{Sizes: matrix.SizeClass{Upper: 0.3}})), offtake.ErrRange, "another unit")
	expect.Fault(t, expect.Err(fell(harvest.Plan{ValueBySize: func(d float64) float64 { return math.Log(d - 20) }})), offtake.ErrNotFinite, "ValueBySize(1")
	expect.Fault(t, expect.Err(harvest.New(herdOf(1, 1, 1), harvest.Plan{Sizes: harvest.Above(1)})), offtake.ErrMissing, "no size classes")
}
