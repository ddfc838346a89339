package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
)

func (a *assessment) simulation() stochastic.GrowthSettings {
	return stochastic.GrowthSettings{Seed: a.out.Seed, Steps: 5000, BurnIn: 500}
}

func (a *assessment) grows() bool { return a.lambda > 1+steady }

func (a *assessment) growth(ctx context.Context, f *finding) (err error) {
	if a.lambda, err = a.model.Lambda(); err != nil {
		return err
	}
	a.out.Extra("lambda", a.lambda, "long-run growth rate per step with no harvest")
	mean, condition := a.lambda, "With no harvest"
	if a.years != nil {
		g, err := stochastic.GrowthRate(ctx, a.years, a.simulation())
		if err != nil {
			return err
		}
		a.lambda, condition = g.Lambda, "With no harvest, over good and bad years,"
		a.out.Extra("stochastic_lambda", a.lambda, "the same over good and bad years; lambda is that of the mean matrix")
	} else if a.crowded != nil {
		condition = "While it is sparse and not harvested,"
	}

	change, doubling := percent(math.Abs(a.lambda-1))+" "+a.each(), figure(math.Abs(math.Ln2/math.Log(a.lambda))*a.model.Interval())
	remark := "declines by " + change
	switch {
	case a.grows():
		remark = "grows by " + change
		f.answer = fmt.Sprintf("The population grows. %s it gains %s in the long run (λ = %s), and doubles in %s years.", condition, change, rate(a.lambda), doubling)
	case a.lambda == 0:
		remark = "dies out"
		f.answer = "The population dies out, even with no harvest (λ = 0): nothing in its life cycle replaces those that die or move on."
	case a.lambda < 1-steady:
		f.answer = fmt.Sprintf("The population declines. %s it loses %s in the long run (λ = %s), and halves in %s years.", condition, change, rate(a.lambda), doubling)
	default:
		remark = "holds steady"
		f.answer = "The population holds steady with no harvest (λ = 1), and neither grows nor declines."
	}
	if a.years != nil {
		f.answer += " The mean of the matrices has λ = " + rate(mean) + "."
	}
	a.headlines = append(a.headlines, report.Headline{Label: "Growth rate λ, no harvest", Value: rate(a.lambda), Remark: remark})

	f.show(report.Note("The growth rate λ is the factor by which numbers change in one " + a.unit() + ", once the mix of stages has settled. Above 1 there is a surplus to take."))
	if a.sized != nil {
		f.show(report.Note("The model rests on these regressions. If a curve strays from its points, do not trust the answer."))
		a.figure(f, "fits", report.RegressionChart("size", a.sized.Fits()...))
		a.figure(f, "residuals", report.ResidualChart(a.sized.Fits()...))
	} else if a.model.Len() <= 20 {
		a.figure(f, "life-cycle", report.LifeCycleChart(a.model))
	}
	if isSplit(a.model) {
		f.show(report.ModelTable(a.model))
	}
	a.diagnose(mean)
	return nil
}

// diagnose warns of what would make the growth rate mislead.
func (a *assessment) diagnose(lambda float64) {
	d := a.model.Diagnose()
	if a.crowded != nil {
		d.SurvivalAboveOne = nil
		a.assume("As the paper prints them, the chances that a seedling in an empty plot stays or grows add up to 1.006.")
	}
	if a.code.Kind == "life table" { // whose oldest never lead back to the young
		d.Blocks = nil
	}
	for _, w := range d.Warnings() {
		a.warn("Check the model: %s.", strings.TrimSuffix(w, "."))
	}
	if from, err := a.model.GrowthFrom(a.census); err == nil && from < lambda*(1-steady) && a.crowded == nil {
		a.warn("The starting census has no one in the stages that grow at λ. From it the population's own rate is only %s, and the limit here does not apply to it.", rate(from))
	}
	if yearly := math.Pow(lambda, 1/a.model.Interval()); yearly > 2 {
		a.warn("Few populations grow %s-fold in a year for long. Check that the reproduction counts recruits at the next census, and not seeds or eggs.", figure(yearly))
	}
}

// remedies says what would stop a decline.
func (a *assessment) remedies(ctx context.Context, f *finding) error {
	if a.lambda >= 1-steady {
		return nil
	}
	if mean, _ := a.model.Lambda(); mean >= 1 {
		f.answer = "The average year would let the population grow, so it is the swing between years that makes it decline. To mend that, ease the worst years."
		return nil
	}
	remedies, err := sensitivity.Remedies(ctx, a.model)
	if err != nil {
		return err
	}
	whole := func(r sensitivity.Remedy) bool { return strings.HasPrefix(r.Name, "all ") }
	if a.sized != nil { // its classes are too narrow to act on
		remedies = slices.DeleteFunc(remedies, func(r sensitivity.Remedy) bool { return !whole(r) })
	}
	if len(remedies) == 0 {
		f.answer = "No change in one rate, or in one kind of rate, would stop the decline. Check that the model includes reproduction, and a way for recruits to reach the stages that breed."
		return nil
	}
	// The least change of all comes first, and then the least in single rates, if any.
	shown := append(remedies[:1:1], slices.DeleteFunc(slices.Clone(remedies[1:]), whole)...)
	if len(shown) == 1 {
		shown = remedies
	}
	var ways []string
	for _, r := range shown[:min(len(shown), 3)] {
		if whole(r) {
			ways = append(ways, fmt.Sprintf("raising %s by %s", r.Name, percent(r.Needed-1)))
		} else {
			ways = append(ways, fmt.Sprintf("bringing %s from %.4g to %.4g", named(r.Name), r.Value, r.Needed))
		}
	}
	f.answer = "The decline would be stopped by " + strings.Join(ways, ", or by ") + "."
	if a.years != nil {
		f.answer += " That is for the mean year, and the swing between years calls for somewhat more."
	}
	f.show(report.Note("Each row is enough by itself to bring λ to 1. A harvest needs more than that."), report.RemedyTable(remedies))
	return nil
}
