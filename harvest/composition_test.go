package harvest_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// What a random rule may contain: each level allows those below it.
const (
	inOneUnit = iota
	inAnyUnit
	inGroups
)

// randomRule nests rules at random, and says how. The same rng gives the same rule,
// with around laid about each part of it.
func randomRule(rng *rand.Rand, depth, allowed int, around func(offtake.Policy) offtake.Policy) (offtake.Policy, string) {
	x, count := rng.Float64(), 200*rng.Float64()
	if depth == 0 {
		k := rng.IntN(5)
		return around([]offtake.Policy{harvest.Share(x), harvest.Quota(count), harvest.Escapement(count), harvest.Trend(3, x, count),
			harvest.PotentialBiologicalRemoval(x, 1, 0.2)}[k]), []string{"Share", "Quota", "Escapement", "Trend", "Removal"}[k]
	}
	kind := rng.IntN(13 + allowed)
	within := map[int]int{0: inOneUnit, 1: inOneUnit, 14: inAnyUnit}
	if level, ok := within[kind]; ok {
		allowed = min(allowed, level)
	}
	p, name := randomRule(rng, depth-1, allowed, around)
	q, other := randomRule(rng, rng.IntN(depth), allowed, around)
	survey := harvest.SurveySettings{CV: x, Lag: rng.IntN(3), Every: rng.IntN(3), Average: rng.IntN(3)}
	effort := survey
	effort.Control = harvest.EffortControl
	p = []offtake.Policy{
		harvest.LimitChange(x, x, count, p), harvest.FixedFor(3, p), harvest.Every(2, p), harvest.Retain(x, p), harvest.AboveThreshold(count, p),
		harvest.Adaptive(p, q), harvest.Ramp(count, 3*count, p), harvest.CloseAndReopen(count, 2*count, p), harvest.Survey(survey, p), harvest.Survey(effort, p),
		harvest.Watch(named{"cow": 1}, p), harvest.ImplementationError(x, p), harvest.ObservationError(x, harvest.Control(rng.IntN(2)), p),
		harvest.Weighed(named{"calf": 0.5, "cow": 1, "bull": 2}, p), sexes(p, q),
	}[kind]
	if kind == 5 || kind == 14 {
		name += ", " + other
	}
	return around(p), fmt.Sprintf("%s(%s)", []string{"LimitChange", "FixedFor", "Every", "Retain", "Above", "Adaptive", "Ramp", "Close", "Survey", "Effort",
		"Watch", "Implementation", "Observation", "Weighed", "ByGroup"}[kind], name)
}

// Whatever the rule, the books balance, retention holds in whole animals, and
// wrappers that should change nothing change nothing.
func TestRandomCompositions(t *testing.T) {
	breeding := expect.Must(matrix.FromEntries(3, []matrix.Entry{
		{To: 0, From: 1, Part: matrix.F, Value: 0.9}, {To: 1, From: 0, Part: matrix.U, Value: 0.4}, {To: 2, From: 0, Part: matrix.U, Value: 0.4},
		{To: 1, From: 1, Part: matrix.U, Value: 0.9}, {To: 2, From: 2, Part: matrix.U, Value: 0.8},
	}, matrix.WithStages("calf", "cow", "bull")))
	plan := harvest.Plan{Initial: []float64{100, 200, 50}}
	smooth, whole := expect.Must(harvest.New(breeding, plan)), expect.Must(harvest.New(stochastic.Demographic(breeding), plan))
	plain := func(p offtake.Policy) offtake.Policy { return p }
	for seed := range uint64(1000) {
		rule := func(around func(offtake.Policy) offtake.Policy) (offtake.Policy, string) {
			return randomRule(rand.New(rand.NewPCG(seed, 1)), 1+int(seed%4), inGroups, around)
		}
		p, name := rule(plain)
		run := func(m offtake.Model, p offtake.Policy) (books []float64) {
			population := expect.Must(m.Start(rand.New(rand.NewPCG(seed, 2))))
			for step := range 8 {
				before := population.Census(nil)
				y, err := population.Step(p)
				if err != nil {
					t.Fatalf("%d, %s: %v", seed, name, err)
				}
				var taken float64
				for i, left := range population.(offtake.Remainder).Remaining(nil) {
					if taken += before[i] - left; left < 0 || left > before[i] || y.Shortfall < 0 {
						t.Fatalf("%d, %s, step %d: %v left of %v, with %+v", seed, name, step, left, before[i], y)
					}
				}
				expect.Near(t, name+": taken", y.Count, taken, 1e-12)
				books = append(books, y.Stock, y.Count, y.Shortfall)
			}
			return books
		}
		want := run(smooth, p)
		expect.AllNear(t, fmt.Sprint(seed, name, " behind a function"), run(smooth, hidden(p)), want, 0)
		expect.AllNear(t, fmt.Sprint(seed, name, " in a unit of 1"), run(smooth, harvest.Weighed(named{"calf": 1, "cow": 1, "bull": 1}, p)), want, 1e-9)
		always, _ := rule(func(p offtake.Policy) offtake.Policy { return harvest.Retain(0, harvest.Every(1, p)) })
		expect.AllNear(t, fmt.Sprint(seed, name, " in idle wrappers"), run(smooth, always), want, 1e-9)
		for _, m := range []offtake.Model{smooth, whole} {
			books := run(m, harvest.Retain(0.63, p))
			for k := 0; k < len(books); k += 3 {
				if books[k+1] > 0.37*books[k]+1e-9 {
					t.Errorf("%d, %s took %v of %v", seed, name, books[k+1], books[k])
				}
			}
		}
		if t.Failed() {
			return
		}
	}
}

