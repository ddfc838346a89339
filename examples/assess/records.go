package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/matrix/census"
	"github.com/offtake-go/offtake/report"
)

// readCensus counts transitions if there are stages or classes, and otherwise
// fits regressions on size.
func (p *population) readCensus(ctx context.Context, o *options) error {
	var account offtake.Account
	settings := o.records
	settings.Account = &account
	records, err := census.ReadFile(o.data, settings)
	if err != nil {
		return err
	}
	p.explain(account)
	has := func(s census.Status) bool {
		return slices.ContainsFunc(records, func(r census.Record) bool { return r.Status == s })
	}
	if has(census.Lost) && !has(census.Dead) && o.given("lost") == nil {
		return errors.New("some individuals were lost and none died, which would make survival 1: give their code, or '' for those with no row, to -dead if they died or to -lost if not")
	}
	if o.estimation.Limits == nil && !slices.ContainsFunc(records, func(r census.Record) bool { return r.Stage != "" }) {
		return p.fitSizes(ctx, o)
	}
	if unused := o.given("attributed"); unused != nil {
		return fmt.Errorf("%s is for regressions on size, but these records go by stage or class", list(unused))
	}
	if !slices.ContainsFunc(account.Columns, func(c offtake.ColumnUse) bool { return c.Role == "offspring" || c.Role == "clones" }) {
		return errors.New("no column is known to count offspring, so any population would seem to decline: " +
			"name it with -column Offspring=HEADING, or add one with each individual's recruits")
	}
	p.code.Kind, o.estimation.Interval = "census", settings.Interval
	if p.estimate, err = census.Fit(records, o.estimation); err != nil {
		return err
	}
	for _, problem := range p.estimate.Problems() {
		p.warn("Check the records: %s%s.", problem, o.advice(problem.String()))
	}
	if p.model, err = p.estimate.Model(); err != nil {
		return err
	}
	if o.estimation.Offspring == nil {
		p.assume("Each offspring in the records is one recruit in the first stage at the next census. For counts of seeds, give -offspring.")
	}
	p.assume("Records of all plots and years are pooled, and taken to be independent.")
	p.tables = append(p.tables, report.CensusTable(p.estimate))
	return nil
}

func (p *population) fitSizes(ctx context.Context, o *options) error {
	if o.given("offspring", "stages", "clones", "growth-rate") != nil {
		return errors.New("these records have sizes and no stages, so -stages, -clones, -growth-rate and -offspring need -limits to make classes")
	}
	data, err := census.ReadSizesFile(o.data, o.records)
	if err != nil {
		return err
	}
	if p.sized, err = census.FitSizes(ctx, data, o.sizes); err != nil {
		return fmt.Errorf("%w. To count transitions between size classes instead, give -limits", err)
	}
	if p.model, err = p.sized.Model(); err != nil {
		return err
	}
	p.assumptions = slices.DeleteFunc(p.sized.Assumptions(), func(line string) bool { return slices.Contains(p.doubts, line) })
	p.code.Kind = "sizes"
	p.assume("Records of all plots and years are pooled, in a model of %d narrow size classes.", p.model.Len())
	for _, w := range p.sized.Warnings() {
		p.warn("%s", w)
	}
	p.tables = append(p.tables, report.RegressionTable(p.sized.Fits()...), report.CoefficientTable(p.sized.Fits()...))

	// An individual with several records is resampled whole.
	if ids, err := data.Labels("id"); err == nil && !slices.Contains(ids, "") && len(slices.Compact(slices.Sorted(slices.Values(ids)))) < len(ids) {
		p.code.Unit = "id"
	} else if sizes, err := data.Numbers("size_next"); err == nil && slices.ContainsFunc(sizes, func(x float64) bool { return !math.IsNaN(x) }) {
		p.census, p.censusIs = p.sized.Count(sizes), "the individuals measured at the last census"
	}
	return nil
}
