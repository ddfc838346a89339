package report

import (
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
)

// EnvelopeTable has the bounds of [matrix.Model.Envelope] at each step.
func EnvelopeTable(m *matrix.Model, steps int) Table {
	low, high, err := m.Envelope(steps)
	if err != nil {
		return Table{err: err}
	}
	return Table{Title: "Every possible start", Note: "Sizes are relative to a population that starts at the stable structure.",
		Columns: []Column{{Name: "Step", Values: counting(0, len(low))}, {Name: "Least", Values: low}, {Name: "Greatest", Values: high}}}
}

// EnvelopeChart shows the bounds of [EnvelopeTable].
func EnvelopeChart(m *matrix.Model, steps int) Chart {
	c := EnvelopeTable(m, steps).lines("Size, relative to stable growth")
	if c.err == nil && spansDecades(c.Panels[0].Layers[0].(Line).Y, c.Panels[0].Layers[1].(Line).Y) {
		c.Panels[0].Y.Log, c.Panels[0].Y.Zero = true, false
	}
	return c
}

// MortalityTable has a row for each age of a schedule of deaths, in its three forms.
func MortalityTable(m matrix.Mortality) Table {
	if len(m.Survivorship) > 0 {
		m = matrix.Mortality{Survivorship: m.Survivorship}
	}
	m, err := m.Complete()
	if err != nil {
		return Table{err: err}
	}
	padded := func(x []float64) []float64 {
		return append(x, slices.Repeat([]float64{math.NaN()}, len(m.Survivorship)-len(x))...)
	}
	return Table{Title: "Mortality", Columns: []Column{{Name: "Age (steps)", Values: counting(0, len(m.Survivorship))},
		{Name: "Survivorship", Values: m.Survivorship}, {Name: "Survival", Values: padded(m.Survival)}, {Name: "Hazard", Values: padded(m.Hazard)}}}
}

func decompositionTerms(d *sensitivity.Decomposition) []sensitivity.Term {
	return append(slices.Clone(d.Terms), sensitivity.Term{Rates: []string{"larger interactions"}, Value: d.Remainder})
}

func termName(t sensitivity.Term) string { return strings.Join(t.Rates, " × ") }

func termValue(t sensitivity.Term) float64 { return t.Value }

// DecompositionTable has a row for each term of an exact response experiment.
func DecompositionTable(d *sensitivity.Decomposition) Table {
	if d == nil {
		return Table{err: check.Nil("the decomposition")}
	}
	terms := decompositionTerms(d)
	return Table{Title: "Exact contributions", Columns: []Column{texts("Rates", terms, termName), values("Contribution", terms, termValue)}}
}

// DecompositionChart shows the largest terms of [DecompositionTable] as bars.
func DecompositionChart(d *sensitivity.Decomposition) Chart {
	if d == nil {
		return Chart{err: check.Nil("the decomposition")}
	}
	return ranked("Exact contributions", "Rates", "Contribution to the variation in λ", decompositionTerms(d), termName, termValue)
}

// StochasticLTRETable has a row for each entry whose mean or spread contributes.
func StochasticLTRETable(c *sensitivity.StochasticContributions) Table {
	if c == nil || c.Means == nil || !slices.Equal(c.Means.Stages(), c.SDs.Stages()) {
		return Table{err: check.Nil("the contributions")}
	}
	from, to, means, sds := Column{Name: "From"}, Column{Name: "To"}, Column{Name: "Of the mean"}, Column{Name: "Of the SD"}
	stages := c.Means.Stages()
	for j := range stages {
		for i := range stages {
			if mean, sd := c.Means.At(i, j), c.SDs.At(i, j); mean != 0 || sd != 0 {
				from.Text, to.Text = append(from.Text, stages[j]), append(to.Text, stages[i])
				means.Values, sds.Values = append(means.Values, mean), append(sds.Values, sd)
			}
		}
	}
	return Table{Title: "Contributions to the difference in log stochastic growth", Columns: []Column{from, to, means, sds}}
}
