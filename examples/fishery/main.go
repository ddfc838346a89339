// Fishery tests harvest rules in closed loop, as an agency would: each sets a quota
// from a noisy survey that is two years old, on a stock whose recruitment has good and
// bad spells.
package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/fishery"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/stochastic"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

var example = study.Study{
	Name:     "fishery",
	Title:    "Harvest rules that see an old, noisy survey",
	Expected: expected,
	Random:   true,
	Run:      run,
}

func main() { study.Main(example) }

const (
	years           = 50
	replicates, few = 10000, 600 // few serve the figures and the rival stocks
	limit           = 0.1        // of the unfished spawning biomass
	mostChange      = 0.15       // in a capped quota
)

var (
	recruitment = fishery.BevertonHolt(0.7, 1000)
	criteria    = harvest.Criteria{Measure: fishery.Depletion, Floor: limit}
)

// newStock is in thousands of fish and kilograms, so that biomass is in tonnes.
func newStock(r fishery.Recruitment) (*fishery.Model, error) {
	return fishery.New(fishery.Settings{
		FirstAge: 1, LastAge: 12,
		Mortality:   fishery.Constant(0.2),
		Weight:      fishery.VonBertalanffy(5, 0.25, 0),
		Maturity:    matrix.Logistic(-8, 2),
		Selectivity: matrix.Logistic(-6, 2),
		Recruitment: r, Noise: 0.6, Autocorrelation: 0.6,
		MaxF: 2,
	})
}

// A rule takes a multiple of the share that gives the MSY.
type rule struct {
	id, name       string
	multiple       float64
	ramped, capped bool
}

var rules = []rule{
	{"msy_capped", "MSY rate, capped", 1, false, true},
	{"ramp_capped", "Ramp, capped", 0.75, true, true},
	{"ramp_free", "Ramp, no cap", 0.75, true, false},
}

func (r rule) policy(msy *fishery.Point) offtake.Policy {
	p := harvest.Share(r.multiple * msy.Yield / msy.ExploitableBiomass)
	if r.ramped {
		p = harvest.Ramp(msy.ExploitableBiomass/4, msy.ExploitableBiomass, p)
	}
	p = harvest.Survey(harvest.SurveySettings{CV: 0.3, Lag: 2}, p)
	if r.capped {
		p = harvest.LimitChange(mostChange, mostChange, msy.Yield, p)
	}
	return p
}

// A trial holds what every question shares: the stock at its MSY, and the rules on it.
type trial struct {
	*study.Report
	stock      *fishery.Model
	msy        *fishery.Point
	candidates []harvest.Candidate
}

func (t trial) settings(what string, n int) stochastic.Settings {
	return stochastic.Settings{Replicates: n, Steps: years, Seed: t.Seed, Progress: t.Progress(what)}
}

func run(ctx context.Context, r *study.Report) error {
	stock, err := newStock(recruitment)
	if err != nil {
		return err
	}
	msy, err1 := stock.MSY()
	unfished, err2 := stock.At(0)
	f01, err3 := stock.F01()
	fmax, err4 := stock.FMax()
	f30, err5 := stock.AtSpawnerShare(0.3)
	crash, err6 := stock.Crash()
	if err := errors.Join(err1, err2, err3, err4, err5, err6); err != nil {
		return err
	}
	r.Result("fmsy", msy.F)
	r.Result("msy", msy.Yield)
	r.Result("unfished_spawning_biomass", unfished.SpawningBiomass)
	r.Result("f01", f01.F)
	r.Result("fmax", fmax.F)
	r.Result("fspr30", f30.F)
	r.Result("fcrash", crash.F)
	r.Figure("reference-points", report.FisheryChart("t", stock))

	t := trial{Report: r, msy: msy}
	if t.stock, err = stock.WithInitial(msy.Numbers); err != nil {
		return err
	}
	for _, rule := range rules {
		t.candidates = append(t.candidates, harvest.Candidate{Name: rule.name, Model: t.stock, Policy: rule.policy(msy)})
	}
	for _, question := range []func(context.Context) error{t.judge, t.follow, t.tradeOff, t.rivals} {
		if err := question(ctx); err != nil {
			return err
		}
	}
	return nil
}

