package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
)

// spare returns the sustainable share of a constant model.
func spare(d matrix.Dynamics, plan harvest.Plan) (float64, error) {
	cut, err := harvest.New(d, plan)
	if err != nil {
		return 0, err
	}
	return cut.SustainableShare()
}

// orNone counts a population with no surplus as having a share of 0.
func orNone(share float64, err error) (float64, error) {
	if errors.Is(err, offtake.ErrUnsustainable) {
		return 0, nil
	}
	return share, err
}

// limitOf returns the greatest share that a plan can take once in cycle steps.
func (a *assessment) limitOf(ctx context.Context, plan harvest.Plan, cycle int) (float64, error) {
	d, settings := matrix.Dynamics(a.model), a.simulation()
	switch {
	case !a.grows():
		return 0, nil
	case a.years != nil:
		d, settings.Progress = a.years, a.out.Progress("simulating good and bad years")
	case cycle == 1:
		return orNone(spare(d, plan))
	}
	cut, err := harvest.New(d, plan)
	if err != nil {
		return 0, err
	}
	share, err := cut.SustainableShareEvery(ctx, cycle, settings)
	return orNone(share.Mean, err)
}

func (a *assessment) share(ctx context.Context, f *finding) (err error) {
	if a.limit, err = a.limitOf(ctx, a.plan, 1); err != nil {
		return err
	}
	a.advised = a.limit
	when, _ := a.chosenTiming()
	a.out.Extra("sustainable_share", a.limit, "greatest share a step that keeps the growth rate at 1; timing: "+strings.ToLower(when.label))
	headline := report.Headline{Label: "Limit of sustainable harvest", Value: percent(a.limit), Remark: "of " + strings.TrimPrefix(a.taken, "the individuals in ") + ", " + a.each()}
	switch a.limit {
	case 0:
		headline.Value, headline.Remark = "None", "there is no surplus"
		f.answer = "No harvest is sustainable, whatever its timing, because there is no surplus to take."
	case 1:
		f.answer = fmt.Sprintf("The population holds its numbers even if the harvest takes 100%% of %s %s, %s. The stages that are left keep it going, so check that their rates would hold without those taken.", a.taken, a.each(), when.phrase)
	default:
		f.answer = fmt.Sprintf("At most %s of %s can be taken %s, %s. That is the point at which growth stops: it is a limit, not a target.", percent(a.limit), a.taken, a.each(), when.phrase)
	}
	a.headlines = append(a.headlines, headline)
	if a.limit == 0 {
		return nil
	}
	if a.years != nil {
		mean, err := orNone(spare(a.model, a.plan))
		if err != nil {
			return err
		}
		a.out.Extra("sustainable_share_mean_matrix", mean, "the same if every year were the mean one")
		f.answer += " It allows for good and bad years; the mean matrix alone would give " + percent(mean) + "."
	}
	if err := a.compareTimings(ctx, f); err != nil || a.crowded == nil {
		return err
	}
	return a.bestYield(ctx, f)
}

func (a *assessment) compareTimings(ctx context.Context, f *finding) error {
	names, limits, counts := report.Column{Name: "Timing"}, report.Column{Name: "Limit (%)", Format: "%.2f"}, report.Column{Name: "Number taken at first", Format: "%.1f"}
	chosen, _ := a.chosenTiming()
	var others []string
	for _, t := range timings {
		if t.needsSplit() && !isSplit(a.model) {
			continue
		}
		plan, limit := a.timed(t), a.limit
		cut, err := harvest.New(a.dynamics, plan)
		if err == nil && t != chosen {
			limit, err = a.limitOf(ctx, plan, 1)
		}
		if err != nil {
			return err
		}
		first, err := harvest.Project(cut, harvest.Share(limit), 1)
		if err != nil {
			return err
		}
		a.out.Extra("sustainable_share_"+strings.ReplaceAll(t.word, "-", "_"), limit, "timing: "+strings.ToLower(t.label))
		names.Text, limits.Values, counts.Values = append(names.Text, t.label), append(limits.Values, 100*limit), append(counts.Values, first.Yield[0].Count)
		if t.word != "seeds" {
			others = append(others, percent(limit)+" "+t.phrase)
		}
	}
	note := "Numbers are from " + a.censusIs + "."
	answer := "The limit is the same at either end of the " + a.unit() + ". A harvest between reproduction and growth may allow more, but this matrix does not say which entries are offspring: give U and F, or -born-into."
	if isSplit(a.model) {
		answer = fmt.Sprintf("The limit is %s, %s, and %s. If only their seeds or young are taken, it is %s of those.", others[0], others[1], others[2], percent(limits.Values[3]/100))
		note += " After reproduction, " + a.sparing() + ", and only those that would have lived to the next census count as taken. Seeds count as recruits forgone."
	}
	f.also = append(f.also, report.Finding{Topic: "Timing", Text: answer})
	a.figure(f, "growth-by-share", a.growthByShare())
	f.show(report.Table{Title: "The limit at each timing", Columns: []report.Column{names, limits, counts}, Note: note})
	return nil
}

