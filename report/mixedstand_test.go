package report_test

import (
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/report"
)

// Eight species have one immortal tree each on half a hectare. It starts at 25 cm,
// grows 1 cm a year, and has a m³ for each cm.
func TestMixedStandTables(t *testing.T) {
	var c forest.Community
	plot := forest.Plot{Area: 0.5}
	for _, name := range append([]string{"ash", "elm", "oak"}, hostile...) {
		c.Species = append(c.Species, forest.Species{
			Name: name, Growth: forest.Increment{Mean: forest.Predictor{Intercept: 1}},
			Death: forest.Predictor{Intercept: -100}, Volume: forest.Allometry{Factor: 1, Power: 1},
		})
		plot.Stems = append(plot.Stems, forest.Stem{Species: name, Diameter: 25})
	}
	m := expect.Must(forest.NewMixed(c, []forest.Plot{plot}, forest.MixedSettings{Cut: map[string]forest.Timber{forest.Others: {Price: 3}}}))
	o := expect.Must(m.Outlook(t.Context(), harvest.Every(10, harvest.Share(0.5)), forest.OutlookSettings{Steps: 12, Replicates: 3}))
	run := expect.Must(m.Start(rand.New(rand.NewPCG(1, 1)))).(*forest.MixedPopulation)
	b := expect.Must(c.Backtest(t.Context(), expect.Must(run.Remeasure(5)), forest.BacktestSettings{Replicates: 2}))
	for _, x := range []struct {
		table  report.Table
		column string
		last   float64
	}{
		{report.OutlookTable(o), "Volume (m³)", 2 * 2 * 37},
		{report.SpeciesTable(o, 0), "20-30 cm", 2},
		{report.FellingTable(o), "Net value (money)", 2 * 2 * 35 * 3},
		{report.FellingTable(o), "Recovery", 4 * 35.0 / (8 * 25)},
		{report.BacktestTable(b), "Predicted", 16 * math.Pi * 0.15 * 0.15},
		{report.CommunityTable(c, 20), "Growth (cm a year)", 1},
		{report.TreeTable(run.Trees()), "Plot", 1},
	} {
		k := slices.IndexFunc(x.table.Columns, func(c report.Column) bool { return c.Name == x.column })
		if err := x.table.Err(); err != nil || k < 0 {
			t.Fatalf("%s has no column %q: %v", x.table.Title, x.column, err)
		}
		values := x.table.Columns[k].Values
		expect.Near(t, x.column, values[len(values)-1], x.last, 1e-9)
	}
	page := report.Page{Title: "Stand"}
	page.Add(report.OutlookChart(o), report.SpeciesChart(o), report.BacktestChart(b))
	if err := page.Write(io.Discard, report.HTML); err != nil {
		t.Error(err)
	}
	for _, bad := range []*forest.Outlook{nil, {}, {Species: []string{"oak"}, Years: make([]forest.StandYear, 1)}} {
		for _, err := range []error{
			report.OutlookTable(bad).Err(), report.OutlookChart(bad).Err(), report.SpeciesTable(bad).Err(), report.SpeciesChart(bad).Err(),
			report.FellingTable(bad).Err(), report.OutlookTable(o, 13).Err(), report.BacktestTable(nil).Err(), report.BacktestChart(nil).Err(),
		} {
			if err == nil {
				t.Errorf("no error for %+v", bad)
			}
		}
	}
}
