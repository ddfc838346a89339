package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
)

// outlookYears checks an outlook and the years asked of it. By default they are
// the first, the last and about four between.
func outlookYears(o *forest.Outlook, years []int) ([]int, error) {
	if o == nil {
		return nil, check.Nil("the outlook")
	}
	for _, y := range o.Years {
		if len(y.Table) != len(o.Species) || len(y.BySpecies) != len(o.Species) ||
			slices.ContainsFunc(y.Table, func(row []float64) bool { return len(row) != len(o.Classes) }) {
			return nil, check.Errorf(offtake.ErrShape, "the outlook", "has a year that does not match its species and classes")
		}
	}
	last := len(o.Years) - 1
	if last < 0 || len(o.Species) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "the outlook", "has no years or no species")
	}
	if len(years) == 0 {
		for year := 0; year < last; year += 5 * ((last + 24) / 25) {
			years = append(years, year)
		}
		return append(years, last), nil
	}
	for _, year := range years {
		if year < 0 || year > last {
			return nil, check.Errorf(offtake.ErrRange, "the year", "is %d, but the outlook runs from 0 to %d", year, last)
		}
	}
	return years, nil
}

func outlookRange(level float64) string {
	return fmt.Sprintf("the middle %s%% of runs", tickLabel(100*level))
}

// An outlookRow is one species in one year. The species after the last is all of them.
type outlookRow struct{ year, species int }

func outlookRows(o *forest.Outlook, years []int, species int) (rows []outlookRow, names []Column) {
	for _, year := range years {
		for s := range species {
			rows = append(rows, outlookRow{year, s})
		}
	}
	all := append(slices.Clone(o.Species), "All")
	return rows, []Column{
		values("Year", rows, func(r outlookRow) float64 { return float64(r.year) }),
		texts("Species", rows, func(r outlookRow) string { return all[r.species] }),
	}
}

// OutlookTable has a row for each species, and one for all, in each of the years,
// with the trees, basal area and volume that stand. By default it shows about six years.
func OutlookTable(o *forest.Outlook, years ...int) Table {
	years, err := outlookYears(o, years)
	if err != nil {
		return Table{err: err}
	}
	rows, columns := outlookRows(o, years, len(o.Species)+1)
	column := func(name string, of func(forest.Stocking) float64) Column {
		return values(name, rows, func(r outlookRow) float64 {
			if r.species == len(o.Species) {
				return of(o.Years[r.year].All)
			}
			return of(o.Years[r.year].BySpecies[r.species])
		})
	}
	return Table{
		Title: "The stand through time", Note: "Means for a hectare, before that year's felling. Low and High hold the volume in " + outlookRange(o.Level) + ".",
		Columns: append(columns,
			column("Trees", func(s forest.Stocking) float64 { return s.Trees.Value }),
			column("Basal area (m²)", func(s forest.Stocking) float64 { return s.BasalArea.Value }),
			column("Commercial volume (m³)", func(s forest.Stocking) float64 { return s.Commercial.Value }),
			column("Volume (m³)", func(s forest.Stocking) float64 { return s.Volume.Value }),
			column("Low", func(s forest.Stocking) float64 { return s.Volume.Low }),
			column("High", func(s forest.Stocking) float64 { return s.Volume.High })),
	}
}

// OutlookChart draws the basal area of each species through time and, if there is
// any, the commercial volume.
func OutlookChart(o *forest.Outlook) Chart {
	if _, err := outlookYears(o, nil); err != nil {
		return Chart{err: err}
	}
	spread := func(name string, style Style, of func(forest.StandYear) fit.Interval) []Layer {
		return []Layer{
			Band{
				Name: name, Style: style, Low: each(o.Years, func(y forest.StandYear) float64 { return of(y).Low }),
				High: each(o.Years, func(y forest.StandYear) float64 { return of(y).High }),
			},
			Line{Name: name, Style: style, Y: each(o.Years, func(y forest.StandYear) float64 { return of(y).Value })},
		}
	}
	basal := Panel{X: Axis{Label: "Year"}, Y: Axis{Label: "Basal area (m² a ha)", Zero: true}}
	shown := outlookLeaders(o)
	if len(shown) < len(o.Species) {
		basal.Title = fmt.Sprintf("The largest %d of %d species", len(shown), len(o.Species))
	}
	for _, s := range shown {
		basal.Layers = append(basal.Layers, spread(o.Species[s], 0, func(y forest.StandYear) fit.Interval { return y.BySpecies[s].BasalArea })...)
	}
	ch := Chart{Title: "The stand: means, and " + outlookRange(o.Level), Panels: []Panel{basal}}
	if slices.ContainsFunc(o.Years, func(y forest.StandYear) bool { return y.All.Commercial.Value > 0 }) {
		ch.Panels = append(ch.Panels, Panel{
			X: basal.X, Y: Axis{Label: "Commercial volume (m³ a ha)", Zero: true},
			Layers: spread("all species", Grey, func(y forest.StandYear) fit.Interval { return y.All.Commercial }),
		})
	}
	return ch
}

