package forest_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// frozen returns a hectare with an oak and a pine of each diameter from 1 to n cm.
// They neither grow nor die, and each has a m³ for each cm.
func frozen(n int, s forest.MixedSettings) *forest.Mixed {
	var c forest.Community
	plot := forest.Plot{Area: 1}
	for _, name := range []string{"oak", "pine"} {
		c.Species = append(c.Species, forest.Species{Name: name, Death: forest.Predictor{Intercept: -100}, Volume: forest.Allometry{Factor: 1, Power: 1}})
		for d := range n {
			plot.Stems = append(plot.Stems, forest.Stem{Species: name, Diameter: float64(d + 1)})
		}
	}
	return expect.Must(forest.NewMixed(c, []forest.Plot{plot}, s))
}

func firstYear(m offtake.Model, policy offtake.Policy, seed int) (offtake.Population, offtake.Yield) {
	p := expect.Must(m.Start(rand.New(rand.NewPCG(uint64(seed), 5))))
	return p, expect.Must(p.Step(policy))
}

// whole returns each kind of model with 2n harvestable immortals, counted as they are.
func whole(n int, unbiased bool) map[string]offtake.Model {
	c := stalling()
	c.Growth, c.Death.LogOdds.Intercept = forest.Growth{}, -100
	single := expect.Must(forest.New(c, forest.Stand{Diameters: floats.Span(make([]float64, 2*n), 1, 19), Area: 100}, forest.Settings{Unbiased: unbiased}))
	if !unbiased {
		return map[string]offtake.Model{"one species": single}
	}
	return map[string]offtake.Model{
		"one species": single,
		"mixed":       frozen(n, forest.MixedSettings{Cut: map[string]forest.Timber{forest.Others: {}}}),
		"generic": expect.Must(ibm.New(ibm.Species[int]{
			Initial: func(*rand.Rand) []int { return make([]int, 2*n) }, Processes: []ibm.Process[int]{ibm.Harvest[int](nil, nil)},
		})),
	}
}

func TestRulesLeaveAndTakeWhatTheySay(t *testing.T) {
	const runs = 800
	for rule, c := range map[string]struct {
		policy            offtake.Policy
		least, most, mean float64
	}{
		"a small share":          {harvest.Share(0.02), 0, 1, 0.8},
		"under a retention":      {harvest.Retain(0.2, harvest.Share(0.02)), 0, 1, 0.8},
		"up to a retention":      {harvest.Retain(0.21, harvest.Share(1)), 31, 31, 31},
		"just under a retention": {harvest.Retain(0.21, harvest.Share(0.785)), 31, 31, 31},
		"an escapement":          {harvest.Escapement(5.2), 34, 34, 34},
		"both, on a schedule":    {harvest.Every(3, harvest.Retain(0.1, harvest.Escapement(5.2))), 34, 34, 34},
		"a quota":                {harvest.Quota(11), 11, 11, 11},
		"a broken quota":         {harvest.Quota(10.25), 10, 11, 10.25},
		"too large a quota":      {harvest.Quota(50), 40, 40, 40},
	} {
		for kind, m := range whole(20, true) {
			mean := 0.0
			for seed := range runs {
				p, y := firstYear(m, c.policy, seed)
				left := floats.Sum(p.(offtake.Remainder).Remaining(nil))
				if y.Count < c.least || y.Count > c.most || left != 40-y.Count || (math.Abs(y.Shortfall-10) < 1e-9) != (c.most == 40) {
					t.Fatalf("%s, %s: yield %+v leaves %v", kind, rule, y, left)
				}
				mean += y.Count / runs
			}
			if math.Abs(mean-c.mean) > 0.06 {
				t.Errorf("%s, %s: takes %.3f on average, want %v", kind, rule, mean, c.mean)
			}
		}
	}
	for seed := range 20 {
		if _, y := firstYear(whole(20, false)["one species"], harvest.Share(0.02), seed); y.Count != 0 {
			t.Fatalf("by default %v trees fall, want none", y.Count)
		}
	}
}

func TestQuotasByGroupAndByVolume(t *testing.T) {
	m := frozen(20, forest.MixedSettings{Cut: map[string]forest.Timber{forest.Others: {}}, Choice: forest.Largest, Classes: floats.Span(make([]float64, 20), 1, 20)})
	p, y := firstYear(m, harvest.ByGroup(
		harvest.Group{Stages: m.StagesOf("oak"), Policy: harvest.Quota(3)},
		harvest.Group{Stages: m.StagesOf("pine"), Policy: harvest.Escapement(18.5)}), 1)
	if oaks := p.(*forest.MixedPopulation).Standing(0, "oak").Trees; oaks != 17 || y.Count != 4 {
		t.Errorf("%v oaks are left after %+v", oaks, y)
	}
	// The largest trees fill a quota of volume with fewer than their share.
	_, y = firstYear(m, harvest.InValue(harvest.Quota(78)), 1)
	expect.AllNear(t, "trees and volume", []float64{y.Count, y.Value}, []float64{4, 78}, 1e-9)

	single := whole(20, true)["one species"]
	p, _ = firstYear(single, harvest.ByGroup(harvest.Group{Stages: []string{"10-20 cm"}, Policy: harvest.Quota(7)}), 1)
	expect.AllNear(t, "census", p.Census(nil)[:2], []float64{20, 13}, 0)

	herd := expect.Must(ibm.New(ibm.Species[int]{
		Initial: func(*rand.Rand) []int { return []int{0, 0, 0, 1, 1, 1, 1, 1} }, Stages: []string{"bull", "cow"}, Stage: func(x *int) int { return *x },
		Processes: []ibm.Process[int]{ibm.Harvest[int](nil, nil)},
	}))
	p, _ = firstYear(herd, harvest.ByGroup(
		harvest.Group{Stages: []string{"bull"}, Policy: harvest.Quota(2)}, harvest.Group{Stages: []string{"cow"}, Policy: harvest.Escapement(3.5)}), 1)
	expect.AllNear(t, "census", p.Census(nil), []float64{1, 4}, 0)
}

