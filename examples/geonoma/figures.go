package main

import (
	"fmt"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
)

func stageAxis(v view) report.Axis {
	return report.Axis{Label: "Size class", Names: v.in[normal].Stages()}
}

// A profile holds a view's structures and reproductive values.
type profile struct {
	view
	normal, dry, mean, value []float64
}

// structureFigure is Figures 3 and 4 of chapter 4.
func structureFigure(profiles []profile) report.Chart {
	f := report.Chart{Columns: 2, Width: 380, Height: 200}
	for _, p := range profiles {
		f.Panels = append(f.Panels, report.Panel{
			Title: p.name + ": structure", X: stageAxis(p.view), Y: report.Axis{Label: "Share of the population", Log: true},
			Layers: []report.Layer{
				report.Points{Name: "Normal years", Y: p.normal},
				report.Points{Name: "Dry years", Y: p.dry},
				report.Line{Name: "Mean with 12% of dry years", Y: p.mean},
			},
		}, report.Panel{
			Title: p.name + ": reproductive value", X: stageAxis(p.view), Y: report.Axis{Label: "Value relative to class 1"},
			Layers: []report.Layer{report.Bars{Series: []report.Series{{Name: "Normal years", Y: p.value}}}},
		})
	}
	return f
}

// elasticityFigure is Figures 5 and 6b of chapter 4.
func elasticityFigure(views []view, kinds []*sensitivity.KindElasticities) report.Chart {
	stacked := func(columns []sensitivity.Kinds) []report.Layer {
		series := []report.Series{{Name: "Stasis"}, {Name: "Growth"}, {Name: "Shrinkage"}, {Name: "Seedlings"}, {Name: "Sprouts"}}
		for _, column := range columns {
			for k, x := range kindValues(column) {
				series[k].Y = append(series[k].Y, x)
			}
		}
		return []report.Layer{report.Bars{Series: series, Stacked: true}}
	}
	f, y := report.Chart{Columns: 2, Width: 380}, report.Axis{Label: "Elasticity of λ"}
	var names []string
	var totals []sensitivity.Kinds
	for i, v := range views {
		f.Panels = append(f.Panels, report.Panel{Title: v.name, X: stageAxis(v), Y: y, Layers: stacked(kinds[i].ByStage)})
		names, totals = append(names, v.name), append(totals, kinds[i].Total)
	}
	f.Panels = append(f.Panels, report.Panel{Title: "All classes", X: report.Axis{Label: "Model", Names: names}, Y: y, Layers: stacked(totals)})
	return f
}

// ageFigure is Figure 7 of chapter 4.
func ageFigure(clones, stems classAges) report.Chart {
	bars := func(name string, ages []matrix.Age) report.Series {
		s := report.Series{Name: name}
		for _, age := range ages {
			s.Y, s.Low, s.High = append(s.Y, age.Mean), append(s.Low, age.Mean), append(s.High, age.Mean+age.SD)
		}
		return s
	}
	panel := func(title string, a classAges) report.Panel {
		return report.Panel{
			Title: title, X: report.Axis{Label: "Size class", Names: a.classes}, Y: report.Axis{Label: "Age (years, mean and SD)"},
			Layers: []report.Layer{report.Bars{Series: []report.Series{bars("On reaching the class", a.reaching), bars("Of its residents", a.resident)}}},
		}
	}
	return report.Chart{Panels: []report.Panel{panel("Genets, from the seedling", clones), panel("Ramets, from the sprout", stems)}}
}

// droughtCurves holds a view's log growth rates against the frequency of dry years.
type droughtCurves struct {
	name                string
	frequency, periodic []float64
	markov              map[float64][]float64 // by autocorrelation
}

// droughtFigure is Figure 8 of chapter 4.
func droughtFigure(curves []droughtCurves) report.Chart {
	f := report.Chart{Width: 250}
	for _, c := range curves {
		layers := []report.Layer{report.Line{Name: "Periodic", X: c.frequency, Y: c.periodic}}
		for _, rho := range autocorrelations {
			layers = append(layers, report.Points{Name: fmt.Sprintf("Markov, ρ = %v", rho), X: c.frequency, Y: c.markov[rho]})
		}
		f.Panels = append(f.Panels, report.Panel{Title: c.name, Layers: layers,
			X: report.Axis{Label: "Frequency of dry years"}, Y: report.Axis{Label: "log λ (per year)", Min: 0, Max: 0.06}})
	}
	return f
}

// harvestFigure is Figures 3 and 4 of chapter 5. Runs is by view, then by regime.
func harvestFigure(views []view, runs [][]*harvest.Trajectory) report.Chart {
	var f report.Chart
	for i, v := range views {
		x := report.Axis{Label: "Year"}
		palms := report.Panel{Title: v.name + ": population", X: x, Y: report.Axis{Label: "Abundance relative to the start", Zero: true}}
		leaves := report.Panel{Title: v.name + ": leaves on offer", X: x, Y: report.Axis{Label: "Leaves relative to the start", Zero: true}}
		for k, run := range runs[i] {
			var abundance, onOffer []float64
			for t, y := range run.Yield {
				abundance, onOffer = append(abundance, run.Total[t]/run.Total[0]), append(onOffer, y.Stock/run.Yield[0].Stock)
			}
			palms.Layers = append(palms.Layers, report.Line{Name: regimes[k].name, Y: abundance})
			leaves.Layers = append(leaves.Layers, report.Line{Name: regimes[k].name, Y: onOffer})
		}
		f.Panels = append(f.Panels, palms, leaves)
	}
	return f
}
