package main

import (
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/report"
)

func drawPalm(r *study.Report, rules []palmRule, byStage *harvest.StageHarvest) {
	yields := report.Panel{
		Title: "Density-dependent palm: marks show the maximum",
		X:     report.Axis{Label: "Share of adults cut each year"},
		Y:     report.Axis{Label: "Offtake (palms a plot a year)"},
	}
	for _, rule := range rules {
		line := report.Line{Name: rule.name}
		for _, p := range rule.curve {
			line.X, line.Y = append(line.X, p.Setting), append(line.Y, p.Yield.Count)
		}
		yields.Layers = append(yields.Layers, line,
			report.Points{Name: rule.name, X: []float64{rule.best.Share}, Y: []float64{rule.best.Yield.Count}})
	}
	r.Figure("palm", report.Chart{Width: 360, Panels: []report.Panel{yields, {
		Title: "Best plan for 1,000 palms at low density",
		X:     report.Axis{Label: "Size class", Names: byStage.Stages},
		Y:     report.Axis{Label: "Palms"},
		Layers: []report.Layer{report.Bars{Series: []report.Series{
			{Name: "Standing", Y: byStage.Standing}, {Name: "Removed each year", Y: byStage.Taken},
		}}},
	}}})
}

// trade returns risk and total yield as the coordinates of points.
func trade(name string, c harvest.Comparison, style report.Style) report.Points {
	points := report.Points{Name: name, Style: style}
	for _, p := range c {
		points.X, points.Y = append(points.X, p.Risk.Chance), append(points.Y, p.Total.Mean)
	}
	return points
}

func drawGrouse(r *study.Report, byFamily []harvest.Comparison, front harvest.Comparison) {
	panel := report.Panel{
		Title: "Grouse: yield against risk",
		X:     report.Axis{Label: "Chance of falling under 0.25 in 50 years"},
		Y:     report.Axis{Label: "Yield in 50 years (natural level = 1)", Zero: true},
	}
	for i, c := range byFamily {
		points := trade(families[i].name, c, 0)
		panel.Layers = append(panel.Layers, report.Line{Name: points.Name, X: points.X, Y: points.Y})
	}
	panel.Layers = append(panel.Layers, trade("Pareto front", front, report.Black), report.VLine{Name: "Limit on risk", X: 0.05, Style: report.Grey})
	r.Figure("grouse", report.Chart{Panels: []report.Panel{panel}})
}

func drawMahogany(r *study.Report, tried harvest.Comparison, rules []loggingRule, limit float64) error {
	search := report.Panel{
		Title:  "The search",
		X:      report.Axis{Label: "Chance of ever falling under the floor"},
		Y:      report.Axis{Label: "Timber in 100 years (m³ per 100 ha)"},
		Layers: []report.Layer{trade("Rules tried", tried, report.Grey), report.VLine{Name: "Limit on risk", X: limit, Style: report.Black}},
	}
	stock := report.Panel{
		Title: "Mean stock, and 90% of runs",
		X:     report.Axis{Label: "Time (years)"},
		Y:     report.Axis{Label: "Trees above 60 cm (per 100 ha)", Zero: true},
	}
	for _, rule := range rules {
		trees, err := rule.Runs.Measure(harvest.Conserved)
		if err != nil {
			return err
		}
		low, err := trees.Quantile(0.05)
		if err != nil {
			return err
		}
		high, err := trees.Quantile(0.95)
		if err != nil {
			return err
		}
		search.Layers = append(search.Layers, trade(rule.name, harvest.Comparison{rule.Performance}, 0))
		stock.Layers = append(stock.Layers, report.Band{Name: rule.name, Low: low, High: high}, report.Line{Name: rule.name, Y: trees.Mean()})
	}
	stock.Layers = append(stock.Layers, report.HLine{Name: "Floor", Y: leastTrees, Style: report.Grey})
	r.Figure("mahogany", report.Chart{Title: "Mahogany, on calibrated coefficients", Width: 360, Panels: []report.Panel{search, stock}})
	return nil
}
