package report

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// AgeTable follows those that start in one stage, and has a row for each stage:
// the chance of reaching it, the age on doing so and the age of its residents. A
// cell that has no finite value is blank. The stages share one factorisation: see
// [matrix.Cohort].
func AgeTable(m *matrix.Model, start string) Table {
	c, err := m.Cohort(start)
	if err != nil {
		return Table{err: err}
	}
	stages := m.Stages()
	t := Table{Title: "Ages", Note: "For those that start in stage " + start + ".", Columns: []Column{
		{Name: "Stage", Text: stages},
		values("Chance of reaching", stages, func(s string) float64 { return orBlank(c.ChanceOfReaching(s)) }),
	}}
	for i, of := range []func(...string) (matrix.Age, error){c.AgeOnReaching, c.AgeOfResidents} {
		name := [...]string{"on reaching", "of residents"}[i]
		mean, sd := Column{Name: "Age " + name + " (years)"}, Column{Name: "SD " + name}
		for _, s := range stages {
			age, err := of(s)
			mean.Values, sd.Values = append(mean.Values, orBlank(age.Mean, err)), append(sd.Values, orBlank(age.SD, err))
		}
		t.Columns = append(t.Columns, mean, sd)
	}
	if _, err := c.LifeTable(0); errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return Table{err: err} // the blanks would not be the model's
	}
	return t
}

// AgeChart shows the ages of [AgeTable] as bars, with their standard deviations.
func AgeChart(m *matrix.Model, start string) Chart {
	t := AgeTable(m, start)
	if t.err != nil {
		return Chart{err: t.err}
	}
	series := []Series{{Name: "On reaching the stage"}, {Name: "Residents of the stage"}}
	for k := range series {
		s, sd := &series[k], t.Columns[3+2*k].Values
		s.Y = t.Columns[2+2*k].Values
		for i, mean := range s.Y {
			s.Low, s.High = append(s.Low, math.Max(mean-sd[i], 0)), append(s.High, mean+sd[i])
		}
	}
	return Chart{Title: t.Title, Panels: []Panel{{
		X: stageAxis(m.Stages()), Y: Axis{Label: "Age (years), mean ± SD"}, Layers: []Layer{Bars{Series: series}},
	}}}
}

// SurvivorshipTable has a row for each age of a life table.
func SurvivorshipTable(l *matrix.LifeTable) Table {
	if l == nil {
		return Table{err: check.Nil("the life table")}
	}
	return Table{Title: "Life table", Columns: append([]Column{{Name: "Steps from the start", Values: counting(0, len(l.Survivorship))}}, present(
		Column{Name: "Survivorship", Values: l.Survivorship}, Column{Name: "Fertility", Values: l.Fertility}, Column{Name: "Cloning", Values: l.Cloning})...)}
}

// SurvivorshipChart shows a life table's survivorship, on a log axis, and its
// reproduction.
func SurvivorshipChart(l *matrix.LifeTable) Chart {
	if l == nil {
		return Chart{err: check.Nil("the life table")}
	}
	x := Axis{Label: "Steps from the start"}
	births := Panel{X: x, Y: Axis{Label: "Offspring of each one alive", Zero: true}}
	for _, c := range present(Column{Name: "Sexual", Values: l.Fertility}, Column{Name: "Clonal", Values: l.Cloning}) {
		births.Layers = append(births.Layers, Line{Name: c.Name, Y: c.Values})
	}
	return Chart{Title: "Life table", Panels: []Panel{
		{X: x, Y: Axis{Label: "Share still alive", Log: true}, Layers: []Layer{Line{Y: l.Survivorship, Style: Grey}}}, births,
	}}
}

// ScheduleTable has a row for each age of a field life table.
func ScheduleTable(s matrix.AgeSchedule) Table {
	return Table{Title: "Life table by age", Note: "The last age survives a step with chance " + number(s.LastSurvival) + ".", Columns: []Column{
		{Name: "Age (steps)", Values: counting(0, len(s.Survivorship))},
		{Name: "Survivorship", Values: slices.Clone(s.Survivorship)}, {Name: "Births", Values: slices.Clone(s.Births)},
	}}
}