// sparing says what -tau means.
func (a *assessment) sparing() string {
	if a.tau == 1 {
		return "the harvest comes before growth, so it spares those about to grow into the stages taken"
	}
	return "those that change stage spend " + percent(a.tau) + " of the step in the old one"
}

// growthByShare draws the growth rate against the share taken, at each timing.
func (a *assessment) growthByShare() report.Chart {
	shares := study.Range(0, min(1, max(2.5*a.limit, 0.01)), 41)
	x := floats.ScaleTo(make([]float64, len(shares)), 100, shares)
	layers := []report.Layer{report.HLine{Y: 1}}
	for _, t := range timings {
		cut, err := harvest.New(a.model, a.timed(t))
		if err != nil || t.word == "after-growth" { // which has the curve of the first
			continue
		}
		line := report.Line{Name: t.label, X: x}
		for _, share := range shares {
			lambda, err := cut.Lambda(harvest.Share(share))
			if err != nil {
				lambda = math.NaN()
			}
			line.Y = append(line.Y, lambda)
		}
		layers = append(layers, line)
	}
	title := "Growth falls as more is taken. Below the dashed line at 1, the population declines"
	if a.years != nil {
		title = "Growth in the mean year falls as more is taken. The limit is lower than where it reaches 1, as years vary"
	}
	return report.Chart{Title: title, Panels: []report.Panel{{
		X: report.Axis{Label: "Share taken each " + a.unit() + " (%)"}, Y: report.Axis{Label: "Growth rate λ (per " + a.unit() + ")"},
		Layers: append(layers, report.VLine{Name: "Limit, " + percent(a.limit), X: 100 * a.limit, Style: report.Grey}),
	}}}
}

// bestYield finds the share that yields most, where crowding gives it a maximum.
func (a *assessment) bestYield(ctx context.Context, f *finding) error {
	best, err := a.cut.MaximumYield()
	if errors.Is(err, offtake.ErrUnsustainable) {
		return nil
	} else if err != nil {
		return err
	}
	curve, err := harvest.Sweep(ctx, a.cut, harvest.Share, study.Range(0, 1, 41), harvest.SweepSettings{Progress: a.out.Progress("following each share")})
	if err != nil {
		return err
	}
	a.advised = best.Share
	a.out.Extra("best_share", best.Share, "share with the greatest lasting yield")
	a.out.Extra("best_yield", best.Yield.Count, "that yield, in individuals a step")
	a.headlines = append(a.headlines, report.Headline{Label: "Share that yields most", Value: percent(best.Share), Remark: figure(best.Yield.Count) + " taken " + a.each() + " in the long run"})
	answer := fmt.Sprintf("Because crowding slows growth, the lasting yield is greatest at %s, where it is %s %s from a stock of %s.", percent(best.Share), figure(best.Yield.Count), a.each(), figure(best.Yield.Stock))
	if !best.Stable || !best.Reached || len(best.Others) > 0 {
		answer += " Numbers may not settle there, so do not count on that yield."
	}
	f.also = append(f.also, report.Finding{Topic: "Best yield", Text: answer})
	chart := report.YieldChart("Share taken each year", curve)
	chart.Title = "The yield and the population in the long run, at each share"
	chart.Panels[0].Y.Label, chart.Panels[1].Y.Label = "Yield (a plot a year)", "Palms on a plot"
	a.figure(f, "yield", chart)
	return nil
}

// numbers turns the share into a count.
func (a *assessment) numbers(_ context.Context, f *finding) error {
	if a.advised == 0 {
		return nil
	}
	path, err := harvest.Project(a.cut, harvest.Share(a.advised), a.steps+1)
	if err != nil {
		return err
	}
	first, last := path.Yield[0], path.Yield[a.steps]
	a.out.Extra("first_harvest", first.Count, "number that a share of "+percent(a.advised)+" takes in the first step")
	among := "of the " + figure(first.Stock) + " that are open to harvest"
	if a.plan.Timing == harvest.AfterReproduction {
		among = "that would otherwise have survived,"
	}
	f.answer = fmt.Sprintf("Starting from %s, taking %s means %s %s in the first %s", a.censusIs, percent(a.advised), figure(first.Count), among, a.unit())
	if a.plan.Value != nil {
		a.out.Extra("first_value", first.Value, "their worth")
		f.answer += ", worth " + figure(first.Value)
	}
	if a.years == nil {
		f.answer += fmt.Sprintf(", and %s %s after %s", figure(last.Count), a.each(), a.span(a.steps))
	}
	f.answer += "."
	remark := "at a share of " + percent(a.advised)
	if a.notional {
		f.answer += " For your own numbers, give -start."
		remark += ", for each 1,000 individuals"
	} else if last.Count < 0.8*first.Count {
		f.answer += " The first harvest draws on standing stock, so it would not last as a fixed quota."
	}
	a.headlines = append(a.headlines, report.Headline{Label: "Taken in the first " + a.unit(), Value: figure(first.Count), Remark: remark})
	return nil
}
