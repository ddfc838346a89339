package report

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
)

// YieldTable has a row for each point of a sweep. Setting says what was varied,
// such as "Share of adults taken".
func YieldTable(setting string, points []harvest.Point) Table {
	type point = harvest.Point
	return Table{Title: "Yield curve", Columns: []Column{
		values(setting, points, func(p point) float64 { return p.Setting }),
		values("λ when rare", points, func(p point) float64 { return p.Lambda }),
		values("Mean abundance", points, func(p point) float64 { return p.Total }),
		values("Least", points, func(p point) float64 { return p.Low }),
		values("Greatest", points, func(p point) float64 { return p.High }),
		values("Mean share taken", points, func(p point) float64 { return p.Share }),
		values("Number taken in a step", points, func(p point) float64 { return p.Yield.Count }),
		values("Value taken in a step", points, func(p point) float64 { return p.Yield.Value }),
	}}
}

// YieldChart shows the yield and the abundance along a sweep. Setting labels the axis.
func YieldChart(setting string, points []harvest.Point) Chart {
	if len(points) == 0 {
		return Chart{err: check.Errorf(offtake.ErrEmpty, "the sweep", "has no points")}
	}
	c := YieldTable(setting, points).Columns
	x, yield := c[0].Values, c[7]
	if slices.Equal(c[6].Values, yield.Values) {
		yield = c[6]
	}
	stock := []Layer{Line{X: x, Y: c[2].Values}}
	if slices.ContainsFunc(points, func(p harvest.Point) bool { return p.High > 1.01*p.Low }) {
		stock = []Layer{Band{Name: "Least to greatest", X: x, Low: c[3].Values, High: c[4].Values, Style: Blue}, Line{Name: "Mean", X: x, Y: c[2].Values, Style: Blue}}
	}
	return Chart{Title: "Yield curve", Panels: []Panel{
		{X: Axis{Label: setting}, Y: Axis{Label: yield.Name, Zero: true}, Layers: []Layer{Line{X: x, Y: yield.Values}}},
		{X: Axis{Label: setting}, Y: Axis{Label: "Abundance", Zero: true}, Layers: stock},
	}}
}

// ProjectionTable has a row for each census of a projection, such as that of
// [matrix.Model.Project], and a column for each stage.
func ProjectionTable(stages []string, censuses [][]float64) Table {
	t := Table{Title: "Projection", Columns: []Column{{Name: timeAxis.Label, Values: counting(0, len(censuses))}}}
	for step, n := range censuses {
		if len(n) != len(stages) {
			return Table{err: check.At(offtake.ErrShape, "the projection", step+1, 0, "has a census of %d values for %d stages", len(n), len(stages))}
		}
	}
	for j, stage := range stages {
		t.Columns = append(t.Columns, values(stage, censuses, func(n []float64) float64 { return n[j] }))
	}
	return t
}

// ProjectionChart shows each stage through time, or only the total of more than
// twelve stages.
func ProjectionChart(stages []string, censuses [][]float64) Chart {
	t := ProjectionTable(stages, censuses)
	if t.err != nil {
		return Chart{err: t.err}
	}
	if len(stages) > 12 {
		t.Columns = []Column{t.Columns[0], values("All stages", censuses, kernel.Sum)}
	}
	var peaks []float64
	for _, c := range t.Columns[1:] {
		if len(c.Values) > 0 && slices.Max(c.Values) > 0 {
			peaks = append(peaks, slices.Max(c.Values))
		}
	}
	ch := t.lines("Abundance")
	if ch.err == nil {
		ch.Panels[0].Y.Log = spansDecades(peaks)
	}
	return ch
}

