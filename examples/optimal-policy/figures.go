package main

import (
	"fmt"

	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/report"
)

func ruleFigure(best *mdp.Policy) report.Chart {
	chart := report.PolicyChart(best)
	chart.Title = "The best rule at σ = 0.3. The unharvested equilibrium is 1."
	return chart
}

func cyclePanel(noise float64, rules []rule) report.Panel {
	p := report.Panel{
		Title:  fmt.Sprintf("σ = %v", noise),
		X:      report.Axis{Label: "Lag (years)"},
		Y:      report.Axis{Label: "Autocorrelation of the stock", Min: -1, Max: 1},
		Layers: []report.Layer{report.HLine{Y: 0}},
	}
	for _, rule := range rules {
		p.Layers = append(p.Layers, report.Line{Name: rule.name, Y: rule.acf})
	}
	return p
}

// yearsFigure shows the same years under each rule.
func yearsFigure(rules []rule) (chart report.Chart) {
	const years = 31
	for _, rule := range rules {
		chart.Panels = append(chart.Panels, report.Panel{
			Title: rule.name, X: report.Axis{Label: "Year"}, Y: report.Axis{Label: "Grouse (unharvested equilibrium = 1)", Max: 3},
			Layers: []report.Layer{
				report.Line{Name: "Before the hunt", Y: rule.Runs.Stock.Replicates()[0][:years], Markers: true},
				report.Line{Name: "After it", Y: rule.Runs.Abundance.Replicates()[0][1 : years+1], Markers: true},
			},
		})
	}
	return chart
}

func steadierFigure(rules []rule, escapement rule) report.Chart {
	front := report.Line{Name: "Best for a power of 0.25, 0.5, 0.75, 0.9 and 1", Markers: true}
	for _, rule := range rules {
		front.X, front.Y = append(front.X, rule.YieldCV), append(front.Y, rule.Yield.Mean)
	}
	return report.Chart{Panels: []report.Panel{{
		X: report.Axis{Label: "Coefficient of variation of the yield"},
		Y: report.Axis{Label: "Mean yield (unharvested equilibrium = 1)"},
		Layers: []report.Layer{front,
			report.Points{Name: escapement.name, X: []float64{escapement.YieldCV}, Y: []float64{escapement.Yield.Mean}}},
	}}}
}
