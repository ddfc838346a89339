package inventory

import (
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

// maxDiameter, in cm, is well above that of any tree.
const maxDiameter = 2000

// Settings says what a file does not. The zero value detects everything.
type Settings struct {
	// Column is the heading of the diameters. Case, accents, spaces and
	// punctuation do not matter.
	Column string
	// Unit is that of diameters for which the file gives none: "cm" (the
	// default), "mm", "m" or "in".
	Unit string
	// Count is the heading of the number of trees that each row stands for, in a
	// stand table. The default is a column headed count, frequency or trees, if
	// there is one, and "-" makes every row one tree.
	Count string
	// Where keeps only the rows that have each of these values under its
	// heading, as in {"species": "mogno"}. They are matched as Column is.
	Where map[string]string

	// Encoding names the code page of a text that is not Unicode or
	// Windows-1252, such as "windows-1251".
	Encoding string
	// Separator is the character between cells; ' ' stands for runs of spaces.
	Separator rune
	// Decimal is the decimal mark, '.' or ','.
	Decimal rune
	// Sheet names the sheet of a workbook.
	Sheet string
}

// ReadFile is [Read] for the file at path.
func ReadFile(path string, s Settings) ([]float64, error) {
	return table.FromFile(path, nil, func(r io.Reader) ([]float64, error) { return Read(r, s) })
}

// Read returns the diameters of an inventory in cm, in the order of the file.
// An error names the row and the column at fault.
func Read(r io.Reader, s Settings) ([]float64, error) {
	if _, known := centimetres[s.Unit]; s.Unit != "" && !known {
		return nil, check.Errorf(offtake.ErrUnknown, "Unit", "%q is not cm, mm, m or in", s.Unit)
	}
	src, err := table.Load(r, table.Settings{Encoding: s.Encoding, Separator: s.Separator, Decimal: s.Decimal, Sheet: s.Sheet})
	if err != nil {
		return nil, err
	}
	records, err := s.find(src)
	if err != nil {
		return nil, err
	}
	column, err := s.column(records)
	if err != nil {
		return nil, err
	}
	rows, err := s.selected(records)
	if err != nil {
		return nil, err
	}
	counts, err := s.counts(records, rows)
	if err != nil {
		return nil, err
	}
	diameters := make([]float64, 0, len(rows))
	for i, row := range rows {
		d, err := column.diameter(records.Table, row.Cell(column.index))
		if err != nil {
			return nil, err
		}
		for range counts[i] {
			diameters = append(diameters, d)
		}
	}
	return diameters, nil
}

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
		certain = certain || len(s.candidates(row)) > 0 && !strings.Contains(row.Cells[0], ",")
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
	list := *t
	list.Rows = slices.DeleteFunc(rows[first:], func(row table.Row) bool { return table.IsSummary(row.Filled()[0]) })
	for _, row := range list.Rows {
		if len(row.Filled()) > 1 {
			return nil, t.Errorf(offtake.ErrShape, table.Cell{Row: row.Line}, "has several cells, in a list of one diameter a row")
		}
	}
	return &table.Records{Table: &list}, nil
}

// selected returns the rows that Where keeps.
func (s Settings) selected(r *table.Records) ([]table.Row, error) {
	rows := r.Rows
	for _, heading := range slices.Sorted(maps.Keys(s.Where)) {
		j, err := r.Column(table.Key(heading))
		if err != nil {
			return nil, err
		}
		if j < 0 {
			return nil, errHeading("Where", heading, r)
		}
		var kept []table.Row
		var others []string
		want := table.Key(s.Where[heading])
		for _, row := range rows {
			value, err := r.Name(row.Cell(j))
			if err != nil {
				return nil, err
			}
			if table.Key(value) == want {
				kept = append(kept, row)
			} else if len(others) < 10 && !slices.Contains(others, value) {
				others = append(others, value)
			}
		}
		if rows = kept; len(rows) == 0 {
			return nil, check.Errorf(offtake.ErrEmpty, "Where", "no tree is left with %q under %q, which has %.40q", s.Where[heading], heading, others)
		}
	}
	return rows, nil
}

func errHeading(setting, heading string, r *table.Records) error {
	headings := r.Header.Filled()
	return check.Errorf(offtake.ErrUnknown, setting, "%q heads no column of the file, which has %.40q", heading, headings[:min(len(headings), 20)])
}

func (c column) diameter(t *table.Table, cell table.Cell) (float64, error) {
	unit := c.unit
	if number, own := splitUnit(cell.Text); own != "" && table.IsNumber(number) {
		cell.Text, unit = number, own
	}
	if strings.HasSuffix(cell.Text, "%") {
		return 0, t.Errorf(offtake.ErrFormat, cell, "%.40q is not a length", cell.Text)
	}
	d, err := t.Number(cell)
	if err != nil {
		return 0, err
	}
	// Dividing last keeps 235 mm exactly 23.5 cm.
	d = d * centimetres[unit].times / centimetres[unit].over
	if c.girth {
		d /= math.Pi
	}
	if d <= 0 || d > maxDiameter {
		return 0, t.Errorf(offtake.ErrRange, cell, "is a diameter of %.6g cm, but must be above 0 and at most %d", d, maxDiameter)
	}
	return d, nil
}
