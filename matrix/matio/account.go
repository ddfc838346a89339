package matio

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/matrix"
)

// A rowUse is what became of a row of a table of matrices.
type rowUse uint8

const (
	unused rowUse = iota
	served
	headings
	spoilt
)

const (
	spoiltReason  = "part of a matrix that cannot be read"
	ignoredReason = "Ignore lists it"
	startRole     = "the starting population"
)

func (r *reader) enterRows(t *table.Table, uses map[int]rowUse) {
	for _, row := range t.Rows {
		reason := "a title or a note"
		switch label := row.Filled()[0]; {
		case uses[row.Line] == served:
			r.ledger.Read++
			continue
		case uses[row.Line] == headings:
			r.ledger.Head(t, row.Line)
			continue
		case uses[row.Line] == spoilt:
			reason = spoiltReason
		case r.ignores(label):
			reason = ignoredReason
		case table.IsSummary(label):
			reason = "a total or a mean"
		case table.IsUnits(row):
			reason = "a row of units"
		case row.Has(table.IsNumber) && len(row.Filled()) > 1:
			reason = "a note with numbers, which is no part of a matrix"
		}
		r.ledger.Skip(t, row.Line, reason)
	}
}

// enterColumns enters a grid's columns, where no earlier grid had the same.
func (r *reader) enterColumns(g grid) {
	const most = 10_000
	uses := g.others
	for j, c := range g.rows[0] {
		use := offtake.ColumnUse{Column: c.Column, Role: "stages"}
		if g.columns != nil {
			use.Heading = g.columns[j].Text
		}
		uses = append(uses, use)
	}
	for _, use := range uses {
		if !r.columns[use] && len(r.columns) < most {
			r.ledger.Columns, r.columns[use] = append(r.ledger.Columns, use), true
		}
	}
}

// close finishes the account of a read that gave items.
func (r *reader) close(items []Item) {
	if r.Account == nil {
		return
	}
	if r.content == "" {
		if r.content = offtake.ContentMatrix; len(items) > 1 {
			r.content = offtake.ContentMatrices
		}
		r.ledger.Notef("Columns are the stage now, and rows the stage at the next census.")
	}
	failed := 0
	for _, item := range items {
		switch {
		case item.Err != nil:
			failed++
			continue
		case r.ledger.Stages == nil:
			r.ledger.Stages = item.Model.Stages()
			r.ledger.Notef("The interval between censuses, in years, is %v.", item.Model.Interval())
		case r.content == offtake.ContentRates:
			r.ledger.Notef("The interval between censuses, in years, is %v.", item.Model.Interval())
		case !slices.Equal(r.ledger.Stages, item.Model.Stages()):
			r.ledger.Notef("The models differ in their stages. Those listed are the first's.")
		}
		if looksTransposed(item.Model) {
			r.ledger.Notef("A matrix has numbers above 1 down its first column and none along its first row, as if its rows were the stage now. If so, transpose it.")
		}
	}
	if failed > 0 {
		r.ledger.Notef("Of %d models, %d could not be read.", len(items), failed)
	}
	r.ledger.Close(r.Account, r.src, r.content)
}

func looksTransposed(m *matrix.Model) bool {
	down, along := false, false
	for _, e := range m.Entries() {
		down, along = down || e.From == 0 && e.To > 0 && e.Value > 1, along || e.To == 0 && e.From > 0 && e.Value > 1
	}
	return down && !along
}
