package main

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake/examples/internal/figure"
	"github.com/offtake-go/offtake/examples/internal/study"
)

// A report says on every figure when the coefficients are the calibrated ones.
type report struct {
	*study.Report
	calibrated bool
}

func (r report) Figure(name string, f figure.Figure) {
	if r.calibrated {
		f.Title += " (calibrated coefficients)"
	}
	r.Report.Figure(name, f)
}

var (
	yearAxis       = figure.Axis{Label: "Year"}
	densityAxis    = figure.Axis{Label: "Trees per 100 ha", Zero: true}
	commercialAxis = figure.Axis{Label: "Commercial trees per 100 ha", Zero: true}
	volumeAxis     = figure.Axis{Label: "Median harvest (m³ per 100 ha)"}
	leastDensity   = figure.HLine{Name: "least density to retain", Y: 5, Style: figure.Grey}
)

const spreadName = "median, and 5th to 95th percentile"

func (s spread) layers(name string, x []float64) []figure.Layer {
	return []figure.Layer{
		figure.Band{Name: name, X: x, Low: s.low, High: s.high},
		figure.Line{Name: name, X: x, Y: s.median},
	}
}

// harvestAxis names the years of n harvests.
func harvestAxis(n int) figure.Axis {
	axis := figure.Axis{Label: "Year of harvest"}
	for i := range n {
		axis.Names = append(axis.Names, fmt.Sprint(i*cycle))
	}
	return axis
}

// unloggedFigure is the paper's Fig. 3.
func unloggedFigure(u unlogged) figure.Figure {
	return figure.Figure{Title: "Without logging", Panels: []figure.Panel{
		{Title: "Trees of 20 cm or more", X: yearAxis, Y: densityAxis, Layers: u["20"].layers(spreadName, nil)},
		{Title: "Trees above 60 cm", X: yearAxis, Y: densityAxis, Layers: u["60"].layers(spreadName, nil)},
	}}
}

// legalFigure is the paper's Fig. 4.
func legalFigure(l logged) figure.Figure {
	return figure.Figure{Title: "Brazil's rule", Panels: []figure.Panel{{
		Title: "Fell " + l.name() + ", every 30 years", X: yearAxis, Y: commercialAxis,
		Layers: append(l.stock.layers(spreadName, nil), leastDensity),
	}}}
}

// rulesFigure is the paper's Fig. 5.
func rulesFigure(outcomes []logged) figure.Figure {
	var stocks, volumes []figure.Panel
	mostTrees, mostVolume := 6.0, 1.0
	for _, l := range outcomes {
		mostTrees, mostVolume = max(mostTrees, slices.Max(l.stock.median)), max(mostVolume, slices.Max(l.volume.median))
	}
	for group := range slices.Chunk(outcomes, 3) {
		title := fmt.Sprintf("Diameter limit %.0f cm", group[0].limit)
		stock := figure.Panel{Title: title, X: yearAxis, Y: figure.Axis{Label: "Median commercial trees per 100 ha", Max: 1.05 * mostTrees}}
		var bars figure.Bars
		for _, l := range group {
			name := fmt.Sprintf("retain %.0f%%", 100*l.retention)
			stock.Layers = append(stock.Layers, figure.Line{Name: name, Y: l.stock.median})
			bars.Series = append(bars.Series, figure.Series{Name: name, Y: l.harvests()})
		}
		stock.Layers = append(stock.Layers, leastDensity)
		stocks = append(stocks, stock)
		volumes = append(volumes, figure.Panel{
			Title: title, X: harvestAxis(len(harvestYears)), Y: figure.Axis{Label: volumeAxis.Label, Max: 1.05 * mostVolume},
			Layers: []figure.Layer{bars},
		})
	}
	return figure.Figure{Title: "Six logging rules", Panels: append(stocks, volumes...)}
}

// sensitivityFigure is the paper's Fig. S2.
func sensitivityFigure(responses []response) figure.Figure {
	var panels []figure.Panel
	for _, x := range responses {
		const name = "change in the mean, with its 95% interval"
		panels = append(panels, figure.Panel{
			Title: "Varying the " + x.name,
			X:     figure.Axis{Label: "Change in the rate (%)", Ticks: x.percent},
			Y:     figure.Axis{Label: "Change in density in year 100 (%)"},
			Layers: []figure.Layer{
				figure.HLine{Y: 0},
				figure.Line{Name: name, X: x.percent, Y: x.change},
				figure.Points{Name: name, X: x.percent, Y: x.change, Low: x.low, High: x.high},
			},
		})
	}
	return figure.Figure{Title: "Sensitivity of the unlogged stand", Panels: panels}
}

func variantsFigure(variants ...variant) figure.Figure {
	panels := []figure.Panel{
		{Title: "Unlogged, 20 cm or more", X: yearAxis, Y: densityAxis},
		{Title: "Unlogged, above 60 cm", X: yearAxis, Y: densityAxis},
		{Title: "The legal rule, above 60 cm", X: yearAxis, Y: densityAxis},
	}
	for _, v := range variants {
		for i, s := range []spread{v.unlogged["20"], v.unlogged["60"], v.logged.stock} {
			panels[i].Layers = append(panels[i].Layers, s.layers(v.name, nil)...)
		}
	}
	return figure.Figure{Title: "Growth autocorrelation: medians, and 5th to 95th percentiles", Panels: panels}
}

func remediesFigure(baseline logged, remedies []remedy) figure.Figure {
	curves := []figure.Layer{figure.HLine{Y: 1}}
	bars := figure.Bars{Series: []figure.Series{{Name: "no planting or tending", Y: baseline.harvests(), Style: figure.Grey}}}
	for _, x := range remedies {
		name := "planting, " + x.name()
		curves = append(curves, figure.Line{Name: name, X: x.planting, Y: x.share, Markers: true})
		if x.outcome != nil {
			bars.Series = append(bars.Series, figure.Series{Name: name, Y: x.outcome.harvests()})
		}
	}
	return figure.Figure{Title: "Planting under the legal rule", Panels: []figure.Panel{
		{
			Title: "The fourth harvest", X: figure.Axis{Label: "Seedlings planted per felled tree"},
			Y: figure.Axis{Label: "Harvest in year 90 / first harvest", Zero: true}, Layers: curves,
		},
		{Title: "With enough planting to restore it", X: harvestAxis(longRun/cycle + 1), Y: volumeAxis, Layers: []figure.Layer{bars}},
	}}
}
