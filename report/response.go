package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/sensitivity"
)

func responseRows(r *sensitivity.Response) Table {
	if r == nil {
		return Table{err: check.Nil("the response")}
	}
	note := strings.Join(r.Warnings, " ")
	if r.Approximate {
		note = strings.TrimSpace(note + " The derivatives are finite differences.")
	}
	return Table{Title: "Response of " + r.Name, Note: note, Columns: []Column{
		constant("Its value", len(r.Effects), r.Value),
		texts("Parameter", r.Effects, func(e sensitivity.Effect) string { return e.Param }),
		values("Sensitivity", r.Effects, func(e sensitivity.Effect) float64 { return e.Sensitivity }),
		values("Elasticity", r.Effects, func(e sensitivity.Effect) float64 {
			if r.Value == 0 {
				return math.NaN()
			}
			return e.Proportional / r.Value
		}),
	}}.labelled("Quantity", r.Name)
}

// ResponseTable has a row for each parameter of each response, with its
// sensitivity and elasticity. For the parts of a response r, pass r.Parts.
func ResponseTable(responses ...*sensitivity.Response) Table {
	if len(responses) == 0 {
		return Table{err: check.Nil("the response")}
	}
	t := responseRows(responses[0])
	for _, r := range responses[1:] {
		t = stack(t, responseRows(r))
		t.Title = "Responses"
	}
	return t
}

// ResponseChart shows the 15 largest elasticities as bars.
func ResponseChart(r *sensitivity.Response) Chart {
	if r == nil {
		return Chart{err: check.Nil("the response")}
	}
	if _, err := r.Elasticities(); err != nil {
		return Chart{err: err}
	}
	return ranked("Response of "+r.Name, "Parameter", "Elasticity", r.Effects,
		func(e sensitivity.Effect) string { return e.Param }, func(e sensitivity.Effect) float64 { return e.Proportional / r.Value })
}

// LTRETable has a row for each parameter, or each entry, that contributes to a
// difference or a variance in lambda.
func LTRETable(l *sensitivity.LTRE) Table {
	if l == nil {
		return Table{err: check.Nil("the experiment")}
	}
	t := Table{Columns: []Column{
		texts("Parameter", l.Params, func(c sensitivity.Contribution) string { return c.Param }),
		values("Contribution", l.Params, func(c sensitivity.Contribution) float64 { return c.Value }),
	}}
	if l.Entries != nil {
		t = MatrixTable("Contribution", l.Entries)
	}
	t.Title = "Life table response experiment"
	t.Note = fmt.Sprintf("The contributions add up to %s, against the %s observed.", number(l.Explained), number(l.Observed))
	return t
}

// LTREChart shows the contributions of entries as a heat map, and the 15 largest
// of parameters as bars.
func LTREChart(l *sensitivity.LTRE) Chart {
	switch {
	case l == nil:
		return Chart{err: check.Nil("the experiment")}
	case l.Entries != nil:
		return MatrixChart("Contribution", l.Entries)
	}
	return ranked("Life table response experiment", "Parameter", "Contribution", l.Params,
		func(c sensitivity.Contribution) string { return c.Param }, func(c sensitivity.Contribution) float64 { return c.Value })
}

// InfluenceTable has a row for each rate of a variance-standardised analysis.
func InfluenceTable(rates []sensitivity.Influence) Table {
	type rate = sensitivity.Influence
	return Table{Title: "Influence of each rate on λ", Columns: []Column{
		texts("Rate", rates, func(r rate) string { return r.Name }),
		values("Value", rates, func(r rate) float64 { return r.Value }),
		values("Sensitivity", rates, func(r rate) float64 { return r.Sensitivity }),
		values("Elasticity", rates, func(r rate) float64 { return r.Elasticity }),
		values("Draws kept", rates, func(r rate) float64 { return float64(r.Kept) }),
		values("Mean of the rate", rates, func(r rate) float64 { return r.Rate.Mean }),
		values("SD of the rate", rates, func(r rate) float64 { return r.Rate.SD }),
		values("Mean of λ", rates, func(r rate) float64 { return r.Lambda.Mean }),
		values("SD of λ", rates, func(r rate) float64 { return r.Lambda.SD }),
		values("Rank by sensitivity", rates, func(r rate) float64 { return float64(r.SensitivityRank) }),
		values("Rank by elasticity", rates, func(r rate) float64 { return float64(r.ElasticityRank) }),
		values("Rank by SD of λ", rates, func(r rate) float64 { return float64(r.SpreadRank) }),
	}}
}

