package main

import (
	"slices"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
)

func drawPublished(r *study.Report, published []reviewedModel) {
	points := report.Points{Name: "A reviewed model"}
	for _, p := range published {
		points.X, points.Y = append(points.X, float64(p.stages)), append(points.Y, p.lambda)
	}
	r.Figure("published", report.Chart{Height: 240, Panels: []report.Panel{{
		X: report.Axis{Label: "Number of stages"}, Y: report.Axis{Label: "Published growth rate λ (per year)"},
		Layers: []report.Layer{
			report.Band{Name: "0.97 to 1.03", X: []float64{3.5, 17.5}, Low: []float64{0.97, 0.97}, High: []float64{1.03, 1.03}, Style: report.Grey},
			points,
		},
	}}})
}

// A series is the models that share a mark.
type series struct {
	name     string
	profiles []profile
}

func byForm(profiles []profile) []series {
	groups := []series{{name: tree}, {name: palm}, {name: shrub}, {name: "Other"}}
	for _, p := range profiles {
		i := 3
		if known := slices.Index([]string{tree, palm, shrub}, p.form); known >= 0 {
			i = known
		}
		groups[i].profiles = append(groups[i].profiles, p)
	}
	return slices.DeleteFunc(groups, func(s series) bool { return s.profiles == nil })
}

func triangles(groups []series) report.Chart {
	entries := report.Panel{Title: "Elasticities to matrix entries", Corners: [3]string{"Fecundity F", "Stasis P", "Growth G"}}
	rates := report.Panel{Title: "Elasticities to vital rates", Corners: [3]string{"Fecundity", "Survival", "Growth"}}
	corners := func(t sensitivity.Triangle) [3]float64 { return [3]float64{t.Fecundity, t.Survival, t.Growth} }
	for _, g := range groups {
		e, v := report.Shares{Name: g.name}, report.Shares{Name: g.name}
		for _, p := range g.profiles {
			e.Values, v.Values = append(e.Values, corners(p.entries)), append(v.Values, corners(p.ratesTriangle))
		}
		entries.Layers, rates.Layers = append(entries.Layers, e), append(rates.Layers, v)
	}
	return report.Chart{Width: 340, Height: 290, Panels: []report.Panel{entries, rates}}
}

func drawComparison(r *study.Report, profiles []profile) {
	groups := byForm(profiles)
	r.Figure("triangles", triangles(groups))

	scatter := func(x, y report.Axis, across, up trait) report.Panel {
		p := report.Panel{X: x, Y: y}
		for _, g := range groups {
			p.Layers = append(p.Layers, report.Points{Name: g.name, X: across.of(g.profiles), Y: up.of(g.profiles)})
		}
		return p
	}
	years := report.Axis{Label: "Median stage duration (years)", Log: true}
	growth := report.Axis{Label: "Growth rate λ (per step)"}
	if len(profiles) > mostShown { // a few extreme models would squeeze the rest
		years.Min, years.Max, growth.Min, growth.Max = 0.1, 1000, 0.5, 2
	}
	p, s := report.Axis{Label: "Elasticity to stasis, P"}, report.Axis{Label: "Scaled elasticity to survival"}
	p.Min = min(slices.Min(trait(stasis).of(profiles)), slices.Min(trait(survival).of(profiles))) - 0.03
	p.Max = 1.02
	s.Min, s.Max = p.Min, p.Max
	r.Figure("stasis", report.Chart{Width: 340, Panels: []report.Panel{
		scatter(years, p, duration, stasis), scatter(growth, p, lambda, stasis),
		scatter(years, s, duration, survival), scatter(growth, s, lambda, survival),
	}})
}

func drawClasses(r *study.Report, original, expanded profile) {
	r.Figure("classes", triangles([]series{{original.name, []profile{original}}, {expanded.name, []profile{expanded}}}))
}
