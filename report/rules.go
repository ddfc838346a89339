package report

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/stochastic"
)

func ruleLabel(p harvest.Performance) string {
	if p.Scenario == "" {
		return p.Name
	}
	return p.Name + ", " + p.Scenario
}

// ruleColumns names each row's policy and, if any has one, its scenario.
func ruleColumns[T any](rows []T, of func(T) (name, scenario string)) []Column {
	names, scenarios := Column{Name: "Policy", Text: []string{}}, Column{Name: "Scenario"}
	for _, row := range rows {
		name, scenario := of(row)
		names.Text, scenarios.Text = append(names.Text, name), append(scenarios.Text, scenario)
	}
	if !slices.ContainsFunc(scenarios.Text, func(s string) bool { return s != "" }) {
		return []Column{names}
	}
	return []Column{names, scenarios}
}

// MeasureTable has a row for each candidate, with the measures by which agencies
// judge a rule, as means over runs. It leaves out those that are not judged or are 0
// throughout. For standard errors, see [ComparisonTable] and [DifferenceTable].
func MeasureTable(c harvest.Comparison) Table {
	type row = harvest.Performance
	t := Table{Title: "How the rules perform", Columns: ruleColumns(c, func(p row) (string, string) { return p.Name, p.Scenario }),
		Note: "Low yield is reached in nine steps in ten. Change is from one step to the next, as a share of the mean. Time is a share of the steps. " +
			"No other rule matches an unbeaten one in net present value, low yield, risk, change and steps closed, and beats it in one."}
	add := func(name string, shown bool, of func(row) float64) {
		if shown || slices.ContainsFunc(c, func(p row) bool { return of(p) != 0 }) {
			t.Columns = append(t.Columns, values(name, c, of))
		}
	}
	judged := func(of func(row) harvest.Risk) bool {
		return slices.ContainsFunc(c, func(p row) bool { return of(p) != harvest.Risk{} })
	}
	floor, target := judged(func(p row) harvest.Risk { return p.WorstStep }), judged(func(p row) harvest.Risk { return p.Recovered })
	add("Mean yield", true, func(p row) float64 { return p.Yield.Mean })
	add("Low yield", true, func(p row) float64 { return p.LowYield.Mean })
	add("Change", true, func(p row) float64 { return p.Change.Mean })
	add("Steps closed", true, func(p row) float64 { return p.Closed.Mean })
	add("Risk", judged(func(p row) harvest.Risk { return p.Risk }), func(p row) float64 { return p.Risk.Chance })
	add("Time under floor", floor, func(p row) float64 { return p.Under.Mean })
	add("Risk in the worst step", floor, func(p row) float64 { return p.WorstStep.Chance })
	add("Steps to recover", target, func(p row) float64 { return p.Recovery.Mean })
	add("Share recovered", target, func(p row) float64 { return p.Recovered.Chance })
	add("Shortfall", false, func(p row) float64 { return p.Shortfall.Mean })
	add("Lost", false, func(p row) float64 { return p.Lost.Mean })
	add("Cost", false, func(p row) float64 { return p.Cost.Mean })
	add("Net present value", true, func(p row) float64 { return p.Total.Mean })
	unbeaten := c.Unbeaten()
	t.Columns = append(t.Columns, texts("Unbeaten", c, func(p row) string { return yesNo(slices.Contains(unbeaten, p)) }))
	return t
}

// DifferenceTable measures every other candidate from the named one, with paired
// standard errors. It has a row for each candidate and each measure in which it differs.
func DifferenceTable(e *harvest.Evaluation, from string) Table {
	d, err := e.Differences(from)
	if err != nil {
		return Table{err: err}
	}
	type row struct {
		name, scenario, measure string
		harvest.Estimate
	}
	var rows []row
	for _, d := range d {
		for _, m := range []row{
			{measure: "Mean yield", Estimate: d.Yield}, {measure: "Net present value", Estimate: d.Total}, {measure: "Risk", Estimate: d.Risk},
			{measure: "Low yield", Estimate: d.LowYield}, {measure: "Change", Estimate: d.Change}, {measure: "Steps closed", Estimate: d.Closed},
			{measure: "Time under floor", Estimate: d.Under}, {measure: "Steps to recover", Estimate: d.Recovery},
			{measure: "Shortfall", Estimate: d.Shortfall}, {measure: "Lost", Estimate: d.Lost}, {measure: "Cost", Estimate: d.Cost},
			{measure: "Final abundance", Estimate: d.Final},
		} {
			if m.name, m.scenario = d.Name, d.Scenario; m.Estimate != (harvest.Estimate{}) || m.measure == "Mean yield" {
				rows = append(rows, m)
			}
		}
	}
	columns := append(ruleColumns(rows, func(r row) (string, string) { return r.name, r.scenario }),
		texts("Measure", rows, func(r row) string { return r.measure }),
		Column{Name: "Difference", Values: each(rows, func(r row) float64 { return r.Mean }), unlike: true},
		Column{Name: "SE", Values: each(rows, func(r row) float64 { return r.StdErr }), unlike: true})
	return Table{Title: "Differences from " + from, Columns: columns,
		Note: "Every rule met the same good and bad years. A difference of more than twice its standard error (SE) is unlikely to be the luck of the simulation."}
}

