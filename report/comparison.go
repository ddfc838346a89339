package report

import (
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/check"
)

// ComparisonTable has a row for each candidate, with its scenario if any has one.
// Warnings are in the note. The total yield is discounted, and net of costs.
func ComparisonTable(c harvest.Comparison) Table {
	type row = harvest.Performance
	t := Table{Title: "Comparison of policies", Note: "Low and High are the 95% interval of the risk.", Columns: []Column{
		texts("Policy", c, func(p row) string { return p.Name }),
		values("Yield in a step", c, func(p row) float64 { return p.Yield.Mean }),
		values("SE of yield", c, func(p row) float64 { return p.Yield.StdErr }),
		values("Total yield", c, func(p row) float64 { return p.Total.Mean }),
		values("SE of total", c, func(p row) float64 { return p.Total.StdErr }),
		values("CV of yield", c, func(p row) float64 { return p.YieldCV }),
		values("Risk", c, func(p row) float64 { return p.Risk.Chance }),
		values("Low", c, func(p row) float64 { return p.Risk.Low }),
		values("High", c, func(p row) float64 { return p.Risk.High }),
		values("Final abundance", c, func(p row) float64 { return p.Final.Mean }),
		values("SE of final", c, func(p row) float64 { return p.Final.StdErr }),
	}}
	if slices.ContainsFunc(c, func(p row) bool { return p.Scenario != "" }) {
		t.Columns = slices.Insert(t.Columns, 1, texts("Scenario", c, func(p row) string { return p.Scenario }))
	}
	for _, p := range c {
		if p.Warning != "" {
			t.Note += " Warning for " + candidateName(p) + ": " + strings.TrimSuffix(p.Warning, ".") + "."
		}
	}
	return t
}

func candidateName(p harvest.Performance) string {
	if p.Scenario != "" {
		return p.Name + " (" + p.Scenario + ")"
	}
	return p.Name
}

func tradeOff(name string, c harvest.Comparison) Points {
	return Points{
		Name: name,
		X:    each(c, func(p harvest.Performance) float64 { return p.Risk.Chance }),
		Y:    each(c, func(p harvest.Performance) float64 { return p.Total.Mean }),
	}
}

// ComparisonChart shows total yield against risk, and joins the candidates that no
// other beats on both. Up to eight are named in the legend, and more beside their marks.
func ComparisonChart(c harvest.Comparison) Chart {
	if len(c) == 0 {
		return Chart{err: check.Errorf(offtake.ErrEmpty, "the comparison", "has no candidates")}
	}
	var layers []Layer
	if front := tradeOff("", c.Front()); len(front.X) > 1 {
		layers = append(layers, Line{Name: "Best trade-offs", X: front.X, Y: front.Y, Style: Grey})
	}
	if len(c) > len(palette) {
		all := tradeOff("Policies", c)
		if len(c) <= 30 {
			all.Labels = texts("", c, candidateName).Text
		}
		layers = append(layers, all)
	} else {
		for i, p := range c {
			layers = append(layers, tradeOff(candidateName(p), c[i:i+1]))
		}
	}
	return Chart{Title: "Yield against risk", Panels: []Panel{{X: Axis{Label: "Risk (share of runs that fail)"}, Y: Axis{Label: "Total yield", Zero: true}, Layers: layers}}}
}

// SolutionTable has one row: the winner of a search, on fresh replicates. For the
// settings that were tried, see [ComparisonTable].
func SolutionTable(s *harvest.Solution) Table {
	if s == nil {
		return Table{err: check.Nil("the solution")}
	}
	t := ComparisonTable(harvest.Comparison{s.Performance})
	t.Title, t.Columns = "The best settings", append(t.Columns, texts("Within the limit", []bool{s.Holds}, yesNo))
	return t
}

// SolutionChart is the [ComparisonChart] of the settings tried, with the winner.
func SolutionChart(s *harvest.Solution) Chart {
	if s == nil {
		return Chart{err: check.Nil("the solution")}
	}
	ch := ComparisonChart(s.Tried)
	if ch.err == nil {
		ch.Panels[0].Layers = append(ch.Panels[0].Layers, tradeOff("Winner, on fresh runs: "+s.Name, harvest.Comparison{s.Performance}))
	}
	return ch
}
