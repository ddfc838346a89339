package main

import (
	"context"
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
)

// A rule is a policy under test.
type rule struct {
	offtake.Policy
	kind, words string // the flag that set it, and what it does
}

// ruleToTest returns the rule that the flags set, if any. A cycle by itself sets none.
func (a *assessment) ruleToTest() (r rule, ok bool) {
	given := a.given("share", "quota", "escapement")
	if given == nil {
		return r, false
	}
	switch r.kind = given[0]; r.kind {
	case "-share":
		r.Policy, r.words = harvest.Share(a.rule.share), "take "+percent(a.rule.share)
	case "-quota":
		r.Policy, r.words = harvest.Quota(a.rule.quota), "take "+figure(a.rule.quota)
	default:
		r.Policy, r.words = harvest.Escapement(a.rule.escapement), "take all but "+figure(a.rule.escapement)
	}
	if a.rule.cycle == 1 {
		r.words += " " + a.each()
	} else {
		r.Policy, r.words = harvest.Every(a.rule.cycle, r.Policy), r.words+" once in "+a.span(a.rule.cycle)
	}
	return r, true
}

// exhausts returns the step at which a quota first takes the whole stock, or -1
// if it does not within the steps that it was followed for.
func (a *assessment) exhausts(d matrix.Dynamics, r rule, lambda float64) (step, followed int, err error) {
	cut, err := harvest.New(d, a.plan)
	if err != nil {
		return 0, 0, err
	}
	followed = within(lambda, 1000)
	path, err := harvest.Project(cut, r.Policy, followed)
	if err != nil {
		return 0, 0, err
	}
	for step := 0; step < followed; step += a.rule.cycle {
		if path.Yield[step].Stock < a.rule.quota {
			return step, followed, nil
		}
	}
	return -1, followed, nil
}

// left returns the share of the first harvestable stock that a rule leaves in the
// long run, counted just before a harvest.
func (a *assessment) left(r rule) (float64, error) {
	steps := within(a.lambda, 200) / a.rule.cycle * a.rule.cycle
	path, err := harvest.Project(a.cut, r.Policy, steps+1)
	if err != nil || path.Yield[0].Stock == 0 {
		return 1, err
	}
	return path.Yield[steps].Stock / path.Yield[0].Stock, nil
}

// lasts is a statistic of a drawn model: 1 if the rule is sustainable on it.
func (a *assessment) lasts(m *matrix.Model) (float64, error) {
	r, _ := a.ruleToTest()
	lambda, err := m.Lambda()
	ok := lambda > 1
	switch {
	case err != nil || !ok:
	case r.kind == "-quota":
		var step int
		step, _, err = a.exhausts(m, r, lambda)
		ok = step < 0
	case r.kind == "-share" || a.rule.escapement == 0:
		var cut *harvest.Model
		if cut, err = harvest.New(m, a.plan); err == nil {
			lambda, err = cut.Lambda(r.Policy)
			ok = lambda >= 1
		}
	}
	if err == nil && !ok {
		err = offtake.ErrUnsustainable
	}
	return 1, err
}

func (a *assessment) testRule(ctx context.Context, f *finding) (err error) {
	r, given := a.ruleToTest()
	limit := a.limit
	if a.rule.cycle > 1 {
		if limit, err = a.limitOf(ctx, a.plan, a.rule.cycle); err != nil {
			return err
		}
		a.out.Extra("sustainable_share_cycle", limit, "the limit for a harvest once in "+a.span(a.rule.cycle))
		f.answer = fmt.Sprintf("With one harvest in %s, at most %s can be taken each time.", a.span(a.rule.cycle), percent(limit))
		if a.estimate != nil || a.sized != nil {
			f.answer += " That is at the estimated rates, with no margin for their error."
		}
	}
	if !given {
		return nil
	}
	passes, why := a.grows(), "the population has no surplus even with no harvest"
	switch {
	case !passes:
	case r.kind == "-share":
		passes, why = a.rule.share <= limit, "the limit is "+percent(limit)
		if !passes && percent(limit) == percent(a.rule.share) {
			why = fmt.Sprintf("the limit is just under that, at %.6g%%", 100*limit)
		}
		if lambda, err := a.cut.Lambda(r.Policy); err == nil && a.years == nil {
			a.out.Extra("rule_lambda", lambda, "growth rate per step under the rule")
			why += ", and under this rule λ is " + rate(lambda)
		}
	case r.kind == "-quota":
		step, followed, err := a.exhausts(a.dynamics, r, a.lambda)
		if err != nil {
			return err
		}
		switch passes = step < 0; {
		case passes:
			why = "the quota can be filled for all of the " + a.span(followed) + " that were followed. A fixed quota does not ease off when numbers fall, so it leaves no room for error"
		case step == 0:
			why = "there are too few to fill the quota even once"
		default:
			why = "after " + a.span(step) + " there are too few left to fill the quota"
		}
	case a.rule.escapement == 0:
		passes, why = limit == 1, "it leaves none, and the limit is "+percent(limit)
	default:
		why = "the harvest stops whenever the stock is down to that number, and the population then grows. It needs a good count before each harvest"
	}
	verdict, headline := "is not sustainable", "Fails"
	if passes {
		verdict, headline = "is sustainable", "Passes"
	}
	if passes {
		left, err := a.left(r)
		if err != nil {
			return err
		}
		if left < 0.5 {
			headline, why = "Depletes", why+". But it draws the stock open to harvest down to "+percent(left)+" of its start"
		}
	}
	remark := r.words
	switch {
	case a.ruleChance >= 0:
		verdict += " at the estimated rates"
		why += ". It is sustainable in " + percent(a.ruleChance) + " of draws"
		if remark += "; sustainable in " + percent(a.ruleChance) + " of draws"; passes && a.ruleChance < assurance {
			headline = "In doubt"
		}
	case a.years != nil && r.kind == "-quota":
		verdict += " if every year is the mean one"
		if passes {
			headline = "In doubt"
		}
	}
	a.out.Extra("rule_sustainable", map[bool]float64{true: 1}[passes], "1 if the rule is sustainable at the rates as given")
	f.answer = sentences(f.answer, fmt.Sprintf("The rule tested, to %s, %s: %s.", r.words, verdict, why))
	a.headlines = append(a.headlines, report.Headline{Label: "The rule tested", Value: headline, Remark: remark})
	return nil
}
