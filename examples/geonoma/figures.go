package main

import (
	"fmt"

	"github.com/offtake-go/offtake/examples/internal/figure"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
)

func stageAxis(v view) figure.Axis {
	return figure.Axis{Label: "Size class", Names: v.in[normal].Stages()}
}

// A profile holds a view's structures and reproductive values.
type profile struct {
	view
	normal, dry, mean, value []float64
}

// structureFigure is Figures 3 and 4 of chapter 4.
func structureFigure(profiles []profile) figure.Figure {
	f := figure.Figure{Columns: 2, Width: 380, Height: 200}
	for _, p := range profiles {
		f.Panels = append(f.Panels, figure.Panel{
			Title: p.name + ": structure", X: stageAxis(p.view), Y: figure.Axis{Label: "Share of the population", Log: true},
			Layers: []figure.Layer{
				figure.Points{Name: "Normal years", Y: p.normal},
				figure.Points{Name: "Dry years", Y: p.dry},
				figure.Line{Name: "Mean with 12% of dry years", Y: p.mean},
			},
		}, figure.Panel{
			Title: p.name + ": reproductive value", X: stageAxis(p.view), Y: figure.Axis{Label: "Value relative to class 1"},
			Layers: []figure.Layer{figure.Bars{Series: []figure.Series{{Name: "Normal years", Y: p.value}}}},
		})
	}
	return f
}

// elasticityFigure is Figures 5 and 6b of chapter 4.
func elasticityFigure(views []view, kinds []*sensitivity.KindElasticities) figure.Figure {
	stacked := func(columns []sensitivity.Kinds) []figure.Layer {
		series := []figure.Series{{Name: "Stasis"}, {Name: "Growth"}, {Name: "Shrinkage"}, {Name: "Seedlings"}, {Name: "Sprouts"}}
		for _, column := range columns {
			for k, x := range kindValues(column) {
				series[k].Y = append(series[k].Y, x)
			}
		}
		return []figure.Layer{figure.Bars{Series: series, Stacked: true}}
	}
	f, y := figure.Figure{Columns: 2, Width: 380}, figure.Axis{Label: "Elasticity of λ"}
	var names []string
	var totals []sensitivity.Kinds
	for i, v := range views {
		f.Panels = append(f.Panels, figure.Panel{Title: v.name, X: stageAxis(v), Y: y, Layers: stacked(kinds[i].ByStage)})
		names, totals = append(names, v.name), append(totals, kinds[i].Total)
	}
	f.Panels = append(f.Panels, figure.Panel{Title: "All classes", X: figure.Axis{Label: "Model", Names: names}, Y: y, Layers: stacked(totals)})
	return f
}

// ageFigure is Figure 7 of chapter 4.
func ageFigure(clones, stems classAges) figure.Figure {
	bars := func(name string, ages []matrix.Age) figure.Series {
		s := figure.Series{Name: name}
		for _, age := range ages {
			s.Y, s.Low, s.High = append(s.Y, age.Mean), append(s.Low, age.Mean), append(s.High, age.Mean+age.SD)
		}
		return s
	}
	panel := func(title string, a classAges) figure.Panel {
		return figure.Panel{
			Title: title, X: figure.Axis{Label: "Size class", Names: a.classes}, Y: figure.Axis{Label: "Age (years, mean and SD)"},
			Layers: []figure.Layer{figure.Bars{Series: []figure.Series{bars("On reaching the class", a.reaching), bars("Of its residents", a.resident)}}},
		}
	}
	return figure.Figure{Panels: []figure.Panel{panel("Genets, from the seedling", clones), panel("Ramets, from the sprout", stems)}}
}

// droughtCurves holds a view's log growth rates against the frequency of dry years.
type droughtCurves struct {
	name                string
	frequency, periodic []float64
	markov              map[float64][]float64 // by autocorrelation
}

// droughtFigure is Figure 8 of chapter 4.
func droughtFigure(curves []droughtCurves) figure.Figure {
	f := figure.Figure{Width: 250}
	for _, c := range curves {
		layers := []figure.Layer{figure.Line{Name: "Periodic", X: c.frequency, Y: c.periodic}}
		for _, rho := range autocorrelations {
			layers = append(layers, figure.Points{Name: fmt.Sprintf("Markov, ρ = %v", rho), X: c.frequency, Y: c.markov[rho]})
		}
		f.Panels = append(f.Panels, figure.Panel{Title: c.name, Layers: layers,
			X: figure.Axis{Label: "Frequency of dry years"}, Y: figure.Axis{Label: "log λ (per year)", Min: 0, Max: 0.06}})
	}
	return f
}

// harvestFigure is Figures 3 and 4 of chapter 5. Runs is by view, then by regime.
func harvestFigure(views []view, runs [][]*harvest.Trajectory) figure.Figure {
	var f figure.Figure
	for i, v := range views {
		x := figure.Axis{Label: "Year"}
		palms := figure.Panel{Title: v.name + ": population", X: x, Y: figure.Axis{Label: "Abundance relative to the start", Zero: true}}
		leaves := figure.Panel{Title: v.name + ": leaves on offer", X: x, Y: figure.Axis{Label: "Leaves relative to the start", Zero: true}}
		for k, run := range runs[i] {
			var abundance, onOffer []float64
			for t, y := range run.Yield {
				abundance, onOffer = append(abundance, run.Total[t]/run.Total[0]), append(onOffer, y.Stock/run.Yield[0].Stock)
			}
			palms.Layers = append(palms.Layers, figure.Line{Name: regimes[k].name, Y: abundance})
			leaves.Layers = append(leaves.Layers, figure.Line{Name: regimes[k].name, Y: onOffer})
		}
		f.Panels = append(f.Panels, palms, leaves)
	}
	return f
}
