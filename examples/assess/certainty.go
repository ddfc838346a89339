package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/census"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
)

// assurance is the share of draws in which the cautious harvest is sustainable.
const assurance = 0.9

func (a *assessment) certainty(ctx context.Context, f *finding) error {
	switch {
	case a.estimate != nil:
		return a.resample(ctx, f)
	case a.years != nil:
		return a.risk(ctx, f)
	}
	return a.fivePercent(f)
}

// fivePercent stands in for an interval where the rates come with no errors.
func (a *assessment) fivePercent(f *finding) error {
	f.answer = "The uncertainty is unknown, because the rates come with no sample sizes or errors."
	type group struct {
		name  string
		kinds []matrix.RateKind
	}
	groups := []group{{"Every entry", nil}}
	if isSplit(a.model) {
		groups = []group{{"Every rate", nil}, {"Survival", []matrix.RateKind{matrix.Survival}}, {"Growth", []matrix.RateKind{matrix.Move}},
			{"Reproduction", []matrix.RateKind{matrix.Fecundity, matrix.Clonal}}}
	}
	t := report.Table{Title: "If the rates are 5% off", Note: "This is a test of the answer, not a confidence interval.", Columns: []report.Column{
		{Name: "What is off"}, {Name: "λ if 5% lower", Format: "%.4f"}, {Name: "λ if 5% higher", Format: "%.4f"},
		{Name: "Limit if 5% lower (%)", Format: "%.2f"}, {Name: "Limit if 5% higher (%)", Format: "%.2f"},
	}}
	for _, g := range groups {
		t.Columns[0].Text = append(t.Columns[0].Text, g.name)
		for j, factor := range []float64{0.95, 1.05} {
			m, err := sensitivity.Scale(a.model, factor, g.kinds...)
			if err != nil {
				return err
			}
			lambda, err := m.Lambda()
			if err != nil {
				return err
			}
			share, err := orNone(spare(m, a.plan))
			if err != nil {
				return err
			}
			t.Columns[1+j].Values, t.Columns[3+j].Values = append(t.Columns[1+j].Values, lambda), append(t.Columns[3+j].Values, 100*share)
		}
	}
	if isSplit(a.model) {
		t.Note += " No chance is raised above 1."
	}
	outcome := func(j int) string {
		if share := t.Columns[3+j].Values[0] / 100; share > 0 {
			return fmt.Sprintf("λ would be %s and the limit %s", rate(t.Columns[1+j].Values[0]), percent(share))
		}
		return fmt.Sprintf("λ would be %s and no harvest sustainable", rate(t.Columns[1+j].Values[0]))
	}
	f.answer += fmt.Sprintf(" If they are all 5%% lower than stated, %s; if 5%% higher, %s.", outcome(0), outcome(1))
	a.out.Extra("sustainable_share_rates_lower", t.Columns[3].Values[0]/100, "the limit if all rates are 5% lower")
	a.out.Extra("sustainable_share_rates_higher", t.Columns[4].Values[0]/100, "the limit if all rates are 5% higher")
	f.show(report.Note("Only the records behind the rates can give an interval: run assess on the census itself if you have it."), t)
	return nil
}

// spread is what the draws from field records say.
type spread struct {
	lambda, share [2]float64 // 95% intervals
	assured       float64    // the share that is sustainable in 90% of draws
	barren        int        // the draws in which no harvest is
}

