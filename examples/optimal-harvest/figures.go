package main

import (
	"github.com/offtake-go/offtake/examples/internal/figure"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
)

func drawPalm(r *study.Report, rules []palmRule, byStage *harvest.StageHarvest) {
	yields := figure.Panel{
		Title: "Density-dependent palm: marks show the maximum",
		X:     figure.Axis{Label: "Share of adults cut each year"},
		Y:     figure.Axis{Label: "Offtake (palms a plot a year)"},
	}
	for _, rule := range rules {
		line := figure.Line{Name: rule.name}
		for _, p := range rule.curve {
			line.X, line.Y = append(line.X, p.Setting), append(line.Y, p.Yield.Count)
		}
		yields.Layers = append(yields.Layers, line,
			figure.Points{Name: rule.name, X: []float64{rule.best.Share}, Y: []float64{rule.best.Yield.Count}})
	}
	r.Figure("palm", figure.Figure{Width: 360, Panels: []figure.Panel{yields, {
		Title: "Best plan for 1,000 palms at low density",
		X:     figure.Axis{Label: "Size class", Names: byStage.Stages},
		Y:     figure.Axis{Label: "Palms"},
		Layers: []figure.Layer{figure.Bars{Series: []figure.Series{
			{Name: "Standing", Y: byStage.Standing}, {Name: "Removed each year", Y: byStage.Taken},
		}}},
	}}})
}

// trade returns risk and total yield as the coordinates of points.
func trade(name string, c harvest.Comparison, style figure.Style) figure.Points {
	points := figure.Points{Name: name, Style: style}
	for _, p := range c {
		points.X, points.Y = append(points.X, p.Risk.Chance), append(points.Y, p.Total.Mean)
	}
	return points
}

func drawGrouse(r *study.Report, byFamily []harvest.Comparison, front harvest.Comparison) {
	panel := figure.Panel{
		Title: "Grouse: yield against risk",
		X:     figure.Axis{Label: "Chance of falling under 0.25 in 50 years"},
		Y:     figure.Axis{Label: "Yield in 50 years (natural level = 1)", Zero: true},
	}
	for i, c := range byFamily {
		points := trade(families[i].name, c, 0)
		panel.Layers = append(panel.Layers, figure.Line{Name: points.Name, X: points.X, Y: points.Y})
	}
	panel.Layers = append(panel.Layers, trade("Pareto front", front, figure.Black), figure.VLine{Name: "Limit on risk", X: 0.05, Style: figure.Grey})
	r.Figure("grouse", figure.Figure{Panels: []figure.Panel{panel}})
}

func drawMahogany(r *study.Report, tried harvest.Comparison, rules []loggingRule, limit float64) error {
	search := figure.Panel{
		Title:  "The search",
		X:      figure.Axis{Label: "Chance of ending under half of the stock"},
		Y:      figure.Axis{Label: "Timber in 100 years (m³ per 100 ha)"},
		Layers: []figure.Layer{trade("Rules tried", tried, figure.Grey), figure.VLine{Name: "Limit on risk", X: limit, Style: figure.Black}},
	}
	stock := figure.Panel{
		Title: "Mean stock, and 90% of runs",
		X:     figure.Axis{Label: "Time (years)"},
		Y:     figure.Axis{Label: "Trees above 60 cm (per 100 ha)", Zero: true},
	}
	var start float64
	for _, rule := range rules {
		trees, err := rule.runs.Measure("commercial")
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
		start = low[0]
		search.Layers = append(search.Layers, trade(rule.name, harvest.Comparison{rule.Performance}, 0))
		stock.Layers = append(stock.Layers, figure.Band{Name: rule.name, Low: low, High: high}, figure.Line{Name: rule.name, Y: trees.Mean()})
	}
	stock.Layers = append(stock.Layers, figure.HLine{Name: "Half of the start", Y: start / 2, Style: figure.Grey})
	r.Figure("mahogany", figure.Figure{Title: "Mahogany, on calibrated coefficients", Width: 360, Panels: []figure.Panel{search, stock}})
	return nil
}
