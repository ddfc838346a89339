package matio

import (
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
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
		if words := stepInTitle.FindString(strings.Join(row.Cells[:min(len(row.Cells), 10)], " ")); words != "" && !r.intervalSet {
			r.ledger.Warnf("The file says %q, but a step was taken as one year. If it is not, set Interval.", words)
		}
	}
}

// enterColumns enters a grid's columns, where no earlier grid had the same.
func (r *reader) enterColumns(g grid) {
	const most = 10_000
	if rows, columns := texts(g.labels), texts(g.columns); !isDefault(rows) && !isDefault(columns) && len(strangers(g.columns, g.labels)) > 0 {
		r.ledger.Warnf("The rows and the columns have different names. They were taken as the same stages, in the same order.")
	}
	if g.saysRowsAreNow() {
		r.ledger.Warnf("%q may say that rows are the stage now, but columns were taken to be. If rows are, transpose the table.", g.corner.Text)
	}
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
		case !slices.Equal(r.ledger.Stages, item.Model.Stages()):
			r.ledger.Notef("The models differ in their stages. Those listed are the first's.")
		}
		if step := item.Model.Interval(); step == 1 {
			r.ledger.Notef("A step is one year.")
		} else if len(r.ledger.Notes) < 20 {
			r.ledger.Notef("A step is %.6g years.", step)
		}
		r.doubt(item.Model)
	}
	if failed > 0 {
		r.ledger.Warnf("Of %d models, %d could not be read.", len(items), failed)
	}
	r.ledger.Close(r.Account, r.src, r.content)
}
