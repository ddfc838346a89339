package report

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/check"
)

// StandTable has a row for each diameter class of a stand, with its trees and basal
// area. Classes are the rising diameters, in cm, that divide them; a tree on one
// counts above it. By default there is one every 10 cm, up to the largest tree.
func StandTable(s forest.Stand, classes ...float64) Table {
	if err := check.First(check.Positive("the stand's Area", s.Area), check.Vector("the stand's Diameters", s.Diameters, len(s.Diameters), nil)); err != nil {
		return Table{err: err}
	}
	if len(s.Diameters) > 0 && slices.Max(s.Diameters) > 2000 {
		return Table{err: check.Errorf(offtake.ErrRange, "the stand's Diameters", "reach %v, but are in cm and at most 2,000", slices.Max(s.Diameters))}
	}
	open := len(classes) > 0
	if !open && len(s.Diameters) > 0 {
		classes = each(counting(1, int(slices.Max(s.Diameters)/10)), func(k float64) float64 { return 10 * k })
	}
	lower := append([]float64{0}, classes...)
	if err := rising("the classes", lower); err != nil {
		return Table{err: err}
	}
	trees, area, names := make([]float64, len(lower)), make([]float64, len(lower)), make([]string, len(lower))
	for _, d := range s.Diameters {
		i, on := slices.BinarySearch(classes, d)
		if on {
			i++
		}
		trees[i]++
		area[i] += math.Pi * d * d / 4e4
	}
	for i, from := range lower {
		switch {
		case i < len(classes):
			names[i] = fmt.Sprintf("%g–%g", from, classes[i])
		case open:
			names[i] = fmt.Sprintf("%g or more", from)
		default:
			names[i] = fmt.Sprintf("%g–%g", from, from+10)
		}
	}
	perHectare := func(x float64) float64 { return x / s.Area }
	return Table{Title: "Stand table", Note: "On " + tickLabel(s.Area) + " ha.", Columns: []Column{
		{Name: "Diameter (cm)", Text: names}, {Name: "Trees", Values: trees}, values("Trees a ha", trees, perHectare), values("Basal area (m² a ha)", area, perHectare),
	}}
}

// StandChart shows the trees and the basal area of [StandTable] as bars.
func StandChart(s forest.Stand, classes ...float64) Chart {
	t := StandTable(s, classes...)
	if t.err != nil {
		return Chart{err: t.err}
	}
	ch := Chart{Title: t.Title}
	for _, c := range t.Columns[2:] {
		p := stageBars(t.Columns[0].Text, c.Name, c.Values)
		p.X.Label = t.Columns[0].Name
		ch.Panels = append(ch.Panels, p)
	}
	return ch
}

// TreeTable has a row for each tree, as [forest.Population.Trees] yields them.
func TreeTable(all iter.Seq[forest.Tree]) Table {
	if all == nil {
		return Table{err: check.Nil("the trees")}
	}
	trees := slices.Collect(all)
	t := Table{Title: "Trees", Columns: []Column{
		texts("ID", trees, func(t forest.Tree) string { return fmt.Sprintf("#%x", t.ID) }),
		texts("Origin", trees, func(t forest.Tree) string { return t.Origin.String() }),
		values("Age (years)", trees, func(t forest.Tree) float64 { return float64(t.Age) }),
		values("Diameter (cm)", trees, func(t forest.Tree) float64 { return t.Diameter }),
		values("Growth (cm a year)", trees, func(t forest.Tree) float64 { return t.Growth }),
		values("Volume (m³)", trees, func(t forest.Tree) float64 { return t.Volume }),
		values("Fruits", trees, func(t forest.Tree) float64 { return float64(t.Fruits) }),
	}}
	if len(trees) > 0 && trees[0].Species != "" {
		t.Columns = slices.Insert(t.Columns[:len(t.Columns)-1], 1,
			values("Plot", trees, func(t forest.Tree) float64 { return float64(t.Plot + 1) }),
			texts("Species", trees, func(t forest.Tree) string { return t.Species }))
	}
	return t
}

// TreeRateTable has a row for each of the diameters, with the rates of a tree of
// that size that grows at the mean rate.
func TreeRateTable(m *forest.Model, diameters ...float64) Table {
	rates := make([]forest.Rates, len(diameters))
	for i, d := range diameters {
		mean, err := m.Rates(d, 0)
		if err == nil {
			rates[i], err = m.Rates(d, mean.Growth)
		}
		if err != nil {
			return Table{err: err}
		}
	}
	return Table{Title: "Rates by diameter", Columns: []Column{
		{Name: "Diameter (cm)", Values: slices.Clone(diameters)},
		values("Growth (cm a year)", rates, func(r forest.Rates) float64 { return r.Growth }),
		values("Chance of death", rates, func(r forest.Rates) float64 { return r.Death }),
		values("Chance of fruiting", rates, func(r forest.Rates) float64 { return r.Fruiting }),
		values("Fruits in a crop", rates, func(r forest.Rates) float64 { return r.Fruits }),
		values("Volume (m³)", rates, func(r forest.Rates) float64 { return r.Volume }),
	}}
}

// TotalsTable has a row for each total of a mixed stand.
func TotalsTable(t forest.Totals) Table {
	return quantities("Standing trees", quantity{"Trees a ha", t.Trees}, quantity{"Basal area (m² a ha)", t.BasalArea}, quantity{"Volume (m³ a ha)", t.Volume})
}

// RefitTable has a row for each coefficient of a refitted species, named as in
// [forest.Model.Params], with its standard deviation among the draws.
func RefitTable(r *forest.Refitted) Table {
	if r == nil {
		return Table{err: check.Nil("the refit")}
	}
	var sets []map[string]float64
	for _, c := range append([]forest.Coefficients{r.Coefficients}, r.Draws...) {
		m, err := forest.New(c, forest.Stand{Diameters: []float64{1}, Area: 1}, forest.Settings{})
		if err != nil {
			return Table{err: err}
		}
		sets = append(sets, m.Params())
	}
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(sets[0])), func(name string) bool { return !strings.Contains(name, ".") }) // the settings
	return Table{Title: "Refitted coefficients", Note: strings.Join(r.Notes, " "), Columns: []Column{
		{Name: "Coefficient", Text: names},
		unlike("Value", names, func(name string) float64 { return sets[0][name] }),
		unlike("SD among draws", names, func(name string) float64 {
			if len(r.Draws) < 2 {
				return math.NaN()
			}
			return stat.StdDev(each(sets[1:], func(set map[string]float64) float64 { return set[name] }), nil)
		}),
	}}
}
