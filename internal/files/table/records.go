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
	if !isASCII(text) {
		text = norm.NFKD.String(text)
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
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
	// Above is the rows before the records: any titles, and the header.
	Above []Row
	// Units is the row of units below the header, with no cells if there is none.
	Units Row
	// Ledger accounts for the rows and columns. It already has the rows that are
	// not records.
	Ledger *Ledger

	entered map[int]bool // the columns in the ledger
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
	return -1, r.Errorf(offtake.ErrDuplicate, c, "the heading %q is also in column %d: rename one", c.Text, found[0]+1)
}

// headerSearch is the number of rows in which a header is looked for.
const headerSearch = 100

// header returns the first row that isHeader accepts, or -1. A title or a row of
// group names may be accepted too, and gives way to a fuller row. A record with a
// cell such as "D" may be fuller than its header, but has values.
func (t *Table) header(isHeader func(Row) bool) int {
	best, most := -1, 0
	for i, row := range t.Rows[:min(len(t.Rows), headerSearch)] {
		n := len(row.Filled())
		if n <= most || best >= 0 && row.Has(IsValue) && (2*most >= n || t.Rows[best].Extent()+1 >= row.Extent()) {
			continue
		}
		if isHeader(row) {
			best, most = i, n
		}
	}
	return best
}

// HasHeader reports whether any table has a header that isHeader accepts.
func HasHeader(tables []*Table, isHeader func(Row) bool) bool {
	return slices.ContainsFunc(tables, func(t *Table) bool { return t.header(isHeader) >= 0 })
}

// FindRecords returns the records below the header that isHeader accepts, or nil
// if no table has one. It leaves out titles, units, repeats of the header,
// totals, comments, and notes that stand apart at the end.
func FindRecords(tables []*Table, isHeader func(Row) bool) (*Records, error) {
	var found *Records
	var others []string
	for _, t := range tables {
		i := t.header(isHeader)
		if i < 0 {
			others = append(others, t.Sheet)
			continue
		}
		if found != nil {
			return nil, check.Errorf(offtake.ErrNotUnique, "workbook",
				"sheets %q and %q both hold such records: set Sheet", found.Sheet, t.Sheet)
		}
		found = t.Below(i + 1)
		found.Header = t.Rows[i]
		found.Ledger.Head(t, found.Header.Line)
		for _, row := range t.Rows[:i] {
			found.Skip(row, "above the header")
		}
	}
	if found == nil {
		return nil, nil
	}
	if others != nil {
		found.Ledger.Notef("Other sheets have no such header, and were not read: %.40q.", others[:min(len(others), 20)])
	}
	found.tidy()
	if err := found.align(); err != nil {
		return nil, err
	}
	return found, nil
}

// Below returns the table's rows from i on as records, with no header as yet.
func (t *Table) Below(i int) *Records {
	body := *t
	body.Rows = slices.Clone(t.Rows[i:])
	return &Records{Table: &body, Above: t.Rows[:i:i], Ledger: NewLedger(t)}
}

// Skip enters a row in the ledger as left out.
func (r *Records) Skip(row Row, reason string) { r.Ledger.Skip(r.Table, row.Line, reason) }

// Drop leaves out the rows for which there is a reason.
func (r *Records) Drop(reason func(i int, row Row) string) {
	kept := make([]Row, 0, len(r.Rows))
	for i, row := range r.Rows {
		if why := reason(i, row); why != "" {
			r.Skip(row, why)
		} else {
			kept = append(kept, r.Rows[i])
		}
	}
	r.Rows = kept
}

func (r *Records) tidy() {
	end := len(r.Rows)
	for i := end - 1; i > 0 && r.isNote(r.Rows[i]); i-- {
		if r.Rows[i].Gap {
			end = i
		}
	}
	r.Drop(func(i int, row Row) string {
		switch {
		case i == 0 && (IsUnits(row) || len(row.Cells) > 1 && !row.Has(func(text string) bool { return text != "" && !IsDash(text) })):
			r.Units = row
			return "a row of units"
		case len(row.Cells) == 1 && isComment(row.Cells[0]):
			return r.weighComment(&r.Rows[i])
		case i >= end:
			return "a note below the table"
		case slices.Equal(row.Cells, r.Header.Cells):
			return "a repeat of the header"
		}
		return ""
	})
	r.DropTotals()
	r.fillMerged()
}

// weighComment returns why a line that starts as a comment is left out. One that
// has the cells of a record is kept, unless its mark is the usual "# ".
func (r *Records) weighComment(row *Row) string {
	line, width := row.Cells[0], r.Header.Extent()
	cut := Table{Separator: r.Separator}
	if r.Separator == 0 || r.Separator == Spaces || cut.scan(" "+line, 1) != nil || len(cut.Rows) != 1 {
		return "a comment"
	}
	cells := cut.Rows[0]
	switch n := len(cells.Cells); {
	case n < 2 || n > width || n < width && !cells.Has(IsNumber):
		return "a comment"
	case strings.HasPrefix(line, "# "):
		return `a record after "# ", which marks a comment: to keep it, put its first cell in quotation marks`
	case !cells.Has(IsValue) && n < 3 && strings.Contains(cells.Cells[1], " "):
		return "a comment"
	}
	row.Cells = cells.Cells
	r.Ledger.Notef(`Rows that start with %q have the cells of records, and were read: only "# " always marks a comment.`, line[:2])
	return ""
}

// fillMerged gives a merged cell's text to the cells that it covers in its column.
func (r *Records) fillMerged() {
	if len(r.merged) == 0 {
		return
	}
	for i := 1; i < len(r.Rows); i++ {
		row, above := &r.Rows[i], r.Rows[i-1]
		for j, text := range above.Cells {
			if text != "" && r.merged[[2]int{row.Line, j + 1}] == text {
				row.Cells = append(slices.Clone(row.Cells), make([]string, max(0, j+1-len(row.Cells)))...)
				row.Cells[j] = text
				r.Ledger.Notef("Merged cells in column %d fill each row that they cover.", j+1)
			}
		}
	}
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
	if r.Header.Extent() > sheetColumns || float64(r.Header.Extent())*float64(len(r.Rows)) > 5*MaxCells {
		return r.Errorf(offtake.ErrLimit, Cell{Row: r.Header.Line}, "heads over %d columns, or over %d cells with the blank ones", sheetColumns, 5*MaxCells)
	}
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
				"has %d cells, but the header in row %d has %d: mend the row, or set Separator if that was misjudged", len(row.Cells), r.Header.Line, width)
		}
	}
	return nil
}
