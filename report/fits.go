package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
)

func fitsReady(fits []*fit.Regression) error {
	if len(fits) == 0 {
		return check.Errorf(offtake.ErrEmpty, "the regressions", "there are none")
	}
	if slices.ContainsFunc(fits, func(r *fit.Regression) bool { return r.Len() == 0 }) {
		return check.Nil("a regression")
	}
	return nil
}

func fitIntervalColumns[T any](items []T, of func(T) fit.Interval) []Column {
	columns := []Column{
		values("Value", items, func(x T) float64 { return of(x).Value }),
		values("Low", items, func(x T) float64 { return of(x).Low }),
		values("High", items, func(x T) float64 { return of(x).High }),
		values("Standard error", items, func(x T) float64 { return of(x).StdErr }),
	}
	for k := range columns {
		columns[k].unlike = true // each row is another quantity, with its own scale
	}
	return columns
}

// CoefficientTable has a row for each parameter of each regression.
func CoefficientTable(fits ...*fit.Regression) Table {
	if err := fitsReady(fits); err != nil {
		return Table{err: err}
	}
	var names []string
	var all []fit.Coefficient
	for _, r := range fits {
		own := r.Coefficients()
		names, all = append(names, slices.Repeat([]string{r.Spec().Name}, len(own))...), append(all, own...)
	}
	p := values("P", all, func(c fit.Coefficient) float64 {
		if !c.Tested {
			return math.NaN()
		}
		return c.P
	})
	p.Format = "%.3f"
	return Table{Title: "Coefficients", Note: "Low and High are the 95% interval. P is for a true value of 0.", Columns: slices.Concat(
		[]Column{{Name: "Regression", Text: names}, texts("Coefficient", all, func(c fit.Coefficient) string { return c.Name })},
		fitIntervalColumns(all, func(c fit.Coefficient) fit.Interval { return c.Interval }), []Column{p})}
}

// RegressionTable has a row for each regression: its model, rows and likelihood.
func RegressionTable(fits ...*fit.Regression) Table {
	if err := fitsReady(fits); err != nil {
		return Table{err: err}
	}
	return Table{Title: "Regressions", Note: "A row is dropped if it lacks a value that the regression needs, as the dead lack a next size.", Columns: []Column{
		texts("Regression", fits, func(r *fit.Regression) string { return r.Spec().Name }),
		texts("Model", fits, func(r *fit.Regression) string { return r.Spec().String() }),
		values("Rows", fits, func(r *fit.Regression) float64 { return float64(r.Data().Len()) }),
		values("Dropped", fits, func(r *fit.Regression) float64 { return float64(len(r.Dropped())) }),
		{Name: "Log likelihood", Values: each(fits, (*fit.Regression).LogLikelihood), Format: "%.2f"},
		{Name: "AIC", Values: each(fits, (*fit.Regression).AIC), Format: "%.2f"},
	}}
}

// RankTable has a row for each candidate that fit.Rank returns.
func RankTable(ranked []fit.Candidate) Table {
	if len(ranked) == 0 {
		return Table{err: fitsReady(nil)}
	}
	return Table{Title: "Candidates by AIC", Note: "Those within about 2 of the least AIC fit as well as the best.", Columns: []Column{
		texts("Model", ranked, func(c fit.Candidate) string { return c.Fit.Spec().String() }),
		values("Parameters", ranked, func(c fit.Candidate) float64 { return float64(c.Parameters) }),
		{Name: "AIC", Values: each(ranked, func(c fit.Candidate) float64 { return c.AIC }), Format: "%.2f"},
		{Name: "Above the least", Values: each(ranked, func(c fit.Candidate) float64 { return c.Delta }), Format: "%.2f"},
		{Name: "Weight", Values: each(ranked, func(c fit.Candidate) float64 { return c.Weight }), Format: "%.3f"},
	}}
}

func distributionsReady(all []fit.Distribution) error {
	if len(all) == 0 || slices.ContainsFunc(all, func(d fit.Distribution) bool { return len(d.Values) == 0 }) {
		return check.Errorf(offtake.ErrEmpty, "the distributions", "there are none, or one has no draws")
	}
	return nil
}

// DistributionTable has a row for each statistic that fit.Propagate returns. The
// note holds the warnings.
func DistributionTable(all ...fit.Distribution) Table {
	if err := distributionsReady(all); err != nil {
		return Table{err: err}
	}
	note := fmt.Sprintf("Low and High hold %.4g%% of %d draws. A draw with no sustainable harvest counts as 0.", 100*all[0].Level, len(all[0].Values)+all[0].Failed)
	for _, d := range all {
		if d.Level != all[0].Level {
			return Table{err: check.Errorf(offtake.ErrMismatch, "the distributions", "have the levels %v and %v", all[0].Level, d.Level)}
		}
		for _, w := range d.Warnings {
			if !strings.Contains(note, w) {
				note += " Warning: " + w
			}
		}
	}
	return Table{Title: "Estimates and their intervals", Note: note, Columns: slices.Concat(
		[]Column{texts("Quantity", all, func(d fit.Distribution) string { return d.Name })},
		fitIntervalColumns(all, func(d fit.Distribution) fit.Interval { return d.Interval }),
		[]Column{
			values("Reached in 90% of draws", all, func(d fit.Distribution) float64 { return orBlank(d.Assured(0.9)) }),
			values("Unsustainable draws", all, func(d fit.Distribution) float64 { return float64(d.Unsustainable) }),
			values("Failed draws", all, func(d fit.Distribution) float64 { return float64(d.Failed) }),
		})}
}

// DistributionChart shows, for each statistic, the probability that it reaches
// each value. For a harvest, that is the probability that it is sustainable.
func DistributionChart(all ...fit.Distribution) Chart {
	if err := distributionsReady(all); err != nil {
		return Chart{err: err}
	}
	ch := Chart{Title: "Uncertainty"}
	for _, d := range all {
		line, total := Line{Name: "Draws"}, float64(len(d.Values)+d.Failed)
		for _, i := range fitThinned(len(d.Values), 300) {
			line.X, line.Y = append(line.X, d.Values[i]), append(line.Y, float64(len(d.Values)-i)/total)
		}
		ch.Panels = append(ch.Panels, Panel{X: Axis{Label: d.Name}, Y: Axis{Label: "Probability of at least this", Max: 1},
			Layers: []Layer{line, VLine{Name: "Estimate", X: d.Value}}})
	}
	return ch
}

// fitThinned returns at most the given number of evenly spread positions among n.
func fitThinned(n, most int) []int {
	positions := make([]int, min(n, most))
	for k := range positions {
		positions[k] = k * (n - 1) / max(1, len(positions)-1)
	}
	return positions
}
