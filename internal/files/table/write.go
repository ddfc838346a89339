package table

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// converted matches what a spreadsheet runs as a formula, or turns into a date,
// a time or a truth value, even within quotation marks.
var converted = regexp.MustCompile(`^(?:[=+\-@＝＋－＠\s]|\d{1,4}[-/:]\d{1,2}(?:[-/:]\d+)?$|(?i:true|false)$)`)

func needsProtection(name string) bool {
	name = strings.TrimLeft(name, "'") // so that a name may itself start with the mark
	return converted.MatchString(name) || isMistaken(name)
}

var sizeClass = regexp.MustCompile(`^\[[\d.]+,(?:[\d.]+|Inf)[\])]$`)

// isMistaken reports whether a reader would take a name for a number, a total, a
// drawn line or a matrix in brackets. Whole numbers are safe.
func isMistaken(name string) bool {
	counting := isDigits(name) && len(name) < 10 && (name[0] != '0' || name == "0")
	return name != "" && (IsValue(name) && !counting || IsSummary(name) || isRule([]string{name}) ||
		name[0] == '[' && !sizeClass.MatchString(name))
}

// Protect puts an apostrophe, a spreadsheet's mark of text, before a name that a
// spreadsheet or this package would otherwise take for something else.
// [Table.Name] removes it.
func Protect(name string) string {
	if needsProtection(name) {
		return "'" + name
	}
	return name
}

// A Field is a cell to be written: a name, a number or, as the zero value, a blank.
type Field struct {
	name     string
	number   float64
	isNumber bool
}

// Text returns the field for a name.
func Text(name string) Field { return Field{name: name} }

// Value returns the field for a finite number.
func Value(x float64) Field { return Field{number: x, isNumber: true} }

var (
	doubleQuotes = strings.NewReplacer(`"`, `""`)
	escapeQuotes = strings.NewReplacer(`"`, `\"`, `\`, `\\`)
)

func (f Field) format(separator rune) string {
	switch {
	case f.isNumber:
		return Format(f.number)
	case separator == Spaces:
		return `"` + escapeQuotes.Replace(Protect(f.name)) + `"`
	case f.name == "":
		return ""
	}
	return `"` + doubleQuotes.Replace(Protect(f.name)) + `"`
}

// WriteText writes rows as UTF-8, with every name in quotation marks.
func WriteText(w io.Writer, rows [][]Field, separator rune) error {
	out := bufio.NewWriter(w) // which keeps its first error for Flush
	for _, row := range rows {
		for j, f := range row {
			if j > 0 {
				_, _ = out.WriteRune(separator)
			}
			_, _ = out.WriteString(f.format(separator))
		}
		_ = out.WriteByte('\n')
	}
	return out.Flush()
}

// WriteWorkbook writes rows as the one sheet of an xlsx file. Names are cells of
// text, which a spreadsheet never evaluates.
func WriteWorkbook(w io.Writer, rows [][]Field) error {
	f := excelize.NewFile()
	defer f.Close()
	const textFormat = 49 // "@": a name stays text when its cell is edited
	style, err := f.NewStyle(&excelize.Style{NumFmt: textFormat})
	if err != nil {
		return err
	}
	sheet := f.GetSheetName(0)
	for i, row := range rows {
		for j, field := range row {
			cell, err := excelize.CoordinatesToCellName(j+1, i+1)
			switch name := field.name; {
			case err != nil:
			case field.isNumber:
				// The methods that take a float64 keep only 15 digits.
				err = f.SetCellDefault(sheet, cell, Format(field.number))
			case utf8.RuneCountInString(name) >= excelize.TotalCellChars:
				err = excelize.ErrCellCharsLength
			case name != "":
				// A cell of text needs the mark only where this package would mistake it.
				if !converted.MatchString(name) || isMistaken(name) {
					name = Protect(name)
				}
				err = errors.Join(f.SetCellStr(sheet, cell, Escape(name)), f.SetCellStyle(sheet, cell, cell, style))
			}
			if err != nil {
				return check.At(offtake.ErrLimit, "workbook, cell "+cell, i+1, j+1, "%v", err)
			}
		}
	}
	return f.Write(w)
}
