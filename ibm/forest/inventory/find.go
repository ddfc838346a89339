package inventory

import (
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

// find returns the records, which have no header in a bare list.
func (s Settings) find(src *table.Source) (*table.Records, error) {
	tables, err := src.Tables()
	if err != nil {
		return nil, err
	}
	if t := tables[0]; s.Separator == 0 && (t.Separator == ',' || t.Separator == table.Spaces) {
		// In a single column, commas and spaces are parts of cells.
		if whole, err := src.Split('\t'); err == nil && s.isOneColumn(whole) {
			tables[0] = whole
		}
	}
	records, err := table.FindRecords(tables, func(row table.Row) bool { return len(s.candidates(row)) > 0 })
	if records != nil || err != nil {
		return records, err
	}
	if s.Column != "" {
		return nil, check.Errorf(offtake.ErrUnknown, "Column", "%q heads no column of the file", s.Column)
	}
	if len(tables) > 1 {
		return nil, check.Errorf(offtake.ErrNotUnique, "workbook", "no sheet has a column headed dbh or diameter: set Sheet or Column")
	}
	return bareList(tables[0])
}

// isOneColumn reports whether uncut lines are a list of measurements. Lines such
// as "12,5" could be two columns, unless a heading, the settings or a line with
// no comma shows otherwise.
func (s Settings) isOneColumn(t *table.Table) bool {
	first := slices.IndexFunc(t.Rows, func(row table.Row) bool { return isMeasurement(row.Cells[0]) })
	if first < 0 {
		return false
	}
	certain := s.Decimal == ','
	for _, row := range t.Rows[:first] {
		if cells := strings.Split(row.Cells[0], ","); len(cells) == 1 {
			certain = certain || len(s.candidates(row)) > 0
		} else if len(s.candidates(table.Row{Cells: cells})) > 0 { // which makes any heading above a title
			certain = s.Decimal == ','
		}
	}
	for _, row := range t.Rows[first:] {
		number, unit := splitUnit(row.Cells[0])
		if strings.Contains(number, " ") && table.IsNumber(number) { // "7 120" is a tag and a diameter
			return false
		}
		certain = certain || table.IsNumber(number) && (unit != "" || !strings.Contains(number, ","))
	}
	return certain && first <= len(t.Rows)/2+3
}

func isMeasurement(text string) bool {
	number, _ := splitUnit(text)
	return table.IsNumber(number)
}

// bareList takes a table of one column, below any title.
func bareList(t *table.Table) (*table.Records, error) {
	rows := t.Rows
	hasValue := func(row table.Row) bool {
		first := row.Filled()[0]
		return isMeasurement(first) || table.IsValue(first)
	}
	first := slices.IndexFunc(rows, hasValue)
	if first < 0 || len(rows[first].Filled()) > 1 {
		return nil, t.Errorf(offtake.ErrFormat, table.Cell{Row: rows[max(first, 0)].Line},
			"is not one diameter, and no column is headed dbh or diameter: set Column, or Decimal for a list with decimal commas")
	}
	if first > 0 && !rows[first].Gap {
		// Directly above the list, one word heads some other quantity, and a word
		// before a number is a spoilt measurement. More is a title.
		above := rows[first-1]
		text := strings.Join(above.Filled(), " ")
		if words := strings.Fields(text); !strings.HasPrefix(text, "#") && (len(words) == 1 || len(words) == 2 && isMeasurement(words[1])) {
			return nil, t.Errorf(offtake.ErrFormat, above.Cell(above.Extent()-1),
				"%.40q is neither a diameter nor a heading such as dbh: set Column to it, or put a blank row after a title", text)
		}
	}
	list := t.Below(first)
	for _, row := range rows[:first] {
		list.Skip(row, "a title")
	}
	list.Drop(func(_ int, row table.Row) string {
		switch label := row.Filled()[0]; {
		case table.IsSummary(label):
			return "a total or a mean"
		case strings.HasPrefix(label, "# "):
			return "a comment"
		}
		return ""
	})
	for _, row := range list.Rows {
		if len(row.Filled()) > 1 {
			return nil, t.Errorf(offtake.ErrShape, table.Cell{Row: row.Line}, "has several cells, in a list of one diameter a row: give each a row, or head their column dbh")
		}
	}
	return list, nil
}
