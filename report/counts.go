package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/stochastic/series"
)

// CountTable has a row for each year of a series of counts. A count of NaN is blank.
func CountTable(years, counts []float64) Table {
	known := slices.Clone(counts)
	for i, n := range known {
		if math.IsNaN(n) {
			known[i] = 0
		}
	}
	return Table{Title: "Counts", err: check.Vector("counts", known, len(years), nil),
		Columns: []Column{{Name: "Year", Values: slices.Clone(years)}, {Name: "Number counted", Values: slices.Clone(counts)}}}
}

// CountChart shows a series of counts. Gaps in the years, and counts of NaN, are left
// unjoined.
func CountChart(years, counts []float64) Chart {
	if err := CountTable(years, counts).err; err != nil {
		return Chart{err: err}
	}
	line := Line{Markers: true}
	for i, year := range years {
		if i > 0 && year-years[i-1] > 1.5 {
			line.X, line.Y = append(line.X, year-1), append(line.Y, math.NaN())
		}
		line.X, line.Y = append(line.X, year), append(line.Y, counts[i])
	}
	return Chart{Title: "Counts", Panels: []Panel{{X: Axis{Label: "Year"}, Y: Axis{Label: "Number counted", Zero: true}, Layers: []Layer{line}}}}
}

func countIntervals(name string, all []fit.Interval) []Column {
	return []Column{
		values(name, all, func(x fit.Interval) float64 { return x.Value }),
		values("Low", all, func(x fit.Interval) float64 { return x.Low }),
		values("High", all, func(x fit.Interval) float64 { return x.High }),
	}
}

// TrendTable has the growth of a series of counts and its variance, with 95% intervals.
func TrendTable(t series.Trend) Table {
	mean, variance, err := t.Intervals(0.95)
	growth := fit.Interval{Value: math.Exp(mean.Value), Low: math.Exp(mean.Low), High: math.Exp(mean.High)}
	return Table{Title: "Trend of the counts", Note: "Low and High bound 95% intervals.", err: err, Columns: append(
		[]Column{{Name: "Quantity", Text: []string{"Growth rate in a year", "Mean of its logarithm", "Variance of its logarithm"}}},
		countIntervals("Value", []fit.Interval{growth, mean, variance})...)}
}

// ViabilityTable has the chance of quasi-extinction by each year.
func ViabilityTable(e *series.Extinction) Table {
	if e == nil {
		return Table{err: check.Nil("the extinction")}
	}
	return Table{Title: "Quasi-extinction", Note: fmt.Sprintf("Low and High bound %.4g%% intervals.", 100*e.Level),
		Columns: append(present(Column{Name: "Years from now", Values: e.Years}), countIntervals("Chance", e.Chance)...)}
}

// ViabilityChart shows the chance of quasi-extinction through time, with its interval.
func ViabilityChart(e *series.Extinction) Chart {
	t := ViabilityTable(e)
	if err := check.First(t.Err(), check.AtLeast("number of columns", len(t.Columns), 4)); err != nil {
		return Chart{err: err}
	}
	name, x := fmt.Sprintf("Estimate, with its %.4g%% interval", 100*e.Level), t.Columns[0].Values
	return Chart{Title: t.Title, Panels: []Panel{{X: Axis{Label: "Years from now"}, Y: Axis{Label: "Chance of having fallen so low", Zero: true},
		Layers: []Layer{Band{Name: name, X: x, Low: t.Columns[2].Values, High: t.Columns[3].Values}, Line{Name: name, X: x, Y: t.Columns[1].Values}}}}}
}

// ProcessVariationTable has a rate's variation among years, with and without the error of sampling.
func ProcessVariationTable(v series.Variation) Table {
	return quantities("Variation among years", quantity{"Mean", v.Mean}, quantity{"SD as observed", v.Observed},
		quantity{"SD without sampling error", v.SD}, quantity{"Its lower limit", v.Low}, quantity{"Its upper limit", v.High})
}
