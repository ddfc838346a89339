package report_test

import (
	"io"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/census"
	"github.com/offtake-go/offtake/report"
)

func TestPageOfASizeModel(t *testing.T) {
	plants := expect.Must(census.ReadSizesFile("../docs/data/herbs.csv", census.ReadSettings{}))
	m := expect.Must(census.FitSizes(t.Context(), plants, census.SizeSettings{Terms: []fit.Term{fit.Factor("plot")},
		Model: census.SizeFits{At: fit.Conditions{Labels: map[string]string{"plot": "B"}}}}))
	spread := expect.Must(fit.Propagate(t.Context(), m, fit.Settings{Method: fit.FromCovariance, Replicates: 20}, fit.Measure("λ", (*census.SizeModel).Lambda)))
	growth := m.Fits()[1]
	page := report.Page{Blocks: report.SizeModelBlocks(m)}
	page.Add(report.DistributionTable(spread...), report.DistributionChart(spread...), report.RankTable(expect.Must(fit.Rank(t.Context(), growth))))
	var html strings.Builder
	if err := page.Write(&html, report.HTML); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"plot=C", "plot D", "Quantile residual", "Survival and growth", "herbs.csv"} {
		if !strings.Contains(html.String(), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	slope, table := growth.Coefficients()[1], report.CoefficientTable(growth)
	expect.AllNear(t, "a row of coefficients", []float64{table.Columns[2].Values[1], table.Columns[3].Values[1], table.Columns[5].Values[1]},
		[]float64{slope.Value, slope.Low, slope.StdErr}, 0)
}

func TestFitReportsRefuseNothingness(t *testing.T) {
	for _, err := range []error{report.CoefficientTable(nil).Err(), report.RegressionTable(nil).Err(), report.RegressionChart("size", nil).Err(),
		report.ResidualChart(nil).Err(), report.KernelChart(nil).Err(), report.Page{Blocks: report.SizeModelBlocks(nil)}.Write(io.Discard, report.HTML)} {
		expect.Fault(t, err, offtake.ErrMissing, "nil")
	}
	for _, err := range []error{report.RankTable(nil).Err(), report.DistributionTable(fit.Distribution{}).Err(), report.DistributionChart().Err()} {
		expect.Fault(t, err, offtake.ErrEmpty, "none")
	}
}
