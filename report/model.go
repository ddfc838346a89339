package report

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
)

// usable refuses a model that no constructor made.
func usable(m *matrix.Model) error {
	if m.Len() == 0 {
		return check.Nil("the model")
	}
	return nil
}

// reason returns what an error says, without its kind and place.
func reason(err error) string {
	if e := (*offtake.Error)(nil); errors.As(err, &e) {
		return string(e.Kind) + ": " + e.Reason
	}
	if err != nil {
		return err.Error()
	}
	return ""
}

// orBlank returns x, or a blank cell if it could not be found.
func orBlank(x float64, err error) float64 {
	if err != nil {
		return math.NaN()
	}
	return x
}

func stageAxis(stages []string) Axis { return Axis{Label: "Stage", Names: stages} }

// ModelTable has a row for each of a model's main figures: lambda, the damping
// ratio, R0, the generation time and the life expectancy of a newborn. One that
// the model does not have is blank, with the reason beside it.
func ModelTable(m *matrix.Model) Table {
	if err := usable(m); err != nil {
		return Table{err: err}
	}
	var rows []quantity
	var reasons []string
	add := func(name string, of func() (float64, error)) {
		x, err := of()
		rows, reasons = append(rows, quantity{name, orBlank(x, err)}), append(reasons, reason(err))
	}
	add("Stages", func() (float64, error) { return float64(m.Len()), nil })
	add("Length of a step (years)", func() (float64, error) { return m.Interval(), nil })
	add("Growth rate λ (per step)", m.Lambda)
	add("Damping ratio", m.DampingRatio)
	add("Net reproductive rate R0", m.R0)
	add("Generation time (years)", m.GenerationTime)
	add("Life expectancy of a newborn (years)", func() (float64, error) {
		c, err := m.Newborns()
		if err != nil {
			return 0, err
		}
		return c.LifeExpectancy()
	})
	t := quantities("Growth and life history", rows...)
	if strings.Join(reasons, "") != "" {
		t.Columns = append(t.Columns, Column{Name: "Why blank", Text: reasons})
	}
	return t
}

// StageTable has a row for each stage: its share of the stable distribution, its
// reproductive value, and the elasticity of lambda to all that leaves it. A column
// that the model does not have is blank, and the note says why.
func StageTable(m *matrix.Model) Table {
	if err := usable(m); err != nil {
		return Table{err: err}
	}
	t := Table{Title: "Stages", Columns: []Column{{Name: "Stage", Text: m.Stages()}}}
	add := func(name string, of func() ([]float64, error)) {
		x, err := of()
		if err != nil {
			x = slices.Repeat([]float64{math.NaN()}, m.Len())
			t.Note = strings.TrimSpace(t.Note + " " + name + " is " + reason(err) + ".")
		}
		t.Columns = append(t.Columns, Column{Name: name, Values: x})
	}
	add("Stable share", m.StableStage)
	add("Reproductive value", m.ReproductiveValue)
	add("Elasticity", func() ([]float64, error) {
		e, err := sensitivity.Elasticity(m)
		if err != nil {
			return nil, err
		}
		sums := make([]float64, m.Len())
		e.DoNonZero(func(_, j int, x float64) { sums[j] += x })
		return sums, nil
	})
	return t
}

// StageChart shows the stable distribution and the reproductive values as bars.
func StageChart(m *matrix.Model) Chart {
	w, errW := m.StableStage()
	v, errV := m.ReproductiveValue()
	if err := check.First(errW, errV); err != nil {
		return Chart{err: err}
	}
	return Chart{Title: "Stable structure and reproductive value", Panels: []Panel{
		stageBars(m.Stages(), "Share of the stable population", w), stageBars(m.Stages(), "Reproductive value (relative)", v),
	}}
}

func stageBars(stages []string, label string, y []float64) Panel {
	return Panel{X: stageAxis(stages), Y: Axis{Label: label}, Layers: []Layer{Bars{Series: []Series{{Y: y}}}}}
}

