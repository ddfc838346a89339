package table

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// The size of a sheet, and the most cells that merges may cover.
const sheetRows, sheetColumns, maxMerged = 1 << 20, 1 << 14, 1 << 20

// A sheetReader holds a sheet's rows until its formulas are settled.
type sheetReader struct {
	*book
	rows     []Row
	column   int               // of the last cell
	formulas map[[2]int]string // those with no value, by row and column
	merges   []string
	hidden   int
}

func attribute(start xml.StartElement, name string) string {
	for _, a := range start.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// position returns the row and the column of a reference such as "$B3", or zeros.
func position(reference string) (row, column int) {
	reference = strings.ToUpper(strings.ReplaceAll(reference, "$", ""))
	for ; reference != "" && reference[0] >= 'A' && reference[0] <= 'Z' && column <= sheetColumns; reference = reference[1:] {
		column = 26*column + int(reference[0]-'A') + 1
	}
	row, err := strconv.Atoi(reference)
	if err != nil || row < 1 || row > sheetRows || column < 1 || column > sheetColumns {
		return 0, 0
	}
	return row, column
}

func (w *book) readSheet(d *xml.Decoder, t *Table, b *builder) error {
	s := sheetReader{book: w, formulas: map[[2]int]string{}}
	whole := false
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) && whole {
			break
		}
		if start, ok := token.(xml.StartElement); ok {
			switch start.Name.Local {
			case "worksheet":
				whole = true // the decoder refuses an element that is not closed
			case "row":
				err = s.startRow(start)
			case "c":
				err = s.readCell(d, start, b)
			case "mergeCell":
				s.merges = append(s.merges, attribute(start, "ref"))
			case "extLst", "drawing":
				err = d.Skip()
			}
		}
		if err != nil {
			return err
		}
	}
	if computed := s.compute(); computed > 0 {
		t.notes = append(t.notes, fmt.Sprintf("Formulas with no stored value were computed: %d on sheet %q.", computed, t.Sheet))
	}
	if s.hidden > 0 {
		t.notes = append(t.notes, fmt.Sprintf("Hidden rows were read with the rest: %d on sheet %q.", s.hidden, t.Sheet))
	}
	b.next = Row{}
	last, width := 0, 0
	for _, row := range s.rows {
		if absent := row.Line - last - 1; absent > 0 {
			b.next.Gap, b.next.Blanks = true, b.next.Blanks+absent
		}
		b.add(t, row.Line, row.Cells)
		last, width = row.Line, max(width, len(row.Cells))
	}
	return check.First(b.count(0, last), s.cover(t, last, width))
}

func (s *sheetReader) startRow(start xml.StartElement) error {
	last := 0
	if len(s.rows) > 0 {
		last = s.rows[len(s.rows)-1].Line
	}
	line := last + 1
	if given := attribute(start, "r"); given != "" {
		line, _ = strconv.Atoi(given)
	}
	if line <= last || line > sheetRows {
		return fmt.Errorf("row %d follows row %d", line, last)
	}
	if isTrue(attribute(start, "hidden")) {
		s.hidden++
	}
	s.rows, s.column = append(s.rows, Row{Line: line}), 0
	return nil
}

// A storedCell is a cell as the file has it.
type storedCell struct {
	kind, value, formula string
	hasValue, hasFormula bool
}

func (c *storedCell) read(d *xml.Decoder) error {
	for {
		token, err := d.Token()
		switch token := token.(type) {
		case xml.EndElement:
			return nil
		case xml.StartElement:
			switch token.Name.Local {
			case "v":
				c.value, err = content(d)
				c.value, c.hasValue = strings.TrimSpace(c.value), true
			case "is":
				c.value, err = richText(d)
				c.kind, c.hasValue = "inlineStr", true
			case "f":
				c.formula, err = content(d)
				c.hasFormula = true
			default:
				err = d.Skip()
			}
		}
		if err != nil {
			return err
		}
	}
}

