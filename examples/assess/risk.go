package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/report"
	"github.com/offtake-go/offtake/stochastic"
)

// risk follows the population through good and bad years.
func (a *assessment) risk(ctx context.Context, f *finding) error {
	cut, err := harvest.New(a.years, a.plan)
	if err != nil {
		return err
	}
	candidates := a.scenarios(cut)
	if a.limit > 0 {
		candidates = slices.Insert(candidates, 1, harvest.Candidate{Name: "Take " + percent(a.limit/2), Model: cut, Policy: harvest.Share(a.limit / 2)})
	}
	start := floats.Sum(a.census)
	runs := stochastic.Settings{Replicates: a.draws, Steps: a.steps, Seed: a.out.Seed, Progress: a.out.Progress("simulating the years ahead")}
	compared, err := harvest.Compare(ctx, candidates, harvest.Criteria{EndShare: 1, KeepRuns: true}, runs)
	if err != nil {
		return err
	}
	t := report.Table{Title: "Risk over the next " + a.span(a.steps), Columns: []report.Column{
		{Name: "Harvest"}, {Name: "Ends below its start (%)", Format: "%.1f"}, {Name: "Ever falls to half (%)", Format: "%.1f"}, {Name: "Mean yield a " + a.unit()},
	}, Note: fmt.Sprintf("From %s runs (seed %d) that start from %s.", figure(float64(a.draws)), a.out.Seed, a.censusIs)}
	axis, years := a.timeAxis()
	bands, halving := report.Chart{Title: "The population over good and bad years"}, report.Panel{X: axis, Y: report.Axis{Label: "Chance (%)", Zero: true}}
	reach := 2.0
	for _, p := range compared {
		for _, q := range []float64{0.05, 0.95} {
			sizes, err := p.Runs.Abundance.Quantile(q)
			if err != nil {
				return err
			}
			reach = min(max(reach, 1.1*floats.Max(sizes)/start, 1.1*start/floats.Min(sizes)), 1e12)
		}
	}
	var risks []string
	for i, p := range compared {
		halved, err := p.Runs.Abundance.QuasiExtinction(start / 2)
		if err != nil {
			return err
		}
		floats.Scale(100, halved)
		t.Columns[0].Text = append(t.Columns[0].Text, p.Name)
		for j, x := range []float64{100 * p.Risk.Chance, halved[a.steps], p.Yield.Mean} {
			t.Columns[j+1].Values = append(t.Columns[j+1].Values, x)
		}
		halving.Layers = append(halving.Layers, report.Line{Name: p.Name, X: years, Y: halved})
		panel := report.SeriesChart("Whole population", p.Runs.Abundance).Panels[0]
		panel.Title = p.Name
		// One log scale for all, on which a rise and a fall weigh the same.
		panel.Y = report.Axis{Label: panel.Y.Label, Log: true, Min: start / reach, Max: start * reach}
		if a.unit() == "year" {
			panel.X = axis
		}
		bands.Panels = append(bands.Panels, panel)

		id, under := "risk_of_decline", "with no harvest"
		switch {
		case i == 0:
		case strings.HasPrefix(p.Name, "Rule"):
			id, under = id+"_rule", "under the rule tested"
		case i == 1:
			id, under = id+"_half_limit", "at half the limit"
		default:
			id, under = id+"_limit", "at the limit"
		}
		a.out.Extra(id, p.Risk.Chance, "chance of ending below the start "+under)
		risks = append(risks, percent(p.Risk.Chance)+" "+under)
	}
	f.answer = fmt.Sprintf("The risk of decline, that the population is smaller in %s than now, is %s. This covers the luck of the years. The error in the matrices themselves is unknown, and %d years are a small sample of the weather.",
		a.span(a.steps), list(risks), len(a.years.Models()))
	a.headlines = append(a.headlines, report.Headline{Label: "Risk of decline in " + a.span(a.steps), Value: percent(compared[0].Risk.Chance), Remark: strings.Join(append([]string{"with no harvest"}, risks[1:]...), "; ")})
	f.show(t)
	a.figure(f, "years", bands)
	a.figure(f, "halving", report.Chart{Title: "The chance of having fallen to half the start", Panels: []report.Panel{halving}})
	return nil
}
