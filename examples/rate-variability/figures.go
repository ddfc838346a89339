package main

import (
	"slices"

	"github.com/offtake-go/offtake/examples/internal/sixspecies"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/stat"
)

// A grouping sorts the rates by species or by kind.
type grouping struct {
	label string
	names []string
	of    func(rate) string
}

func (g grouping) members(rates []rate, name string) []rate {
	return where(rates, func(x rate) bool { return g.of(x) == name })
}

// draw adds the thesis's Figures 2 to 6.
func draw(r *study.Report, species []sixspecies.Species, rates []rate) error {
	byKind := grouping{"Kind of rate", kinds, func(x rate) string { return x.kind }}
	bySpecies := grouping{"Species, by rising life span", nil, func(x rate) string { return x.genus }}
	for _, s := range species {
		bySpecies.names = append(bySpecies.names, genus(s))
	}
	for _, f := range []struct {
		name string
		by   grouping
	}{{"importance-by-species", bySpecies}, {"importance-by-kind", byKind}} {
		r.Figure(f.name, report.Chart{Width: 340, Height: 260, Panels: []report.Panel{
			scatter("(a) Absolute", rates, f.by, "CI95 of the rate", rateCI, "|Sensitivity of λ|", absSensitivity),
			scatter("(b) Relative", rates, f.by, "CV of the rate", rateCV, "|Elasticity of λ|", absElasticity),
		}})
	}
	r.Figure("spread", report.Chart{Width: 420, Height: 260, Panels: []report.Panel{
		spread("(a) By kind of rate", rates, byKind), spread("(b) By species", rates, bySpecies),
	}})

	var curves report.Chart
	for _, c := range []struct {
		species     int
		name, param string
	}{{5, "survival 13", "survival 13"}, {4, "move 5 to 6", "move 5 to 6"}, {1, "fecundity 5", "reproducing 5"}} {
		own := bySpecies.members(rates, genus(species[c.species]))
		panel, err := curve(species[c.species], where(own, func(x rate) bool { return x.Name == c.name })[0], c.param)
		if err != nil {
			return err
		}
		curves.Panels = append(curves.Panels, panel)
	}
	r.Figure("curves", curves)

	firstOrder := report.Chart{Width: 340, Height: 260, Panels: []report.Panel{
		scatter("(a) Absolute", rates, byKind, "CI95 of the rate × |sensitivity|", firstOrderCI, "Simulated CI95 of λ", lambdaCI),
		scatter("(b) Relative", rates, byKind, "CV of the rate × |elasticity|", firstOrderCV, "Simulated CV of λ", lambdaCV),
	}}
	for i := range firstOrder.Panels {
		firstOrder.Panels[i].Layers = append(firstOrder.Panels[i].Layers, report.Diagonal{Name: "Equal"})
	}
	r.Figure("first-order", firstOrder)
	r.Figure("ranks", rankFigure(rates, bySpecies))
	return nil
}

func scatter(title string, rates []rate, by grouping, xLabel string, x func(rate) float64, yLabel string, y func(rate) float64) report.Panel {
	p := report.Panel{Title: title, X: report.Axis{Label: xLabel, Log: true}, Y: report.Axis{Label: yLabel, Log: true}}
	for _, name := range by.names {
		members := by.members(rates, name)
		p.Layers = append(p.Layers, report.Points{Name: name, X: column(members, x), Y: column(members, y)})
	}
	return p
}

func spread(title string, rates []rate, by grouping) report.Panel {
	each, middle := report.Points{Name: "One rate", Style: report.Sky}, report.Points{Name: "Median and quartiles", Style: report.Black}
	for i, name := range by.names {
		values := column(by.members(rates, name), lambdaCI)
		for k, y := range values { // fanned out, so that they do not hide each other
			each.X, each.Y = append(each.X, float64(i)-0.3+0.4*float64(k)/float64(len(values))), append(each.Y, y)
		}
		slices.Sort(values)
		quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, values, nil) }
		middle.X, middle.Y = append(middle.X, float64(i)+0.25), append(middle.Y, quantile(0.5))
		middle.Low, middle.High = append(middle.Low, quantile(0.25)), append(middle.High, quantile(0.75))
	}
	return report.Panel{Title: title, X: report.Axis{Label: by.label, Names: by.names},
		Y: report.Axis{Label: "CI95 of λ", Log: true}, Layers: []report.Layer{each, middle}}
}

// curve draws lambda against the rate x, by changing param, which is one of its factors.
func curve(s sixspecies.Species, x rate, param string) (report.Panel, error) {
	params := s.Model.Params()
	mean := params[slices.IndexFunc(params, func(p matrix.Param) bool { return p.Name == param })].Value
	sd := s.Uncertainties[slices.IndexFunc(s.Uncertainties, func(u sensitivity.Uncertainty) bool { return u.Param == param })].SD
	values := append(study.Range(max(0, mean-2.5*sd), min(1, mean+2.5*sd), 200), mean)
	lambdas, err := sensitivity.Curve(s.Model, param, values)
	if err != nil {
		return report.Panel{}, err
	}
	last, scale := len(values)-1, x.Value/mean
	exact, tangent := report.Line{Name: "Exact", Y: lambdas[:last]}, report.Line{Name: "Sensitivity at the mean"}
	for _, v := range values[:last] {
		exact.X, tangent.Y = append(exact.X, v*scale), append(tangent.Y, lambdas[last]+x.Sensitivity*(v-mean)*scale)
	}
	tangent.X = exact.X
	const bounds = "Limits of the draws"
	return report.Panel{Title: s.Name, X: report.Axis{Label: x.Name + " (per year)"}, Y: report.Axis{Label: "λ (per year)"}, Layers: []report.Layer{
		report.VLine{Name: bounds, X: scale * max(0, mean-1.96*sd), Style: report.Grey},
		report.VLine{Name: bounds, X: scale * min(1, mean+1.96*sd), Style: report.Grey},
		exact, tangent, report.Points{Name: "Mean", X: []float64{x.Value}, Y: lambdas[last:], Style: report.Black},
	}}, nil
}

func rankFigure(rates []rate, bySpecies grouping) report.Chart {
	f := report.Chart{Columns: 3, Width: 260, Height: 260}
	for _, name := range bySpecies.names {
		p := report.Panel{Title: name, X: report.Axis{Label: "Ranked by", Names: []string{"sensitivity", "elasticity", "CI95 of λ"}},
			Y: report.Axis{Label: "Rank (1 is the largest)"}}
		for _, kind := range kinds {
			for _, x := range ofKind(bySpecies.members(rates, name), kind) {
				p.Layers = append(p.Layers, report.Line{Name: kind, Thin: true, Markers: true,
					Y: []float64{float64(x.SensitivityRank), float64(x.ElasticityRank), float64(x.SpreadRank)}})
			}
		}
		f.Panels = append(f.Panels, p)
	}
	return f
}