// outlookLeaders returns as many species as a chart can tell apart.
func outlookLeaders(o *forest.Outlook) []int {
	all := make([]int, len(o.Species))
	for s := range all {
		all[s] = s
	}
	last := o.Years[len(o.Years)-1]
	shown := largest(6, all, func(s int) float64 {
		return o.Years[0].BySpecies[s].BasalArea.Value + last.BySpecies[s].BasalArea.Value
	})
	slices.Sort(shown)
	return shown
}

// SpeciesTable is the stand table through time: a row for each species in each of
// the years, and a column for each diameter class. By default it shows about six years.
func SpeciesTable(o *forest.Outlook, years ...int) Table {
	years, err := outlookYears(o, years)
	if err != nil {
		return Table{err: err}
	}
	rows, columns := outlookRows(o, years, len(o.Species))
	for k, class := range o.Classes {
		c := values(class, rows, func(r outlookRow) float64 { return o.Years[r.year].Table[r.species][k] })
		if c.Format = "%.1f"; slices.Max(c.Values) > 0 {
			columns = append(columns, c)
		}
	}
	return Table{Title: "Stand table by species and size", Note: "Mean trees a hectare, before that year's felling. Empty classes are left out.", Columns: columns}
}

// SpeciesChart draws the stand table of each of the years as stacked bars. By
// default they are the first and the last.
func SpeciesChart(o *forest.Outlook, years ...int) Chart {
	if o != nil && len(years) == 0 {
		years = []int{0, len(o.Years) - 1}
	}
	years, err := outlookYears(o, years)
	if err != nil {
		return Chart{err: err}
	}
	ch, shown, most := Chart{Title: "Trees by species and size"}, outlookLeaders(o), 0.0
	var names []string
	for _, class := range o.Classes {
		names = append(names, strings.TrimSuffix(class, " cm"))
	}
	for _, year := range years {
		bars, rest, all := Bars{Stacked: true}, make([]float64, len(names)), make([]float64, len(names))
		for s, trees := range o.Years[year].Table {
			if floats.Add(all, trees); slices.Contains(shown, s) {
				bars.Series = append(bars.Series, Series{Name: o.Species[s], Y: slices.Clone(trees)})
			} else {
				floats.Add(rest, trees)
			}
		}
		if len(shown) < len(o.Species) {
			bars.Series = append(bars.Series, Series{Name: "the rest", Y: rest, Style: Grey})
		}
		most = slices.Max(append(all, most))
		ch.Panels = append(ch.Panels, Panel{Title: fmt.Sprint("Year ", year), X: Axis{Label: "Diameter (cm)", Names: names}, Layers: []Layer{bars}})
	}
	for i := range ch.Panels {
		ch.Panels[i].Y = Axis{Label: "Trees a ha", Max: 1.05 * most}
	}
	return ch
}

// FellingTable has a row for each year of logging, with its volume, its value and how far
// the stand had recovered from the felling before. Its note gives the present value.
func FellingTable(o *forest.Outlook) Table {
	if _, err := outlookYears(o, nil); err != nil {
		return Table{err: err}
	}
	column := func(name string, of func(forest.Entry) float64) Column { return values(name, o.Entries, of) }
	recovery := func(name string, of func(fit.Interval) float64) Column {
		return column(name, func(e forest.Entry) float64 {
			if e.Previous < 0 {
				return math.NaN()
			}
			return of(e.Recovery)
		})
	}
	columns := []Column{
		column("Year", func(e forest.Entry) float64 { return float64(e.Year) }),
		column("Share of runs", func(e forest.Entry) float64 { return e.Chance }),
		column("Felled (m³)", func(e forest.Entry) float64 { return e.Felled.Value }),
	}
	optional := []Column{
		column("Damaged (m³)", func(e forest.Entry) float64 { return e.Damaged.Value }),
		column("Thinned (m³)", func(e forest.Entry) float64 { return e.Thinned.Value }),
	}
	for s, name := range o.Species {
		optional = slices.Insert(optional, s, column("of "+name, func(e forest.Entry) float64 {
			if s < len(e.BySpecies) {
				return e.BySpecies[s]
			}
			return 0
		}))
	}
	optional = slices.DeleteFunc(optional, func(c Column) bool { return kernel.Sum(c.Values) == 0 })
	v := o.PresentValue
	return Table{
		Title: "Fellings",
		Note: fmt.Sprintf("Means for a hectare. Recovery is the commercial volume as a share of that before the previous felling; Low and High hold it in %s. "+
			"At a discount of %s%% a year, the net present value is %.5g (%.5g to %.5g).", outlookRange(o.Level), tickLabel(100*o.Discount), v.Value, v.Low, v.High),
		Columns: append(append(columns, optional...),
			column("Net value ("+o.Unit+")", func(e forest.Entry) float64 { return e.Net.Value }),
			recovery("Recovery", func(s fit.Interval) float64 { return s.Value }),
			recovery("Low", func(s fit.Interval) float64 { return s.Low }),
			recovery("High", func(s fit.Interval) float64 { return s.High })),
	}
}

