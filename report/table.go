package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

// A Table is columns of equal length. Those that this package makes are tidy:
// a row for each case and a column for each variable.
type Table struct {
	Title   string
	Columns []Column

	// Note stands below the table, in every format but CSV.
	Note string

	err error
}

// A Column holds either Text or Values.
type Column struct {
	Name string
	Text []string

	// Values are numbers. A NaN leaves its cell blank.
	Values []float64

	// Format, such as "%.2f", shows the values as text, in Markdown and on a
	// page. By default they have about four significant digits. CSV and xlsx
	// always hold every digit.
	Format string

	unlike bool // the values are of different things, and share no decimals
}

func (c Column) len() int { return len(c.Text) + len(c.Values) }

// Err returns the reason why the table cannot be written, or nil.
func (t Table) Err() error {
	if t.err != nil {
		return t.err
	}
	place := "table " + quoted(t.Title)
	if len(t.Columns) == 0 {
		return check.Errorf(offtake.ErrEmpty, place, "has no columns")
	}
	for j, c := range t.Columns {
		place := place + ", column " + quoted(c.Name)
		if len(c.Text) > 0 && len(c.Values) > 0 {
			return check.At(offtake.ErrMismatch, place, 0, j+1, "has both Text and Values: give one")
		}
		if first := t.Columns[0]; c.len() != first.len() {
			return check.At(offtake.ErrShape, place, 0, j+1, "has %d rows, but column %q has %d", c.len(), first.Name, first.len())
		}
		if err := checkVerb(place, c.Format); err != nil {
			return err
		}
	}
	return nil
}

// Save writes the table to a file, whole or not at all. The name must end in
// .txt, .md, .csv or .xlsx.
func (t Table) Save(path string) error { return save(path, t.Write) }

// Write writes the table as aligned [Text], [Markdown], [CSV] or [XLSX].
//
// CSV is UTF-8. Text that a spreadsheet would run as a formula, or take for a
// date or a number, gets an apostrophe before it there. In a workbook all text
// is stored as text, and needs none.
func (t Table) Write(w io.Writer, f Format) error {
	if err := check.First(f.among("table", Text, Markdown, CSV, XLSX), t.Err()); err != nil {
		return err
	}
	var err error
	switch f {
	case Text:
		_, err = io.WriteString(w, t.String())
	case Markdown:
		_, err = io.WriteString(w, t.markdown())
	case CSV:
		err = t.writeCSV(w)
	default:
		err = writeWorkbook(w, []Table{t})
	}
	return err
}

// String returns the table as aligned text, or else what is wrong with it.
func (t Table) String() string {
	if err := t.Err(); err != nil {
		return "no table: " + err.Error() + "\n"
	}
	lines := make([]strings.Builder, t.Columns[0].len()+1)
	for _, c := range t.Columns {
		shown, right, widest := append([]string{printable(c.Name)}, c.shown()...), c.numeric(), 0
		for _, s := range shown {
			widest = max(widest, cellsOf(s))
		}
		for i, s := range shown {
			if space := strings.Repeat(" ", widest-cellsOf(s)); right {
				lines[i].WriteString(space + s + "  ")
			} else {
				lines[i].WriteString(s + space + "  ")
			}
		}
	}
	var b strings.Builder
	if t.Title != "" {
		b.WriteString(printable(t.Title) + "\n")
	}
	for i := range lines {
		b.WriteString(strings.TrimRight(lines[i].String(), " ") + "\n")
	}
	if t.Note != "" {
		b.WriteString(fold("", t.Note))
	}
	return b.String()
}

// numeric reports whether the column aligns to the right: it holds numbers, or
// text such as "12%" or "1.2 ± 0.1".
func (c Column) numeric() bool {
	return !slices.ContainsFunc(c.Text, func(s string) bool {
		first, _, _ := strings.Cut(s, " ")
		_, err := strconv.ParseFloat(strings.TrimSuffix(first, "%"), 64)
		return err != nil && first != "" && first != "-"
	})
}

