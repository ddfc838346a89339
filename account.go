package offtake

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// An Account is what a reader made of a file: what it took each part to be, what
// it assumed, and what it left out. Every reader's settings have a field Account,
// which may point to one to be filled in. Read it before trusting a result.
type Account struct {
	// File is the path, if the reader was given one.
	File string
	// Format describes the file, as in "text in UTF-8, separated by commas".
	Format string
	// Content is the kind of data that it was read as.
	Content Content

	// Sheet is the sheet that holds the table, and HeaderRow the row of its
	// headings, from 1. They are zero where there is none.
	Sheet     string
	HeaderRow int

	// Rows counts the rows that are not blank, other than headings, on the sheets
	// that were read. Read counts those that served, and the rest are in Skipped.
	// Both are 0 for a file that is not a table.
	Rows, Read int
	Skipped    []Skipped

	// Columns says what became of each column.
	Columns []ColumnUse

	// Unit is the file's unit of size, and UnitSource where that came from, such
	// as "the heading". Both are "" if no unit was needed or found.
	Unit, UnitSource string

	// Alive, Dead and Lost hold the codes in the file that were taken for each fate.
	Alive, Dead, Lost []string

	// Stages names the stages in the order taken, if the file has stages.
	Stages []string

	// Notes holds the other assumptions, and Warnings the signs that the file means
	// something else than it was taken to, each as a sentence.
	Notes, Warnings []string
}

// A Content is a kind of data that a file may hold. Its value describes it.
type Content string

// The kinds of content, by the package that reads them.
const (
	ContentMatrix    Content = "a projection matrix"         // matio
	ContentMatrices  Content = "several projection matrices" // matio
	ContentRates     Content = "a table of vital rates"      // matio
	ContentLifeTable Content = "a life table"                // matio
	ContentDatabase  Content = "a database of models"        // compadre
	ContentStages    Content = "a census by stage"           // census
	ContentSizes     Content = "a census by size"            // census
	ContentCounts    Content = "a series of counts"          // census
	ContentTable     Content = "a table"                     // census
	ContentInventory Content = "a tree inventory"            // inventory
)

// Skipped is the rows of one sheet that were left out for one reason.
type Skipped struct {
	Reason string
	Sheet  string
	// Rows holds their numbers in the file, from 1.
	Rows []int
}

// String gives the rows and the reason, as in "rows 2, 7-9: a total".
func (s Skipped) String() string {
	const mostRuns = 8
	var runs []string
	i := 0
	for ; i < len(s.Rows) && len(runs) < mostRuns; i++ {
		run, first := strconv.Itoa(s.Rows[i]), i
		for i+1 < len(s.Rows) && s.Rows[i+1] == s.Rows[i]+1 {
			i++
		}
		if i > first {
			run += "-" + strconv.Itoa(s.Rows[i])
		}
		runs = append(runs, run)
	}
	text := "rows " + strings.Join(runs, ", ")
	if len(s.Rows) == 1 {
		text = "row " + runs[0]
	} else if i < len(s.Rows) {
		text += fmt.Sprintf(" and %d more", len(s.Rows)-i)
	}
	if s.Sheet != "" {
		text = fmt.Sprintf("sheet %q, %s", s.Sheet, text)
	}
	return text + ": " + s.Reason
}

// A ColumnUse says what a column served as, or why it did not.
type ColumnUse struct {
	// Column counts from 1.
	Column  int
	Heading string
	// Role is what it served as, such as "next size". If it is "", Reason says
	// why the column had no part in the result.
	Role, Reason string
}

func (c ColumnUse) name() string {
	if c.Heading == "" {
		return fmt.Sprintf("column %d", c.Column)
	}
	return strconv.Quote(c.Heading)
}

// Lines returns the account as sentences, for a list in a report. The warnings
// come last. It is empty for the zero Account.
func (a Account) Lines() []string {
	var lines []string
	add := func(format string, args ...any) {
		// A cell must not break a line or steer a terminal.
		lines = append(lines, strings.Map(func(r rune) rune {
			if unicode.IsControl(r) {
				return ' '
			}
			return r
		}, fmt.Sprintf(format, args...)))
	}
	if a.Content != "" {
		add("%s", a.opening())
	}
	roles, used := a.columnsBy(func(c ColumnUse) string { return c.Role })
	for i, role := range roles {
		roles[i] = listOf(used[role]) + " as " + role
	}
	if roles != nil {
		add("Used %s.", strings.Join(capped(roles), "; "))
	}
	if a.Unit != "" {
		add("Took sizes to be in %s, from %s.", a.Unit, a.UnitSource)
	}
	var codes []string
	for i, list := range [...][]string{a.Alive, a.Dead, a.Lost} {
		if len(list) > 0 {
			codes = append(codes, listOf(quoted(list))+" for "+[...]string{"alive", "dead", "lost"}[i])
		}
	}
	if codes != nil {
		add("Took %s.", strings.Join(codes, "; "))
	}
	if len(a.Stages) > 0 {
		add("Stages, in order: %s.", listOf(a.Stages))
	}
	reasons, unused := a.columnsBy(func(c ColumnUse) string { return c.Reason })
	for _, reason := range reasons {
		add("Did not use %s: %s.", listOf(unused[reason]), reason)
	}
	for _, s := range a.Skipped {
		add("Left out %s.", s)
	}
	for _, note := range slices.Concat(a.Notes, a.Warnings) {
		add("%s", note)
	}
	return lines
}

// String returns [Account.Lines], one below another.
func (a Account) String() string { return strings.Join(a.Lines(), "\n") }

func (a Account) opening() string {
	text := "Read the file"
	if a.File != "" {
		text = "Read " + a.File
	}
	if a.Format != "" {
		text += " (" + a.Format + ")"
	}
	text += " as " + string(a.Content)
	if a.Rows > 0 {
		text += fmt.Sprintf(": %d of %d rows", a.Read, a.Rows)
	}
	if a.Sheet != "" {
		text += fmt.Sprintf(" of sheet %q", a.Sheet)
	}
	if a.HeaderRow > 0 {
		text += fmt.Sprintf(", with headings in row %d", a.HeaderRow)
	}
	return text + "."
}

func quoted(texts []string) []string {
	all := make([]string, len(texts))
	for i, text := range texts {
		all[i] = strconv.Quote(text)
	}
	return all
}

func listOf(items []string) string { return strings.Join(capped(items), ", ") }

func capped(items []string) []string {
	const most = 20
	if len(items) > most {
		return append(items[:most:most], fmt.Sprintf("and %d more", len(items)-most))
	}
	return items
}

// columnsBy groups the columns' names by a text, in the order of its first use.
func (a Account) columnsBy(text func(ColumnUse) string) (texts []string, names map[string][]string) {
	names = map[string][]string{}
	for _, c := range a.Columns {
		if t := text(c); t != "" {
			if names[t] == nil {
				texts = append(texts, t)
			}
			names[t] = append(names[t], c.name())
		}
	}
	return texts, names
}
