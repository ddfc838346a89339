package report

import (
	"errors"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/compadre"
	"github.com/offtake-go/offtake/matrix/matio"
)

// AccountTable has a row for each thing that a reader found, assumed or left out.
func AccountTable(a *offtake.Account) Table {
	if a == nil {
		return Table{err: check.Nil("the account")}
	}
	return Table{Title: "How the file was read", Columns: []Column{{Name: "Finding", Text: a.Lines()}}}
}

// growthColumns returns the stages and lambda of each model, or why it has none.
func growthColumns[T any](items []T, model func(T) (*matrix.Model, error)) []Column {
	stages, lambda, why := Column{Name: "Stages"}, Column{Name: "λ (per step)"}, Column{Name: "Why blank"}
	for _, item := range items {
		m, err := model(item)
		stages.Values = append(stages.Values, orBlank(float64(m.Len()), err))
		x := math.NaN()
		if err == nil {
			x, err = m.Lambda()
		}
		lambda.Values, why.Text = append(lambda.Values, orBlank(x, err)), append(why.Text, reason(err))
	}
	return []Column{stages, lambda, why}
}

// ItemTable has a row for each model in a file, with its lambda.
func ItemTable(items []matio.Item) Table {
	return Table{Title: "Models", Columns: append([]Column{
		texts("ID", items, func(i matio.Item) string { return i.ID }), texts("Name", items, func(i matio.Item) string { return i.Name }),
	}, growthColumns(items, func(i matio.Item) (*matrix.Model, error) { return i.Model, i.Err })...)}
}

// DatabaseTable has a row for each model of COMPADRE or a selection from it, with
// its species, the named fields of its metadata and its lambda.
func DatabaseTable(db *compadre.Database, fields ...string) Table {
	if db == nil {
		return Table{err: check.Nil("the database")}
	}
	records := slices.Collect(db.All())
	t := Table{Title: "Models", Columns: []Column{texts("ID", records, compadre.Record.ID), texts("Species", records, compadre.Record.Species)}}
	for _, field := range fields {
		c := Column{Name: field}
		for _, r := range records {
			s, err := r.Text(field)
			if err != nil && !errors.Is(err, offtake.ErrMissing) {
				return Table{err: err}
			}
			c.Text = append(c.Text, s)
		}
		t.Columns = append(t.Columns, c)
	}
	t.Columns = append(t.Columns, growthColumns(records, compadre.Record.Model)...)
	return t
}