// shown returns the cells as a reader sees them.
func (c Column) shown() []string {
	out := make([]string, 0, c.len())
	for _, s := range c.Text {
		out = append(out, printable(s))
	}
	format := c.Format
	if format == "" && !c.unlike {
		format = commonFormat(c.Values)
	}
	for _, x := range c.Values {
		switch {
		case math.IsNaN(x):
			out = append(out, "")
		case math.IsInf(x, 0):
			out = append(out, strings.TrimPrefix(fmt.Sprint(x), "+"))
		case format == "":
			out = append(out, number(x))
		default:
			s := fmt.Sprintf(format, x)
			if zero := fmt.Sprintf(format, 0.0); s == "-"+zero {
				s = zero
			}
			out = append(out, printable(s))
		}
	}
	return out
}

// commonFormat returns the decimals that give the largest value four significant
// digits (five from 1 to 10, where growth rates lie) and the smallest two. It is
// "" if the values are too far apart for that.
func commonFormat(values []float64) string {
	least, most, whole := math.Inf(1), 0.0, true
	for _, x := range values {
		if x = math.Abs(x); x > 0 && check.IsFinite(x) {
			least, most, whole = min(least, x), max(most, x), whole && x == math.Trunc(x)
		}
	}
	if whole && most < 1e15 {
		return "%.0f"
	}
	places := max(decimals(most), 1-int(math.Floor(math.Log10(least))))
	if places > 6 || places > decimals(most)+2 || most >= 1e9 {
		return ""
	}
	return fmt.Sprintf("%%.%df", places)
}

func decimals(size float64) int {
	power := int(math.Floor(math.Log10(size)))
	if power == 0 {
		return 4
	}
	return max(3-power, 0)
}

// number shows x by itself, with about four significant digits.
func number(x float64) string {
	switch size := math.Abs(x); {
	case size == 0:
		return "0"
	case size < 1e-4 || size >= 1e9 || math.IsNaN(x):
		return strconv.FormatFloat(x, 'g', 4, 64)
	case x == math.Trunc(x):
		return strconv.FormatFloat(x, 'f', 0, 64)
	default:
		return strconv.FormatFloat(x, 'f', decimals(size), 64)
	}
}

// markdownText escapes what Markdown would take for markup. An underscore within
// a word is none.
func markdownText(s string) string {
	var b strings.Builder
	runes := []rune(printable(s))
	word := func(i int) bool {
		return i >= 0 && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	for i, r := range runes {
		switch {
		case r == '<':
			b.WriteString("&lt;")
		case r == '&':
			b.WriteString("&amp;")
		case strings.ContainsRune("\\|*`[]~$", r), r == '_' && (!word(i-1) || !word(i+1)):
			b.WriteString(`\` + string(r))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

func (t Table) markdown() string {
	lines := make([]strings.Builder, t.Columns[0].len()+2)
	for _, c := range t.Columns {
		lines[0].WriteString("| " + markdownText(c.Name) + " ")
		if lines[1].WriteString("|---"); c.numeric() {
			lines[1].WriteString(":")
		}
		for i, s := range c.shown() {
			lines[i+2].WriteString("| " + markdownText(s) + " ")
		}
	}
	var b strings.Builder
	if title := strings.TrimSpace(markdownText(t.Title)); title != "" {
		b.WriteString("**" + title + "**\n\n")
	}
	for i := range lines {
		b.WriteString(lines[i].String() + "|\n")
	}
	if note := strings.TrimSpace(markdownText(t.Note)); note != "" {
		b.WriteString("\n*" + note + "*\n")
	}
	return b.String()
}

// guarded marks text that a spreadsheet would not leave as it is.
func guarded(s string) string {
	if table.IsSummary(s) && strings.IndexFunc(s, unicode.IsLetter) == 0 {
		return s // "total" needs the mark only among the stages of a matrix
	}
	return table.Protect(s)
}

func (t Table) writeCSV(w io.Writer) error {
	out, row := csv.NewWriter(w), make([]string, len(t.Columns))
	for i := -1; i < t.Columns[0].len(); i++ {
		for j, c := range t.Columns {
			switch {
			case i < 0:
				row[j] = guarded(c.Name)
			case len(c.Text) > 0:
				row[j] = guarded(c.Text[i])
			case math.IsNaN(c.Values[i]):
				row[j] = ""
			default:
				row[j] = strings.TrimPrefix(table.Format(c.Values[i]), "+")
			}
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
