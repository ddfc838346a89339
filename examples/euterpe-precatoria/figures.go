package main

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake/examples/internal/figure"
	"github.com/offtake-go/offtake/examples/internal/panels"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/floats"
)

// shownYears is the length of the thesis's trajectories.
const shownYears = 64

var years = figure.Axis{Label: "Time (years)", Zero: true}

func drawStructure(r *study.Report, stages []string, stable []float64) {
	r.Figure("structure", figure.Figure{Height: 240, Panels: []figure.Panel{{
		X: panels.Classes(stages), Y: figure.Axis{Label: "Palms per hectare", Log: true, Min: 1, Max: 400},
		Layers: []figure.Layer{
			figure.Bars{Series: []figure.Series{{Name: "Observed (derived from counts)", Y: observed, Style: figure.Sky}}},
			figure.Points{
				Name: "Stable in normal years, with the same total", Style: figure.Vermilion,
				Y: floats.ScaleTo(make([]float64, len(stable)), floats.Sum(observed), stable),
			},
		},
	}}})
}

func drawElasticities(r *study.Report, kinds *sensitivity.KindElasticities, rates []matrix.Rate, byRate []float64) {
	series := []figure.Series{{Name: "Survival"}, {Name: "Growth"}, {Name: "Fecundity"}, {Name: "Shrinkage"}}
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
	r.Figure("elasticities", figure.Figure{Width: 340, Panels: []figure.Panel{
		panels.Kinds("Matrix entries", kinds),
		{
			Title: "Vital rates", X: panels.Classes(kinds.Stages), Y: figure.Axis{Label: "Elasticity of λ"},
			Layers: []figure.Layer{figure.Bars{Series: series, Stacked: true}},
		},
	}})
}

func drawPeriodicElasticities(r *study.Report, byYear []*sensitivity.Matrix) {
	stages := byYear[0].Stages()
	phases := figure.Axis{Label: "Year of the climate's cycle (8 is dry)"}
	byClass := figure.Heat{Scale: figure.Axis{Label: "Elasticity", Zero: true}, Format: "%.2f"}
	growth, fecundity := figure.Series{Name: "Growth"}, figure.Series{Name: "Fecundity"}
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
	r.Figure("periodic-elasticities", figure.Figure{Width: 360, Height: 250, Panels: []figure.Panel{
		{Title: "All entries, by class", X: panels.Classes(stages), Y: phases, Layers: []figure.Layer{byClass}},
		{
			Title: "Growth and fecundity", X: phases, Y: figure.Axis{Label: "Elasticity of growth per cycle"},
			Layers: []figure.Layer{figure.Bars{Series: []figure.Series{growth, fecundity}}},
		},
	}})
}

func drawAges(r *study.Report, normal *matrix.Model) error {
	p, err := panels.Ages("", normal)
	r.Figure("ages", figure.Figure{Height: 240, Panels: []figure.Panel{p}})
	return err
}

func cutLine(cut int, y []float64) figure.Line {
	if cut == 0 {
		return figure.Line{Name: "No harvest", Y: y, Style: figure.Grey}
	}
	return figure.Line{Name: fmt.Sprintf("%d%% of adults cut", cut), Y: y}
}

func drawTrajectories(r *study.Report, tried []regime) {
	var totals, grown []figure.Panel
	for group := range slices.Chunk(tried, len(cuts)+1) {
		total := figure.Panel{Title: fmt.Sprintf("Every %d years", group[0].cycle), X: years}
		total.X.Ticks = figure.Range(0, shownYears, 9)
		adult := total
		total.Y, adult.Y = figure.Axis{Label: "All palms (share of the start)", Zero: true}, figure.Axis{Label: "Adults (share of the start)", Zero: true}
		for _, x := range group {
			total.Layers = append(total.Layers, cutLine(x.cut, x.all.OfStart[:shownYears+1]))
			adult.Layers = append(adult.Layers, cutLine(x.cut, x.adults.OfStart[:shownYears+1]))
		}
		totals, grown = append(totals, total), append(grown, adult)
	}
	r.Figure("total", figure.Figure{Width: 340, Panels: totals})
	r.Figure("adults", figure.Figure{Width: 340, Panels: grown})
}

func drawRecovery(r *study.Report, ratios [][]float64) {
	p := figure.Panel{X: years, Y: figure.Axis{Label: "All palms (share of the unharvested run)", Zero: true}, Layers: []figure.Layer{figure.HLine{Y: 1}}}
	for i, cut := range cuts {
		p.Layers = append(p.Layers, cutLine(cut, ratios[i]))
	}
	r.Figure("recovery", figure.Figure{Height: 250, Panels: []figure.Panel{p}})
}
