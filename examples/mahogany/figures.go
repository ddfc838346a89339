package main

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/report"
)

// findings says on every figure when the coefficients are the calibrated ones.
type findings struct {
	*study.Report
	calibrated bool
}

func (r findings) Figure(name string, f report.Chart) {
	if r.calibrated {
		f.Title += " (calibrated coefficients)"
	}
	r.Report.Figure(name, f)
}

var (
	yearAxis       = report.Axis{Label: "Year"}
	densityAxis    = report.Axis{Label: "Trees per 100 ha", Zero: true}
	commercialAxis = report.Axis{Label: "Commercial trees per 100 ha", Zero: true}
	volumeAxis     = report.Axis{Label: "Median harvest (m³ per 100 ha)"}
	leastDensity   = report.HLine{Name: "least density to retain", Y: 5, Style: report.Grey}
)

const spreadName = "median, and 5th to 95th percentile"

func (s spread) layers(name string, x []float64) []report.Layer {
	return []report.Layer{
		report.Band{Name: name, X: x, Low: s.low, High: s.high},
		report.Line{Name: name, X: x, Y: s.median},
	}
}

// harvestAxis names the years of n harvests.
func harvestAxis(n int) report.Axis {
	axis := report.Axis{Label: "Year of harvest"}
	for i := range n {
		axis.Names = append(axis.Names, fmt.Sprint(i*cycle))
	}
	return axis
}

// unloggedFigure is the paper's Fig. 3.
func unloggedFigure(u unlogged) report.Chart {
	return report.Chart{Title: "Without logging", Panels: []report.Panel{
		{Title: "Trees of 20 cm or more", X: yearAxis, Y: densityAxis, Layers: u["20"].layers(spreadName, nil)},
		{Title: "Trees above 60 cm", X: yearAxis, Y: densityAxis, Layers: u["60"].layers(spreadName, nil)},
	}}
}

// legalFigure is the paper's Fig. 4.
func legalFigure(l logged) report.Chart {
	return report.Chart{Title: "Brazil's rule", Panels: []report.Panel{{
		Title: "Fell " + l.name() + ", every 30 years", X: yearAxis, Y: commercialAxis,
		Layers: append(l.stock.layers(spreadName, nil), leastDensity),
	}}}
}

// rulesFigure is the paper's Fig. 5.
func rulesFigure(outcomes []logged) report.Chart {
	var stocks, volumes []report.Panel
	mostTrees, mostVolume := 6.0, 1.0
	for _, l := range outcomes {
		mostTrees, mostVolume = max(mostTrees, slices.Max(l.stock.median)), max(mostVolume, slices.Max(l.volume.median))
	}
	for group := range slices.Chunk(outcomes, 3) {
		title := fmt.Sprintf("Diameter limit %.0f cm", group[0].limit)
		stock := report.Panel{Title: title, X: yearAxis, Y: report.Axis{Label: "Median commercial trees per 100 ha", Max: 1.05 * mostTrees}}
		var bars report.Bars
		for _, l := range group {
			name := fmt.Sprintf("retain %.0f%%", 100*l.retention)
			stock.Layers = append(stock.Layers, report.Line{Name: name, Y: l.stock.median})
			bars.Series = append(bars.Series, report.Series{Name: name, Y: l.harvests()})
		}
		stock.Layers = append(stock.Layers, leastDensity)
		stocks = append(stocks, stock)
		volumes = append(volumes, report.Panel{
			Title: title, X: harvestAxis(len(harvestYears)), Y: report.Axis{Label: volumeAxis.Label, Max: 1.05 * mostVolume},
			Layers: []report.Layer{bars},
		})
	}
	return report.Chart{Title: "Six logging rules", Panels: append(stocks, volumes...)}
}

// sensitivityFigure is the paper's Fig. S2.
func sensitivityFigure(responses []response) report.Chart {
	var panels []report.Panel
	for _, x := range responses {
		const name = "change in the mean, with its 95% interval"
		panels = append(panels, report.Panel{
			Title: "Varying the " + x.name,
			X:     report.Axis{Label: "Change in the rate (%)", Ticks: x.percent},
			Y:     report.Axis{Label: "Change in density in year 100 (%)"},
			Layers: []report.Layer{
				report.HLine{Y: 0},
				report.Line{Name: name, X: x.percent, Y: x.change},
				report.Points{Name: name, X: x.percent, Y: x.change, Low: x.low, High: x.high},
			},
		})
	}
	return report.Chart{Title: "Sensitivity of the unlogged stand", Panels: panels}
}

func variantsFigure(variants ...variant) report.Chart {
	panels := []report.Panel{
		{Title: "Unlogged, 20 cm or more", X: yearAxis, Y: densityAxis},
		{Title: "Unlogged, above 60 cm", X: yearAxis, Y: densityAxis},
		{Title: "The legal rule, above 60 cm", X: yearAxis, Y: densityAxis},
	}
	for _, v := range variants {
		for i, s := range []spread{v.unlogged["20"], v.unlogged["60"], v.logged.stock} {
			panels[i].Layers = append(panels[i].Layers, s.layers(v.name, nil)...)
		}
	}
	return report.Chart{Title: "Growth autocorrelation: medians, and 5th to 95th percentiles", Panels: panels}
}

func remediesFigure(baseline logged, remedies []remedy) report.Chart {
	curves := []report.Layer{report.HLine{Y: 1}}
	bars := report.Bars{Series: []report.Series{{Name: "no planting or tending", Y: baseline.harvests(), Style: report.Grey}}}
	for _, x := range remedies {
		name := "planting, " + x.name()
		curves = append(curves, report.Line{Name: name, X: x.planting, Y: x.share, Markers: true})
		if x.outcome != nil {
			bars.Series = append(bars.Series, report.Series{Name: name, Y: x.outcome.harvests()})
		}
	}
	return report.Chart{Title: "Planting under the legal rule", Panels: []report.Panel{
		{
			Title: "The fourth harvest", X: report.Axis{Label: "Seedlings planted per felled tree"},
			Y: report.Axis{Label: "Harvest in year 90 / first harvest", Zero: true}, Layers: curves,
		},
		{Title: "With enough planting to restore it", X: harvestAxis(longRun/cycle + 1), Y: volumeAxis, Layers: []report.Layer{bars}},
	}}
}
