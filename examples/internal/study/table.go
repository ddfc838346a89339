package study

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Table is rows of text under a heading. [Report.Table] makes one.
type Table struct {
	// FileOnly keeps a long table off the screen. It is still written as CSV.
	FileOnly bool

	name, title string
	rows        [][]string // the first is the heading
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

// numeric reports whether column j holds numbers, which align to the right.
func (t *Table) numeric(j int) bool {
	return j > 0 && !slices.ContainsFunc(t.rows[1:], func(row []string) bool {
		first, _, _ := strings.Cut(row[j], " ")
		_, err := strconv.ParseFloat(strings.TrimSuffix(first, "%"), 64)
		return err != nil && first != "" && first != "-"
	})
}

// printable replaces the control characters that a name from a file may hold.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}

func (t *Table) text() string {
	lines := make([]string, len(t.rows))
	for j := range t.rows[0] {
		width, right := 0, t.numeric(j)
		for _, row := range t.rows {
			width = max(width, utf8.RuneCountInString(row[j]))
		}
		for i, row := range t.rows {
			space := strings.Repeat(" ", width-utf8.RuneCountInString(row[j]))
			if right {
				lines[i] += space + printable(row[j]) + "  "
			} else {
				lines[i] += printable(row[j]) + space + "  "
			}
		}
	}
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}

var markdownEscapes = strings.NewReplacer("|", `\|`, "<", "&lt;", "*", `\*`)

func (t *Table) markdown() string {
	var b strings.Builder
	for i, row := range t.rows {
		for _, cell := range row {
			b.WriteString("| " + markdownEscapes.Replace(printable(cell)) + " ")
		}
		b.WriteString("|\n")
		if i > 0 {
			continue
		}
		for j := range row {
			b.WriteString("|---")
			if t.numeric(j) {
				b.WriteString(":")
			}
		}
		b.WriteString("|\n")
	}
	return b.String()
}
