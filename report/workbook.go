package report

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

// writeWorkbook gives each table a sheet, with its headings in the first row.
func writeWorkbook(w io.Writer, tables []Table) error {
	f := excelize.NewFile()
	defer f.Close()
	const textFormat = 49 // "@": text stays text when its cell is edited
	plain, errPlain := f.NewStyle(&excelize.Style{NumFmt: textFormat})
	bold, errBold := f.NewStyle(&excelize.Style{NumFmt: textFormat, Font: &excelize.Font{Bold: true}})
	if err := errors.Join(errPlain, errBold); err != nil {
		return err
	}
	var taken []string
	for i, t := range tables {
		s := sheet{File: f, name: sheetName(t.Title, taken), plain: plain, bold: bold}
		taken = append(taken, s.name)
		var err error
		if i == 0 {
			err = f.SetSheetName(f.GetSheetName(0), s.name)
		} else {
			_, err = f.NewSheet(s.name)
		}
		if err == nil {
			err = s.fill(t)
		}
		if err != nil {
			return check.Errorf(offtake.ErrLimit, "table "+quoted(t.Title), "does not fit in a workbook (%v): write it as CSV", err)
		}
	}
	return f.Write(w)
}

func units(s string) int { return len(utf16.Encode([]rune(s))) }

// sheetName makes a title into a name that Excel accepts and no other sheet has.
func sheetName(title string, taken []string) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if strings.ContainsRune(`:\/?*[]'`, r) {
			return ' '
		}
		return r
	}, printable(title)))
	runes = runes[:min(len(runes), excelize.MaxSheetNameLength)]
	for n := 1; ; n++ {
		suffix := ""
		if n > 1 {
			suffix = fmt.Sprintf(" %d", n)
		}
		for units(string(runes)+suffix) > excelize.MaxSheetNameLength {
			runes = runes[:len(runes)-1]
		}
		name := strings.Join(strings.Fields(string(runes)), " ")
		if name == "" || strings.EqualFold(name, "History") { // which Excel keeps for itself
			name = "Table"
		}
		if name += suffix; !slices.ContainsFunc(taken, func(s string) bool { return strings.EqualFold(s, name) }) {
			return name
		}
	}
}

type sheet struct {
	*excelize.File
	name        string
	plain, bold int
}

func (s sheet) text(column, row int, text string, style int) error {
	cell, err := excelize.CoordinatesToCellName(column+1, row+1)
	if err != nil || text == "" {
		return err
	}
	if units(text) > excelize.TotalCellChars {
		return excelize.ErrCellCharsLength
	}
	return errors.Join(s.SetCellStr(s.name, cell, table.Escape(text)), s.SetCellStyle(s.name, cell, cell, style))
}

func (s sheet) number(column, row int, x float64) error {
	if math.IsInf(x, 0) {
		return s.text(column, row, strings.TrimPrefix(fmt.Sprint(x), "+"), s.plain)
	}
	cell, err := excelize.CoordinatesToCellName(column+1, row+1)
	if err != nil || math.IsNaN(x) {
		return err
	}
	// The methods that take a float64 keep only 15 digits.
	return s.SetCellDefault(s.name, cell, table.Format(x))
}

func (s sheet) fill(t Table) error {
	if t.Columns[0].len() >= excelize.TotalRows {
		return excelize.ErrMaxRows
	}
	for j, c := range t.Columns {
		letter, err := excelize.ColumnNumberToName(j + 1)
		err = check.First(err, s.text(j, 0, c.Name, s.bold))
		widest := max(cellsOf(c.Name), 10)
		for i := 0; i < c.len() && err == nil; i++ {
			if len(c.Text) > 0 {
				err, widest = s.text(j, i+1, c.Text[i], s.plain), max(widest, cellsOf(c.Text[i]))
			} else {
				err = s.number(j, i+1, c.Values[i])
			}
		}
		if err := check.First(err, s.SetColWidth(s.name, letter, letter, float64(min(widest, 100)+2))); err != nil {
			return err
		}
	}
	return check.First(s.text(0, t.Columns[0].len()+2, t.Note, s.plain),
		s.SetPanes(s.name, &excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}))
}
