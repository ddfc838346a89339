package study

import (
	"slices"
	"strings"

	"github.com/offtake-go/offtake/report"
)

// A Table is rows of text under a heading. [Report.Table] makes one.
type Table struct {
	// FileOnly keeps a long table off the screen. It is still written as CSV.
	FileOnly bool

	name, title string
	rows        [][]string // the first is the heading
	remarks     []string   // listed below it
}

// Row adds a row. [Fixed] and [Digits] format its numbers.
func (t *Table) Row(cells ...string) { t.rows = append(t.rows, slices.Clone(cells)) }

func (t *Table) withoutEmptyColumns() *Table {
	for j := len(t.rows[0]) - 1; j > 0; j-- {
		if !slices.ContainsFunc(t.rows[1:], func(row []string) bool { return row[j] != "" }) {
			for i, row := range t.rows {
				t.rows[i] = slices.Delete(row, j, j+1)
			}
		}
	}
	return t
}

// tidy returns the table as the library has it. Its rows must be of one length.
func (t *Table) tidy() report.Table {
	columns := make([]report.Column, len(t.rows[0]))
	for j, name := range t.rows[0] {
		columns[j].Name = name
		for _, row := range t.rows[1:] {
			columns[j].Text = append(columns[j].Text, row[j])
		}
	}
	return report.Table{Columns: columns}
}

func (t *Table) text() string {
	return report.Page{Blocks: []report.Block{t.tidy(), report.List(t.remarks)}}.String()
}

func (t *Table) markdown() (string, error) {
	var b strings.Builder
	err := t.tidy().Write(&b, report.Markdown)
	if len(t.remarks) > 0 {
		b.WriteString("\n- " + strings.Join(t.remarks, "\n- ") + "\n")
	}
	return b.String(), err
}
