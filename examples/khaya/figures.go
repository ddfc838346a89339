package main

import "github.com/offtake-go/offtake/examples/internal/figure"

const (
	longTerm  = "Long term, λ"
	shortTerm = "First 10 years, exp(r)"
)

// growthFigure follows the paper's Figure 1.
func growthFigure(regions []region) figure.Figure {
	x := figure.Axis{Label: "Region", Names: []string{regions[0].low.region, regions[1].low.region}}
	growth := func(title, label string, of func(*group) outcome) figure.Panel {
		low, high := figure.Points{Name: "Low harvest", X: []float64{-0.1, 0.9}}, figure.Points{Name: "High harvest", X: []float64{0.1, 1.1}}
		for _, r := range regions {
			low.Y, high.Y = append(low.Y, of(r.low).value), append(high.Y, of(r.high).value)
		}
		return figure.Panel{Title: title, X: x, Y: figure.Axis{Label: label}, Layers: []figure.Layer{figure.HLine{Y: 1}, low, high}}
	}
	long, short := figure.Series{Name: longTerm, Style: figure.Green}, figure.Series{Name: shortTerm, Style: figure.Orange}
	for _, r := range regions {
		a, b := r.effects()
		long.Y, short.Y = append(long.Y, a), append(short.Y, b)
	}
	return figure.Figure{Width: 240, Panels: []figure.Panel{
		growth("(a) Long term", "λ (per year)", func(g *group) outcome { return g.lambda }),
		growth("(b) First 10 years", "exp(r) (per year)", func(g *group) outcome { return g.transient }),
		{Title: "(c) Effect of harvest", X: x, Y: figure.Axis{Label: "Low minus high harvest (per year)"},
			Layers: []figure.Layer{figure.Bars{Series: []figure.Series{long, short}}, figure.HLine{}}},
	}}
}

// elasticityFigure follows the paper's Figure 2.
func elasticityFigure(groups []*group) figure.Figure {
	x, y := figure.Axis{Label: "Vital rate (s survival, g growth, r shrinkage, f fecundity)"}, figure.Axis{Label: "Elasticity"}
	for _, rate := range lifeCycle() {
		x.Names = append(x.Names, rate.Name)
	}
	for _, g := range groups {
		for k, e := range g.lambda.elasticities {
			y.Min, y.Max = min(y.Min, e-0.02, g.transient.elasticities[k]-0.02), max(y.Max, e+0.02, g.transient.elasticities[k]+0.02)
		}
	}
	f := figure.Figure{Width: 400}
	for _, g := range groups {
		f.Panels = append(f.Panels, figure.Panel{Title: g.String(), X: x, Y: y, Layers: []figure.Layer{
			figure.Bars{Series: []figure.Series{
				{Name: longTerm, Y: g.lambda.elasticities, Style: figure.Green},
				{Name: shortTerm, Y: g.transient.elasticities, Style: figure.Orange},
			}}, figure.HLine{},
		}})
	}
	return f
}
