package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
)

// importance says which stages growth depends on, and which cost least to take.
func (a *assessment) importance(ctx context.Context, f *finding) error {
	stages := a.model.Stages()
	if len(stages) == 1 || a.lambda == 0 {
		return nil
	}
	if _, err := sensitivity.Elasticity(a.model); err != nil {
		f.answer = "Which stages matter most is not known."
		return err
	}
	t := report.StageTable(a.model)
	worth, elasticity := t.Columns[2].Values, t.Columns[3].Values
	if slices.ContainsFunc(worth, math.IsNaN) {
		return nil
	}
	order := make([]int, len(stages))
	floats.ArgsortStable(floats.ScaleTo(make([]float64, len(stages)), -1, elasticity), order)
	f.answer = fmt.Sprintf("Growth depends most on %s (%s of all elasticity), and next on %s (%s).",
		a.stageName(order[0]), percent(elasticity[order[0]]), a.stageName(order[1]), percent(elasticity[order[1]]))

	// To take an individual is to lose its reproductive value.
	cheapest, dearest, cost := -1, -1, slices.Repeat([]float64{math.NaN()}, len(stages))
	for i, stage := range stages {
		price := 1.0
		if a.plan.Value != nil {
			price = a.plan.Value[stage]
		}
		if price == 0 {
			continue
		}
		if cost[i] = worth[i] / price; cheapest < 0 || cost[i] < cost[cheapest] {
			cheapest = i
		}
		if dearest < 0 || cost[i] > cost[dearest] {
			dearest = i
		}
	}
	basis := "Head for head"
	if a.plan.Value != nil {
		basis = "For what it is worth"
		t.Columns = append(t.Columns, report.Column{Name: "Reproductive value lost for each unit of worth", Values: cost})
	}
	switch {
	case cheapest == dearest:
	case cost[cheapest] == 0:
		f.answer += fmt.Sprintf(" The cheapest to harvest is %s, which adds nothing to future growth.", a.stageName(cheapest))
	default:
		f.answer += fmt.Sprintf(" %s, the cheapest to harvest is %s; taking %s costs the population %s times as much.", basis, a.stageName(cheapest), a.stageName(dearest), figure(cost[dearest]/cost[cheapest]))
	}

	if a.limit > 0 && len(stages) <= mostRows && a.years == nil {
		alone := report.Column{Name: "Limit if taken alone (%)", Format: "%.1f"}
		for _, stage := range stages {
			plan := a.plan
			plan.Select, plan.Sizes = map[string]float64{stage: 1}, matrix.SizeClass{}
			share, err := a.limitOf(ctx, plan, 1)
			if err != nil {
				return err
			}
			alone.Values = append(alone.Values, 100*share)
		}
		t.Columns = append(t.Columns, alone)
	}
	t.Columns = slices.Insert(t.Columns, 1, report.Column{Name: "At the start", Values: a.census})
	f.show(report.Note("A stage's elasticity is its share of the influence on λ: protect the stages where it is high. "+
		"Its reproductive value is what one individual adds to future numbers, and so what is lost by taking it. "+
		"The stable share is the mix of stages that the population settles to."), a.fitted(t))
	if kinds, err := sensitivity.ByKind(a.model); err == nil && a.sized == nil {
		a.figure(f, "elasticity", report.KindChart(kinds))
	} else {
		a.figure(f, "elasticity", report.ElasticityChart(a.model))
	}
	return nil
}

func (a *assessment) stageName(i int) string { return "stage " + named(a.model.Stages()[i]) }
