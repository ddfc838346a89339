package report_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/stochastic"
)

func TestRulesInTablesAndCharts(t *testing.T) {
	stock := func(lambda float64) offtake.Model {
		return expect.Must(stochastic.NewDelayed(stochastic.BevertonHolt(lambda, 1000, 0), stochastic.DelayedSettings{Initial: []float64{1000}, Noise: 0.15}))
	}
	count := harvest.SurveySettings{CV: 0.3, Lag: 1}
	candidates := harvest.Across([]harvest.Scenario{{Name: "fast", Model: stock(2)}, {Name: "slow", Model: stock(1.4)}}, []harvest.Candidate{
		{Name: "quota", Policy: harvest.Quota(120)},
		{Name: "share", Policy: harvest.Survey(count, harvest.Share(0.2))},
		{Name: "ramp", Policy: harvest.Survey(count, harvest.Ramp(300, 900, harvest.Share(0.2)))},
	})
	e := expect.Must(harvest.Evaluate(t.Context(), candidates, harvest.Criteria{Floor: 250, KeepRuns: true}, stochastic.Settings{Replicates: 200, Steps: 30, ByStage: true}))
	c := expect.Must(e.Comparison())
	for _, want := range []struct {
		table  report.Table
		column string
		row    int
		value  float64
	}{
		{report.MeasureTable(c), "Shortfall", 3, c[3].Shortfall.Mean},
		{report.DifferenceTable(e, "quota"), "Difference", 1, c[1].Total.Mean - c[0].Total.Mean},
		{report.WorstCaseTable(c), "Highest risk", 0, c[3].Risk.Chance},
		{report.StepRiskTable(e), "quota, slow", 29, c[3].WorstStep.Chance},
	} {
		k := slices.IndexFunc(want.table.Columns, func(c report.Column) bool { return c.Name == want.column })
		if k < 0 || want.table.Err() != nil {
			t.Fatalf("%s has no column %q: %v", want.table.Title, want.column, want.table.Err())
		}
		expect.Near(t, want.column, want.table.Columns[k].Values[want.row], want.value, 1e-12)
	}
	for name, chart := range map[string]report.Chart{"worst": report.WorstCaseChart(c), "steps": report.StepRiskChart(e), "runs": report.RuleRunsChart(c[3:], "total")} {
		if err := chart.Save(filepath.Join(t.TempDir(), name+".svg")); err != nil {
			t.Error(err)
		}
	}
	expect.Fault(t, report.RuleRunsChart(harvest.Comparison{{}}).Err(), offtake.ErrMissing, "KeepRuns")
	expect.Fault(t, report.DifferenceTable(nil, "").Err(), offtake.ErrMissing, "evaluation")
	expect.Fault(t, report.WorstCaseChart(nil).Err(), offtake.ErrEmpty, "comparison")
}