func (a *assessment) resample(ctx context.Context, f *finding) error {
	names, statistics := []string{"Sustainable share"}, []func(*matrix.Model) (float64, error){
		func(m *matrix.Model) (float64, error) { return spare(m, a.plan) },
	}
	if _, ok := a.ruleToTest(); ok {
		names, statistics = append(names, "The rule is sustainable (1) or not (0)"), append(statistics, a.lasts)
	}
	in, err := a.estimate.Bootstrap(ctx, census.BootstrapSettings{
		Replicates: a.draws, Seed: a.out.Seed, Sparse: true, Statistics: statistics, Progress: a.out.Progress("drawing the rates"),
	})
	if err != nil {
		return err
	}
	share := in.Statistics[0]
	s := spread{lambda: [2]float64{in.Lambda.Low, in.Lambda.High}, share: [2]float64{share.Low, share.High}, barren: share.Unsustainable}
	if s.assured, err = in.Assured(0, assurance); err != nil {
		return err
	}
	if len(statistics) > 1 {
		a.ruleChance = 1 - float64(in.Statistics[1].Unsustainable)/float64(a.draws)
	}
	a.explain(f, s)
	for _, w := range in.Warnings {
		a.warn("The intervals rest on few records: %s.", w)
	}
	if a.limit > 0 || s.share[1] > 0 {
		a.figure(f, "assurance", a.assuranceChart(func(p float64) float64 { x, _ := in.Assured(0, p); return x }))
	}
	in.Warnings = nil
	f.show(a.fitted(report.BootstrapTable(a.estimate, in, names...)))
	a.tables = append(a.tables, report.CensusTable(a.estimate))
	return nil
}

func (a *assessment) explain(f *finding, s spread) {
	a.advised = min(s.assured, a.limit)
	a.out.Extra("lambda_low", s.lambda[0], "lower end of the 95% interval of lambda")
	a.out.Extra("lambda_high", s.lambda[1], "its upper end")
	a.out.Extra("sustainable_share_low", s.share[0], "lower end of the 95% interval of the sustainable share")
	a.out.Extra("sustainable_share_high", s.share[1], "its upper end")
	a.out.Extra("sustainable_share_90", s.assured, "share that is sustainable in 90% of draws")
	f.answer = fmt.Sprintf("Given the size of the sample, λ lies between %s and %s, and the limit between %s and %s (95%% intervals).",
		rate(s.lambda[0]), rate(s.lambda[1]), percent(s.share[0]), percent(s.share[1]))
	a.headlines[0].Remark = fmt.Sprintf("95%% interval %s to %s", rate(s.lambda[0]), rate(s.lambda[1]))
	a.headlines[1].Remark += fmt.Sprintf("; 95%% interval %s to %s", percent(s.share[0]), percent(s.share[1]))
	headline := report.Headline{Label: "Sustainable in 90% of draws", Value: percent(s.assured), Remark: "allows for sampling error"}
	barren := percent(float64(s.barren) / float64(a.draws))
	if s.assured > 0 {
		f.answer += fmt.Sprintf(" A share of %s is sustainable in 90%% of draws, and is the safer one to set.", percent(s.assured))
	} else {
		headline.Value, headline.Remark = "None", "no surplus in "+barren+" of draws"
		f.answer += fmt.Sprintf(" No share is sustainable in 90%% of draws, because in %s of them the population does not grow.", barren)
	}
	if s.lambda[0] < 1 && s.lambda[1] > 1 {
		f.answer += " The records cannot settle whether it grows or declines."
	}
	a.headlines = append(a.headlines, headline)
	f.show(report.Note(fmt.Sprintf("The rates were drawn %s times from what the records allow (seed %d), and each draw was assessed afresh. "+
		"This covers the luck of the sample. It does not cover years unlike those recorded, or errors in the records.", figure(float64(a.draws)), a.out.Seed)))
}

// assuranceChart draws the chance that each share is sustainable.
func (a *assessment) assuranceChart(assured func(probability float64) float64) report.Chart {
	curve := report.Line{Name: "Draws in which it is sustainable"}
	for p := 99; p >= 1; p-- {
		if share := assured(float64(p) / 100); share > 0 {
			curve.X, curve.Y = append(curve.X, 100*share), append(curve.Y, float64(p))
		}
	}
	return report.Chart{Title: "The more that is taken, the less likely it is to be sustainable", Panels: []report.Panel{{
		X: report.Axis{Label: "Share taken each " + a.unit() + " (%)", Zero: true}, Y: report.Axis{Label: "Share of draws (%)", Max: 100},
		Layers: []report.Layer{curve, report.HLine{Name: "90% of draws", Y: 100 * assurance}, report.VLine{Name: "Estimated limit", X: 100 * a.limit, Style: report.Grey}},
	}}}
}