// InfluenceChart shows the 15 rates that make lambda vary most, as bars.
func InfluenceChart(rates []sensitivity.Influence) Chart {
	return ranked("Influence of each rate on λ", "Rate", "SD of λ", rates,
		func(r sensitivity.Influence) string { return r.Name }, func(r sensitivity.Influence) float64 { return r.Lambda.SD })
}

// LambdaIntervalTable has one row: lambda, and the spread of its draws.
func LambdaIntervalTable(i *sensitivity.Interval) Table {
	if i == nil {
		return Table{err: check.Nil("the interval")}
	}
	return Table{Title: "Uncertainty of λ", Note: "Low and High hold 95% of the draws.", Columns: []Column{
		constant("λ", 1, i.Lambda), constant("Low", 1, i.Low), constant("High", 1, i.High),
		constant("Mean", 1, i.Mean), constant("SD", 1, i.SD), constant("Draws", 1, float64(len(i.Lambdas))),
	}}
}

// LambdaIntervalChart shows the share of draws in which lambda is below each value.
func LambdaIntervalChart(i *sensitivity.Interval) Chart {
	if i == nil {
		return Chart{err: check.Nil("the interval")}
	}
	return Chart{Title: "Uncertainty of λ", Panels: []Panel{{
		X: Axis{Label: "λ (per step)"}, Y: Axis{Label: "Share of draws below", Max: 1},
		Layers: []Layer{Line{Name: "Draws", X: i.Lambdas, Y: spaced(0, 1, len(i.Lambdas))}, VLine{Name: "The model as given", X: i.Lambda}},
	}}}
}

// VariationTable has a row for each change in each parameter.
func VariationTable(changes []sensitivity.Variation) Table {
	type change = sensitivity.Variation
	return Table{Title: "Effect of changing each parameter", Columns: []Column{
		texts("Parameter", changes, func(v change) string { return v.Param }),
		values("Changed by (%)", changes, func(v change) float64 { return v.Percent }),
		values("New value", changes, func(v change) float64 { return v.Value }),
		values("Mean before", changes, func(v change) float64 { return v.Base }),
		values("Mean after", changes, func(v change) float64 { return v.Mean }),
		values("Change", changes, func(v change) float64 { return v.Change }),
		values("SE of the change", changes, func(v change) float64 { return v.StdErr }),
	}}
}

// VariationChart shows the change in the outcome against that in each parameter.
func VariationChart(changes []sensitivity.Variation) Chart {
	p := Panel{X: Axis{Label: "Change in the parameter (%)"}, Y: Axis{Label: "Change in the mean outcome"}, Layers: []Layer{HLine{}}}
	var lines []Line
	for _, v := range changes {
		k := slices.IndexFunc(lines, func(l Line) bool { return l.Name == v.Param })
		if k < 0 {
			k, lines = len(lines), append(lines, Line{Name: v.Param, X: []float64{0}, Y: []float64{0}, Markers: true})
		}
		at, _ := slices.BinarySearch(lines[k].X, v.Percent)
		lines[k].X, lines[k].Y = slices.Insert(lines[k].X, at, v.Percent), slices.Insert(lines[k].Y, at, v.Change)
	}
	for _, l := range lines {
		p.Layers = append(p.Layers, l)
	}
	return Chart{Title: "Effect of changing each parameter", Panels: []Panel{p}}
}

// RemedyTable has a row for each change that would by itself stop a decline.
func RemedyTable(remedies []sensitivity.Remedy) Table {
	type remedy = sensitivity.Remedy
	return Table{Title: "Changes that would each stop the decline", Note: "For a whole kind of rate, the values are factors.", Columns: []Column{
		texts("Rate", remedies, func(r remedy) string { return r.Name }),
		unlike("Now", remedies, func(r remedy) float64 { return r.Value }),
		unlike("Needed", remedies, func(r remedy) float64 { return r.Needed }),
		{Name: "Change (%)", Values: each(remedies, func(r remedy) float64 { return 100 * (r.Needed/r.Value - 1) }), Format: "%+.1f"},
	}}
}
