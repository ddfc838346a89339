// Package table reads tables as people save them, for every reader of files in
// the library, and writes them so that names stay text.
//
// It settles the encoding, the line ends, the separator and the decimal mark.
// Where one is ambiguous and matters, the error names the cell and the setting
// that resolves it. What the rows mean is left to the caller, with [FindRecords]
// for the usual case of a header above records.
package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Limits on a file.
const (
	// MaxBytes bounds a file, and a workbook when it is unzipped.
	MaxBytes = 128 << 20
	// MaxCells bounds the cells of a file, blank ones included.
	MaxCells = 10_000_000
	// MaxRows bounds the rows of a file that are not blank.
	MaxRows = 2_000_000
)

// Spaces is the separator that stands for any run of spaces and tabs.
const Spaces = ' '

// Settings overrides what is otherwise detected. The zero value detects all.
type Settings struct {
	// Encoding names the encoding of a text with no byte-order mark.
	Encoding string
	// Separator is the character between cells.
	Separator rune
	// Decimal is the decimal mark, '.' or ','.
	Decimal rune
	// Sheet names the one sheet of a workbook to read.
	Sheet string
}

func (s Settings) check() error {
	if s.Decimal != 0 && s.Decimal != '.' && s.Decimal != ',' {
		return check.Errorf(offtake.ErrRange, "Decimal", "is %q, but must be '.' or ','", s.Decimal)
	}
	if s.Separator != 0 && !strings.ContainsRune(",;:|\t ", s.Separator) {
		return check.Errorf(offtake.ErrRange, "Separator",
			"is %q, but must be a comma, semicolon, colon, bar, tab or space", s.Separator)
	}
	return nil
}

// A Table is a text file, one sheet of a workbook, or a data frame.
type Table struct {
	// Sheet is the name of the sheet or the data frame, and "" for a text.
	Sheet string
	// Separator is the character between cells, and 0 for a sheet or a data frame.
	Separator rune
	// Rows holds the rows that are not blank.
	Rows []Row

	decimal  rune // as set
	marks    mark // the decimal marks that unambiguous cells use
	doubtful bool // whether characters beyond ASCII may be wrong
	stored   bool // whether a program stored the numbers, with a point

	ruled  []int             // the lines that are only drawn
	merged map[[2]int]string // by row and column, the text of the cell that covers another
	notes  []string          // for the account
}

// A Row is a row with at least one cell that is not blank.
type Row struct {
	// Line is its number in the file, from 1.
	Line int
	// Cells holds its text, trimmed.
	Cells []string
	// Gap reports whether a blank row comes before it.
	Gap bool
	// Blanks counts the rows of blank cells, as against empty lines, before it.
	Blanks int
}

// A Cell is a cell's text and its place in the file, counting from 1.
type Cell struct {
	Text        string
	Row, Column int
}

// Cell returns cell j of the row, counting from 0. One beyond the row is blank.
func (r Row) Cell(j int) Cell {
	c := Cell{Row: r.Line, Column: j + 1}
	if j >= 0 && j < len(r.Cells) {
		c.Text = r.Cells[j]
	}
	return c
}

// Extent returns the number of cells up to the last that is not blank.
func (r Row) Extent() int {
	n := len(r.Cells)
	for n > 0 && r.Cells[n-1] == "" {
		n--
	}
	return n
}

// Filled returns the text of the cells that are not blank.
func (r Row) Filled() []string {
	var filled []string
	for _, text := range r.Cells {
		if text != "" {
			filled = append(filled, text)
		}
	}
	return filled
}

// Has reports whether any cell passes the test.
func (r Row) Has(test func(string) bool) bool { return slices.ContainsFunc(r.Cells, test) }

// first returns the first column that is not blank.
func (r Row) first() int {
	return slices.IndexFunc(r.Cells, func(text string) bool { return text != "" })
}

// IsMerged reports whether another cell, which is not blank, covers this one.
func (t *Table) IsMerged(c Cell) bool { return t.merged[[2]int{c.Row, c.Column}] != "" }

// Place names a cell for a message, or its row if its Column is 0.
func (t *Table) Place(c Cell) string {
	place := fmt.Sprintf("row %d", c.Row)
	if c.Column > 0 {
		place += fmt.Sprintf(", column %d", c.Column)
	}
	if t.Sheet != "" {
		place = fmt.Sprintf("sheet %q, %s", t.Sheet, place)
	}
	return place
}

// Errorf returns an error at a cell, or at its row if its Column is 0.
func (t *Table) Errorf(kind offtake.Kind, c Cell, format string, args ...any) error {
	return check.At(kind, t.Place(c), c.Row, c.Column, format, args...)
}

// Name returns a cell's text for use as a name. It undoes [Protect], and refuses
// text whose encoding is in doubt.
func (t *Table) Name(c Cell) (string, error) {
	if c.Text == Uncomputed {
		return "", t.uncomputed(c)
	}
	if t.doubtful && !isASCII(c.Text) {
		return "", OfFile(t.Errorf(offtake.ErrFormat, c, "the text is in neither UTF-8 nor Windows-1252: "+
			"save the file as UTF-8, or set Encoding to its code page, such as windows-1251 or gbk"))
	}
	if rest, marked := strings.CutPrefix(c.Text, "'"); marked && needsProtection(rest) {
		return rest, nil
	}
	return c.Text, nil
}

func empty() error { return check.Errorf(offtake.ErrEmpty, "file", "has no content") }

// A builder collects rows within the limits.
type builder struct {
	cells, rows int
	next        Row
}

func (b *builder) count(cells, line int) error {
	if b.cells += cells; b.cells > MaxCells || b.rows > MaxRows {
		return check.At(offtake.ErrLimit, fmt.Sprintf("row %d", line), line, 0,
			"the file has over %d cells or %d rows", MaxCells, MaxRows)
	}
	return nil
}

// add appends a row, or notes it on the next one if it is blank or a rule.
func (b *builder) add(t *Table, line int, cells []string) {
	b.next.Line, b.next.Cells = line, cells
	switch {
	case b.next.Extent() == 0:
		b.next.Gap = true
		if len(cells) > 1 || t.Separator == 0 {
			b.next.Blanks++
		}
	case isRule(cells):
		t.ruled = append(t.ruled, line)
		b.rows++
	default:
		t.Rows = append(t.Rows, b.next)
		b.next = Row{}
		b.rows++
	}
}

// isRule reports whether a row is a drawn line or a Markdown code fence.
func isRule(cells []string) bool {
	for _, text := range cells {
		if strings.HasPrefix(text, "```") {
			return true
		}
		if text != "" && (len(text) < 3 || strings.Trim(text, "-=_:+") != "") {
			return false
		}
	}
	return true
}
