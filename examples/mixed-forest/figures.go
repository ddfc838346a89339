package main

import (
	"fmt"
	"math"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/report"
)

// show adds a table of package report to the study's own.
func show(r *study.Report, name string, t report.Table) error {
	if err := t.Err(); err != nil {
		return err
	}
	var heading []string
	rows := make([][]string, len(t.Columns[0].Text)+len(t.Columns[0].Values))
	for _, c := range t.Columns {
		heading = append(heading, c.Name)
		for i := range rows {
			rows[i] = append(rows[i], cell(c, i))
		}
	}
	table := r.Table(name, t.Title+". "+t.Note, heading...)
	for _, row := range rows {
		table.Row(row...)
	}
	return nil
}

func cell(c report.Column, i int) string {
	switch {
	case c.Text != nil:
		return c.Text[i]
	case math.IsNaN(c.Values[i]):
		return ""
	case c.Format != "":
		return fmt.Sprintf(c.Format, c.Values[i])
	case c.Name == "Year":
		return study.Fixed(c.Values[i], 0)
	}
	return study.Digits(c.Values[i], 3)
}

func searchFigure(best *harvest.Solution) report.Chart {
	tried := report.Points{Name: "rules tried", Style: report.Grey}
	for _, p := range best.Tried {
		tried.X, tried.Y = append(tried.X, p.Risk.Chance), append(tried.Y, p.Total.Mean)
	}
	return report.Chart{Title: "The search for a cutting rule", Panels: []report.Panel{{
		X: report.Axis{Label: "Chance of keeping under half of the large trees"},
		Y: report.Axis{Label: "Net present value (money a ha)", Zero: true},
		Layers: []report.Layer{
			tried, report.VLine{Name: "limit on risk", X: maxRisk, Style: report.Black},
			report.Points{Name: "best, on fresh runs", X: []float64{best.Risk.Chance}, Y: []float64{best.Total.Mean}},
		},
	}}}
}