func (s *sheetReader) readCell(d *xml.Decoder, start xml.StartElement, b *builder) error {
	column := s.column + 1
	if given := attribute(start, "r"); given != "" {
		_, column = position(given)
	}
	if len(s.rows) == 0 || column <= s.column || column > sheetColumns {
		return fmt.Errorf("the cell %.20q is out of place", attribute(start, "r"))
	}
	s.column = column
	row, c := &s.rows[len(s.rows)-1], storedCell{kind: attribute(start, "t")}
	if err := c.read(d); err != nil {
		return err
	}
	style, _ := strconv.Atoi(attribute(start, "s"))
	isDate := style >= 0 && style < len(s.isDate) && s.isDate[style]
	text, err := s.text(c, isDate)
	// A program that writes formulas stores nothing for their values, or stores 0
	// and asks for all to be computed when the file is opened.
	if c.hasFormula && (!c.hasValue || c.value == "" && c.kind != "str" && c.kind != "inlineStr" || c.value == "0" && isTrue(s.Calculation.OnLoad)) {
		if text = Uncomputed; !isDate {
			s.formulas[[2]int{row.Line, column}] = c.formula
		}
	}
	if err != nil || text == "" {
		return err
	}
	if err := b.count(column-len(row.Cells), row.Line); err != nil {
		return err
	}
	row.Cells = append(append(row.Cells, make([]string, column-1-len(row.Cells))...), text)
	return nil
}

func (s *sheetReader) text(c storedCell, isDate bool) (string, error) {
	switch {
	case c.value == "" || c.kind == "inlineStr":
		return c.value, nil
	case c.kind == "s":
		i, err := strconv.Atoi(c.value)
		if err != nil || i < 0 || i >= len(s.texts) {
			return "", fmt.Errorf("there is no text %.20q", c.value)
		}
		return s.texts[i], nil
	case c.kind == "b":
		return strings.ToUpper(strconv.FormatBool(isTrue(c.value))), nil
	case isDate && (c.kind == "" || c.kind == "n"):
		// A spreadsheet turns an entry such as 1.5 or 5-10 into a date, and stores a
		// count of days, which must not pass as data.
		if days, err := strconv.ParseFloat(c.value, 64); err == nil && math.Abs(days) < 3e6 {
			return s.date(days), nil
		}
	}
	return frameText(unescape(c.value)), nil
}

func (s *sheetReader) date(days float64) string {
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if isTrue(s.Properties.From1904) {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	when := time.Unix(epoch.Unix()+int64(math.Round(days*86400)), 0).UTC()
	switch {
	case days >= 0 && days < 1:
		return when.Format(time.TimeOnly)
	case days == math.Trunc(days):
		return when.Format(time.DateOnly)
	}
	return when.Format(time.DateTime)
}

// cell returns the text at a row and a column, or nil where nothing is stored.
func (s *sheetReader) cell(row, column int) *string {
	i := sort.Search(len(s.rows), func(i int) bool { return s.rows[i].Line >= row })
	if i == len(s.rows) || s.rows[i].Line != row || column < 1 || column > len(s.rows[i].Cells) {
		return nil
	}
	return &s.rows[i].Cells[column-1]
}

// cover notes the cells under each merge, as far as a table of that size reaches.
func (s *sheetReader) cover(t *Table, last, width int) error {
	covered := 0
	for _, merge := range s.merges {
		from, to, _ := strings.Cut(merge, ":")
		top, left := position(from)
		bottom, right := position(to)
		text := s.cell(top, left)
		if text == nil || *text == "" {
			continue
		}
		if t.merged == nil {
			t.merged = map[[2]int]string{}
		}
		for row := top; row <= min(bottom, last+width); row++ {
			for column := left; column <= min(right, last+width); column++ {
				if covered++; covered > maxMerged {
					return check.Errorf(offtake.ErrLimit, "workbook", "has over %d merged cells", maxMerged)
				}
				if row != top || column != left {
					t.merged[[2]int{row, column}] = *text
				}
			}
		}
	}
	return nil
}
