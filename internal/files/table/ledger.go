package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
)

// A Ledger builds the account of a read.
type Ledger struct {
	offtake.Account

	tables  []*Table
	reasons map[[2]string]int // by sheet and reason, the place in Skipped
	noted   map[string]bool
}

// NewLedger opens the account of tables, all of whose rows must then be entered
// as headings, as read or as skipped.
func NewLedger(tables ...*Table) *Ledger {
	l := &Ledger{tables: tables, reasons: map[[2]string]int{}, noted: map[string]bool{}}
	for _, t := range tables {
		l.Rows += len(t.Rows) + len(t.ruled)
		for _, line := range t.ruled {
			l.Skip(t, line, "a drawn line")
		}
		for _, note := range t.notes {
			l.Notef("%s", note)
		}
	}
	if len(tables) == 1 {
		l.Sheet = tables[0].Sheet
	}
	return l
}

// Head enters a row of headings.
func (l *Ledger) Head(t *Table, line int) {
	if l.Rows--; l.HeaderRow == 0 {
		l.Sheet, l.HeaderRow = t.Sheet, line
	}
}

// Skip enters a row as left out.
func (l *Ledger) Skip(t *Table, line int, reason string) {
	key := [2]string{t.Sheet, reason}
	i, seen := l.reasons[key]
	if !seen {
		i, l.reasons[key] = len(l.Skipped), len(l.Skipped)
		l.Skipped = append(l.Skipped, offtake.Skipped{Reason: reason})
		if len(l.tables) > 1 {
			l.Skipped[i].Sheet = t.Sheet
		}
	}
	l.Skipped[i].Rows = append(l.Skipped[i].Rows, line)
}

// Notef adds a sentence, unless the account has it already.
func (l *Ledger) Notef(format string, args ...any) { l.add(&l.Notes, fmt.Sprintf(format, args...)) }

// Warnf is Notef for a sign that the file was misunderstood.
func (l *Ledger) Warnf(format string, args ...any) { l.add(&l.Warnings, fmt.Sprintf(format, args...)) }

func (l *Ledger) add(list *[]string, sentence string) {
	const most = 100
	if !l.noted[sentence] && len(*list) < most {
		*list, l.noted[sentence] = append(*list, sentence), true
	}
}

// Reset empties an account, which may be nil, so that a read that fails does not
// leave an earlier one in it.
func Reset(account *offtake.Account) {
	if account != nil {
		*account = offtake.Account{}
	}
}

// Close copies the account to dst, which may be nil.
func (l *Ledger) Close(dst *offtake.Account, src *Source, content offtake.Content) {
	if dst == nil {
		return
	}
	l.Content, l.Format = content, cmp.Or(l.Format, src.format)
	for _, note := range src.notes {
		l.Notef("%s", note)
	}
	if len(l.tables) > 0 && l.tables[0].Separator != 0 {
		t := l.tables[0]
		if slices.ContainsFunc(t.Rows, func(row Row) bool { return len(row.Cells) > 1 }) {
			l.Format += ", separated by " + map[rune]string{',': "commas", ';': "semicolons", ':': "colons", '|': "bars", '\t': "tabs", Spaces: "spaces"}[t.Separator]
		}
		if t.decimal == ',' || t.decimal == 0 && t.marks == comma {
			l.Format += ", with decimal commas"
		}
	}
	if src.compression != "" {
		l.Format += ", compressed by " + src.compression
	}
	for _, s := range l.Skipped {
		slices.Sort(s.Rows)
	}
	slices.SortStableFunc(l.Columns, func(a, b offtake.ColumnUse) int { return a.Column - b.Column })
	*dst = l.Account
}

// Use enters what column j, counted from 0, serves as. A j below 0 is no column.
func (r *Records) Use(j int, role string) { r.enter(j, offtake.ColumnUse{Role: role}) }

// Leave enters why column j does not serve.
func (r *Records) Leave(j int, reason string) { r.enter(j, offtake.ColumnUse{Reason: reason}) }

func (r *Records) enter(j int, use offtake.ColumnUse) {
	if j < 0 || r.entered[j] {
		return
	}
	if r.entered == nil {
		r.entered = map[int]bool{}
	}
	use.Column, use.Heading, r.entered[j] = j+1, r.Header.Cell(j).Text, true
	r.Ledger.Columns = append(r.Ledger.Columns, use)
}

// Unused returns the columns that have a heading or a cell, and are not entered.
func (r *Records) Unused() []int {
	filled := make([]bool, len(r.Header.Cells))
	for _, row := range append([]Row{r.Header}, r.Rows...) {
		for len(filled) < len(row.Cells) {
			filled = append(filled, false)
		}
		for j, text := range row.Cells {
			filled[j] = filled[j] || text != ""
		}
	}
	var unused []int
	for j, ok := range filled {
		if ok && !r.entered[j] {
			unused = append(unused, j)
		}
	}
	return unused
}

// LeaveRest enters the unused columns.
func (r *Records) LeaveRest(reason string) {
	for _, j := range r.Unused() {
		r.Leave(j, reason)
	}
}

// A fileFault is an error that a setting for the whole file mends, so that to
// skip the rows that have it would lose good data.
type fileFault struct{ error }

func (f fileFault) Unwrap() error { return f.error }

// OfFile marks an error as one that [Records.Bad] never skips.
func OfFile(err error) error { return fileFault{err} }

// Bad deals with a row that cannot be read. If skip is set, it enters the row as
// left out and returns nil. Otherwise it returns err with that way out.
func (r *Records) Bad(row Row, err error, skip bool) error {
	var whole fileFault
	var fault *offtake.Error
	switch {
	case errors.As(err, &whole):
		return whole.error
	case !errors.As(err, &fault):
		return err
	case !skip:
		fault.Reason += "; to leave out such rows, set SkipBadRows"
		return err
	}
	const mostReasons = 50
	reason := fault.Reason
	if heading := r.Header.Cell(fault.Column - 1).Text; heading != "" {
		reason = fmt.Sprintf("under %.40q, %s", heading, reason)
	}
	if _, seen := r.Ledger.reasons[[2]string{r.Sheet, reason}]; !seen && len(r.Ledger.Skipped) >= mostReasons {
		reason = "another fault"
	}
	r.Skip(row, reason)
	return nil
}

// NoneLeft returns the error for records of which every row was left out.
func (r *Records) NoneLeft() error {
	reason := "no row is left to read"
	if skipped := r.Ledger.Skipped; len(skipped) > 0 {
		reason += "; left out were " + slices.MaxFunc(skipped, func(a, b offtake.Skipped) int { return len(a.Rows) - len(b.Rows) }).String()
	}
	return r.Errorf(offtake.ErrEmpty, Cell{Row: max(r.Header.Line, 1)}, "%s", reason)
}
