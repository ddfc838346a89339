package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/stochastic"
)

var timeAxis = Axis{Label: "Time (steps)"}

// SeriesTable has a row for each time of a simulated series, counting from 0: the
// mean over replicates, the median, and the range that holds 90% of them. Name
// says what the series is.
func SeriesTable(name string, s stochastic.Series) Table {
	mean := s.Mean()
	if len(mean) == 0 {
		return Table{err: check.Nil("the series")}
	}
	sd := constant("SD", len(mean), math.NaN())
	if variance, err := s.Variance(); err == nil {
		sd.Values = each(variance, math.Sqrt)
	}
	t := Table{Title: name, Note: "Low and High hold 90% of the replicates.", Columns: []Column{
		{Name: "Step", Values: counting(0, len(mean))}, {Name: "Mean", Values: mean}, sd,
	}}
	for i, q := range []float64{0.05, 0.5, 0.95} {
		x, err := s.Quantile(q)
		if err != nil {
			return Table{err: err}
		}
		t.Columns = append(t.Columns, Column{Name: [...]string{"Low", "Median", "High"}[i], Values: x})
	}
	return t
}

// SeriesChart shows the median of a simulated series through time, in a band that
// holds 90% of the replicates. Name labels the axis.
func SeriesChart(name string, s stochastic.Series) Chart {
	t := SeriesTable(name, s)
	if t.err != nil {
		return Chart{err: t.err}
	}
	low, median, high := t.Columns[3].Values, t.Columns[4].Values, t.Columns[5].Values
	return Chart{Title: name, Panels: []Panel{{X: timeAxis, Y: Axis{Label: name, Zero: true, Log: spansDecades(median, high) && slices.Min(low) > 0}, Layers: []Layer{
		Band{Name: "90% of runs", Low: low, High: high, Style: Blue}, Line{Name: "Median", Y: median, Style: Blue},
	}}}}
}

// RunTable stacks the [SeriesTable] of abundance, of the harvest, and of each
// stage and measure that was kept. The harvest of step 0 is the first.
func RunTable(r *stochastic.Result) Table {
	if r == nil {
		return Table{err: check.Nil("the result")}
	}
	rows := func(name string, s stochastic.Series) Table { return SeriesTable("Runs", s).labelled("Series", name) }
	t := stack(rows("abundance", r.Abundance), rows("harvestable stock", r.Stock), rows("number taken", r.Count), rows("value taken", r.Value))
	for i, s := range []stochastic.Series{r.Shortfall, r.Lost, r.Cost} {
		if len(s.Mean()) > 0 {
			t = stack(t, rows([...]string{"shortfall", "lost", "cost"}[i], s))
		}
	}
	for _, stage := range r.Stages() {
		if s, err := r.Stage(stage); err == nil { // it was kept
			t = stack(t, rows("abundance in "+stage, s))
		}
	}
	for _, m := range r.Settings().Measures {
		s, err := r.Measure(m.Name)
		if err != nil {
			return Table{err: err}
		}
		t = stack(t, rows(m.Name, s))
	}
	return t
}

// RunChart shows the [SeriesChart] of abundance and, if any were, of the number taken.
func RunChart(r *stochastic.Result) Chart {
	if r == nil {
		return Chart{err: check.Nil("the result")}
	}
	ch := SeriesChart("Abundance", r.Abundance)
	if slices.ContainsFunc(r.Count.Mean(), func(x float64) bool { return x > 0 }) {
		ch.Title, ch.Panels = "Abundance and harvest", append(ch.Panels, SeriesChart("Number taken in a step", r.Count).Panels...)
	}
	return ch
}

// ExtinctionTable has a row for each time, with the share of replicates that have
// by then been at or below each threshold. With no threshold it is true extinction.
func ExtinctionTable(s stochastic.Series, thresholds ...float64) Table {
	n := len(s.Mean())
	if n == 0 {
		return Table{err: check.Nil("the series")}
	}
	if len(thresholds) == 0 {
		thresholds = []float64{0}
	}
	t := Table{Title: "Risk of quasi-extinction", Columns: []Column{{Name: timeAxis.Label, Values: counting(0, n)}}}
	for _, threshold := range thresholds {
		risk, err := s.QuasiExtinction(threshold)
		if err != nil {
			return Table{err: err}
		}
		t.Columns = append(t.Columns, Column{Name: "Down to " + tickLabel(threshold), Values: risk})
	}
	return t
}

// ExtinctionChart shows the quasi-extinction curves of [ExtinctionTable].
func ExtinctionChart(s stochastic.Series, thresholds ...float64) Chart {
	return ExtinctionTable(s, thresholds...).lines("Chance of having fallen so low")
}

// ReplicateTable has a row for each time of one run. Names heads its measures.
func ReplicateTable(r *stochastic.Replicate, names ...string) Table {
	if r == nil {
		return Table{err: check.Nil("the replicate")}
	}
	t := Table{Title: fmt.Sprintf("Replicate %d", r.Index), Columns: []Column{
		{Name: "Step", Values: counting(0, len(r.Abundance))}, {Name: "Abundance", Values: slices.Clone(r.Abundance)},
		untilLast(Column{Name: "Harvestable stock", Values: r.Stock}), untilLast(Column{Name: "Number taken", Values: r.Count}), untilLast(Column{Name: "Value taken", Values: r.Value}),
	}}
	for k, x := range r.Measures {
		c := Column{Name: fmt.Sprintf("Measure %d", k+1), Values: slices.Clone(x)}
		if k < len(names) {
			c.Name = names[k]
		}
		t.Columns = append(t.Columns, c)
	}
	return t
}

// untilLast fits a column of steps to the censuses around them, of which the last
// starts no step.
func untilLast(c Column) Column {
	c.Values = append(slices.Clone(c.Values), math.NaN())
	return c
}

// GrowthTable has the stochastic growth rate with its standard error, and then a
// row for each stage's share of the population.
func GrowthTable(g *stochastic.Growth) Table {
	if g == nil {
		return Table{err: check.Nil("the growth")}
	}
	log, err := g.Log()
	blank := math.NaN()
	t := Table{Title: "Stochastic growth", Columns: []Column{
		{Name: "Quantity", Text: []string{"Growth rate λs (per step)", "log λs"}},
		{Name: "Value", Values: []float64{g.Lambda, orBlank(log.Mean, err)}},
		{Name: "SE", Values: []float64{orBlank(g.Lambda*log.StdErr, err), orBlank(log.StdErr, err)}},
		{Name: "SD among steps", Values: []float64{blank, orBlank(log.SD, err)}},
	}}
	if g.Structure == nil {
		return t
	}
	return stack(t, Table{Columns: []Column{
		texts("", g.Stages, func(s string) string { return "Share in " + s }), {Values: g.Structure}, constant("", len(g.Stages), blank), {Values: g.StructureSD},
	}})
}