// WorstCaseTable has a row for each rule that was tried across rival models.
func WorstCaseTable(c harvest.Comparison) Table {
	w, err := c.WorstCases()
	if err != nil {
		return Table{err: err}
	}
	type row = harvest.Robustness
	t := Table{Title: "Worst cases across the models", Note: "Regret is the net present value forgone beside the best rule for that model.", Columns: []Column{
		texts("Policy", w, func(r row) string { return r.Name }),
		values("Lowest net present value", w, func(r row) float64 { return r.Total.Mean }),
		texts("Lowest in", w, func(r row) string { return r.TotalIn }),
		values("Greatest regret", w, func(r row) float64 { return r.Regret }),
		texts("Greatest in", w, func(r row) string { return r.RegretIn }),
	}}
	if w[0].Risk != (harvest.Risk{}) {
		t.Columns = append(t.Columns, values("Highest risk", w, func(r row) float64 { return r.Risk.Chance }),
			texts("Highest in", w, func(r row) string { return r.RiskIn }))
	}
	t.Columns = append(t.Columns, texts("Unbeaten", w, func(r row) string { return yesNo(r.Unbeaten) }))
	return t
}

// WorstCaseChart shows each rule's net present value and, if it is judged, its risk
// under each rival model, with 95% intervals.
func WorstCaseChart(c harvest.Comparison) Chart {
	w, err := c.WorstCases()
	if err != nil {
		return Chart{err: err}
	}
	names := texts("", w, func(r harvest.Robustness) string { return r.Name }).Text
	panel := func(label string, of func(harvest.Performance) (y, low, high float64)) Panel {
		var bars Bars
		for _, p := range c {
			k := slices.IndexFunc(bars.Series, func(s Series) bool { return s.Name == p.Scenario })
			if n := len(names); k < 0 {
				k, bars.Series = len(bars.Series), append(bars.Series, Series{Name: p.Scenario, Y: make([]float64, n), Low: make([]float64, n), High: make([]float64, n)})
			}
			s, i := bars.Series[k], slices.Index(names, p.Name)
			s.Y[i], s.Low[i], s.High[i] = of(p)
		}
		return Panel{X: Axis{Label: "Policy", Names: names}, Y: Axis{Label: label}, Layers: []Layer{bars}}
	}
	ch := Chart{Title: "Rules under rival models", Panels: []Panel{panel("Net present value", func(p harvest.Performance) (float64, float64, float64) {
		return p.Total.Mean, p.Total.Mean - 1.96*p.Total.StdErr, p.Total.Mean + 1.96*p.Total.StdErr
	})}}
	if w[0].Risk != (harvest.Risk{}) {
		ch.Panels = append(ch.Panels, panel("Risk (share of runs that fail)", func(p harvest.Performance) (float64, float64, float64) {
			return p.Risk.Chance, p.Risk.Low, p.Risk.High
		}))
	}
	return ch
}

// StepRiskTable has a row for each step, with each candidate's chance of being under
// the criteria's floor in it.
func StepRiskTable(e *harvest.Evaluation) Table {
	risks, errRisks := e.RiskByStep()
	c, err := e.Comparison()
	if err = check.First(errRisks, err); err != nil {
		return Table{err: err}
	}
	t := Table{Title: "Risk in each step", Columns: []Column{{Name: timeAxis.Label, Values: counting(1, len(risks[0]))}}}
	for i, p := range c {
		t.Columns = append(t.Columns, values(ruleLabel(p), risks[i], func(r harvest.Risk) float64 { return r.Chance }))
	}
	return t
}

// StepRiskChart draws the columns of [StepRiskTable].
func StepRiskChart(e *harvest.Evaluation) Chart {
	return StepRiskTable(e).lines("Chance of being under the floor")
}

// RuleRunsChart shows every candidate's runs through time, as a median in a band that
// holds 90% of them: the abundance that the criteria judge, the value taken, and any
// stages named. The criteria must have had KeepRuns and, for stages, the settings ByStage.
func RuleRunsChart(c harvest.Comparison, stages ...string) Chart {
	if len(c) == 0 {
		return Chart{err: check.Errorf(offtake.ErrEmpty, "the comparison", "has no candidates")}
	}
	ch := Chart{Title: "Runs under each rule (median, and 90% of runs)"}
	add := func(label string, of func(*stochastic.Result) (stochastic.Series, error)) {
		var bands, lines []Layer
		for _, p := range c {
			if p.Runs == nil {
				ch.err = check.Errorf(offtake.ErrMissing, "the comparison", "has no runs: set Criteria.KeepRuns")
				return
			}
			s, err := of(p.Runs)
			var q [3][]float64
			for k := 0; err == nil && k < len(q); k++ {
				q[k], err = s.Quantile([...]float64{0.05, 0.5, 0.95}[k])
			}
			ch.err = check.First(ch.err, err)
			bands, lines = append(bands, Band{Name: ruleLabel(p), Low: q[0], High: q[2]}), append(lines, Line{Name: ruleLabel(p), Y: q[1]})
		}
		ch.Panels = append(ch.Panels, Panel{X: timeAxis, Y: Axis{Label: label, Zero: true}, Layers: append(bands, lines...)})
	}
	add("Abundance to conserve", func(r *stochastic.Result) (stochastic.Series, error) { return r.Measure(harvest.Conserved) })
	add("Yield in a step", func(r *stochastic.Result) (stochastic.Series, error) { return r.Value, nil })
	for _, stage := range stages {
		add("Abundance: "+stage, func(r *stochastic.Result) (stochastic.Series, error) { return r.Stage(stage) })
	}
	return ch
}