// risk follows the population through good and bad years.
func (a *assessment) risk(ctx context.Context, f *finding) error {
	cut, err := harvest.New(a.years, a.plan)
	if err != nil {
		return err
	}
	candidates := a.scenarios(cut)
	if a.limit > 0 {
		candidates = slices.Insert(candidates, 1, harvest.Candidate{Name: "Take " + percent(a.limit/2), Model: cut, Policy: harvest.Share(a.limit / 2)})
	}
	start := floats.Sum(a.census)
	runs := stochastic.Settings{Replicates: a.draws, Steps: a.steps, Seed: a.out.Seed, Progress: a.out.Progress("simulating the years ahead")}
	compared, err := harvest.Compare(ctx, candidates, harvest.Criteria{EndShare: 1, KeepRuns: true}, runs)
	if err != nil {
		return err
	}
	t := report.Table{Title: "Risk over the next " + a.span(a.steps), Columns: []report.Column{
		{Name: "Harvest"}, {Name: "Ends below its start (%)", Format: "%.1f"}, {Name: "Ever falls to half (%)", Format: "%.1f"}, {Name: "Mean yield a " + a.unit()},
	}, Note: fmt.Sprintf("From %s runs (seed %d) that start from %s.", figure(float64(a.draws)), a.out.Seed, a.censusIs)}
	axis, years := a.timeAxis()
	bands, halving := report.Chart{Title: "The population over good and bad years"}, report.Panel{X: axis, Y: report.Axis{Label: "Chance (%)", Zero: true}}
	reach := 2.0
	for _, p := range compared {
		for _, q := range []float64{0.05, 0.95} {
			sizes, err := p.Runs.Abundance.Quantile(q)
			if err != nil {
				return err
			}
			reach = min(max(reach, 1.1*floats.Max(sizes)/start, 1.1*start/floats.Min(sizes)), 1e12)
		}
	}
	var risks []string
	for i, p := range compared {
		halved, err := p.Runs.Abundance.QuasiExtinction(start / 2)
		if err != nil {
			return err
		}
		floats.Scale(100, halved)
		t.Columns[0].Text = append(t.Columns[0].Text, p.Name)
		for j, x := range []float64{100 * p.Risk.Chance, halved[a.steps], p.Yield.Mean} {
			t.Columns[j+1].Values = append(t.Columns[j+1].Values, x)
		}
		halving.Layers = append(halving.Layers, report.Line{Name: p.Name, X: years, Y: halved})
		panel := report.SeriesChart("Whole population", p.Runs.Abundance).Panels[0]
		panel.Title = p.Name
		// One log scale for all, on which a rise and a fall weigh the same.
		panel.Y = report.Axis{Label: panel.Y.Label, Log: true, Min: start / reach, Max: start * reach}
		if a.unit() == "year" {
			panel.X = axis
		}
		bands.Panels = append(bands.Panels, panel)

		id, under := "risk_of_decline", "with no harvest"
		switch {
		case i == 0:
		case strings.HasPrefix(p.Name, "Rule"):
			id, under = id+"_rule", "under the rule tested"
		case i == 1:
			id, under = id+"_half_limit", "at half the limit"
		default:
			id, under = id+"_limit", "at the limit"
		}
		a.out.Extra(id, p.Risk.Chance, "chance of ending below the start "+under)
		risks = append(risks, percent(p.Risk.Chance)+" "+under)
	}
	f.answer = fmt.Sprintf("The risk of decline, that the population is smaller in %s than now, is %s. This covers the luck of the years. The error in the matrices themselves is unknown, and %d years are a small sample of the weather.",
		a.span(a.steps), list(risks), len(a.years.Models()))
	a.headlines = append(a.headlines, report.Headline{Label: "Risk of decline in " + a.span(a.steps), Value: percent(compared[0].Risk.Chance), Remark: strings.Join(append([]string{"with no harvest"}, risks[1:]...), "; ")})
	f.show(t)
	a.figure(f, "years", bands)
	a.figure(f, "halving", report.Chart{Title: "The chance of having fallen to half the start", Panels: []report.Panel{halving}})
	return nil
}
