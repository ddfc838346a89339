package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/report"
)

// scenarios returns no harvest, the advised share and the rule under test.
func (a *assessment) scenarios(m *harvest.Model) []harvest.Candidate {
	all := []harvest.Candidate{{Name: "No harvest", Model: m}}
	if a.advised > 0 {
		all = append(all, harvest.Candidate{Name: "Take " + percent(a.advised), Model: m, Policy: harvest.Share(a.advised)})
	}
	if r, ok := a.ruleToTest(); ok {
		all = append(all, harvest.Candidate{Name: "Rule: " + r.words, Model: m, Policy: r.Policy})
	}
	return all
}

func (a *assessment) timeAxis() (report.Axis, []float64) {
	return report.Axis{Label: "Years from the start"}, study.Range(0, float64(a.steps)*a.model.Interval(), a.steps+1)
}

// firstYears follows the starting census, whose growth may be far from lambda.
func (a *assessment) firstYears(_ context.Context, f *finding) error {
	axis, years := a.timeAxis()
	stock := report.Panel{X: axis, Y: report.Axis{Label: "Open to harvest", Zero: true}}
	total := report.Panel{X: axis, Y: report.Axis{Label: "Whole population", Zero: true}}
	soon := min(5, a.steps)
	t := report.Table{Title: "Numbers under each harvest", Note: "From " + a.censusIs + ".", Columns: []report.Column{
		{Name: "Harvest"}, {Name: "Year"}, {Name: "Whole population", Format: "%.1f"}, {Name: "Open to harvest", Format: "%.1f"}, {Name: "Taken that " + a.unit(), Format: "%.1f"},
	}}
	f.answer = "In the first " + a.span(soon)
	if a.years != nil {
		f.answer += ", if each is the mean year"
		t.Note += " Every year is the mean one."
	}
	for i, c := range a.scenarios(a.cut) {
		path, err := harvest.Project(c.Model, c.Policy, a.steps+1)
		if err != nil {
			f.answer = ""
			return err
		}
		var open []float64
		for step, y := range path.Yield {
			if open = append(open, y.Stock); step <= 1 || step == soon || step == a.steps {
				t.Columns[0].Text = append(t.Columns[0].Text, c.Name)
				for j, x := range []float64{years[step], path.Total[step], y.Stock, y.Count} {
					t.Columns[j+1].Values = append(t.Columns[j+1].Values, x)
				}
			}
		}
		stock.Layers = append(stock.Layers, report.Line{Name: c.Name, X: years, Y: open})
		total.Layers = append(total.Layers, report.Line{Name: c.Name, X: years, Y: path.Total[:a.steps+1]})
		if i == 0 {
			// A fast rise would flatten every other line.
			stock.Y.Log = open[0] > 0 && floats.Max(open) > 30*open[0]
			total.Y.Log = floats.Max(path.Total) > 30*path.Total[0]
			f.answer += ", with no harvest,"
		} else {
			f.answer += " " + a.under(c) + ","
		}
		f.answer += fmt.Sprintf(" the population %s and the stock open to harvest %s.", course(path.Total[0], path.Total[soon]), course(open[0], open[soon]))
		whole := report.TrajectoryTable(path)
		whole.Title = c.Name
		a.long = append(a.long, whole)
	}
	a.figure(f, "first-years", report.Chart{Title: "The next " + a.span(a.steps), Panels: []report.Panel{stock, total}})
	f.show(t)
	return nil
}

func (a *assessment) under(c harvest.Candidate) string {
	if c.Name == "Take "+percent(a.advised) {
		return "With " + percent(a.advised) + " taken"
	}
	return "Under the rule tested"
}

func course(from, to float64) string {
	switch {
	case figure(from) == figure(to):
		return "stays at " + figure(to)
	case to > from:
		return "rises from " + figure(from) + " to " + figure(to)
	}
	return "falls from " + figure(from) + " to " + figure(to)
}
