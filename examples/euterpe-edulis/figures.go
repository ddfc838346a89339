package main

import (
	"github.com/offtake-go/offtake/examples/internal/edulis"
	"github.com/offtake-go/offtake/examples/internal/figure"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"gonum.org/v1/gonum/floats"
)

var (
	shareAxis     = figure.Axis{Label: "Share of adults cut each year"}
	thresholdAxis = figure.Axis{Label: "Threshold (adults left a plot)"}
	lambdaAxis    = figure.Axis{Label: "Low-density λ (per year)"}
	totalAxis     = figure.Axis{Label: "Population (palms a plot)", Zero: true}
	offtakeAxis   = figure.Axis{Label: "Offtake (palms a plot a year)", Zero: true}
	yearAxis      = figure.Axis{Label: "Time (years)"}
	replacement   = figure.HLine{Y: 1}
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

	panels := make([]figure.Panel, 6)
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
		panel := func(z [][]float64, scale figure.Axis, least, most float64) figure.Panel {
			scale.Min, scale.Max = least, most
			y := each(cycles, func(years int) float64 { return float64(years) })
			return figure.Panel{Title: t.name, X: thresholdAxis, Y: figure.Axis{Label: "Cutting cycle (years)"},
				Layers: []figure.Layer{figure.Heat{X: coarse, Y: y, Z: z, Scale: scale}}}
		}
		panels[i], panels[3+i] = panel(growth, lambdaAxis, 1, 1.31), panel(offtake, offtakeAxis, 0, 6.1)
	}
	r.Figure("periodic", figure.Figure{Title: "Cutting down to a threshold once in several years", Panels: panels})
	return nil
}

// yearly draws λ, population and offtake against the share, and against the threshold.
func yearly(title string, timings []timing) (figure.Figure, error) {
	var panels []figure.Panel
	for _, x := range []figure.Axis{shareAxis, thresholdAxis} {
		row := []figure.Panel{{X: x, Y: lambdaAxis, Layers: []figure.Layer{replacement}}, {X: x, Y: totalAxis}, {X: x, Y: offtakeAxis}}
		for _, t := range timings {
			points, growth := t.byShare, lambdas(t.byShare)
			if len(panels) > 0 {
				var err error
				points = t.thresholds[1]
				if growth, err = pressure(t, 1, points); err != nil {
					return figure.Figure{}, err
				}
			}
			at := settings(points)
			if len(timings) == 1 {
				row[1].Layers = append(row[1].Layers, figure.Band{Name: "Range of the cycle", Style: figure.Sky, X: at,
					Low:  each(points, func(p harvest.Point) float64 { return p.Low }),
					High: each(points, func(p harvest.Point) float64 { return p.High })})
			}
			for i, y := range [][]float64{
				growth,
				each(points, func(p harvest.Point) float64 { return p.Total }),
				each(points, func(p harvest.Point) float64 { return p.Yield.Count }),
			} {
				row[i].Layers = append(row[i].Layers, figure.Line{Name: t.name, X: at, Y: y})
			}
		}
		panels = append(panels, row...)
	}
	return figure.Figure{Title: title, Panels: panels}, nil
}

func drawFrozen(r *study.Report, path [][]float64, g1 []float64, measured float64, curves map[string][]harvest.Point) {
	mistaken := figure.Panel{Title: "False forecast from a fixed G1", X: shareAxis, Y: figure.Axis{Label: "λ (per year)"}, Layers: []figure.Layer{replacement}}
	for _, t := range edulis.Timings() {
		mistaken.Layers = append(mistaken.Layers, figure.Line{Name: t.Name, X: settings(curves[t.Name]), Y: lambdas(curves[t.Name])})
	}
	r.Figure("frozen-growth", figure.Figure{Panels: []figure.Panel{
		{Title: "Approach to equilibrium", X: yearAxis, Y: figure.Axis{Label: totalAxis.Label, Log: true},
			Layers: []figure.Layer{figure.Line{Name: "No harvest", Y: each(path, floats.Sum), Style: figure.Blue}}},
		{Title: "Seedling growth along it", X: yearAxis, Y: figure.Axis{Label: "G1 (chance a year)", Log: true},
			Layers: []figure.Layer{figure.Line{Name: "No harvest", Y: g1, Style: figure.Blue},
				figure.HLine{Name: "The G1 that is fixed", Y: measured, Style: figure.Black}}},
		mistaken,
	}})
}

func drawStructure(r *study.Report, sparse []float64, full *harvest.Equilibrium) {
	r.Figure("structure", figure.Figure{Panels: []figure.Panel{{
		Title: "Size structure with no harvest",
		X:     figure.Axis{Label: "Size class", Names: full.Stages},
		Y:     figure.Axis{Label: "Share of the population", Log: true},
		Layers: []figure.Layer{
			figure.Line{Name: "Low density", Y: sparse, Markers: true},
			figure.Line{Name: "At equilibrium", Y: floats.ScaleTo(make([]float64, len(sparse)), 1/full.Total, full.Abundance), Markers: true},
		},
	}}})
}