// EntryTable has a row for each entry of a model's matrix that is not 0.
func EntryTable(m *matrix.Model) Table {
	if err := usable(m); err != nil {
		return Table{err: err}
	}
	stages, entries := m.Stages(), m.Entries()
	return Table{Title: "Matrix entries", Columns: []Column{
		texts("From", entries, func(e matrix.Entry) string { return stages[e.From] }),
		texts("To", entries, func(e matrix.Entry) string { return stages[e.To] }),
		texts("Process", entries, process),
		unlike("Per individual and step", entries, func(e matrix.Entry) float64 { return e.Value }),
	}}
}

func process(e matrix.Entry) string {
	return map[matrix.Part]string{matrix.Unsplit: "transition", matrix.U: "survival", matrix.F: "sexual offspring", matrix.C: "clonal offspring"}[e.Part]
}

// RateTable has a row for each vital rate.
func RateTable(rates []matrix.Rate) Table {
	return Table{Title: "Vital rates", Columns: []Column{
		texts("Name", rates, func(r matrix.Rate) string { return r.Name }),
		texts("Kind", rates, func(r matrix.Rate) string { return string(r.Kind) }),
		texts("From", rates, func(r matrix.Rate) string { return r.From }),
		texts("To", rates, func(r matrix.Rate) string { return r.To }),
		unlike("Value", rates, func(r matrix.Rate) float64 { return r.Value }),
		texts("For each", rates, func(r matrix.Rate) string {
			if r.Finished || r.Kind == matrix.Survival {
				return "individual"
			}
			return "survivor"
		}),
	}}
}

// ParamTable has a row for each parameter of a model.
func ParamTable(params []matrix.Param) Table {
	return Table{Title: "Parameters", Columns: []Column{
		texts("Parameter", params, func(p matrix.Param) string { return p.Name }),
		unlike("Value", params, func(p matrix.Param) float64 { return p.Value }),
	}}
}

// DiagnosticsTable has a row for each stage, with its block of the life cycle.
// The note holds the warnings.
func DiagnosticsTable(d matrix.Diagnostics) Table {
	stages, blocks := slices.Concat(d.Blocks...), Column{Name: "Block"}
	for i, block := range d.Blocks {
		blocks.Values = append(blocks.Values, slices.Repeat([]float64{float64(i + 1)}, len(block))...)
	}
	note := fmt.Sprintf("Irreducible: %s. Primitive: %s. Period: %d.", yesNo(d.Irreducible), yesNo(d.Primitive), d.Period)
	for _, w := range d.Warnings() {
		note += " Warning: " + strings.TrimSuffix(w, ".") + "."
	}
	return Table{Title: "Structure of the life cycle", Note: note, Columns: []Column{
		{Name: "Stage", Text: stages}, blocks,
		texts("Survival above 1", stages, func(s string) string { return yesNo(slices.Contains(d.SurvivalAboveOne, s)) }),
	}}
}

// EvictionTable has a row for each size class of an integral projection model,
// with the shares that fall outside its range.
func EvictionTable(e *matrix.Eviction) Table {
	if e == nil {
		return Table{err: check.Nil("the eviction")}
	}
	var note string
	if e.ClassesNeeded > 0 {
		note = fmt.Sprintf("The mesh is too coarse, so lambda may be wrong: use %d classes.", e.ClassesNeeded)
	}
	return Table{Title: "Shares evicted", Note: note, Columns: append([]Column{{Name: "Size", Values: slices.Clone(e.Sizes)}}, present(
		Column{Name: "Survivors", Values: e.Survivors}, Column{Name: "Offspring", Values: e.Offspring}, Column{Name: "Clones", Values: e.Clones})...)}
}

// EvictionChart shows the shares that fall outside the range, against size.
func EvictionChart(e *matrix.Eviction) Chart { return EvictionTable(e).lines("Share lost") }
