package main

import (
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/report"
)

// trajectoryFigure has a row for each rule: the spawners, and the catch.
func trajectoryFigure(comparison harvest.Comparison) (report.Chart, error) {
	figure := report.Chart{Columns: 2, Height: 170}
	for _, p := range comparison {
		depletion, err := p.Runs.Measure(harvest.Conserved)
		if err != nil {
			return figure, err
		}
		spawners, catch := report.SeriesChart("Spawners (share of unfished)", depletion), report.SeriesChart("Catch (t)", p.Runs.Count)
		for _, c := range []struct {
			chart report.Chart
			top   float64
			extra []report.Layer
		}{
			{spawners, 1.1, []report.Layer{report.Line{Name: "One run", Y: depletion.Replicates()[0], Thin: true}, report.HLine{Name: "Limit", Y: limit}}},
			{catch, 1200, []report.Layer{report.Line{Name: "One run", Y: p.Runs.Count.Replicates()[0], Thin: true}}},
		} {
			if err := c.chart.Err(); err != nil {
				return figure, err
			}
			panel := c.chart.Panels[0]
			panel.Title, panel.X.Label, panel.Y = p.Name, "Year", report.Axis{Label: panel.Y.Label, Max: c.top}
			panel.Layers = append(panel.Layers, c.extra...)
			figure.Panels = append(figure.Panels, panel)
		}
	}
	return figure, nil
}

// tradeOffFigure joins the rates of each kind of rule.
func tradeOffFigure(families []harvest.Comparison) report.Chart {
	yield := report.Axis{Label: "Mean yield (t a year)"}
	panels := []report.Panel{
		{X: report.Axis{Label: "Chance of ever being under the limit", Zero: true}, Y: yield},
		{X: report.Axis{Label: "Mean yearly change in catch (share)", Zero: true}, Y: yield},
	}
	for i, family := range families {
		var risks, changes, yields []float64
		for _, p := range family {
			risks, changes, yields = append(risks, p.Risk.Chance), append(changes, p.Change.Mean), append(yields, p.Yield.Mean)
		}
		rates := make([]string, len(family))
		rates[len(rates)-1] = family[len(family)-1].Name
		name := [...]string{"No ramp, capped", "Ramp, capped", "Ramp, no cap"}[i]
		for k, x := range [][]float64{risks, changes} {
			panels[k].Layers = append(panels[k].Layers, report.Line{Name: name, X: x, Y: yields}, report.Points{Name: name, X: x, Y: yields, Labels: rates})
		}
	}
	return report.Chart{Title: "Yield against risk and against stability, by multiple of the MSY rate", Panels: panels, Width: 340, Height: 270}
}
