package main

import "github.com/offtake-go/offtake/report"

const (
	longTerm  = "Long term, λ"
	shortTerm = "First 10 years, exp(r)"
)

// growthFigure follows the paper's Figure 1.
func growthFigure(regions []region) report.Chart {
	x := report.Axis{Label: "Region", Names: []string{regions[0].low.region, regions[1].low.region}}
	growth := func(title, label string, of func(*group) outcome) report.Panel {
		low, high := report.Points{Name: "Low harvest", X: []float64{-0.1, 0.9}}, report.Points{Name: "High harvest", X: []float64{0.1, 1.1}}
		for _, r := range regions {
			low.Y, high.Y = append(low.Y, of(r.low).value), append(high.Y, of(r.high).value)
		}
		return report.Panel{Title: title, X: x, Y: report.Axis{Label: label}, Layers: []report.Layer{report.HLine{Y: 1}, low, high}}
	}
	long, short := report.Series{Name: longTerm, Style: report.Green}, report.Series{Name: shortTerm, Style: report.Orange}
	for _, r := range regions {
		a, b := r.effects()
		long.Y, short.Y = append(long.Y, a), append(short.Y, b)
	}
	return report.Chart{Width: 240, Panels: []report.Panel{
		growth("(a) Long term", "λ (per year)", func(g *group) outcome { return g.lambda }),
		growth("(b) First 10 years", "exp(r) (per year)", func(g *group) outcome { return g.transient }),
		{Title: "(c) Effect of harvest", X: x, Y: report.Axis{Label: "Low minus high harvest (per year)"},
			Layers: []report.Layer{report.Bars{Series: []report.Series{long, short}}, report.HLine{}}},
	}}
}

// elasticityFigure follows the paper's Figure 2.
func elasticityFigure(groups []*group) report.Chart {
	x, y := report.Axis{Label: "Vital rate (s survival, g growth, r shrinkage, f fecundity)"}, report.Axis{Label: "Elasticity"}
	for _, rate := range lifeCycle() {
		x.Names = append(x.Names, rate.Name)
	}
	for _, g := range groups {
		for k, e := range g.lambda.elasticities {
			y.Min, y.Max = min(y.Min, e-0.02, g.transient.elasticities[k]-0.02), max(y.Max, e+0.02, g.transient.elasticities[k]+0.02)
		}
	}
	f := report.Chart{Width: 400}
	for _, g := range groups {
		f.Panels = append(f.Panels, report.Panel{Title: g.String(), X: x, Y: y, Layers: []report.Layer{
			report.Bars{Series: []report.Series{
				{Name: longTerm, Y: g.lambda.elasticities, Style: report.Green},
				{Name: shortTerm, Y: g.transient.elasticities, Style: report.Orange},
			}}, report.HLine{},
		}})
	}
	return f
}
