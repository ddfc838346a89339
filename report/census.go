package report

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix/census"
)

// CensusTable has a row for each rate that was estimated from records. A standard
// error that needs more records is blank.
func CensusTable(e *census.Estimate) Table {
	if e == nil {
		return Table{err: check.Nil("the estimate")}
	}
	rates := e.Rates()
	return Table{Title: "Estimated rates", Columns: []Column{
		texts("Kind", rates, func(r census.Rate) string { return string(r.Kind) }),
		texts("From", rates, func(r census.Rate) string { return r.From }),
		texts("To", rates, func(r census.Rate) string { return r.To }),
		unlike("Value", rates, func(r census.Rate) float64 { return r.Value }),
		unlike("SE", rates, func(r census.Rate) float64 { return orBlank(r.StdErr()) }),
		values("Records", rates, func(r census.Rate) float64 { return float64(r.N) }),
	}}
}

// ProblemTable has a row for each weakness of a census.
func ProblemTable(problems []census.Problem) Table {
	return Table{Title: "Weaknesses of the records", Columns: []Column{
		texts("Stage", problems, func(p census.Problem) string { return p.Stage }),
		texts("Problem", problems, census.Problem.String),
		values("Records", problems, func(p census.Problem) float64 { return float64(len(p.Rows)) }),
	}}
}

// BootstrapTable has a row for lambda, for each statistic and for each rate of the
// estimate that was resampled. Statistics names the statistics, in order.
func BootstrapTable(e *census.Estimate, in *census.Intervals, statistics ...string) Table {
	if e == nil || in == nil {
		return Table{err: check.Nil("the estimate or its intervals")}
	}
	rates := e.Rates()
	if len(rates) != len(in.Rates) || len(statistics) > len(in.Statistics) {
		return Table{err: check.Errorf(offtake.ErrMismatch, "the intervals", "are for %d rates and %d statistics, but there are %d rates and %d names",
			len(in.Rates), len(in.Statistics), len(rates), len(statistics))}
	}
	names := append([]string{"Growth rate λ (per step)"}, statistics...)
	for k := len(statistics); k < len(in.Statistics); k++ {
		names = append(names, fmt.Sprintf("Statistic %d", k+1))
	}
	for _, r := range rates {
		name := string(r.Kind) + " " + r.From
		if r.To != "" {
			name += " to " + r.To
		}
		names = append(names, name)
	}
	rows := slices.Concat([]census.Interval{in.Lambda}, in.Statistics, in.Rates)
	t := Table{Title: "Estimates and their intervals", Note: fmt.Sprintf("Low and High hold %.4g%% of %d resamples.", 100*in.Level, in.Replicates), Columns: []Column{
		{Name: "Quantity", Text: names},
		unlike("Value", rows, func(i census.Interval) float64 { return i.Value }),
		unlike("Low", rows, func(i census.Interval) float64 { return i.Low }),
		unlike("High", rows, func(i census.Interval) float64 { return i.High }),
		unlike("SE", rows, func(i census.Interval) float64 { return i.StdErr }),
	}}
	if slices.ContainsFunc(rows, func(i census.Interval) bool { return i.Unsustainable > 0 }) {
		t.Columns = append(t.Columns, values("Resamples with no sustainable harvest", rows, func(i census.Interval) float64 { return float64(i.Unsustainable) }))
	}
	for _, w := range in.Warnings {
		t.Note += " Warning: " + w.String() + "."
	}
	return t
}