func TestOnlyCautionKeepsAWinnerWithinItsLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("runs 60 searches")
	}
	m := compensating(2, 1000, 0.25)
	p := harvest.Problem{Criteria: harvest.Criteria{Floor: 300}, MaxRisk: 0.1, Trials: 60, Fresh: 1000,
		Variables: []harvest.Variable{{Name: "share", Max: 0.6}, {Name: "target", Max: 1500}},
		Build: func(x []float64) (offtake.Model, offtake.Policy, error) {
			return m, harvest.ImplementationError(0.3, harvest.Ramp(0, x[1], harvest.Share(x[0]))), nil
		}}
	over := map[bool]int{}
	for seed := range uint64(30) {
		for _, p.Cautious = range []bool{false, true} {
			if !expect.Must(harvest.Search(t.Context(), p, stochastic.Settings{Replicates: 60, Steps: 10, Seed: seed})).Holds {
				over[p.Cautious]++
			}
		}
	}
	if over[false] <= 15 || over[true] > 3 {
		t.Errorf("of 30 winners, %d were over the limit, and %d with caution", over[false], over[true])
	}
}

// Whichever branch sets the quota, and behind whatever view, the limit works from the last one.
func TestBranchesShareTheLastQuota(t *testing.T) {
	m := expect.Must(stochastic.NewDelayed(stochastic.Ricker(0.5, 1000, 0), stochastic.DelayedSettings{Initial: []float64{800}, Noise: 0.2}))
	limited := harvest.LimitChange(0.1, 0.1, 10, harvest.Share(0.5))
	watched, surveyed := harvest.Watch(nil, limited), harvest.Survey(harvest.SurveySettings{Lag: 1}, limited)
	for _, p := range []offtake.Policy{harvest.Adaptive(watched, limited), harvest.Adaptive(limited, surveyed), harvest.Adaptive(watched, surveyed)} {
		runs, want := expect.Must(stochastic.Run(t.Context(), m, p, stochastic.Settings{Replicates: 5, Steps: 12})), 10.0
		for _, taken := range runs.Count.Mean() {
			want *= 1.1
			expect.Near(t, "quota", taken, want, 1e-12)
		}
	}
}

func TestDoubtfulCriteriaAreNamed(t *testing.T) {
	m := expect.Must(stochastic.NewDelayed(stochastic.Ricker(0.5, 1, 0), stochastic.DelayedSettings{Initial: []float64{1}}))
	rules, s := []harvest.Candidate{{Model: m, Policy: harvest.Share(0.1)}}, stochastic.Settings{Replicates: 2, Steps: 3}
	for words, c := range map[string]harvest.Criteria{
		"Write 50%": {EndShare: 50}, "floor's unit": {Floor: 10}, "give 0.0526": {Discount: 0.95}, "": {Floor: 0.1, EndShare: 0.5, Discount: 0.05},
	} {
		got, kept := expect.Must(harvest.Compare(t.Context(), rules, c, s))[0], expect.Must(expect.Must(harvest.Evaluate(t.Context(), rules, c, s)).Comparison())[0]
		if got != kept || !strings.Contains(got.Warning, words) || (got.Warning == "") != (words == "") {
			t.Errorf("%+v warns of %q, and in an evaluation of %q", c, got.Warning, kept.Warning)
		}
	}
}
