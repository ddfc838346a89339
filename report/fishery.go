package report

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest/fishery"
)

// A fisheryMark is a reference point with its name.
type fisheryMark struct {
	name string
	*fishery.Point
}

// fisheryMarks returns the reference points that a stock has, and the names of those
// that it lacks. The best profit is left out where it is just the MSY.
func fisheryMarks(m *fishery.Model) (marks []fisheryMark, lacking []string, err error) {
	for _, wanted := range []struct {
		name string
		find func() (*fishery.Point, error)
	}{
		{"Unfished", func() (*fishery.Point, error) { return m.At(0) }},
		{"MSY", m.MSY},
		{"Best profit", m.BestProfit},
		{"F0.1", m.F01},
		{"Fmax", m.FMax},
		{"F40%", func() (*fishery.Point, error) { return m.AtSpawnerShare(0.4) }},
		{"F30%", func() (*fishery.Point, error) { return m.AtSpawnerShare(0.3) }},
		{"Crash", m.Crash},
	} {
		switch p, err := wanted.find(); {
		case errors.Is(err, offtake.ErrUndefined):
			lacking = append(lacking, wanted.name)
		case err != nil:
			return nil, nil, err
		case wanted.name != "Best profit" || p.Profit != p.Yield:
			marks = append(marks, fisheryMark{wanted.name, p})
		}
	}
	return marks, lacking, nil
}

// fisheryColumns leaves out the discards, profit and threshold of a stock that has none.
func fisheryColumns(points []fisheryMark) []Column {
	type row = fisheryMark
	columns := []Column{
		values("F (per year)", points, func(p row) float64 { return p.F }),
		values("Yield", points, func(p row) float64 { return p.Yield }),
		values("Spawning biomass", points, func(p row) float64 { return p.SpawningBiomass }),
		values("Recruits", points, func(p row) float64 { return p.Recruits }),
		values("Yield per recruit", points, func(p row) float64 { return p.YieldPerRecruit }),
		values("Share of unfished spawners per recruit", points, func(p row) float64 { return p.SpawnerShare }),
	}
	if slices.ContainsFunc(points, func(p row) bool { return p.Discards > 0 }) {
		columns = append(columns, values("Discards", points, func(p row) float64 { return p.Discards }))
	}
	if slices.ContainsFunc(points, func(p row) bool { return p.Profit != p.Yield }) {
		columns = append(columns, values("Profit", points, func(p row) float64 { return p.Profit }))
	}
	if slices.ContainsFunc(points, func(p row) bool { return p.Threshold > 0 }) {
		columns = append(columns, values("Spawning biomass of no return", points, func(p row) float64 { return p.Threshold }))
	}
	return append(columns, texts("Stable", points, func(p row) string { return yesNo(p.Stable) }))
}

// ReferencePointTable has a row for each of the usual reference points of a stock.
func ReferencePointTable(m *fishery.Model) Table {
	marks, lacking, err := fisheryMarks(m)
	if err != nil {
		return Table{err: err}
	}
	t := Table{Title: "Reference points", Note: "Equilibria under a constant F, with no noise in recruitment.",
		Columns: append([]Column{texts("Point", marks, func(p fisheryMark) string { return p.name })}, fisheryColumns(marks)...)}
	if lacking != nil {
		t.Note += " This stock has no " + strings.Join(lacking, ", and no ") + "."
	}
	return t
}

// fisheryCurve returns equilibria, in order of F, up to a little beyond the last mark.
func fisheryCurve(m *fishery.Model) (curve, marks []fisheryMark, err error) {
	if marks, _, err = fisheryMarks(m); err != nil {
		return nil, nil, err
	}
	var top, crash float64
	for _, p := range marks {
		if p.name == "Crash" {
			crash = p.F
		} else {
			top = max(top, p.F)
		}
	}
	if top == 0 {
		top = 1
	}
	rates := spaced(0, max(1.2*top, min(3*top, 1.05*crash)), 101)
	switch {
	case crash == 0:
		rates = spaced(0, 2*top, 101)
	case crash < rates[100]: // both sides of a drop
		rates = append(rates, crash*(1-1e-9), crash)
		slices.Sort(rates)
	default:
		marks = marks[:len(marks)-1]
	}
	curve, err = fisheryPoints(m, rates)
	return curve, marks, err
}

func fisheryPoints(m *fishery.Model, mortalities []float64) (points []fisheryMark, err error) {
	for _, f := range mortalities {
		p, err := m.At(f)
		if err != nil {
			return nil, err
		}
		points = append(points, fisheryMark{"", p})
	}
	return points, nil
}

// FisheryTable has the equilibrium of a stock at each of the fishing mortalities. By
// default there are about 100, from 0 to beyond its reference points.
func FisheryTable(m *fishery.Model, mortalities ...float64) Table {
	var curve []fisheryMark
	var err error
	if len(mortalities) == 0 {
		curve, _, err = fisheryCurve(m)
	} else {
		curve, err = fisheryPoints(m, mortalities)
	}
	if err != nil {
		return Table{err: err}
	}
	return Table{Title: "Equilibria by fishing mortality", Columns: fisheryColumns(curve)}
}

// FisheryChart shows a stock's yield, spawning biomass and yield per recruit against F,
// and its profit or else its recruits, with the reference points marked. Unit is that of
// biomass, such as "t".
func FisheryChart(unit string, m *fishery.Model) Chart {
	curve, marks, err := fisheryCurve(m)
	if err != nil {
		return Chart{err: err}
	}
	if unit == "" {
		unit = "biomass"
	}
	type row = fisheryMark
	panel := func(xLabel, yLabel string, x, y func(row) float64) Panel {
		p := Panel{X: Axis{Label: xLabel, Zero: true}, Y: Axis{Label: yLabel, Zero: true},
			Layers: []Layer{Line{Name: "Equilibrium", X: each(curve, x), Y: each(curve, y), Style: Grey}}}
		unstable := each(curve, func(p row) float64 {
			if p.Stable || p.Recruits == 0 {
				return math.NaN()
			}
			return y(p)
		})
		if len(slices.DeleteFunc(slices.Clone(unstable), math.IsNaN)) > 1 {
			p.Layers = append(p.Layers, Line{Name: "Unstable: the stock cycles", X: each(curve, x), Y: unstable})
		}
		for _, mark := range marks[1:] {
			p.Layers = append(p.Layers, Points{Name: mark.name, X: []float64{x(mark)}, Y: []float64{y(mark)}})
		}
		return p
	}
	const effort = "Fishing mortality F (per year)"
	f, spawners, biomass := func(p row) float64 { return p.F }, func(p row) float64 { return p.SpawningBiomass }, "Spawning biomass ("+unit+")"
	last := panel(biomass, "Recruits in a year", spawners, func(p row) float64 { return p.Recruits })
	if slices.ContainsFunc(curve, func(p row) bool { return p.Profit != p.Yield }) {
		last = panel(effort, "Profit in a year", f, func(p row) float64 { return p.Profit })
	}
	return Chart{Title: "Equilibria and reference points", Panels: []Panel{
		panel(effort, "Yield ("+unit+" a year)", f, func(p row) float64 { return p.Yield }),
		panel(effort, biomass, f, spawners),
		panel(effort, "Yield per recruit (weight)", f, func(p row) float64 { return p.YieldPerRecruit }),
		last,
	}}
}
