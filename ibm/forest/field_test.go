package forest_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// The largest of a class are worth more than its mean, so counting them at the
// mean would overshoot a quota.
func TestAQuotaInValueCountsEachTreeAtItsOwn(t *testing.T) {
	m := frozen(20, forest.MixedSettings{Cut: map[string]forest.Timber{forest.Others: {}}, Choice: forest.Largest, Classes: []float64{50}})
	for name, policy := range map[string]offtake.Policy{
		"in all":     harvest.InValue(harvest.Quota(2 * (20 + 19))),
		"by species": harvest.ByGroup(harvest.Group{Stages: m.StagesOf("oak"), Policy: harvest.InValue(harvest.Quota(20 + 19 + 18 + 17 + 4))}),
		"kept":       harvest.InValue(harvest.Escapement(420 - 78)),
	} {
		mean := 0.0
		for seed := range 100 {
			_, y := firstYear(m, policy, seed)
			mean += y.Value / 100
		}
		expect.Near(t, name, mean, 78, 0.03)
	}
}

func TestRetainedTreesStandUnderAQuotaInValue(t *testing.T) {
	m := frozen(40, forest.MixedSettings{Cut: map[string]forest.Timber{forest.Others: {}}})
	for seed := range 40 {
		if _, y := firstYear(m, harvest.Retain(0.5, harvest.InValue(harvest.Quota(1e6))), seed); y.Count > 40 || y.Count < 28 {
			t.Fatalf("%v of 80 trees fall, though half are retained", y.Count)
		}
	}
}

// pioneers simulates, by plain loops, plots of unequal area and interval, some of
// them bare. Each year 8% of the trees die and 20 of each species enter a hectare.
// Balsa is measured from 10 cm, and cecropia from 25.
func pioneers() (plots []forest.Plot) {
	rng := rand.New(rand.NewPCG(5, 6))
	from := map[string]float64{"balsa": 10, "cecropia": 25}
	for i := range 120 {
		p := forest.Plot{Name: strconv.Itoa(i), Area: 0.1 * float64(1+i%3), Interval: 1, Years: float64(6 + 2*(i%4))}
		for _, name := range []string{"balsa", "cecropia"} {
			follow := func(s forest.Stem, d float64, years int) {
				for range years {
					if d += 0.5 + 0.1*rng.NormFloat64(); rng.Float64() < 0.08 {
						s.Fate = forest.Dead
					}
				}
				if s.Fate != forest.Dead {
					s.Next = d
				}
				if s.Diameter > 0 || s.Fate != forest.Dead {
					p.Stems = append(p.Stems, s)
				}
			}
			for range 3 * (i % 10) {
				d := from[name] + 20*rng.Float64()
				follow(forest.Stem{Species: name, Diameter: d}, d, int(p.Years))
			}
			for year := range int(p.Years) {
				for at := rng.ExpFloat64(); at < 20*p.Area; at += rng.ExpFloat64() {
					follow(forest.Stem{Species: name, Fate: forest.Recruited}, from[name], year)
				}
			}
		}
		plots = append(plots, p)
	}
	return plots
}

// A census misses the recruits that have died by then: here, over a quarter.
func TestFitAllowsForUnseenRecruitsAndEachSpeciesLeastSize(t *testing.T) {
	c := expect.Must(forest.Fit(t.Context(), pioneers(), forest.FitSettings{})).Community
	for i, s := range c.Species {
		r := expect.Must(s.Rates(30, 8, 4))
		expect.Near(t, s.Name+"'s recruits", r.Recruits, 20, 0.06)
		expect.Near(t, s.Name+"'s deaths", r.Death, 0.08, 0.1)
		expect.Near(t, s.Name+"'s growth", r.Growth, 0.5, 0.01)
		if least := []float64{10, 25}[i]; math.Abs(s.Recruits.From-least) > 1 || math.Abs(s.Recruits.To-least) > 1 {
			t.Errorf("%s enters at %.3g to %.3g cm, want %v", s.Name, s.Recruits.From, s.Recruits.To, least)
		}
	}
}

func TestDoubtfulPlotsAreNamed(t *testing.T) {
	plots := remeasure(8, 2, 0, 1)
	plots[0].Stems = append(plots[0].Stems, forest.Stem{Species: "oak", Diameter: 40, Fate: forest.Cut}, forest.Stem{Species: "oak", Diameter: 20, Fate: forest.Lost})
	c := expect.Must(forest.Fit(t.Context(), plots, forest.FitSettings{})).Community
	cut := map[string]forest.Timber{"oak": {From: 40}}
	notes := func() string {
		return fmt.Sprint(expect.Must(forest.NewMixed(c, plots, forest.MixedSettings{Cut: cut})).Notes())
	}
	if strings.Contains(notes(), "Check that") {
		t.Errorf("sound plots have the notes %s", notes())
	}
	for i := range plots {
		plots[i].Area *= 10000 // m²
	}
	cut["oak"] = forest.Timber{From: 400} // mm
	for _, want := range []string{"every tree fitted of oak", "cut during an interval (1)", "lost (1)", "are extrapolated", "areas are in hectares"} {
		if !strings.Contains(notes(), want) {
			t.Errorf("no %q in %s", want, notes())
		}
	}
	// Without names, the two intervals of a plot would be two plots of the stand.
	for i := range plots {
		plots[i].Name = ""
	}
	expect.Fault(t, expect.Err(forest.NewMixed(c, plots, forest.MixedSettings{})), offtake.ErrMissing, "Name")
}
