package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
)

// reportResults reports the rows of expected.csv, and lists apart those that
// the calibration never saw.
func reportResults(r findings, values map[string]float64, standard bool) {
	rows := r.Results()
	for _, row := range rows {
		if value, ok := values[row.ID]; ok {
			r.Result(row.ID, value)
		}
	}
	if !standard {
		return
	}
	t := r.Table("unfitted", "Results that were not fitted", "Result", "Rebuilt", "Published", "Difference")
	for _, row := range rows {
		if strings.HasPrefix(row.Meaning, "check") {
			published, _ := strconv.ParseFloat(row.Published, 64)
			t.Row(row.ID, study.Digits(values[row.ID], 3), row.Published, fmt.Sprintf("%+.0f%%", 100*(values[row.ID]/published-1)))
		}
	}
}

// cell shows the median in a year, with its 5th and 95th percentiles.
func (s spread) cell(year int) string {
	return fmt.Sprintf("%.1f (%.1f-%.1f)", s.median[year], s.low[year], s.high[year])
}

func reportRules(r findings, outcomes []logged) {
	heading := []string{"Rule", "Year 0", "Year 30", "Year 60", "Year 90"}
	stock := r.Table("densities", "Commercial trees per 100 ha before each harvest: median (5th-95th percentile)", heading...)
	volume := r.Table("volumes", "Harvest in m³ per 100 ha: median (5th-95th percentile)", append(heading, "Total")...)
	for _, l := range outcomes {
		trees, timber := []string{l.name()}, []string{l.name()}
		for _, year := range harvestYears {
			trees, timber = append(trees, l.stock.cell(year)), append(timber, l.volume.cell(year))
		}
		stock.Row(trees...)
		volume.Row(append(timber, study.Fixed(l.total, 1))...)
	}
}

func (r rule) name() string {
	return fmt.Sprintf("above %.0f cm, retain %.0f%%", r.limit, 100*r.retention)
}

func fieldBounds(ctx context.Context, c forest.Coefficients, stand forest.Stand, runs stochastic.Settings) ([]bound, error) {
	growth, err := growthBounds(ctx, c, stand, runs)
	if err != nil {
		return nil, err
	}
	fruit, err := fruitBounds(ctx, c, stand, runs)
	return slices.Concat(growth, fruit), err
}

// reportBounds has nothing to say of another site.
func reportBounds(ctx context.Context, r findings, e experiment, c forest.Coefficients, stand forest.Stand, standard bool) error {
	if !standard {
		return nil
	}
	bounds, err := fieldBounds(ctx, c, stand, e.Settings)
	if err != nil {
		return err
	}
	t := r.Table("bounds", "Bounds from the field", "Quantity", "Model", "From", "To")
	for _, b := range bounds {
		t.Row(b.meaning, study.Digits(b.value, 3), fmt.Sprintf("%.5g", b.low), fmt.Sprintf("%.5g", b.high))
	}
	return nil
}

// A response is the effect of one rate on the density, in per cent, with its
// 95% confidence interval.
type response struct {
	name                       string
	percent, change, low, high []float64
}

func reportVariations(r findings, variations []sensitivity.Variation) error {
	var responses []response
	var rows [][]string
	for i, v := range variations {
		change, se, err := v.PercentChange()
		if err != nil {
			return err
		}
		if i == 0 || v.Param != variations[i-1].Param {
			responses = append(responses, response{name: uncertain[v.Param]})
		}
		x := &responses[len(responses)-1]
		x.percent, x.change = append(x.percent, v.Percent), append(x.change, change)
		x.low, x.high = append(x.low, change-1.96*se), append(x.high, change+1.96*se)
		rows = append(rows, []string{
			x.name, fmt.Sprintf("%+.0f%%", v.Percent),
			fmt.Sprintf("%.1f (%.1f-%.1f)", quantile(v.Outcomes, 0.5), quantile(v.Outcomes, 0.05), quantile(v.Outcomes, 0.95)),
			fmt.Sprintf("%+.1f%%", change), study.Fixed(se, 1),
		})
	}
	t := r.Table("sensitivity", "Unlogged trees of 20 cm or more per 100 ha in year 100",
		"Rate", "Changed by", "Median (5th-95th)", "Change in the mean", "Standard error")
	for _, row := range rows {
		t.Row(row...)
	}
	r.Figure("sensitivity", sensitivityFigure(responses))
	return nil
}

func reportVariants(r findings, with, without variant) {
	t := r.Table("autocorrelation", "Growth with and without autocorrelation", "Quantity", "With", "Without")
	row := func(name string, of func(variant) float64) {
		t.Row(name, study.Fixed(of(with), 1), study.Fixed(of(without), 1))
	}
	for i, size := range []string{"20", "60"} {
		if floats.Sum(with.cohort.arrivals[i]) > 0 && floats.Sum(without.cohort.arrivals[i]) > 0 {
			row("age at which fast growers reach "+size+" cm", func(v variant) float64 { return firstTenth(v.cohort.arrivals[i]) })
		}
	}
	row("unlogged trees of 20 cm or more in year 100", func(v variant) float64 { return v.unlogged["20"].median[years] })
	row("unlogged trees above 60 cm in year 100", func(v variant) float64 { return v.unlogged["60"].median[years] })
	row("legal rule: commercial trees in year 90", func(v variant) float64 { return v.logged.stock.median[90] })
	row("legal rule: harvest in year 90 (m³)", func(v variant) float64 { return v.logged.volume.median[90] })
	r.Figure("autocorrelation", variantsFigure(with, without))
}

func reportRemedies(r findings, baseline logged, remedies []remedy) {
	heading := []string{"Tending", "Seedlings per felled tree"}
	for year := 0; year <= longRun; year += cycle {
		heading = append(heading, fmt.Sprint("Year ", year))
	}
	t := r.Table("planting", "The legal rule with planting: median harvest in m³ per 100 ha", heading...)
	row := func(name string, planting float64, l *logged) {
		cells := []string{name, fmt.Sprint(planting)}
		for _, volume := range l.harvests() {
			cells = append(cells, study.Fixed(volume, 0))
		}
		t.Row(cells...)
	}
	row("no tending", 0, &baseline)
	for _, x := range remedies {
		if x.outcome == nil {
			r.Note("With %s, even %g seedlings per felled tree do not restore the first harvest by year 90.", x.name(), slices.Max(x.planting))
			continue
		}
		row(x.name(), x.enough, x.outcome)
	}
	r.Figure("planting", remediesFigure(baseline, remedies))
}