// TrajectoryTable has a row for each census of a run, with the harvest that
// follows it and a column for each stage.
func TrajectoryTable(tr *harvest.Trajectory) Table {
	if tr == nil {
		return Table{err: check.Nil("the trajectory")}
	}
	t := ProjectionTable(tr.Stages, tr.Abundance)
	if t.err == nil {
		t.Title, t.Columns = "Trajectory", slices.Insert(t.Columns, 1,
			Column{Name: "Total abundance", Values: slices.Clone(tr.Total)},
			untilLast(Column{Name: "Share taken", Values: tr.Share}),
			untilLast(values("Harvestable stock", tr.Yield, func(y offtake.Yield) float64 { return y.Stock })),
			untilLast(values("Number taken", tr.Yield, func(y offtake.Yield) float64 { return y.Count })),
			untilLast(values("Value taken", tr.Yield, func(y offtake.Yield) float64 { return y.Value })))
		for _, c := range []Column{
			values("Shortfall", tr.Yield, func(y offtake.Yield) float64 { return y.Shortfall }),
			values("Lost", tr.Yield, func(y offtake.Yield) float64 { return y.Lost }),
			values("Cost", tr.Yield, func(y offtake.Yield) float64 { return y.Cost }),
		} {
			if floats.Norm(c.Values, 1) > 0 {
				t.Columns = slices.Insert(t.Columns, len(t.Columns)-len(tr.Stages), untilLast(c))
			}
		}
	}
	return t
}

// TrajectoryChart shows the [ProjectionChart] of a run and, if any were, the
// number taken.
func TrajectoryChart(tr *harvest.Trajectory) Chart {
	if tr == nil {
		return Chart{err: check.Nil("the trajectory")}
	}
	ch := ProjectionChart(tr.Stages, tr.Abundance)
	if taken := each(tr.Yield, func(y offtake.Yield) float64 { return y.Count }); kernel.Sum(taken) > 0 {
		ch.Title, ch.Panels = "Abundance and harvest", append(ch.Panels, Panel{
			X: timeAxis, Y: Axis{Label: "Number taken in a step"}, Layers: []Layer{Bars{Series: []Series{{Y: taken, Style: Grey}}}},
		})
	}
	return ch
}

// AssessmentTable has a row for each of the three tests of sustainability.
func AssessmentTable(a *harvest.Assessment) Table {
	if a == nil || len(a.OfStart) == 0 || len(a.OfUnharvested) == 0 {
		return Table{err: check.Nil("the assessment")}
	}
	steps := len(a.OfStart) - 1
	t := Table{Title: "Tests of sustainability", Columns: []Column{
		{Name: "Test", Text: []string{"Growth rate λ when rare (per step)", fmt.Sprintf("Share of the start left after %d steps", steps), "Share of an unharvested population then"}},
		{Name: "Value", Values: []float64{a.Lambda, a.OfStart[steps], a.OfUnharvested[len(a.OfUnharvested)-1]}},
		texts("Passes", []bool{a.Grows, a.KeepsStart, a.KeepsUnharvested}, yesNo),
	}}
	if a.Harvests > 0 {
		t.Note = fmt.Sprintf("The third is first failed after harvest %d.", a.Harvests)
	}
	return t
}

// AssessmentChart shows abundance under harvest, relative to its start and to an
// unharvested population.
func AssessmentChart(a *harvest.Assessment) Chart {
	if a == nil {
		return Chart{err: check.Nil("the assessment")}
	}
	return Chart{Title: "Abundance under harvest", Panels: []Panel{{
		X: timeAxis, Y: Axis{Label: "Relative abundance", Zero: true, Log: spansDecades(a.OfStart, a.OfUnharvested)},
		Layers: []Layer{HLine{Y: 1}, Line{Name: "Against the start", Y: a.OfStart}, Line{Name: "Against no harvest", Y: a.OfUnharvested}},
	}}}
}

// StageHarvestTable has a row for each stage of the best steady harvest.
func StageHarvestTable(h *harvest.StageHarvest) Table {
	if h == nil {
		return Table{err: check.Nil("the harvest")}
	}
	return Table{Title: "Harvest by stage", Note: "Each step's harvest is worth " + number(h.Value) + ".", Columns: append([]Column{{Name: "Stage", Text: slices.Clone(h.Stages)}},
		present(Column{Name: "Standing", Values: h.Standing}, Column{Name: "Taken in a step", Values: h.Taken}, Column{Name: "Share taken", Values: h.Share})...)}
}

// StageHarvestChart shows the number standing and the share taken in each stage.
func StageHarvestChart(h *harvest.StageHarvest) Chart {
	if h == nil {
		return Chart{err: check.Nil("the harvest")}
	}
	return Chart{Title: "Harvest by stage", Panels: []Panel{stageBars(h.Stages, "Number standing", h.Standing), stageBars(h.Stages, "Share taken in a step", h.Share)}}
}