func TestFellingRules(t *testing.T) {
	type cuts = map[string]forest.Timber
	all := harvest.Share(1)
	section := func(d float64) float64 { return math.Pi * d * d / 40000 }
	for name, c := range map[string]struct {
		settings forest.MixedSettings
		policy   offtake.Policy
		want     offtake.Yield
	}{
		"two limits": {forest.MixedSettings{Cut: cuts{"oak": {From: 5, To: 8}}}, all, offtake.Yield{Stock: 3, Count: 3, Value: 6 + 7 + 8}},
		"retention by species": {
			forest.MixedSettings{Cut: cuts{"oak": {From: 6, Retain: 0.3}, "pine": {From: 9}}, Choice: forest.Largest},
			all, offtake.Yield{Stock: 5, Count: 3, Value: 10 + 9 + 10, Shortfall: 2},
		},
		"a cap on volume": {
			forest.MixedSettings{Cut: cuts{"oak": {From: 4}}, Choice: forest.Largest, MaxVolume: 25.5},
			all, offtake.Yield{Stock: 6, Count: 3, Value: 10 + 9 + 6, Shortfall: 3},
		},
		"a cap on basal area": {
			forest.MixedSettings{Cut: cuts{"oak": {From: 4}}, Choice: forest.Largest, MaxBasalArea: section(10) + section(9.1)},
			all, offtake.Yield{Stock: 6, Count: 2, Value: 19, Shortfall: 4},
		},
		"the most valuable, and costs": {
			forest.MixedSettings{
				Cut:    cuts{"oak": {To: 6, Price: 10, Premium: []forest.Term{{From: 5, Slope: 2}}}, "pine": {Price: 5.5}},
				Choice: forest.MostValuable, Costs: forest.Costs{PerTree: 1, PerVolume: 2, Entry: 100, Yearly: 7},
			},
			harvest.Quota(2), offtake.Yield{Stock: 16, Count: 2, Value: 6*12 + 5*10, Cost: 2 + 2*11 + 100 + 7},
		},
		"a year of rest": {
			forest.MixedSettings{Cut: cuts{"oak": {Price: 1}}, Costs: forest.Costs{Entry: 100, Yearly: 7}, Thinning: forest.Thinning{BasalArea: 1e-9}},
			nil, offtake.Yield{Stock: 10, Cost: 7},
		},
		"thinning from below": {
			forest.MixedSettings{Thinning: forest.Thinning{BasalArea: section(1) * (770 - 15), Every: 5, Species: []string{"pine"}, Price: -3}},
			nil, offtake.Yield{Lost: 3, Cost: 3 * (1 + 2 + 3)},
		},
		"thinning spares the retained and the protected": {
			forest.MixedSettings{Cut: cuts{"*": {From: 2, To: 8, Price: 1}}, Choice: forest.Largest, Thinning: forest.Thinning{BasalArea: 1e-9, Price: 0.5}},
			harvest.Quota(1), offtake.Yield{Stock: 12, Count: 1, Lost: 4, Value: 8 + 0.5*6},
		},
	} {
		_, y := firstYear(frozen(10, c.settings), c.policy, 1)
		w := c.want
		expect.AllNear(t, name, []float64{y.Stock, y.Count, y.Value, y.Cost, y.Lost, y.Shortfall}, []float64{w.Stock, w.Count, w.Value, w.Cost, w.Lost, w.Shortfall}, 1e-9)
	}
}

func TestDamageAndChoiceAtRandom(t *testing.T) {
	m := frozen(100, forest.MixedSettings{Cut: map[string]forest.Timber{"oak": {From: 99}}, Damage: forest.Damage{Rate: 0.3, UpTo: 50}})
	random := frozen(10, forest.MixedSettings{Cut: map[string]forest.Timber{"oak": {}}})
	var lost, volume float64
	for seed := range 1000 {
		p, y := firstYear(m, harvest.Share(1), seed)
		if left := p.(*forest.MixedPopulation).Standing(50).Trees; left != 99 {
			t.Fatalf("%v large trees are left, want 99", left)
		}
		lost += y.Lost / 1000
		_, y = firstYear(random, harvest.Quota(4), seed)
		volume += y.Value / 1000
	}
	expect.Near(t, "trees killed", lost, 100*(1-math.Exp(-0.3*math.Pi/4)), 0.025)
	expect.Near(t, "volume of four trees", volume, 4*5.5, 0.025)
}
