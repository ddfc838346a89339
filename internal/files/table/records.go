package table

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Key reduces a heading or keyword to its letters and digits, in lower case and
// without accents, so that "DBH (cm)" and "dbh_cm" have one key.
func Key(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(text))
}

// IsSummary reports whether text heads a row or column of totals.
func IsSummary(text string) bool {
	if len(text) > 20 || text == "" || isDigits(text[:1]) || text[0] == '\'' {
		return false
	}
	switch Key(text) {
	case "total", "totals", "totale", "totaal", "subtotal", "grandtotal", "sum", "suma", "soma", "somme", "summe",
		"gesamt", "mean", "average":
		return true
	}
	return false
}

// IsUnits reports whether a row holds only units, as one below a header may.
func IsUnits(row Row) bool {
	for _, text := range row.Filled() {
		enclosed := strings.ContainsAny(text[:1], "([") && strings.ContainsAny(text[len(text)-1:], ")]") &&
			!strings.ContainsAny(text, ",0456789")
		if !enclosed && !slices.Contains(unitKeys, Key(text)) {
			return false
		}
	}
	// A dash is also the unit of a pure number, but not in the first column.
	return row.Cell(0).Text == "" || slices.ContainsFunc(row.Cells, func(text string) bool { return text != "" && !IsValue(text) })
}

var unitKeys = []string{"", "mm", "cm", "m", "m2", "m3", "in", "inch", "inches", "ft", "ha", "kg", "yr", "years",
	"unit", "units", "count"}

// Records is a table cut down to the rows below its header.
type Records struct {
	*Table
	Header Row
	// Units is the row of units below the header, with no cells if there is none.
	Units Row
}

// Columns returns the columns whose headings have the first of keys that any has.
func (r Row) Columns(keys ...string) []int {
	for _, key := range keys {
		var found []int
		for j, text := range r.Cells {
			if text != "" && Key(text) == key {
				found = append(found, j)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// Column returns the column headed by the first of keys that heads any, or -1.
func (r *Records) Column(keys ...string) (int, error) {
	found := r.Header.Columns(keys...)
	switch len(found) {
	case 0:
		return -1, nil
	case 1:
		return found[0], nil
	}
	c := r.Header.Cell(found[1])
	return -1, r.Errorf(offtake.ErrDuplicate, c, "the heading %q is also in column %d", c.Text, found[0]+1)
}

// headerSearch is the number of rows in which a header is looked for.
const headerSearch = 100

// header returns the fullest of the first rows that isHeader accepts, or -1. A
// title or a row of group names may be accepted too, but has fewer cells.
func (t *Table) header(isHeader func(Row) bool) int {
	best, most := -1, 0
	for i, row := range t.Rows[:min(len(t.Rows), headerSearch)] {
		if n := len(row.Filled()); n > most && isHeader(row) {
			best, most = i, n
		}
	}
	return best
}

// FindRecords returns the records below the header that isHeader accepts, or nil
// if no table has one. It leaves out titles, units, repeats of the header,
// totals, comments, and notes that stand apart at the end.
func FindRecords(tables []*Table, isHeader func(Row) bool) (*Records, error) {
	var found *Records
	for _, t := range tables {
		i := t.header(isHeader)
		if i < 0 {
			continue
		}
		if found != nil {
			return nil, check.Errorf(offtake.ErrNotUnique, "workbook",
				"sheets %q and %q both hold such records: set Sheet", found.Sheet, t.Sheet)
		}
		body := *t
		body.Rows = t.Rows[i+1:]
		found = &Records{Table: &body, Header: t.Rows[i]}
	}
	if found == nil {
		return nil, nil
	}
	found.tidy()
	if err := found.align(); err != nil {
		return nil, err
	}
	return found, nil
}

func (r *Records) tidy() {
	rows := r.Rows
	if len(rows) > 0 && IsUnits(rows[0]) {
		r.Units, rows = rows[0], rows[1:]
	}
	for i := len(rows) - 1; i > 0 && r.isNote(rows[i]); i-- {
		if rows[i].Gap {
			rows = rows[:i]
		}
	}
	r.Rows = slices.DeleteFunc(slices.Clone(rows), func(row Row) bool {
		first := row.Cells[slices.IndexFunc(row.Cells, func(text string) bool { return text != "" })]
		return IsSummary(first) || isComment(first) && len(row.Cells) == 1 || slices.Equal(row.Cells, r.Header.Cells)
	})
}

// isNote reports whether a row is a line of words, not a record.
func (r *Records) isNote(row Row) bool {
	if r.Separator == Spaces {
		return !IsValue(row.Cells[0]) && len(row.Cells) > len(r.Header.Cells)+1
	}
	return row.Extent() == 1 && !IsValue(row.Cells[0]) && r.Header.Extent() > 1
}

// align refuses rows whose cells may have slipped to other columns.
func (r *Records) align() error {
	if len(r.Rows) == 0 {
		return r.Errorf(offtake.ErrEmpty, Cell{Row: r.Header.Line}, "the header has no records below it")
	}
	width := len(r.Header.Cells)
	// R's write.table gives its row names no heading. Between commas, an extra
	// cell is more likely half of a number.
	if r.Separator != ',' && r.Separator != 0 && r.Rows[0].Extent() == width+1 &&
		!slices.ContainsFunc(r.Rows, func(row Row) bool { return len(row.Cells) != width+1 || !isDigits(row.Cells[0]) }) {
		r.Header.Cells = append([]string{""}, r.Header.Cells...)
		width++
	}
	for _, row := range r.Rows {
		if r.Separator != 0 && row.Extent() > width || r.Separator == Spaces && len(row.Cells) < width {
			return r.Errorf(offtake.ErrShape, Cell{Row: row.Line},
				"has %d cells, but the header in row %d has %d", len(row.Cells), r.Header.Line, width)
		}
	}
	return nil
}
