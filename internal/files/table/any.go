package table

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// FindAnyRecords is [FindRecords] for a table whose headings may be any words.
func FindAnyRecords(tables []*Table) (*Records, error) {
	headers := map[*string]bool{}
	for _, t := range tables {
		if i := t.anyHeader(); i >= 0 {
			headers[&t.Rows[i].Cells[0]] = true
		}
	}
	r, err := FindRecords(tables, func(row Row) bool { return headers[&row.Cells[0]] })
	if err == nil && r == nil {
		err = check.Errorf(offtake.ErrMissing, "header", "no row of words stands above the records: add one, with a heading for each column")
	}
	return r, err
}

// anyHeader returns the fullest row above the first run of rows with numbers, or -1.
func (t *Table) anyHeader() int {
	rows := t.Rows[:min(len(t.Rows), headerSearch)]
	hasNumber := func(i int) bool {
		return rows[i].Has(IsNumber) && !isComment(rows[i].Cells[0]) && !IsUnits(rows[i]) && !namesYears(rows[i])
	}
	// A line such as "Year,2020" has a number too, but no record after it or header before.
	startsRecords := func(i int) bool {
		headed := i > 0 && !rows[i].Gap && !hasNumber(i-1) && len(rows[i-1].Filled()) > 1
		return hasNumber(i) && (i+1 == len(rows) || !rows[i+1].Gap && (hasNumber(i+1) || headed))
	}
	end := 0
	for end < len(rows) && !startsRecords(end) {
		end++
	}
	best, most := -1, 0
	for i, row := range rows[:end] {
		// The blank above R's row names counts, and a row after a gap wins a tie.
		n := len(row.Filled()) + min(row.first(), 1)
		if !hasNumber(i) && !isComment(row.Cells[0]) && (n > most || n == most && row.Gap && end < len(rows)) {
			best, most = i, n
		}
	}
	return best
}

// namesYears reports whether a row is words and then several successive years.
func namesYears(row Row) bool {
	first := slices.IndexFunc(row.Cells, IsNumber)
	years := row.Cells[max(first, 0):row.Extent()]
	return first > 0 && len(years) > 1 && slices.IsSorted(years) && !slices.ContainsFunc(years, func(text string) bool {
		return len(text) != 4 || !isDigits(text) || text < "1800" || text > "2199"
	})
}

// DropStrays refuses, or with skip leaves out, the rows with a word in a column of
// measurements: one in which nine cells in ten are numbers, not all of them whole.
// Among whole numbers, which may be tags such as 17 and 17b, a word is only noted.
func (r *Records) DropStrays(skip bool) error {
	var measured []int
	for j := range r.Header.Cells {
		numbers, words, whole := 0, 0, true
		for _, row := range r.Rows {
			if c := row.Cell(j); IsNumber(c.Text) {
				numbers, whole = numbers+1, whole && isDigits(c.Text)
			} else if !c.IsAbsent() {
				words++
			}
		}
		if words > 0 && numbers >= 9*words && !whole {
			measured = append(measured, j)
		} else if words > 0 && numbers > words {
			r.Ledger.Notef("%q has words among its numbers, so all its cells are labels.", r.Header.Cells[j])
		}
	}
	var kept []Row
	for _, row := range r.Rows {
		k := slices.IndexFunc(measured, func(j int) bool { return !row.Cell(j).IsAbsent() && !IsNumber(row.Cell(j).Text) })
		if k < 0 {
			kept = append(kept, row)
			continue
		}
		_, err := r.Number(row.Cell(measured[k]))
		if err := r.Bad(row, err, skip); err != nil {
			return err
		}
	}
	if r.Rows = kept; kept == nil {
		return r.NoneLeft()
	}
	return nil
}
