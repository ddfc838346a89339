package main

import (
	"github.com/offtake-go/offtake/examples/internal/edulis"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/report"
	"gonum.org/v1/gonum/floats"
)

var (
	shareAxis     = report.Axis{Label: "Share of adults cut each year"}
	thresholdAxis = report.Axis{Label: "Threshold (adults left a plot)"}
	lambdaAxis    = report.Axis{Label: "Low-density λ (per year)"}
	totalAxis     = report.Axis{Label: "Population (palms a plot)", Zero: true}
	offtakeAxis   = report.Axis{Label: "Offtake (palms a plot a year)", Zero: true}
	yearAxis      = report.Axis{Label: "Time (years)"}
	replacement   = report.HLine{Y: 1}
)

func each[T any](items []T, value func(T) float64) []float64 {
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}

func settings(points []harvest.Point) []float64 {
	return each(points, func(p harvest.Point) float64 { return p.Setting })
}

func lambdas(points []harvest.Point) []float64 {
	return each(points, func(p harvest.Point) float64 { return p.Lambda })
}

// pressure is what the figures show as λ for a threshold. A sparse population
// is under the threshold and not cut at all, so this is its growth under the
// share that the rule takes in the long run.
func pressure(t timing, years int, points []harvest.Point) (values []float64, err error) {
	values = lambdas(points)
	for i := 0; i < len(points) && err == nil; i++ {
		if points[i].Total > 0 {
			values[i], err = t.model.Lambda(harvest.Every(years, harvest.Share(min(1, float64(years)*points[i].Share))))
		}
	}
	return values, err
}

func drawHarvests(r *study.Report, timings []timing) error {
	before, err := yearly("Harvest before reproduction", timings[:1])
	if err != nil {
		return err
	}
	after, err := yearly("Harvest after reproduction", timings[1:])
	if err != nil {
		return err
	}
	r.Figure("before-reproduction", before)
	r.Figure("after-reproduction", after)

	panels := make([]report.Panel, 6)
	for i, t := range []timing{timings[1], timings[3], timings[0]} {
		var growth, offtake [][]float64
		for _, years := range cycles {
			points := t.thresholds[years]
			if years == 1 { // the yearly sweep is finer
				points = nil
				for _, adults := range coarse {
					points = append(points, t.thresholds[1][floats.NearestIdx(settings(t.thresholds[1]), adults)])
				}
			}
			row, err := pressure(t, years, points)
			if err != nil {
				return err
			}
			growth = append(growth, row)
			offtake = append(offtake, each(points, func(p harvest.Point) float64 { return p.Yield.Count }))
		}
		panel := func(z [][]float64, scale report.Axis, least, most float64) report.Panel {
			scale.Min, scale.Max = least, most
			y := each(cycles, func(years int) float64 { return float64(years) })
			return report.Panel{Title: t.name, X: thresholdAxis, Y: report.Axis{Label: "Cutting cycle (years)"},
				Layers: []report.Layer{report.Heat{X: coarse, Y: y, Z: z, Scale: scale}}}
		}
		panels[i], panels[3+i] = panel(growth, lambdaAxis, 1, 1.31), panel(offtake, offtakeAxis, 0, 6.1)
	}
	r.Figure("periodic", report.Chart{Title: "Cutting down to a threshold once in several years", Panels: panels})
	return nil
}

// yearly draws λ, population and offtake against the share, and against the threshold.
func yearly(title string, timings []timing) (report.Chart, error) {
	var panels []report.Panel
	for _, x := range []report.Axis{shareAxis, thresholdAxis} {
		row := []report.Panel{{X: x, Y: lambdaAxis, Layers: []report.Layer{replacement}}, {X: x, Y: totalAxis}, {X: x, Y: offtakeAxis}}
		for _, t := range timings {
			points, growth := t.byShare, lambdas(t.byShare)
			if len(panels) > 0 {
				var err error
				points = t.thresholds[1]
				if growth, err = pressure(t, 1, points); err != nil {
					return report.Chart{}, err
				}
			}
			at := settings(points)
			if len(timings) == 1 {
				row[1].Layers = append(row[1].Layers, report.Band{Name: "Range of the cycle", Style: report.Sky, X: at,
					Low:  each(points, func(p harvest.Point) float64 { return p.Low }),
					High: each(points, func(p harvest.Point) float64 { return p.High })})
			}
			for i, y := range [][]float64{
				growth,
				each(points, func(p harvest.Point) float64 { return p.Total }),
				each(points, func(p harvest.Point) float64 { return p.Yield.Count }),
			} {
				row[i].Layers = append(row[i].Layers, report.Line{Name: t.name, X: at, Y: y})
			}
		}
		panels = append(panels, row...)
	}
	return report.Chart{Title: title, Panels: panels}, nil
}

func drawFrozen(r *study.Report, path [][]float64, g1 []float64, measured float64, curves map[string][]harvest.Point) {
	mistaken := report.Panel{Title: "False forecast from a fixed G1", X: shareAxis, Y: report.Axis{Label: "λ (per year)"}, Layers: []report.Layer{replacement}}
	for _, t := range edulis.Timings() {
		mistaken.Layers = append(mistaken.Layers, report.Line{Name: t.Name, X: settings(curves[t.Name]), Y: lambdas(curves[t.Name])})
	}
	r.Figure("frozen-growth", report.Chart{Panels: []report.Panel{
		{Title: "Approach to equilibrium", X: yearAxis, Y: report.Axis{Label: totalAxis.Label, Log: true},
			Layers: []report.Layer{report.Line{Name: "No harvest", Y: each(path, floats.Sum), Style: report.Blue}}},
		{Title: "Seedling growth along it", X: yearAxis, Y: report.Axis{Label: "G1 (chance a year)", Log: true},
			Layers: []report.Layer{report.Line{Name: "No harvest", Y: g1, Style: report.Blue},
				report.HLine{Name: "The G1 that is fixed", Y: measured, Style: report.Black}}},
		mistaken,
	}})
}

func drawStructure(r *study.Report, sparse []float64, full *harvest.Equilibrium) {
	r.Figure("structure", report.Chart{Panels: []report.Panel{{
		Title: "Size structure with no harvest",
		X:     report.Axis{Label: "Size class", Names: full.Stages},
		Y:     report.Axis{Label: "Share of the population", Log: true},
		Layers: []report.Layer{
			report.Line{Name: "Low density", Y: sparse, Markers: true},
			report.Line{Name: "At equilibrium", Y: floats.ScaleTo(make([]float64, len(sparse)), 1/full.Total, full.Abundance), Markers: true},
		},
	}}})
}
