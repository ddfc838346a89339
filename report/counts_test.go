package report_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/randomcycle"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
	"github.com/offtake-go/offtake/stochastic/series"
)

func TestCountsAndComparativeResults(t *testing.T) {
	years, counts := []float64{2001, 2002, 2003, 2006, 2007, 2008}, []float64{80, 95, 70, 66, 71, 52}
	trend := expect.Must(series.FitTrend(years, counts))
	risk := expect.Must(trend.QuasiExtinction(52, 20, []float64{1, 2, 4, 6, 8, 10, 15, 20}, 0.8))
	m, _, _, _ := randomcycle.Worked()
	entries := m.Entries()
	entries[0].Value, entries[1].Value = 0.1, 0.5
	other := expect.Must(matrix.FromEntries(3, entries))
	exact := expect.Must(sensitivity.ExactLTRE(t.Context(), []*matrix.Model{m, other}, sensitivity.ExactSettings{}))
	environment := func(models ...*matrix.Model) *stochastic.Environment {
		return expect.Must(stochastic.NewIndependent(models, nil))
	}
	random := expect.Must(sensitivity.StochasticLTRE(t.Context(), environment(m), environment(m, other), stochastic.GrowthSettings{Steps: 10, Replicates: 1}))
	for want, table := range map[string]report.Table{
		"0.9403":          report.TrendTable(trend), // (52/80)^(1/7)
		"80% intervals":   report.ViabilityTable(risk),
		"Number counted":  report.CountTable(years, counts),
		"Elasticity of λ": report.ElasticityTable(m),
		"0.125":           report.ProcessVariationTable(series.Variation{SD: 0.125}),
		"2.8688":          report.EnvelopeTable(m, 1), // 3.3/λ
		"0.6931":          report.MortalityTable(matrix.Mortality{Survival: []float64{0.5, 0}}),
		"1 to 1 × 1 to 2": report.DecompositionTable(exact),
		"Of the SD":       report.StochasticLTRETable(random),
	} {
		if table.Err() != nil || !strings.Contains(table.String(), want) {
			t.Errorf("no %q in\n%v", want, table)
		}
	}
	for _, chart := range []report.Chart{report.CountChart(years, counts), report.ViabilityChart(risk), report.EnvelopeChart(m, 15), report.DecompositionChart(exact)} {
		if err := chart.Save(filepath.Join(t.TempDir(), "chart.svg")); err != nil {
			t.Errorf("%s: %v", chart.Title, err)
		}
	}
	for _, err := range []error{report.ViabilityChart(nil).Err(), report.DecompositionChart(nil).Err(), report.StochasticLTRETable(nil).Err(), report.EnvelopeChart(nil, 1).Err()} {
		if err == nil {
			t.Error("a nil result gave no error")
		}
	}
}
