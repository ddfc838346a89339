package matio

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/matrix"
)

// isExportHeader recognises a table with one model a row and its matrices as
// bracket strings, as COMPADRE is exported.
func isExportHeader(row table.Row) bool {
	return len(row.Cells) > 1 && len(row.Cells) < 1000 && len(row.Filled()) > 1 && row.Columns("mata") != nil && !row.Has(table.IsNumber)
}

var exportRoles = map[string]string{
	"mata": "A", "matu": "U", "matf": "F", "matc": "C", "matrixid": "ID", "speciesaccepted": "name",
	"matrixclassauthor": "the names of the stages", "projectioninterval": "the interval in years",
}

func (in *reader) exportItems(r *table.Records) (_ []Item, err error) {
	if len(r.Rows) > maxModels {
		return nil, tooMany()
	}
	columns := map[string]int{}
	for _, key := range slices.Sorted(maps.Keys(exportRoles)) {
		if columns[key], err = r.Column(key); err != nil {
			return nil, err
		}
		r.Use(columns[key], exportRoles[key])
	}
	r.LeaveRest("it is no part of a model")
	items := make([]Item, len(r.Rows))
	for i, row := range r.Rows {
		cell := func(key string) table.Cell { return row.Cell(columns[key]) }
		item := &items[i]
		item.ID = cell("matrixid").Text
		item.Name, _ = r.Name(cell("speciesaccepted")) // a title in doubt is dropped
		if item.Model, err = in.exported(r.Table, cell); err != nil {
			item.Err = fmt.Errorf("the matrix in %s: %w", r.Place(cell("mata")), err)
			r.Skip(row, spoiltReason)
			continue
		}
		if _, _, _, err := item.Model.Parts(); err != nil && columns["matu"] >= 0 {
			r.Ledger.Notef("Where U, F and C are missing or do not add up to A, the model is A alone.")
		}
		r.Ledger.Read++
	}
	return items, nil
}

// exported builds one row's model. It has the split, the names and the interval
// where the row gives ones that can be used.
func (s Settings) exported(t *table.Table, cell func(key string) table.Cell) (*matrix.Model, error) {
	a := parseBrackets(t, cell("mata").Text)
	if a.err != nil {
		return nil, a.err
	}
	if years, err := t.Number(cell("projectioninterval")); err == nil && years > 0 {
		s.Interval = years
	}
	text, _ := t.Name(cell("matrixclassauthor"))
	text = strings.TrimSuffix(strings.TrimPrefix(text, "["), "]")
	if names := strings.Split(text, "||"); len(names) == a.cells.RawMatrix().Rows {
		if _, err := check.Names("stage", names); err == nil {
			a.stages = names
		}
	}
	all, parts := []draft{a}, map[byte]draft{'a': a}
	for _, letter := range []byte("ufc") {
		if text := cell("mat" + string(letter)).Text; text != "" || letter != 'c' {
			parts[letter] = parseBrackets(t, text)
			all = append(all, parts[letter])
		}
	}
	if m, _ := s.join(all, parts); m != nil {
		return m, nil
	}
	return matrix.New(a.cells, s.options(a.stages)...)
}
