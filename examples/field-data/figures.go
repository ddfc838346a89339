package main

import (
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/matrix/census"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/sensitivity"
)

func figures(r *study.Report, model *census.SizeModel, response *sensitivity.Response, spread []fit.Distribution) error {
	constant, err := model.Model()
	if err != nil {
		return err
	}
	fits := model.SizeFits()
	r.Figure("fits", report.RegressionChart(size, model.Fits()...))
	r.Figure("residuals", report.ResidualChart(fits.Growth, fits.Fecundity[1]))
	r.Figure("kernels", report.KernelChart(constant))
	r.Figure("elasticities", report.ResponseChart(response))
	r.Figure("uncertainty", report.DistributionChart(spread...))
	return nil
}
