package main

import (
	"context"
	"fmt"

	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/census"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
)

// assurance is the share of draws in which the cautious harvest is sustainable.
const assurance = 0.9

const ruleStatistic = "The rule is sustainable (1) or not (0)"

func (a *assessment) certainty(ctx context.Context, f *finding) error {
	switch {
	case a.estimate != nil:
		return a.resample(ctx, f)
	case a.sized != nil:
		return a.refit(ctx, f)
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
		names, statistics = append(names, ruleStatistic), append(statistics, a.lasts)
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
	if s.share[1] > 0 {
		a.figure(f, "assurance", a.assuranceChart(func(p float64) float64 { x, _ := in.Assured(0, p); return x }))
	}
	in.Warnings = nil
	f.show(a.fitted(report.BootstrapTable(a.estimate, in, names...)))
	return nil
}

// refit draws individuals again, and repeats the regressions for each draw.
func (a *assessment) refit(ctx context.Context, f *finding) error {
	measure := func(name string, of func(*matrix.Model) (float64, error)) fit.Statistic[*census.SizeModel] {
		return fit.Measure(name, func(drawn *census.SizeModel) (float64, error) {
			m, err := drawn.Model()
			if err != nil {
				return 0, err
			}
			return of(m)
		})
	}
	statistics := []fit.Statistic[*census.SizeModel]{
		measure("Growth rate λ (per step)", (*matrix.Model).Lambda),
		measure("Sustainable share", func(m *matrix.Model) (float64, error) { return spare(m, a.plan) }),
	}
	if _, ok := a.ruleToTest(); ok {
		statistics = append(statistics, measure(ruleStatistic, a.lasts))
	}
	all, err := fit.Propagate(ctx, a.sized, fit.Settings{Unit: a.code.Unit, Replicates: a.draws, Seed: a.out.Seed, Progress: a.out.Progress("refitting the regressions")}, statistics...)
	if err != nil {
		f.answer = "The uncertainty is unknown."
		return err
	}
	lambda, share := all[0], all[1]
	s := spread{lambda: [2]float64{lambda.Low, lambda.High}, share: [2]float64{share.Low, share.High}, barren: share.Unsustainable + share.Failed}
	if s.assured, err = share.Assured(assurance); err != nil {
		return err
	}
	if len(all) > 2 {
		a.ruleChance = all[2].Chance(1)
	}
	a.explain(f, s)
	if share.Failed > 0 {
		a.warn("%d of the %d draws could not be fitted. They are left out of the intervals, and count as not sustainable.", share.Failed, a.draws)
	}
	if s.share[1] > 0 {
		a.figure(f, "assurance", a.assuranceChart(func(p float64) float64 { x, _ := share.Assured(p); return x }))
	}
	f.show(report.DistributionTable(all...))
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
