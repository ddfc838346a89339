package main

import (
	"errors"

	"github.com/offtake-go/offtake/examples/internal/bolivia"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
	"gonum.org/v1/gonum/floats"
)

func draw(r *study.Report, sites []*population) error {
	var structures, curves, elasticities, ages, seeds []report.Panel
	for _, p := range sites {
		curve, err := p.growthPanel()
		if err != nil {
			return err
		}
		byAge, byKind := report.AgeChart(p.Normal, p.Normal.Stages()[0]), report.KindChart(p.elasticities)
		if err := errors.Join(byAge.Err(), byKind.Err()); err != nil {
			return err
		}
		age, kinds := byAge.Panels[0], byKind.Panels[0]
		age.Title, kinds.Title = p.Name, p.Name
		kinds.Y.Max, age.Y.Max = 0.18, 500
		structures, curves, elasticities = append(structures, p.structurePanel()), append(curves, curve), append(elasticities, kinds)
		ages, seeds = append(ages, age), append(seeds, p.seedPanel())
	}
	r.Figure("structure", report.Chart{Panels: structures, Width: 340})
	r.Figure("growth", report.Chart{Panels: curves, Width: 340})
	r.Figure("elasticities", report.Chart{Panels: elasticities, Width: 340})
	r.Figure("ages", report.Chart{Panels: ages, Width: 340})
	r.Figure("seed-harvest", report.Chart{Panels: seeds, Width: 340})
	return nil
}

func (p *population) structurePanel() report.Panel {
	mean, sd := p.growth.Structure, p.growth.StructureSD
	return report.Panel{
		Title: p.Name, X: report.Axis{Label: "Stage", Names: p.Normal.Stages()},
		Y: report.Axis{Label: "Share of the population", Log: true, Min: 1e-4, Max: 1},
		Layers: []report.Layer{
			report.Bars{Series: []report.Series{{Name: "Stable, in normal years", Y: p.stable, Style: report.Sky}}},
			report.Points{
				Name: "With dry years, mean ± SD", Y: mean, Style: report.Vermilion,
				Low: floats.SubTo(make([]float64, len(sd)), mean, sd), High: floats.AddTo(make([]float64, len(sd)), mean, sd),
			},
		},
	}
}

// growthPanel sets the fitted curve beside the growth that the matrix implies.
func (p *population) growthPanel() (report.Panel, error) {
	curve := report.Line{Name: "Hossfeld IV curve", X: study.Range(0, 180, 181)}
	for _, diameter := range curve.X {
		curve.Y = append(curve.Y, p.Growth(diameter))
	}
	rates, err := p.Normal.VitalRates()
	moves := map[string]float64{}
	for _, rate := range rates {
		if rate.Kind == matrix.Move {
			moves[rate.From] = rate.Value
		}
	}
	classes := report.Points{Name: "Chance of moving up × class width"}
	limits, trees := bolivia.DiameterLimits(), p.Normal.Stages()[bolivia.SeedlingClasses:]
	for i, stage := range trees[:len(trees)-1] {
		classes.X, classes.Y = append(classes.X, (limits[i]+limits[i+1])/2), append(classes.Y, moves[stage]*(limits[i+1]-limits[i]))
	}
	return report.Panel{
		Title: p.Name, X: report.Axis{Label: "Diameter (cm)", Zero: true}, Y: report.Axis{Label: "Diameter growth (cm a year)", Max: 1.7},
		Layers: []report.Layer{curve, classes},
	}, err
}

func (p *population) seedPanel() report.Panel {
	return report.Panel{
		Title: p.Name, X: report.Axis{Label: "Share of the remaining seeds taken", Max: 1},
		Y: report.Axis{Label: "Growth rate λ (per year)", Min: 0.98, Max: 1.02},
		Layers: []report.Layer{
			report.HLine{Y: 1},
			report.Line{Name: "Normal years", X: p.shares, Y: p.normal},
			report.Line{Name: "12% dry years", X: p.shares, Y: p.mixed},
			report.Line{Name: "Dry years", X: p.shares, Y: p.dry},
		},
	}
}