// BacktestTable has a row for each plot, with its basal area as predicted and as
// measured. Its note gives the errors.
func BacktestTable(b *forest.Backtest) Table {
	if b == nil {
		return Table{err: check.Nil("the backtest")}
	}
	return Table{
		Title: "Predicted and observed basal area (m² a ha)",
		Note: fmt.Sprintf("The root mean square error is %.3g, against %.3g for no change, and the bias %+.2g. Low and High hold %s, and %.0f%% of the plots.",
			b.Error, b.NoChange, b.Bias, outlookRange(b.Level), 100*b.Covered),
		Columns: []Column{
			texts("Plot", b.Plots, func(f forest.Forecast) string { return f.Plot }),
			values("Interval", b.Plots, func(f forest.Forecast) float64 { return float64(f.Interval) }),
			values("Start", b.Plots, func(f forest.Forecast) float64 { return f.Start }),
			values("Observed", b.Plots, func(f forest.Forecast) float64 { return f.Observed }),
			values("Predicted", b.Plots, func(f forest.Forecast) float64 { return f.Predicted.Value }),
			values("Low", b.Plots, func(f forest.Forecast) float64 { return f.Predicted.Low }),
			values("High", b.Plots, func(f forest.Forecast) float64 { return f.Predicted.High }),
		},
	}
}

// BacktestChart draws each plot's predicted change in basal area against the observed.
func BacktestChart(b *forest.Backtest) Chart {
	if b == nil {
		return Chart{err: check.Nil("the backtest")}
	}
	change := func(of func(forest.Forecast) float64) []float64 {
		return each(b.Plots, func(f forest.Forecast) float64 { return of(f) - f.Start })
	}
	return Chart{Title: "Change in each plot's basal area", Panels: []Panel{{
		X: Axis{Label: "Observed (m² a ha)"}, Y: Axis{Label: "Predicted (m² a ha)"},
		Layers: []Layer{Diagonal{Name: "exact"}, Points{
			Name: "mean, and " + outlookRange(b.Level),
			X:    change(func(f forest.Forecast) float64 { return f.Observed }), Y: change(func(f forest.Forecast) float64 { return f.Predicted.Value }),
			Low: change(func(f forest.Forecast) float64 { return f.Predicted.Low }), High: change(func(f forest.Forecast) float64 { return f.Predicted.High }),
		}},
	}}}
}

// CommunityTable has a row for each species, with the rates of a tree of 30 cm, or of
// the nearest size fitted, in a pure stand of the given basal area in m² a hectare.
// Half of that is in larger trees.
func CommunityTable(c forest.Community, basalArea float64) Table {
	rates := make([]forest.SpeciesRates, len(c.Species))
	for i, s := range c.Species {
		var err error
		if rates[i], err = s.Rates(30, basalArea, basalArea/2); err != nil {
			return Table{err: err}
		}
	}
	return Table{Title: "Rates by species", Note: "For a tree of 30 cm in a stand of " + tickLabel(basalArea) + " m² a hectare.", Columns: []Column{
		texts("Species", c.Species, func(s forest.Species) string { return s.Name }),
		values("Growth (cm a year)", rates, func(r forest.SpeciesRates) float64 { return r.Growth }),
		values("Chance of death", rates, func(r forest.SpeciesRates) float64 { return r.Death }),
		values("Recruits (a ha a year)", rates, func(r forest.SpeciesRates) float64 { return r.Recruits }),
		values("Volume (m³)", rates, func(r forest.SpeciesRates) float64 { return r.Volume }),
		values("Smallest fitted (cm)", c.Species, func(s forest.Species) float64 { return s.Smallest }),
		values("Largest fitted (cm)", c.Species, func(s forest.Species) float64 { return s.Largest }),
	}}
}
