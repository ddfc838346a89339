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
	if a.sized != nil {
		a.importanceBySize(f, t)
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
	if kinds, err := sensitivity.ByKind(a.model); err == nil {
		a.figure(f, "elasticity", report.KindChart(kinds))
	} else {
		a.figure(f, "elasticity", report.ElasticityChart(a.model))
	}
	return nil
}

func (a *assessment) stageName(i int) string { return "stage " + named(a.model.Stages()[i]) }

// importanceBySize speaks of ranges of size, as single classes are too narrow.
func (a *assessment) importanceBySize(f *finding, stages report.Table) {
	worth, elasticity, classes := stages.Columns[2].Values, stages.Columns[3].Values, a.model.SizeClasses()
	sizes := make([]float64, len(classes))
	for i, class := range classes {
		sizes[i] = (class.Lower + class.Upper) / 2
	}
	below := floats.CumSum(make([]float64, len(sizes)), elasticity)
	low, _ := slices.BinarySearch(below, 0.25)
	high, _ := slices.BinarySearch(below, 0.75)
	f.topic, f.question = "Sizes", "Which sizes matter most?"
	f.answer = fmt.Sprintf("Growth depends most on sizes from %s to %s, which hold the middle half of all elasticity. "+
		"Head for head, taking an individual of size %[2]s costs the population %[3]s times as much as one of size %[1]s.", figure(sizes[low]), figure(sizes[high]), figure(worth[high]/worth[low]))
	size := report.Axis{Label: "Size", Log: sizes[0] > 0 && sizes[len(sizes)-1] > 30*sizes[0]}
	f.show(report.Note("Elasticity is the share of the influence on λ: protect the sizes where it rises fastest. "+
		"Reproductive value is what one individual adds to future numbers, and so what is lost by taking it."), a.fitted(stages))
	a.figure(f, "elasticity", report.Chart{Title: "Influence and worth by size", Panels: []report.Panel{
		{X: size, Y: report.Axis{Label: "Elasticity up to this size", Max: 1}, Layers: []report.Layer{report.Line{X: sizes, Y: below}}},
		{X: size, Y: report.Axis{Label: "Reproductive value (relative)", Zero: true}, Layers: []report.Layer{report.Line{X: sizes, Y: worth}}},
	}})
}
