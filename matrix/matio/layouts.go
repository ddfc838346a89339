package matio

import (
	"regexp"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
)

const sideBySide = "if matrices stand side by side, put one below another"

// refuseList refuses a row for each cell, which may be square by chance where the
// stages are numbers.
func refuseList(t *table.Table) error {
	for _, row := range t.Rows[:min(len(t.Rows), 100)] {
		if row.Extent() <= 20 && row.Columns("from") != nil && row.Columns("to") != nil &&
			(row.Columns(valueKeys...) != nil || len(row.Filled()) == 3 && row.Columns("rate", "probability", "prob", "p", "x") != nil) {
			return t.Errorf(offtake.ErrShape, table.Cell{Row: row.Line},
				"heads a list of cells: lay the values out as a square, with a column for each from and a row for each to")
		}
	}
	return nil
}

var withSpread = regexp.MustCompile(`^[\d.,]+ ?(?:±|\+/-) ?[\d.,]+$`)

func hasSpread(text string) bool {
	return (strings.Contains(text, "±") || strings.Contains(text, "+/-")) && withSpread.MatchString(text)
}

// refuseSpreads refuses a matrix with cells such as "0.2 ± 0.02". They pass for
// labels, so what is left may be a smaller square. Notes beside a whole matrix may
// have them.
func refuseSpreads(t *table.Table, drafts []draft) error {
	read := 1 // the stages of the largest matrix
	for _, d := range drafts {
		if d.err == nil && d.cells != nil {
			read = max(read, d.cells.RawMatrix().Rows)
		}
	}
	if !slices.ContainsFunc(t.Rows, func(row table.Row) bool { return row.Has(hasSpread) }) {
		return nil
	}
	var first table.Cell
	var rows, columns int // of a run of rows of numbers
	for _, row := range t.Rows {
		n, j := count(row).values, slices.IndexFunc(row.Cells, hasSpread)
		for _, text := range row.Cells {
			if hasSpread(text) {
				n++
			}
		}
		if n == 0 || row.Gap {
			first, rows, columns = table.Cell{}, 0, 0
		}
		if n == 0 {
			continue
		}
		if j >= 0 && first.Row == 0 {
			first = row.Cell(j)
		}
		if rows, columns = rows+1, max(columns, n); first.Row > 0 && min(rows, columns) > read {
			return t.Errorf(offtake.ErrFormat, first, "%.40q is not a number: keep only the estimate in each cell", first.Text)
		}
	}
	return nil
}