// judge asks how the rules differ, over the same good and bad years.
func (t trial) judge(ctx context.Context) error {
	evaluation, err := harvest.Evaluate(ctx, t.candidates, criteria, t.settings("rules", replicates))
	if err != nil {
		return err
	}
	comparison, err1 := evaluation.Comparison()
	differences, err2 := evaluation.Differences(rules[0].name)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	table := t.Table("rules", "The rules over 50 years", "Rule", "Yield (t)", "Low yield (t)", "Yearly change", "Shortfall (t)", "Risk")
	for i, p := range comparison {
		t.Result(rules[i].id+"_yield", p.Yield.Mean)
		t.Result(rules[i].id+"_risk", p.Risk.Chance)
		table.Row(p.Name, p.Yield.String(), study.Fixed(p.LowYield.Mean, 0), study.Fixed(p.Change.Mean, 2),
			study.Fixed(p.Shortfall.Mean, 1), p.Risk.String())
	}
	table = t.Table("differences", "Differences from the MSY rate, with paired standard errors", "Rule", "Yield (t)", "Risk")
	for _, d := range differences {
		table.Row(d.Name, d.Yield.String(), d.Risk.String())
	}
	return nil
}

// follow shows what the stock and the catch do through time.
func (t trial) follow(ctx context.Context) error {
	kept := criteria
	kept.KeepRuns = true
	comparison, err := harvest.Compare(ctx, t.candidates, kept, t.settings("trajectories", few))
	if err != nil {
		return err
	}
	figure, err := trajectoryFigure(comparison)
	t.Figure("trajectories", figure)
	return err
}

// tradeOff asks what each kind of rule gives at other rates.
func (t trial) tradeOff(ctx context.Context) error {
	var families []harvest.Comparison
	for _, rule := range rules {
		var family []harvest.Candidate
		for _, rule.multiple = range []float64{0.5, 0.625, 0.75, 1, 1.25} {
			family = append(family, harvest.Candidate{Name: fmt.Sprint(rule.multiple), Model: t.stock, Policy: rule.policy(t.msy)})
		}
		comparison, err := harvest.Compare(ctx, family, criteria, t.settings(rule.name, few))
		if err != nil {
			return err
		}
		families = append(families, comparison)
	}
	t.Figure("trade-off", tradeOffFigure(families))
	return nil
}

// rivals asks how the rules fare if the agency is wrong about recruitment.
func (t trial) rivals(ctx context.Context) error {
	scenarios := []harvest.Scenario{{Name: "as assumed", Model: t.stock}}
	for _, rival := range []struct {
		name        string
		recruitment fishery.Recruitment
	}{{"steepness 0.5", fishery.BevertonHolt(0.5, 1000)}, {"depensation", recruitment.Depensatory(500)}} {
		stock, err := newStock(rival.recruitment)
		if err == nil {
			stock, err = stock.WithInitial(t.msy.Numbers)
		}
		if err != nil {
			return err
		}
		scenarios = append(scenarios, harvest.Scenario{Name: rival.name, Model: stock})
	}
	comparison, err := harvest.Compare(ctx, harvest.Across(scenarios, t.candidates), criteria, t.settings("rival stocks", few))
	if err != nil {
		return err
	}
	worst, err := comparison.WorstCases()
	table := t.Table("rivals", "The worst of three stocks", "Rule", "Lowest yield (t)", "In", "Highest risk", "In", "Greatest regret (t)")
	for _, w := range worst {
		table.Row(w.Name, study.Fixed(w.Total.Mean/years, 0), w.TotalIn, w.Risk.String(), w.RiskIn, study.Fixed(w.Regret/years, 0))
	}
	return err
}
