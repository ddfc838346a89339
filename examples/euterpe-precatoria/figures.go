package main

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/floats"
)

// shownYears is the length of the thesis's trajectories.
const shownYears = 64

var years = report.Axis{Label: "Time (years)", Zero: true}

func drawStructure(r *study.Report, stages []string, stable []float64) {
	r.Figure("structure", report.Chart{Height: 240, Panels: []report.Panel{{
		X: report.Axis{Label: "Stage", Names: stages}, Y: report.Axis{Label: "Palms per hectare", Log: true, Min: 1, Max: 400},
		Layers: []report.Layer{
			report.Bars{Series: []report.Series{{Name: "Observed (derived from counts)", Y: observed, Style: report.Sky}}},
			report.Points{
				Name: "Stable in normal years, with the same total", Style: report.Vermilion,
				Y: floats.ScaleTo(make([]float64, len(stable)), floats.Sum(observed), stable),
			},
		},
	}}})
}

func drawElasticities(r *study.Report, kinds *sensitivity.KindElasticities, rates []matrix.Rate, byRate []float64) {
	series := []report.Series{{Name: "Survival"}, {Name: "Growth"}, {Name: "Fecundity"}, {Name: "Shrinkage"}}
	for i := range series {
		series[i].Y = make([]float64, len(kinds.Stages))
	}
	for k, rate := range rates {
		from := slices.Index(kinds.Stages, rate.From)
		kind := slices.Index([]matrix.RateKind{matrix.Survival, matrix.Move, matrix.Fecundity}, rate.Kind)
		if rate.Kind == matrix.Move && slices.Index(kinds.Stages, rate.To) < from {
			kind = 3
		}
		series[kind].Y[from] += byRate[k]
	}
	entries := report.KindChart(kinds).Panels[0]
	entries.Title = "Matrix entries"
	r.Figure("elasticities", report.Chart{Width: 340, Panels: []report.Panel{
		entries,
		{
			Title: "Vital rates", X: report.Axis{Label: "Stage", Names: kinds.Stages}, Y: report.Axis{Label: "Elasticity of λ"},
			Layers: []report.Layer{report.Bars{Series: series, Stacked: true}},
		},
	}})
}

func drawPeriodicElasticities(r *study.Report, byYear []*sensitivity.Matrix) {
	stages := byYear[0].Stages()
	phases := report.Axis{Label: "Year of the climate's cycle (8 is dry)"}
	byClass := report.Heat{Scale: report.Axis{Label: "Elasticity", Zero: true}, Format: "%.2f"}
	growth, fecundity := report.Series{Name: "Growth"}, report.Series{Name: "Fecundity"}
	t := r.Table("years", "Elasticities of growth per cycle to each year's entries", "Year", "Stasis", "Growth", "Shrinkage", "Fecundity")
	for year, e := range byYear {
		var k sensitivity.Kinds
		classes := make([]float64, len(stages))
		for from := range stages {
			for to := range stages {
				x := e.At(to, from)
				switch classes[from] += x; to - from { // in this model no cell holds two kinds
				case 0:
					k.Stasis += x
				case 1:
					k.Growth += x
				case -1:
					k.Shrinkage += x
				default:
					k.Fecundity += x
				}
			}
		}
		phases.Names, byClass.Z = append(phases.Names, fmt.Sprint(year+1)), append(byClass.Z, classes)
		growth.Y, fecundity.Y = append(growth.Y, k.Growth), append(fecundity.Y, k.Fecundity)
		t.Row(fmt.Sprint(year+1), study.Fixed(k.Stasis, 4), study.Fixed(k.Growth, 4), study.Fixed(k.Shrinkage, 4), study.Fixed(k.Fecundity, 4))
	}
	r.Figure("periodic-elasticities", report.Chart{Width: 360, Height: 250, Panels: []report.Panel{
		{Title: "All entries, by class", X: report.Axis{Label: "Stage", Names: stages}, Y: phases, Layers: []report.Layer{byClass}},
		{
			Title: "Growth and fecundity", X: phases, Y: report.Axis{Label: "Elasticity of growth per cycle"},
			Layers: []report.Layer{report.Bars{Series: []report.Series{growth, fecundity}}},
		},
	}})
}

func drawAges(r *study.Report, normal *matrix.Model) error {
	ages := report.AgeChart(normal, normal.Stages()[0])
	r.Figure("ages", ages)
	return ages.Err()
}

func cutLine(cut int, y []float64) report.Line {
	if cut == 0 {
		return report.Line{Name: "No harvest", Y: y, Style: report.Grey}
	}
	return report.Line{Name: fmt.Sprintf("%d%% of adults cut", cut), Y: y}
}

func drawTrajectories(r *study.Report, tried []regime) {
	var totals, grown []report.Panel
	for group := range slices.Chunk(tried, len(cuts)+1) {
		total := report.Panel{Title: fmt.Sprintf("Every %d years", group[0].cycle), X: years}
		total.X.Ticks = study.Range(0, shownYears, 9)
		adult := total
		total.Y, adult.Y = report.Axis{Label: "All palms (share of the start)", Zero: true}, report.Axis{Label: "Adults (share of the start)", Zero: true}
		for _, x := range group {
			total.Layers = append(total.Layers, cutLine(x.cut, x.all.OfStart[:shownYears+1]))
			adult.Layers = append(adult.Layers, cutLine(x.cut, x.adults.OfStart[:shownYears+1]))
		}
		totals, grown = append(totals, total), append(grown, adult)
	}
	r.Figure("total", report.Chart{Width: 340, Panels: totals})
	r.Figure("adults", report.Chart{Width: 340, Panels: grown})
}

func drawRecovery(r *study.Report, ratios [][]float64) {
	p := report.Panel{X: years, Y: report.Axis{Label: "All palms (share of the unharvested run)", Zero: true}, Layers: []report.Layer{report.HLine{Y: 1}}}
	for i, cut := range cuts {
		p.Layers = append(p.Layers, cutLine(cut, ratios[i]))
	}
	r.Figure("recovery", report.Chart{Height: 250, Panels: []report.Panel{p}})
}
